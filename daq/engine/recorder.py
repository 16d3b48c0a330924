"""The one way into the record: it stamps, shows the monitor, stores, and tells whoever listens."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Any

from daq.engine.clock import Clock
from daq.monitor import Ledger
from daq.plan import Plan, PlanFile
from daq.records import Event, Kind, Layout, Record, Scan
from daq.replay import Replay
from daq.store import StoreError, Writer

MOST_WAITING_READINGS = 1_000_000  # about 35 MB
_SNAPSHOT_EVERY = 2000  # records
_STALL_S = 5.0
_RETRY_S = 1.0

Listener = Callable[[Record], None]
"""Hears of each event as it happens, and of each scan once it is on disk. It must not block."""


def plan_event(source: PlanFile, utc_s: float | None) -> Event:
    """Return the record that every run begins with."""
    message = f"The plan, from {Path(source.source).name}."
    return Event(0.0, utc_s, Kind.PLAN, message=message, data={"text": source.text})


class Recorder:
    def __init__(self, writer: Writer, clock: Clock) -> None:
        self.writer, self.clock = writer, clock
        self.listeners: list[Listener] = []
        self._replay = Replay(writer)
        self.monitor = self._replay.catch_up(self.writer)
        self.gaps = 0  # how often this process has found that it had been stopped

        ledger, daemon = self.ledger, self.ledger.daemon
        rebooted = daemon.get("boot") != clock.boot()
        self.lost_power = rebooted and not ledger.suspended
        self.origin = clock.now() - ledger.time_s - max(clock.utc() - (ledger.utc_s or 0.0), 0.0)
        if not rebooted and clock.now() - daemon["origin"] >= ledger.time_s - 1:
            self.origin = daemon["origin"]
        self._awake_s = self.now()

        self._backlog: list[Record] = []
        self._backlog_size = self._lost = 0
        self._failing_since: float | None = None
        self._retry_at = -math.inf
        self._snapshot_seq = writer.seq
        self._outdated = False
        self._waiters: list[tuple[Callable[[], object], asyncio.Future[None]]] = []

    @property
    def plan(self) -> Plan:
        return self.monitor.plan

    @property
    def plan_text(self) -> str:
        return self._replay.plan_text

    @property
    def ledger(self) -> Ledger:
        return self.monitor.ledger

    @property
    def behind(self) -> bool:
        """Whether records are waiting for the disk."""
        return bool(self._backlog)

    def now(self) -> float:
        """Return the run's time, to the millisecond that the run file keeps."""
        return max(round((self.clock.now() - self.origin) * 1000) / 1000, self.ledger.time_s)

    def scan(
        self,
        layout: Layout,
        ohms: Sequence[float] = (),
        temperature_c: float | None = None,
        current_a: float | None = None,
    ) -> Scan:
        """Return a scan stamped with the present, for `store`."""
        return Scan(*self._stamp(), layout, ohms, temperature_c, current_a)

    def event(
        self, kind: Kind, subject: str = "", message: str = "", user: str = "", **data: Any
    ) -> Event:
        """Return an event stamped with the present, for `store`."""
        return Event(*self._stamp(), kind, subject, message, user, data)

    def tell(self, kind: Kind, subject: str = "", message: str = "", **data: Any) -> None:
        self.store(self.event(kind, subject, message, **data))

    def alarm(self, key: str, subject: str, message: str, **data: Any) -> None:
        """Raise an alarm, unless it stands already."""
        if key not in self.ledger.alarms:
            self.tell(Kind.ALARM, subject, message, key=key, **data)

    def recover(self, key: str, message: str) -> None:
        """Clear an alarm, if it stands."""
        if alarm := self.ledger.alarms.get(key):
            self.tell(Kind.RECOVERED, alarm.subject, message, key=key)

    def store(self, *records: Record) -> None:
        """Add records to the run, all in one transaction."""
        kept = [record for record in records if self._has_room(record)]
        for record in kept:
            self.monitor.apply(record)
            self._outdated |= isinstance(record, Event) and record.kind in (
                Kind.PLAN,
                Kind.EXCLUDED,
            )
        self._backlog += kept
        stored = self._write()
        self._announce([r for r in stored if isinstance(r, Scan)])
        self._announce([r for r in kept if isinstance(r, Event)])
        if stored and self._failing_since is not None:
            self._report_recovery()
        self._wake()

    def stay_awake(self) -> None:
        """Note that the process is running and, if it has not been, record the gap."""
        last_s, self._awake_s = self._awake_s, self.now()
        if self._awake_s - last_s > self.clock.attention_s + _STALL_S:
            self.gaps += 1
            self.tell(Kind.GAP, message="The PC slept, or lifedaq was held up.")

    def close(self) -> None:
        """Make a last try at what waits for the disk, and leave a snapshot."""
        self._retry_at = -math.inf
        self.store()
        if not self._backlog:
            self._replay.save(self.writer)

    async def until(self, condition: Callable[[], object]) -> None:
        """Wait for something that only a new record can bring about."""
        while not condition():
            self._waiters.append((condition, woken := asyncio.get_running_loop().create_future()))
            await woken

    async def ticks(self, period_s: float) -> AsyncIterator[None]:
        """Yield at each multiple of the period. One that is already past is skipped."""
        number = 0
        while True:
            number = max(number, math.floor(self.now() / period_s)) + 1
            await asyncio.sleep(number * period_s - (self.clock.now() - self.origin))
            yield

    def _stamp(self) -> tuple[float, float]:
        self.stay_awake()
        return self._awake_s, round(self.clock.utc() * 1000) / 1000

    def _has_room(self, record: Record) -> bool:
        """A scan that will never be stored must not be judged either."""
        if isinstance(record, Scan):
            if self._backlog_size >= MOST_WAITING_READINGS:
                self._lost += len(record.ohms)
                return False
            self._backlog_size += len(record.ohms) + 8
        return True

    def _write(self) -> list[Record]:
        """Try to store the backlog, and return what was stored."""
        if not self._backlog or self.clock.now() < self._retry_at:
            return []
        # Syncing is most of a scan's cost. An oven poll that is lost only lengthens a gap.
        precious = any(isinstance(record, Event) or record.ohms for record in self._backlog)
        try:
            self.writer.append(self._backlog, sync=precious)
        except StoreError as error:
            self._retry_at = self.clock.now() + _RETRY_S
            if self._failing_since is None:
                self._failing_since = self.now()
            elif self.now() - self._failing_since >= _RETRY_S:
                self.alarm("disk", "", f"{error} Readings wait in memory meanwhile.")
            return []
        stored, self._backlog, self._backlog_size = self._backlog, [], 0
        if self._outdated:
            self.monitor, self._outdated = self._replay.catch_up(self.writer), False
            self._snapshot_seq = -_SNAPSHOT_EVERY
        if self.writer.seq - self._snapshot_seq >= _SNAPSHOT_EVERY:
            self._replay.save(self.writer)
            self._snapshot_seq = self.writer.seq
        return stored

    def _report_recovery(self) -> None:
        lost, self._lost, self._failing_since = self._lost, 0, None
        if lost:
            self.tell(Kind.GAP, message=f"{lost:,} readings were lost: the disk took none.")
        self.recover("disk", "The run file can be written again.")

    def _announce(self, records: Sequence[Record]) -> None:
        for record in records:
            for listener in self.listeners:
                listener(record)

    def _wake(self) -> None:
        for condition, woken in self._waiters:
            if not woken.done() and condition():
                woken.set_result(None)
        self._waiters = [waiter for waiter in self._waiters if not waiter[1].done()]
