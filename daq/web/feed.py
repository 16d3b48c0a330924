"""One run file, followed for as long as the dashboard is up. It may be missing for a while."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.errors import LifedaqError
from daq.monitor import Monitor
from daq.plan import Plan
from daq.records import Kind
from daq.replay import Replay
from daq.status import Status, status_of
from daq.store import Reader
from daq.store.rows import text
from daq.web.history import History
from daq.web.job import Job
from daq.web.units import UnitStatus, unit_statuses

_SLICE = 5000  # records: more than a daemon writes between two snapshots
_FRESH_S = 10.0


@dataclass(frozen=True)
class Snapshot:
    """A run as it stands. `revision` changes whenever it gains a record."""

    revision: int
    plan: Plan
    status: Status
    calls: tuple[str, ...]  # what an operator is asked to do, though nothing is wrong
    units: tuple[UnitStatus, ...]
    history: History


@dataclass(frozen=True)
class Look:
    """What was found: a snapshot, an error or, while the file is being read, neither."""

    id: str
    snapshot: Snapshot | None = None
    error: str | None = None


class Feed:
    def __init__(self, name: str, path: Path) -> None:
        self.id, self.path = name, path
        self.job = Job(self._refresh)
        self._identity: object = None
        self._replay: Replay
        self._history: History

    def look(self, patience_s: float) -> Look:
        """Return what the job finds. An old finding could hide a fault, so it counts as none."""
        try:
            return Look(self.id, self.job.latest(patience_s, _FRESH_S))
        except LifedaqError as error:
            return Look(self.id, error=text(str(error)))

    def _refresh(self) -> Iterator[Snapshot]:
        try:
            monitor = self._catch_up()
            status = status_of(monitor, self.path)
            if status.state == "down":
                # A daemon may have written its last record and left since the file was read.
                monitor = self._catch_up()
                status = status_of(monitor, self.path)
        except Exception:
            self._identity = None
            raise
        calls = tuple(
            f"{alarm.subject}: {alarm.message}"
            for key, alarm in monitor.ledger.alarms.items()
            if key.startswith("due:")
        )
        units = tuple(unit_statuses(monitor))
        yield Snapshot(self._replay.seq, monitor.plan, status, calls, units, self._history)

    def _catch_up(self) -> Monitor:
        while True:
            # It is opened for each slice, since a daemon can only tidy up a file that is closed.
            with Reader(self.path) as store:
                last = store.last_seq()
                self._choose_replay(store, last)
                monitor = self._replay.catch_up(store, _SLICE)
            if self._replay.seq >= last:
                return monitor

    def _choose_replay(self, store: Reader, last: int) -> None:
        """Start afresh on another file of the same name, and skip ahead to a snapshot."""
        birth = store.events(Kind.PLAN, Kind.STARTED, Kind.IMPORTED)[:2]
        identity = (self.path.stat().st_ino, birth)
        if identity != self._identity or last < self._replay.seq:
            self._replay, self._history = Replay(store), History(self.path)
            self._identity = identity
        elif last - self._replay.seq > _SLICE:
            self._replay = max(self._replay, Replay(store), key=lambda replay: replay.seq)


def feeds_of(paths: Sequence[Path]) -> dict[str, Feed]:
    """Name each run by its file. Where two share a name, the second gets -2, and so on."""
    feeds: dict[str, Feed] = {}
    for path in {path.resolve(): path for path in paths}.values():
        stem = text(path.stem).strip(".") or "run"
        names = (stem, *(f"{stem}-{n + 2}" for n in range(len(feeds))))
        name = next(name for name in names if name not in feeds)
        feeds[name] = Feed(name, path)
    return feeds


def look_at(feeds: Sequence[Feed], patience_s: float) -> list[Look]:
    """Look at several runs at once, so that one on a hung disk delays the rest no longer."""
    deadline = time.monotonic() + patience_s
    for feed in feeds:
        feed.job.start()
    return [feed.look(max(deadline - time.monotonic(), 0.0)) for feed in feeds]
