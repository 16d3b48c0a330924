"""Where a test stands, and whether it is all right."""

import platform
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal, cast

from daq.locks import is_taken
from daq.monitor import Monitor, Phase, failure_log
from daq.monitor.log import FailureRow
from daq.monitor.notes import log_notes
from daq.records import timestamp
from daq.units import HOUR_S, format_duration, in_hours

RunState = Literal["running", "suspended", "down", "completed", "stopped", "aborted", "imported"]
_MISSED_POLLS = 3
_SLACK_S = 5.0


@dataclass(frozen=True)
class AlarmStatus:
    subject: str
    message: str
    since: datetime | None


@dataclass(frozen=True)
class CellStatus:
    """`temperature_c` is the last that was read; with `stale`, that was not just now."""

    cell: str
    phase: str
    hold: str | None
    setpoint_c: float
    temperature_c: float | None
    stale: bool
    stress_h: float
    planned_h: float
    units: int
    failed: int
    excluded: int


@dataclass(frozen=True)
class Status:
    """`problems` says why a run is not `healthy`, and `reason` how a finished one ended."""

    name: str
    state: RunState
    rehearsal: bool
    healthy: bool
    problems: tuple[str, ...]
    reason: str
    started_at: datetime | None
    last_reading_at: datetime | None
    last_reading_age_s: float | None
    expected_end_at: datetime | None
    readings: int
    cells: tuple[CellStatus, ...]
    alarms: tuple[AlarmStatus, ...]
    notes: tuple[str, ...]


def status_of(
    monitor: Monitor, path: Path | None, max_age_s: float | None = None, now: float | None = None
) -> Status:
    """Sum up a run. With no `path`, the caller is the daemon itself."""
    ledger, plan = monitor.ledger, monitor.plan
    state = _state(monitor, path)
    if ledger.origin == "rehearsal":
        now = ledger.utc_s  # Its clock is not ours.
    now = time.time() if now is None else now
    age_s = None if ledger.read_utc_s is None else max(now - ledger.read_utc_s, 0.0)
    stale = state == "running" and _is_stale(monitor, age_s, max_age_s)
    problems = _problems(monitor, state, age_s if stale else None)
    rows = failure_log(monitor)
    cells = tuple(_cell(monitor, name, rows, stale or state != "running") for name in plan.cells)
    unfinished = [cell for cell in cells if cell.phase != Phase.DONE]
    left_h = [cell.planned_h - cell.stress_h for cell in unfinished]
    foreseeable = state == "running" and left_h and plan.procedure != "isothermal"
    foreseeable = foreseeable and not any(cell.hold for cell in unfinished)
    return Status(
        name=plan.name,
        state=state,
        rehearsal=ledger.origin == "rehearsal",
        healthy=not problems,
        problems=problems,
        reason=ledger.reason,
        started_at=timestamp(ledger.started_utc_s),
        last_reading_at=timestamp(ledger.read_utc_s),
        last_reading_age_s=None if age_s is None else round(age_s, 3),
        expected_end_at=timestamp(now + max(0.0, *left_h) * HOUR_S) if foreseeable else None,
        readings=ledger.readings,
        cells=cells,
        alarms=tuple(
            AlarmStatus(alarm.subject, alarm.message, timestamp(alarm.utc_s))
            for alarm in ledger.alarms.values()
        ),
        notes=tuple(log_notes(monitor)),
    )


def caveats(status: Status) -> Iterator[str]:
    """Yield what must be said beside any result that comes from this run."""
    if status.rehearsal:
        yield "This is a rehearsal: its instruments and specimens were simulated."
    if status.state == "aborted":
        yield from status.problems
    yield from status.notes


def _state(monitor: Monitor, path: Path | None) -> RunState:
    ledger = monitor.ledger
    if ledger.origin == "import":
        return "imported"
    if ledger.outcome:
        return cast(RunState, ledger.outcome)
    if ledger.suspended:
        return "suspended"
    # Another PC's locks cannot be seen from here; there, the age of the last reading must tell.
    elsewhere = ledger.daemon.get("host") not in (None, platform.node())
    return "running" if path is None or elsewhere or is_taken(path) else "down"


def _is_stale(monitor: Monitor, age_s: float | None, max_age_s: float | None) -> bool:
    plan = monitor.plan
    if max_age_s is None:
        if any(key.startswith("due:") for key in monitor.ledger.alarms) and plan.measure.isothermal:
            return False
        every_s = max(plan.oven_every_s, plan.measure.every_s or 0.0)
        max_age_s = _MISSED_POLLS * every_s + _SLACK_S
    return age_s is not None and age_s > max_age_s


def _problems(monitor: Monitor, state: RunState, stale_s: float | None) -> tuple[str, ...]:
    if state in ("completed", "stopped", "imported"):
        return ()
    if state == "aborted":
        return (f"The run was aborted. {monitor.ledger.reason}",)
    problems = []
    if state != "running":
        how = "was told to leave" if state == "suspended" else "has died"
        problems.append(
            f"The daemon {how}, so nothing watches the ovens. Give `lifedaq run` again."
        )
    if stale_s is not None:
        problems.append(f"Nothing has been read for {format_duration(stale_s)}.")
    problems += [
        f"{alarm.subject}: {alarm.message}" if alarm.subject else alarm.message
        for key, alarm in monitor.ledger.alarms.items()
        if not key.startswith("due:")
    ]
    return tuple(problems)


def _cell(monitor: Monitor, name: str, rows: list[FailureRow], stale: bool) -> CellStatus:
    state, clock = monitor.ledger.cells[name], monitor.clocks[name]
    statuses = [row.status for row in rows if row.cell == name]
    phase = Phase.DONE if monitor.ledger.origin == "import" else state.phase
    return CellStatus(
        cell=name,
        phase=phase.value,
        hold=state.hold.cause if state.hold else None,
        setpoint_c=monitor.plan.cells[name].temperature_c,
        temperature_c=clock.temperature_c,
        stale=stale or clock.gap or phase is Phase.DONE,
        stress_h=in_hours(monitor.stress_s(name)),
        planned_h=monitor.plan.stop.after_s / HOUR_S,
        units=len(statuses),
        failed=statuses.count("failed"),
        excluded=statuses.count("excluded"),
    )
