"""Files to tables: a run gives its failure log, and its plan's use condition as a default."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from daq.analysis import Condition
from daq.errors import InputError
from daq.files import is_run
from daq.study.options import StudyOptions
from daq.tables import LifeTable, TableOptions, read_life_table
from daq.units import HOUR_S

if TYPE_CHECKING:
    from daq.plan import Plan


def load(
    paths: Sequence[Path], options: StudyOptions, table_options: TableOptions
) -> tuple[list[LifeTable], StudyOptions]:
    """Read runs and tables. What `options` leaves open comes from the first plan that says it."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A file is named twice, which would count its units twice. Name it once.")
    tables = []
    for path in paths:
        if is_run(path):
            found, options = load_run(path, options)
            tables += found
        else:
            tables.append(read_life_table(path, table_options))
    return tables, options


def load_run(path: Path, options: StudyOptions) -> tuple[list[LifeTable], StudyOptions]:
    """The same, for one file that is known to be a run."""
    from daq.run import open_run  # It loads the plan's model, which a table does not need.

    run = open_run(path)
    table = LifeTable.from_rows(str(path), map(asdict, run.failure_log()))
    return [table], with_plan(options, run.plan)


def with_plan(options: StudyOptions, plan: "Plan") -> StudyOptions:
    """Fill in what the options leave open from a plan."""
    options = replace(options, assumed_ea_ev=options.assumed_ea_ev or plan.activation_energy_ev)
    if not (use := plan.use):
        return options
    planned = Condition(use.temperature_c, use.current_density_a_cm2)
    return replace(
        options,
        use=Condition(**(planned.known | options.use.known)),
        life_h=options.life_h or (use.life_s and use.life_s / HOUR_S),
        fraction=options.fraction or use.fraction,
    )
