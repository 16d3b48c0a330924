"""`lifedaq export`, `import` and `backup`: a run's contents, out and in."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from daq.cli import parameters
from daq.cli import table_options as reading
from daq.errors import InputError

T = TypeVar("T")
_WORTH_A_BAR = 100_000  # readings


def export(
    run: parameters.Run,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv, .tsv, .json or .xlsx file. A workbook gets failures, readings, events "
            "and the plan. Default: CSV on stdout.",
        ),
    ] = None,
    readings: Annotated[bool, typer.Option("--readings", help="The raw readings.")] = False,
    ovens: Annotated[
        bool, typer.Option("--ovens", help="With the readings, the temperatures between scans.")
    ] = False,
    events: Annotated[bool, typer.Option("--events", help="The event log.")] = False,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Start, end and count, for Minitab, JMP and R.")
    ] = False,
    criteria: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Judge the run again by this file's criteria: block."),
    ] = None,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="Semicolons and decimal commas, for Excel.")
    ] = False,
    as_json: parameters.Json = False,
) -> None:
    """Write the failure log, or the readings or events. The run may be live.

    \b
    Example:
      lifedaq export al-lines.run -o failures.csv
    """
    from daq import export as tables_of
    from daq import tables
    from daq.run import open_run
    from daq.status import caveats

    readings |= ovens
    if readings + events + (intervals or criteria is not None) > 1:
        raise InputError("One export is one table.\n  Ask for the log, the readings or the events.")
    opened = open_run(run)
    status = opened.status()
    log = opened.failure_log(criteria)
    raw = tables_of.readings(_with_progress(opened.readings(ovens=ovens), status.readings))
    table = raw if readings else tables_of.events(opened) if events else tables_of.failures(log)
    if intervals:
        table = tables.interval_layout(map(asdict, log))
    if not (readings or events):
        for caveat in caveats(status):
            print(f"Note: {caveat}", file=sys.stderr)

    if output is None and as_json:
        tables.write_json(sys.stdout, *table)
    elif output is None:
        tables.write_csv(sys.stdout, *table, decimal_comma=decimal_comma)
    elif output.suffix.lower() == ".xlsx" and not (readings or events or intervals):
        sheets = {"failures": table, "readings": raw, "events": tables_of.events(opened)}
        tables.write_workbook(_other_than(run, output), sheets | {"plan": tables_of.plan(opened)})
    else:
        tables.save_table(_other_than(run, output), *table, decimal_comma=decimal_comma)


def import_(
    plan: parameters.Plan,
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="A table of readings.")],
    run: parameters.NewRun,
    column: reading.Column = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    dates: reading.Dates = None,
    timezone: reading.Timezone = None,
) -> None:
    """Make a run from readings that were taken elsewhere. No instrument is opened.

    \b
    Example:
      lifedaq import plan.yaml readings.csv --run old-test.run
    """
    from daq.cli import display
    from daq.importing import import_readings
    from daq.plan import read_plan
    from daq.run import open_run
    from daq.tables import read_readings

    source = read_plan(plan)
    options = reading.table_options(column, decimal, encoding, sheet, dates, timezone)
    table = read_readings(readings, options, units=source.plan.group_of)
    print(*table.notes, sep="\n")
    import_readings(source, table, run)
    status = open_run(run).status()
    display.console().print(display.status_view(status))
    for cell in status.cells:
        if cell.temperature_c is not None and not cell.stress_h:
            print(
                f"Warning: {cell.cell} has no stress time, since no two temperatures in a row were "
                "in its band. If the times are stress times already, name their column time_h."
            )


def backup(
    run: parameters.Run,
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="The file to write.")],
) -> None:
    """Make a consistent copy of a run, live or not. An earlier backup of it is replaced.

    \b
    Example:
      lifedaq backup al-lines.run al-lines-backup.run
    """
    from daq import store
    from daq.locks import Locks
    from daq.run import open_run

    events = open_run(run).events()
    copy = _other_than(run, copy / run.name if copy.is_dir() else copy)
    with Locks(f"lifedaq backup {run}") as locks:
        locks.take_run(copy)
        if copy.exists() and (earlier := open_run(copy).events()) != events[: len(earlier)]:
            raise InputError(f"{copy}: this is no earlier copy of {run}.\n  Choose another name.")
        store.backup(run, copy)
    print(f"Copied {run} to {copy}.")


def _other_than(run: Path, output: Path) -> Path:
    if output.exists() and output.samefile(run):
        raise InputError(f"{output}: this is the run file itself.\n  Choose another name.")
    return output


def _with_progress(rows: Iterable[T], total: int) -> Iterator[T]:
    from daq.cli.display import progress_bar

    if total < _WORTH_A_BAR:
        yield from rows
        return
    with progress_bar("Exporting") as show:
        for number, row in enumerate(rows):
            if not number % 10_000:
                show(number / total)
            yield row
