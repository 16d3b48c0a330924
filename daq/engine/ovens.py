"""Polls one cell's oven, records its temperature, and hands each look to guard and steering."""

import asyncio
import math
from contextlib import suppress

from daq.engine import holds
from daq.engine.band import BandWatch
from daq.engine.guard import Guard
from daq.engine.recorder import Recorder
from daq.engine.station import DriverCrashed, Station
from daq.engine.steering import Steering
from daq.engine.wiring import Stations
from daq.monitor import Phase
from daq.records import MISSING, Layout
from drivers import InstrumentError, Oven, OvenState

TRIES = 3  # for a doubtful reading: one bad reading in a thousand must never trip a cell
_SLOW_REPLY_S = 3.0


class OvenKeeper:
    def __init__(self, name: str, recorder: Recorder, stations: Stations) -> None:
        self.name, self._recorder = name, recorder
        self.cell, self._state = recorder.plan.cells[name], recorder.ledger.cells[name]
        self._oven: Station[Oven] | None = stations.get(self.cell.oven or "")
        self._band = BandWatch(name, recorder)
        self._steering = Steering(name, recorder, self._band.allow_a_heat_up)
        self._period_s = recorder.plan.oven_every_s
        self._guard = Guard(self.cell, "the oven's sensor")
        self.couple_guard = Guard(self.cell, "the thermocouple")
        self._celsius, self._read_s = MISSING, -math.inf
        self._asked, self._idle = asyncio.Event(), asyncio.Event()
        self._looked_s = -math.inf

    @property
    def safe(self) -> bool:
        return self._steering.safe

    @property
    def failed_stops(self) -> int:
        return self._steering.failed_stops

    def temperature_c(self) -> float | None:
        """Return the cell's temperature: MISSING if it is not fresh, None with no sensor."""
        if self._oven is None and self.cell.thermocouple is None:
            return None
        period_s = self._period_s
        if self.cell.thermocouple:
            period_s = max(period_s, self._recorder.plan.measure.every_s or 0.0)
        fresh = self._recorder.now() - self._read_s <= period_s + _SLOW_REPLY_S
        return self._celsius if fresh else MISSING

    def ask(self) -> None:
        """Have the oven read now, unless that is being done or has just been."""
        if self._recorder.now() - self._looked_s > min(1.0, self._period_s / 2):
            self._request()

    async def answered(self, patience_s: float) -> None:
        """Wait for a reading that is under way, but not for an oven that hangs."""
        if not self._idle.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(patience_s):
                    await self._idle.wait()

    async def run(self) -> None:
        """Look at the oven on schedule, and at once when something else is wanted of it."""
        async with asyncio.TaskGroup() as tasks:
            others = [
                tasks.create_task(self._keep_time()),
                tasks.create_task(self._follow_orders()),
            ]
            while not (self._state.phase is Phase.DONE and self.safe):
                await self._asked.wait()
                self._asked.clear()
                self._looked_s = self._recorder.now()
                await self._attend()
                if not self._asked.is_set():
                    self._idle.set()
            self._recorder.store()
            for task in others:
                task.cancel()

    def take_couple(self, celsius: float | None) -> None:
        """Take a thermocouple's reading: MISSING if its meter gave none, None if it is broken."""
        self._take(MISSING if celsius is None else celsius)
        if celsius == celsius:
            self._watch(self.couple_guard, celsius)

    def _request(self) -> None:
        self._asked.set()
        self._idle.clear()

    async def _keep_time(self) -> None:
        async for _ in self._recorder.ticks(self._period_s):
            self.ask()

    async def _follow_orders(self) -> None:
        while True:
            self._request()
            orders = self._orders()
            await self._recorder.until(lambda: self._orders() != orders)  # noqa: B023

    def _orders(self) -> object:
        # A current's stress counts from the next temperature, so one is read as it comes on.
        state, ledger = self._state, self._recorder.ledger
        return state.phase, state.target, state.hold, ledger.stop, *ledger.powered.values()

    async def _attend(self) -> None:
        if self._oven is None:
            if self.cell.thermocouple is None:
                self._recorder.store(self._recorder.scan(Layout(self.name)))  # time has passed
            return
        was_silent, steering = self._oven.was_silent, self._steering
        try:
            seen = await self._look(self._oven)
            if steering.controls:
                await steering.steer(self._oven, seen, was_silent)
        except Exception as error:
            steering.seen = None
            if self.cell.thermocouple is None:
                self._take(MISSING)
            if isinstance(error, DriverCrashed) or not isinstance(error, InstrumentError):
                holds.hold(self._recorder, self.name, "tripped", f"its oven is unwatched: {error}")
            if steering.controls and steering.aim_c() is None and self._state.stressed:
                await steering.stop(self._oven)

    async def _look(self, oven: Station[Oven]) -> OvenState:
        before = self._steering.seen
        for _ in range(TRIES):
            seen = await oven.call(lambda oven: oven.state())
            steady = before is not None and _settings(before) == _settings(seen)
            previous = before.temperature_c if before else None
            if steady and not (seen.alarms or self._guard.doubts(seen.temperature_c, previous)):
                break
            before = seen
        self._steering.seen = seen
        if self.cell.thermocouple is None:
            # Some controllers answer a broken sensor with an alarm and the last good value.
            self._take(MISSING if seen.temperature_c is None or seen.alarms else seen.temperature_c)
        if seen.alarms:
            why = f"the controller reports {', '.join(seen.alarms)}"
            holds.hold(self._recorder, self.name, "tripped", why)
        self._watch(self._guard, seen.temperature_c)
        return seen

    def _take(self, celsius: float) -> None:
        self._celsius, self._read_s = celsius, self._recorder.now()
        self._recorder.store(self._recorder.scan(Layout(self.name), temperature_c=celsius))
        if celsius == celsius:
            stressing = self._state.phase is Phase.STRESS and self._steering.aim_c() is not None
            self._band.take(celsius, stressing=stressing)

    def _watch(self, guard: Guard, celsius: float | None) -> None:
        recorder, now, steering = self._recorder, self._recorder.now(), self._steering
        heating = steering.controls and steering.seen is not None and steering.seen.running
        if why := guard.check(now, celsius, steering.aim_c() if heating else None):
            holds.hold(recorder, self.name, "tripped", why)
        elif guard.is_frozen(now):
            message = f"Check the oven: {guard.frozen_message(now)}."
            recorder.alarm(f"frozen:{self.name}:{guard.sensor}", self.name, message)
        elif recorder.ledger.alarms:
            recorder.recover(f"frozen:{self.name}:{guard.sensor}", "The sensor moves again.")


def _settings(seen: OvenState) -> tuple[bool, float | None]:
    return seen.running, seen.setpoint_c
