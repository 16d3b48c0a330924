"""The results of a study: everything that the text, the JSON and a report are made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from daq.analysis import (
    CompetingModes,
    Condition,
    Diagnostics,
    Estimate,
    Fit,
    LifeData,
    PlottingPositions,
    plotting_positions,
)
from daq.analysis.models import Model
from daq.analysis.modes import Crossover
from daq.analysis.result import Method
from daq.analysis.worst_case import WorstCaseLine
from daq.study.options import StudyOptions

FRACTIONS = (0.5, 0.01, 0.001)


@dataclass(frozen=True)
class Caution:
    """A warning: a code for programs, and a message for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Life:
    """The time by which a fraction of the units fail."""

    fraction: float
    time_h: Estimate


@dataclass(frozen=True, eq=False)
class CellSummary:
    """One cell, or one row of a table of medians.

    `t50_h` and `sigma` are from its own rows alone, where they can give them. `line_t50_h` is the
    model's median there, and `acceleration` is how many times longer life is in use.
    """

    name: str
    condition: Condition
    data: LifeData
    t50_h: float | None
    sigma: float | None
    line_t50_h: float | None
    acceleration: Estimate | None

    @cached_property
    def positions(self) -> PlottingPositions:
        """The points of this cell's probability plot."""
        return plotting_positions(self.data)


@dataclass(frozen=True)
class WorstCase:
    """The contact study's cautious figures, from a least-squares line.

    `t50_h` and `max_temperature_c` are on the worst-case line. The `refit` pairs come from every
    time at the short end of its uncertainty, then at the long end.
    """

    line: WorstCaseLine | None
    t50_h: float | None
    max_temperature_c: float | None
    refit_t50_h: tuple[float, float] | None
    refit_max_temperature_c: tuple[float, float] | None


@dataclass(frozen=True)
class Projection:
    """The answers at the use condition. What was not asked, or cannot be answered, is None.

    `fraction` is the share that may fail in `life_h`, and `fraction_failed` the share that does.
    `max_stress` is the highest current density or voltage, whichever the model's n acts on.
    `extrapolation` is the distance beyond the failures, in tested spans, for each stress.
    """

    condition: Condition
    lives: tuple[Life, ...]
    life_h: float | None
    fraction: float
    fraction_failed: Estimate | None
    average_fit: Estimate | None
    max_temperature_c: Estimate | None
    max_stress: Estimate | None
    worst_case: WorstCase | None
    extrapolation: Mapping[str, float]


@dataclass(frozen=True)
class LowerBounds:
    """What can be said with no estimate: one-sided bounds, at the confidence `one_sided`.

    `lives_h` maps a fraction to the least time by which it fails at `condition`, if the `assumed`
    parameters are right. With no failures, `survived_h` is the longest time on test, as hours at
    `condition`. `ea_ev` is the least Ea that the data allow, and rests on no assumption.
    """

    one_sided: float
    condition: Condition
    assumed: Mapping[str, float]
    lives_h: Mapping[float, float]
    survived_h: float | None
    ea_ev: float | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """One fit, for one value of `--by`. With no estimate, `fit` is None and a warning says why.

    `labels` names each row of `data`. If `of_medians`, each row is a cell's median life.
    """

    by: str | None
    data: LifeData
    labels: tuple[str, ...]
    of_medians: bool
    model: Model
    method: Method
    fit: Fit | None
    cells: tuple[CellSummary, ...]
    use: Projection | None
    diagnostics: Diagnostics
    lower_bounds: LowerBounds | None
    conclusion: str
    warnings: tuple[Caution, ...]


@dataclass(frozen=True, eq=False)
class Combined:
    """The modes together. `left_out` names those with no estimate, which shorten life further.

    `condition` is the use condition, with the test's mean for each stress that it lacks.
    `lives`, `fraction_failed` and `dominant` need unit data and a full use condition.
    """

    modes: CompetingModes
    condition: Condition
    lives: tuple[Life, ...]
    fraction_failed: Estimate | None
    dominant: str | None
    crossovers: tuple[Crossover, ...]
    left_out: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Study:
    """An analysis of some tables. `notes` says how they were read, and what was left out."""

    sources: tuple[str, ...]
    options: StudyOptions
    notes: tuple[str, ...]
    analyses: tuple[Analysis, ...]
    combined: Combined | None
