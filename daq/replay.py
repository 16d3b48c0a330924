"""From a run file to a monitor that has seen all of it, by way of a snapshot where one fits."""

import functools
import hashlib
from collections.abc import Mapping
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from daq.monitor import Monitor, State
from daq.monitor.track import Observer
from daq.plan import Criterion, recorded_plan
from daq.records import Kind
from daq.store import Reader, Writer
from daq.store.file import damaged

_SNAPSHOT = "monitor"
_BASIS = (Kind.PLAN, Kind.EXCLUDED)


class Replay:
    """A monitor that follows a run file.

    The latest plan and the operators' exclusions apply to the whole record, so when one of those
    arrives, a new monitor starts from the beginning. So does one with other `criteria`, or with an
    `observer`; any other starts from the snapshot.
    """

    def __init__(
        self,
        store: Reader,
        criteria: Mapping[str, Criterion] | None = None,
        observer: Observer | None = None,
    ) -> None:
        self._criteria, self._observer = criteria, observer
        self.monitor: Monitor
        self.seq: int  # the last record that the monitor has seen
        self._begin(store)

    def is_outdated(self, store: Reader) -> bool:
        return bool(store.events(*_BASIS, after=self._basis))

    def catch_up(self, store: Reader, most: int | None = None) -> Monitor:
        """Show the monitor the rest of the journal, or `most` records of it, and return it."""
        through = store.last_seq()
        if self.is_outdated(store):
            self._begin(store)
        if most is not None:
            through = min(through, self.seq + most)
        apply = self.monitor.apply
        for record in store.records(self.seq, through):
            apply(record)
        self.seq = max(self.seq, through)
        return self.monitor

    def save(self, writer: Writer) -> None:
        """Store a snapshot of a monitor that has seen exactly what `writer` has written."""
        writer.cache(_SNAPSHOT, self._key(), _adapter().dump_json([self.monitor.state]))

    def _begin(self, store: Reader) -> None:
        events = store.events(*_BASIS)
        try:
            self.plan_text: str = [e.data["text"] for _, e in events if e.kind == Kind.PLAN][-1]
            plan = recorded_plan(self.plan_text)
        except (LookupError, ValidationError) as error:
            raise damaged(store.path, "its plan cannot be read") from error
        if self._criteria:
            plan = plan.model_copy(update={"criteria": dict(self._criteria)})
        self._basis: int = events[-1][0]
        self.seq, state = (0, None) if self._criteria or self._observer else self._snapshot(store)
        excluded = {event.subject for _, event in events if event.kind == Kind.EXCLUDED}
        self.monitor = Monitor(plan, state or State.fresh(plan, excluded), self._observer)

    def _snapshot(self, store: Reader) -> tuple[int, State | None]:
        seq, saved = store.cached(_SNAPSHOT, self._key()) or (0, b"")
        try:
            return seq, _adapter().validate_json(saved)[0]
        except ValidationError:
            return 0, None

    def _key(self) -> str:
        return f"{_rules_fingerprint()}-{self._basis}"


@functools.cache
def _adapter() -> TypeAdapter[list[State]]:
    # In a list, because a dataclass cannot take its configuration from outside.
    return TypeAdapter(list[State], config=ConfigDict(ser_json_inf_nan="constants"))


@functools.cache
def _rules_fingerprint() -> str:
    """A snapshot is good only for the very code that made it."""
    package = Path(__file__).parent
    sources = sorted([*package.glob("monitor/*.py"), *package.glob("plan/*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
