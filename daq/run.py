"""A run file, opened for reading. It may be live."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from daq.monitor import FailureRow, Monitor, State, failure_log
from daq.plan import Plan, read_criteria
from daq.records import Event, Scan, timestamp
from daq.replay import Replay
from daq.status import Status, status_of
from daq.store import Reader
from daq.units import in_hours


class Reading(NamedTuple):
    """One raw reading: infinite for an open, NaN if missing. With no `unit`, an oven's alone."""

    timestamp: datetime | None
    unit: str
    resistance_ohm: float
    temperature_c: float | None
    current_a: float | None
    cell: str
    elapsed_h: float
    stress_h: float


@dataclass(frozen=True)
class LoggedEvent:
    """Something that happened. `user` is empty unless an operator did it."""

    timestamp: datetime | None
    elapsed_h: float
    kind: str
    subject: str
    message: str
    user: str


class Run:
    """Each method reads the file as it stands then; nothing is held open in between."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with Reader(self.path) as store:
            self._replay = Replay(store)

    @property
    def plan(self) -> Plan:
        """The latest version of the plan."""
        return self._monitor().plan

    @property
    def plan_text(self) -> str:
        """The same, as it was written."""
        self._monitor()
        return self._replay.plan_text

    def status(self, max_age_s: float | None = None) -> Status:
        """Sum up the run. It is unhealthy if the last reading is older than `max_age_s`."""
        return status_of(self._monitor(), self.path, max_age_s)

    def failure_log(self, criteria: str | Path | None = None) -> list[FailureRow]:
        """Return a row for each unit, judged by the plan or by the `criteria:` block of a file."""
        if criteria is None:
            return failure_log(self._monitor())
        with Reader(self.path) as store:
            return failure_log(Replay(store, read_criteria(Path(criteria))).catch_up(store))

    def events(self) -> list[LoggedEvent]:
        with Reader(self.path) as store:
            return [logged(event) for _, event in store.events()]

    def readings(self, *, ovens: bool = False) -> Iterator[Reading]:
        """Yield every specimen's readings in order and, with `ovens`, the temperatures between."""
        plan = self.plan
        monitor = Monitor(plan, State.fresh(plan))
        with Reader(self.path) as store:
            for record in store.records(0, self._replay.seq):
                monitor.apply(record)
                if isinstance(record, Scan) and (ovens or record.layout.specimens):
                    yield from _readings(record, monitor)

    def _monitor(self) -> Monitor:
        with Reader(self.path) as store:
            return self._replay.catch_up(store)


def open_run(path: str | Path) -> Run:
    """Open a run file. An InputError says why one cannot be opened."""
    return Run(path)


def logged(event: Event) -> LoggedEvent:
    at, elapsed_h = timestamp(event.utc_s), in_hours(event.time_s)
    return LoggedEvent(at, elapsed_h, event.kind, event.subject, event.message, event.user)


def _readings(scan: Scan, monitor: Monitor) -> Iterator[Reading]:
    cell, group, specimens = scan.layout
    if group and not specimens:
        return
    clock = monitor.track_of[specimens[0]].clock if specimens else monitor.clocks[cell]
    at, elapsed_h, stress_h = timestamp(scan.utc_s), in_hours(scan.time_s), in_hours(clock.stress_s)
    celsius, amperes = (x if x == x else None for x in (scan.temperature_c, scan.current_a))
    if specimens:
        for name, ohm in zip(specimens, scan.ohms, strict=True):
            yield Reading(at, name, ohm, celsius, amperes, cell, elapsed_h, stress_h)
    elif celsius is not None:
        yield Reading(at, "", float("nan"), celsius, None, cell, elapsed_h, stress_h)
