"""Where a run's numbers came from: its plan, its instruments, and what happened on the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from daq.monitor import FailureRow
from daq.plan import Plan
from daq.records import Event, Kind, timestamp
from daq.report import shareable
from daq.report.table import Row, Table, table
from daq.run import open_run
from daq.status import Status
from daq.store import Reader
from daq.study.phrases import listing, number, plural
from daq.units import HOUR_S, format_duration

_MOST_UNITS = 300
_INTERRUPTIONS = (Kind.GAP, Kind.ALARM, Kind.RECOVERED, Kind.SUSPENDED, Kind.STARTED)
_ROUTINE = (Kind.MEASURED, Kind.OUT, Kind.PHASE, Kind.LINE, Kind.RECOVERED, Kind.REFUSED)
_CALIBRATION = "the measured TCRs"  # the one note of a run that warns of nothing
_PROCEDURES = {"continuous": "Continuous", "readpoints": "Readpoints", "isothermal": "Isothermal"}


@dataclass(frozen=True)
class Notice:
    """What a reader must know before any number. `stamp` is for the head of each printed page."""

    stamp: str
    heading: str
    text: str


@dataclass(frozen=True)
class Provenance:
    """One run, as the report tells it."""

    name: str
    file: str
    notices: tuple[Notice, ...]
    warnings: tuple[str, ...]
    facts: tuple[tuple[str, str], ...]
    tables: tuple[Table, ...]
    failure_log: tuple[Table, ...]
    plan_text: str


def provenance(path: Path) -> Provenance:
    """Read a run as it stands."""
    run = open_run(path)
    plan, status, log = run.plan, run.status(), run.failure_log()
    status = replace(status, reason=shareable.message(status.reason))
    with Reader(path) as store:
        events = shareable.events([event for _, event in store.events()])
    actions = [event for event in events if event.user and event.kind not in _ROUTINE]
    interruptions = [event for event in events if _is_interruption(event)]
    cells = ("Cell", ">Setpoint", ">Tolerance", ">Stress time", ">Unobserved", ">Units", ">Failed")
    instruments = ("Name", "Driver", "Model", "Serial number", "Firmware")
    tables = (
        *table("Exposure", (*cells, ">Excluded"), _cells(plan, status, log), rest="status"),
        *table("Instruments", instruments, _instruments(plan, events), rest="the plan"),
        *_events("Gaps and alarms", interruptions),
        *_events("Operators' actions", actions),
    )
    facts = [*_facts(plan, status, events)]
    facts += [("Gaps and alarms", "None")] * (not interruptions)
    routine = ", but for the procedure's own steps" * any(event.user for event in events)
    facts += [("Operators' actions", f"None{routine}")] * (not actions)
    warnings = [note for note in status.notes if _CALIBRATION not in note]
    warnings += _troubles(interruptions)
    return Provenance(
        name=plan.name,
        file=path.name,
        notices=tuple(_notices(plan, status)),
        warnings=(*_standing_problems(status), *warnings),
        facts=tuple(facts),
        tables=tables,
        failure_log=tuple(_failure_log(log)),
        plan_text=shareable.plan_text(run.plan_text),
    )


def _notices(plan: Plan, status: Status) -> Iterator[Notice]:
    censored = "Units that had not failed count as survivors up to their last good reading."
    reason = f"{status.reason.rstrip('.')}."
    if status.rehearsal or plan.simulate.served:
        text = "Its instruments and specimens were simulated, so it says nothing of real ones."
        yield Notice("Rehearsal", "This is a rehearsal.", text)
    if status.state == "aborted":
        yield Notice("Aborted", "The run was aborted.", f"{reason} {censored}")
    elif status.state == "stopped":
        yield Notice("Stopped early", "The run was stopped early.", f"{reason} {censored}")
    elif status.state in ("running", "suspended", "down"):
        heading = {
            "running": "The run is still going.",
            "suspended": "The run is suspended, and unfinished.",
            "down": "The run was interrupted, and is unfinished.",
        }[status.state]
        upto = f" as of {_utc(status.last_reading_at)} UTC" if status.last_reading_at else ""
        yield Notice("Interim", heading, f"These are interim results{upto}. {censored}")


def _standing_problems(status: Status) -> Iterator[str]:
    """Yield what is wrong with a live run. For any other, a notice says it."""
    for problem in status.problems if status.state == "running" else ():
        if not problem.startswith(f"{shareable.ALERTS}: "):
            yield shareable.message(problem)


def _troubles(interruptions: Sequence[Event]) -> Iterator[str]:
    alarms = sum(event.kind == Kind.ALARM for event in interruptions)
    gaps = sum(event.kind in (Kind.GAP, Kind.STARTED) for event in interruptions)
    if had := [plural(count, noun) for count, noun in ((alarms, "alarm"), (gaps, "gap")) if count]:
        yield f"The run had {listing(had)}. See Provenance, under Gaps and alarms."


def _facts(plan: Plan, status: Status, events: Sequence[Event]) -> Iterator[tuple[str, str]]:
    ended = f". {status.reason}" if status.state in ("stopped", "aborted") else ""
    state = "interrupted" if status.state == "down" else status.state
    yield "State", state.capitalize() + ", in a rehearsal" * status.rehearsal + ended
    if status.started_at and status.last_reading_at:
        period = f"{_utc(status.started_at)} to {_utc(status.last_reading_at)} UTC"
        yield "Period", period + ", on a simulated clock" * status.rehearsal
    every = f", read every {format_duration(s)}" if (s := plan.measure.every_s) else ""
    planned = f"; planned for {format_duration(plan.stop.after_s)} of stress"
    sooner = ", or until all have failed" if plan.stop.when else ""
    yield "Procedure", _PROCEDURES[plan.procedure] + every + planned + sooner
    for mode, criterion in plan.criteria.items():
        readings = plan.confirm(criterion)
        confirmed = f", in {readings} readings in a row" if readings > 1 else ""
        yield "Criteria", f"{mode}: {criterion}{confirmed}"
    yield from (("Calibration", note) for note in status.notes if _CALIBRATION in note)
    typed = sum(event.kind == Kind.MEASURED for event in events)
    yield "Readings", f"{status.readings:,}" + f", of which {typed:,} by hand" * bool(typed)
    yield from (("Origin", e.message) for e in events if e.kind == Kind.IMPORTED)
    versions = dict.fromkeys(e.data["version"] for e in events if "version" in e.data)
    if versions:
        yield "Recorded by", f"lifedaq {', '.join(versions)}"


def _cells(plan: Plan, status: Status, log: Sequence[FailureRow]) -> Iterator[Row]:
    for cell in status.cells:
        low, high = plan.cells[cell.cell].band_c
        unseen_h = max((row.unobserved_h or 0 for row in log if row.cell == cell.cell), default=0)
        yield (
            cell.cell,
            f"{cell.setpoint_c:g} °C",
            f"{low:g} to {high:g} °C",
            _duration(cell.stress_h),
            _duration(unseen_h) if unseen_h else "",
            f"{cell.units:,}",
            f"{cell.failed:,}",
            f"{cell.excluded:,}" if cell.excluded else "",
        )


def _instruments(plan: Plan, events: Sequence[Event]) -> Iterator[Row]:
    """Yield a row for each instrument that answered, so two for one that was replaced."""
    for name, instrument in plan.instruments.items():
        seen = [
            e.data["identity"] for e in events if (e.kind, e.subject) == (Kind.INSTRUMENT, name)
        ]
        for identity in seen or [{}]:
            parts = (identity.get(part, "") for part in ("model", "serial", "firmware"))
            yield name, instrument.driver, *parts


def _is_interruption(event: Event) -> bool:
    """Leave out the first start, and the reminders that a readpoint is due."""
    if event.kind == Kind.STARTED:
        return bool(event.data.get("alert"))
    is_reminder = str(event.data.get("key")).startswith("due:")
    return event.kind in _INTERRUPTIONS and not is_reminder and not event.user


def _events(title: str, events: Sequence[Event]) -> list[Table]:
    rows = (
        (_utc(timestamp(e.utc_s)), format_duration(e.time_s), e.user, e.subject, e.message)
        for e in events
    )
    header = (">UTC", ">After", "Who", "Subject", "What")
    return table(title, header, rows, most=100, rest="export --events")


def _failure_log(log: Sequence[FailureRow]) -> list[Table]:
    def figure(value: float | None, digits: int) -> str:
        return "" if value is None else number(value, digits)

    header = (
        *("Unit", "Cell", "Status", "Mode"),
        *(">Last good (h)", ">Time (h)", ">Mean (°C)", ">Baseline (Ω)", ">Final (Ω)"),
    )
    rows = (
        (
            row.unit,
            row.cell,
            row.status,
            row.mode or "",
            figure(row.last_good_h, 5),
            figure(row.time_h, 5),
            "" if row.temperature_c is None else f"{row.temperature_c:.1f}",
            figure(row.baseline_ohm, 5),
            figure(row.final_ohm, 5),
        )
        for row in log
    )
    note = "The time is the stress time of the first bad reading, or of a survivor's last good one."
    return table("Failure log", header, rows, note, _MOST_UNITS, "export")


def _duration(time_h: float) -> str:
    return format_duration(time_h * HOUR_S)


def _utc(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M}" if moment else ""
