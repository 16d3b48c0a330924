"""What the commands show on a terminal, and write in its place where there is none."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from rich import box
from rich.console import Console, Group, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from daq.monitor import FailureRow
from daq.records import Event, timestamp
from daq.status import CellStatus, Status
from daq.units import HOUR_S, format_duration


def console(*, stderr: bool = False) -> Console:
    """Return a console that takes no markup from names and notes."""
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 200
    return made


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, default=datetime.isoformat, allow_nan=False))


def trace(address: str, direction: str, data: bytes) -> None:
    # One write, or the links' threads would mix their lines.
    sys.stderr.write(f"{when(time.time(), 'milliseconds')} {address} {direction} {data!r}\n")


def event_line(event: Event, heading: str | None = None) -> str:
    subject = f" {event.subject}" if event.subject else ""
    user = f" ({event.user})" if event.user else ""
    line = f"{heading or when(event.utc_s)} {event.kind}{subject}{user}: {event.message}"
    return "".join(c if c.isprintable() else " " for c in line)


def status_view(status: Status) -> RenderableType:
    headline = f"{status.name}: {status.state}{' (a rehearsal)' * status.rehearsal}"
    if status.state == "running":
        paused = ", ".join(cell.cell for cell in status.cells if cell.hold == "paused")
        well = f", with {paused} paused" if paused else ", and all is well"
        headline += well if status.healthy else ", and needs attention"
    lines = [Text(f"{headline}.", "bold green" if status.healthy else "bold red")]
    if status.state == "stopped":
        lines.append(Text(status.reason))
    lines += [Text(f"! {problem}", "red") for problem in status.problems]
    lines += [
        Text(f"* {alarm.subject}: {alarm.message}", "yellow")
        for alarm in status.alarms
        if not any(alarm.message in problem for problem in status.problems)
    ]
    facts = f"{status.readings:,} readings."
    if status.last_reading_at and status.last_reading_age_s is not None:
        facts += f" The last was at {when(status.last_reading_at.timestamp())}"
        facts += "." if status.rehearsal else f", {format_duration(status.last_reading_age_s)} ago."
    if status.expected_end_at:
        facts += f" It should end at {when(status.expected_end_at.timestamp())}."
    columns = ("cell", "doing", ">set, °C", ">read, °C", ">stress time", ">failed")
    table = _table(columns, [_cell_row(cell) for cell in status.cells])
    return Group(*lines, table, Text(facts), *(Text(f"Note: {note}") for note in status.notes))


def failures_view(rows: Sequence[FailureRow], truth_h: dict[str, float | None]) -> RenderableType:
    """Lay out a rehearsal's failures beside the simulator's own account of them."""
    columns = ("unit", ">°C", "status", "mode", ">last good", ">first bad", ">truth")
    rows = [row for row in rows if row.status != "survived" or truth_h.get(row.unit)]
    if not rows:
        return Text("Nothing failed.")
    table = _table(
        columns,
        [
            (
                *(row.unit, f"{row.setpoint_c:g}", row.status, row.mode or ""),
                _hours(row.last_good_h if row.mode else row.time_h),
                _hours(row.time_h if row.mode else None),
                _hours(truth_h.get(row.unit)),
            )
            for row in rows
        ],
    )
    why = "The truth is that of a noiseless specimen. Noise moves a slow drift's crossing."
    return Group(table, Text(why))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. With no terminal, it tells of each quarter."""
    output, quarters = console(stderr=True), 0
    columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(title, *columns, console=output, disable=not output.is_terminal) as bar:
        task = bar.add_task("", total=1.0)

        def show(share: float) -> None:
            nonlocal quarters
            bar.update(task, completed=share)
            if not output.is_terminal and int(share * 4) > quarters:
                quarters = int(share * 4)
                output.print(f"{title} {min(quarters * 25, 100)} %")

        yield show
        show(1.0)


def _cell_row(cell: CellStatus) -> tuple[str, ...]:
    read = "" if cell.temperature_c is None else f"{cell.temperature_c:.1f}"
    excluded = f" ({cell.excluded} excluded)" if cell.excluded else ""
    doing = "heating" if cell.phase == "stress" and not cell.stress_h else cell.phase
    if cell.phase == "done":
        read = ""
    elif cell.hold:
        doing = cell.hold.replace("_", " ").upper()
    return (
        cell.cell,
        doing,
        f"{cell.setpoint_c:g}",
        f"({read}, old)" if read and cell.stale else read,
        f"{_hours(cell.stress_h)} of {_hours(cell.planned_h)}",
        f"{cell.failed} of {cell.units - cell.excluded}{excluded}",
    )


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for column in columns:
        table.add_column(column.lstrip(">"), justify="right" if column[0] == ">" else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _hours(hours: float | None) -> str:
    return "" if hours is None else format_duration(hours * HOUR_S)


def when(utc_s: float | None, precision: str = "seconds") -> str:
    stamp = timestamp(utc_s)
    return stamp.isoformat(timespec=precision).replace("+00:00", "Z") if stamp else "-"
