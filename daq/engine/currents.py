"""Keeps one group's stress current on when it should be, and reads powered lines by it."""

import asyncio
from collections.abc import Sequence

from daq.engine import holds
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.monitor import Phase
from daq.plan import PlacedGroup
from daq.records import MISSING, OPEN, Kind, Layout
from drivers import InstrumentError, Refused, Source, SourceState

_STEADY = 0.01  # the most that the current may move during a scan
_STRAYED = 0.1  # how far it may be from the plan's before that is an alarm
_LAGS_TO_SETTLE = 5


class CurrentKeeper:
    def __init__(self, group: PlacedGroup, recorder: Recorder, source: Station[Source]) -> None:
        self.group, self._recorder, self._source = group, recorder, source
        self._state = recorder.ledger.cells[group.cell_name]
        self._amperes = group.spec.stress_current_a or 0.0
        self._compliance_v = group.spec.compliance_v or 0.0
        self._seen: SourceState | None = None
        self._gaps_seen = -1
        self.failed_stops = 0

    @property
    def safe(self) -> bool:
        return self._seen is not None and not self._seen.on

    async def look(self) -> SourceState | None:
        try:
            return await self._source.call(lambda source: source.state())
        except InstrumentError:
            return None

    async def run(self) -> None:
        recorder = self._recorder
        while True:
            orders = self._orders()
            await self._attend()
            if self._state.phase is Phase.DONE and self.safe:
                recorder.store()
                return
            period_s = recorder.plan.oven_every_s
            changed = asyncio.ensure_future(recorder.until(lambda: self._orders() != orders))  # noqa: B023
            try:
                await asyncio.wait([changed], timeout=period_s - recorder.now() % period_s)
            finally:
                changed.cancel()

    def ohms(
        self, before: SourceState | None, read: Sequence[float], after: SourceState | None
    ) -> tuple[Sequence[float], float]:
        """Return a scan's resistances and current. With the source on, `read` is in volts."""
        if before is None or after is None:
            return [MISSING] * len(read), MISSING
        amperes = (before.current_a + after.current_a) / 2
        moved = abs(after.current_a - before.current_a) > _STEADY * self._amperes
        if before.on != after.on or moved:
            return [MISSING] * len(read), _flowing_a(after)
        if not after.on:
            return read, 0.0
        return [self._ohm(abs(volts), amperes, after) for volts in read], _flowing_a(after)

    def _ohm(self, volts: float, amperes: float, source: SourceState) -> float:
        bypass_v = self.group.spec.bypass_v
        if bypass_v and volts >= 0.9 * bypass_v:
            return OPEN
        if amperes < _STEADY * self._amperes:
            # The string is broken: the source's whole voltage stands across the open line, and
            # nothing can be said of its neighbours.
            return OPEN if volts > abs(source.voltage_v) / 2 > 0 else MISSING
        return volts / amperes

    def _orders(self) -> tuple[bool, bool]:
        return self._wanted(), self._ready()

    def _wanted(self) -> bool:
        stressing = self._state.phase is Phase.STRESS
        return stressing and holds.wants_stress(self._recorder, self.group.cell_name)

    def _ready(self) -> bool:
        """The current waits for a hot oven and, at first, for a scan of the settled, cold lines."""
        plan, monitor = self._recorder.plan, self._recorder.monitor
        oven = monitor.clocks[self.group.cell_name]
        if oven.temperature_c is not None and (oven.gap or oven.temperature_c < oven.low_c):
            return False
        soak_s = max(plan.measure.settle_s, _LAGS_TO_SETTLE * self.group.spec.lag_s)
        begun = plan.procedure == "readpoints" or self.group.name in monitor.ledger.powered
        return begun or oven.stress_s > soak_s + (plan.measure.every_s or 0.0)

    async def _attend(self) -> None:
        was_silent = self._source.was_silent
        self._seen = seen = await self.look()
        self._record()
        if not self._wanted():
            await self._turn_off()
        elif seen and not seen.on:
            await self._restore(was_silent)
        elif seen and not self._recorder.ledger.powered.get(self.group.name):
            # It is on, and the record does not say why: a crash came between the two.
            await (self._drive() if self._ready() else self._turn_off())
        elif seen:
            self._watch(seen)
        if seen:
            self._gaps_seen = self._recorder.gaps

    def _record(self) -> None:
        amperes = _flowing_a(self._seen) if self._seen else MISSING
        layout = Layout(self.group.cell_name, self.group.name)
        self._recorder.store(self._recorder.scan(layout, current_a=amperes))

    def _watch(self, seen: SourceState) -> None:
        key, name = f"current:{self.group.name}", self.group.name
        if seen.in_compliance:
            message = "Its source is at its voltage limit, so its stress clock has stopped."
            self._recorder.alarm(key, name, f"{message} Bridge the open line, and `remove` it.")
        elif abs(seen.current_a - self._amperes) > _STRAYED * self._amperes:
            message = f"Its source gives {seen.current_a * 1e3:.4g} mA, and was set to"
            self._recorder.alarm(key, name, f"{message} {self._amperes * 1e3:.4g}. See its panel.")
        else:
            self._recorder.recover(key, "Its current flows again.")

    async def _restore(self, was_silent: bool) -> None:
        recorder, name, cell = self._recorder, self.group.name, self.group.cell_name
        if recorder.ledger.powered.get(name):
            recorder.tell(Kind.SOURCE, name, "Its source is found off.", on=False)
            if not was_silent and self._gaps_seen == recorder.gaps:
                holds.hold(recorder, cell, "panel", f"{self._source.name} was turned off by hand")
            elif recorder.plan.after_power_cut == "wait":
                holds.hold(recorder, cell, "power_cut", f"{self._source.name} has had a power cut")
        if self._wanted() and self._ready():
            await self._drive()

    async def _drive(self) -> None:
        recorder, name, cell = self._recorder, self.group.name, self.group.cell_name
        try:
            await self._source.call(lambda s: s.drive(self._amperes, self._compliance_v))
        except Refused as error:
            holds.hold(recorder, cell, "tripped", f"{self._source.name} will not drive: {error}")
        except InstrumentError:
            self._seen = None
        else:
            self._seen = await self.look()
            self._record()
            recorder.tell(Kind.SOURCE, name, f"Driving {self._amperes * 1e3:.6g} mA.", on=True)

    async def _turn_off(self) -> None:
        recorder, name = self._recorder, self.group.name
        if not self.safe:
            try:
                await self._source.call(lambda source: source.off())
            except InstrumentError as error:
                self.failed_stops += 1
                message = f"A PERSON MUST ACT: {self._source.name} may still be on. {error}"
                recorder.alarm(f"unsafe:{self._source.name}:source", name, message, urgent=True)
                return
            self._seen = SourceState(on=False, current_a=0.0, voltage_v=0.0, in_compliance=False)
            self._record()
        if recorder.ledger.powered.get(name):
            recorder.tell(Kind.SOURCE, name, "Its current is off.", on=False)
        self.failed_stops = 0
        recorder.recover(f"unsafe:{self._source.name}:source", "The source is off.")
        recorder.recover(f"current:{name}", "Its current is no longer wanted.")


def _flowing_a(seen: SourceState) -> float:
    """A source at its voltage limit no longer sets the current, so that counts as no stress."""
    return seen.current_a if seen.on and not seen.in_compliance else 0.0
