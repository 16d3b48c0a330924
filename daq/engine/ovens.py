"""Keeps one cell's oven where the ledger says that it should be, and records its temperature."""

import asyncio
import math
from contextlib import suppress

from daq.engine import holds
from daq.engine.guard import Guard
from daq.engine.recorder import Recorder
from daq.engine.station import DriverCrashed, Station
from daq.engine.wiring import Stations
from daq.monitor import Phase
from daq.records import MISSING, Kind, Layout
from daq.units import format_duration
from drivers import InstrumentError, Oven, OvenState, Refused

TRIES = 3  # for a doubtful reading: one bad reading in a thousand must never trip a cell
_SAME_SETPOINT_K = 0.6  # a controller may round to whole degrees
_SLOW_REPLY_S = 3.0
_STRAYING_POLLS = 5


class OvenKeeper:
    def __init__(self, name: str, recorder: Recorder, stations: Stations) -> None:
        self.name, self._recorder = name, recorder
        self.cell, self._state = recorder.plan.cells[name], recorder.ledger.cells[name]
        self._oven: Station[Oven] | None = stations.get(self.cell.oven or "")
        self._controls = recorder.plan.controls_oven(name)
        self._period_s = recorder.plan.oven_every_s
        self._guard = Guard(self.cell, "the oven's sensor")
        self.couple_guard = Guard(self.cell, "the thermocouple")
        self._seen: OvenState | None = None
        self._gaps_seen = -1  # so the first look also counts as one after a gap
        self._celsius, self._read_s = MISSING, -math.inf
        self._asked, self._idle = asyncio.Event(), asyncio.Event()
        self._looked_s = -math.inf
        self._was_in_band = False
        self._straying_since_s: float | None = None
        self.failed_stops = 0

    @property
    def safe(self) -> bool:
        """Whether there is nothing left for lifedaq to turn off."""
        return not self._controls or (self._seen is not None and not self._seen.running)

    def aim_c(self) -> float | None:
        """Return the temperature that the oven should be at, or None for standby."""
        if not holds.wants_stress(self._recorder, self.name):
            return None
        if self._state.phase is Phase.CALIBRATING:
            return self._recorder.plan.calibration_steps_c(self.name)[int(self._state.target)]
        emptied = self._state.out and self._recorder.plan.procedure == "continuous"
        return self.cell.aim_c if self._state.phase is Phase.STRESS or emptied else None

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
        was_silent = self._oven.was_silent
        try:
            seen = await self._look(self._oven)
            if self._controls:
                await self._steer(self._oven, seen, was_silent)
            self._gaps_seen = self._recorder.gaps
        except Exception as error:
            self._seen = None
            if self.cell.thermocouple is None:
                self._take(MISSING)
            if isinstance(error, DriverCrashed) or not isinstance(error, InstrumentError):
                holds.hold(self._recorder, self.name, "tripped", f"its oven is unwatched: {error}")
            if self._controls and self.aim_c() is None and self._state.stressed:
                await self._stop(self._oven)

    async def _look(self, oven: Station[Oven]) -> OvenState:
        before = self._seen
        for _ in range(TRIES):
            seen = await oven.call(lambda oven: oven.state())
            steady = before is not None and _settings(before) == _settings(seen)
            previous = before.temperature_c if before else None
            if steady and not (seen.alarms or self._guard.doubts(seen.temperature_c, previous)):
                break
            before = seen
        self._seen = seen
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
            self._watch_band(celsius)

    def _watch(self, guard: Guard, celsius: float | None) -> None:
        recorder, now = self._recorder, self._recorder.now()
        heating = self._controls and self._seen is not None and self._seen.running
        if why := guard.check(now, celsius, self.aim_c() if heating else None):
            holds.hold(recorder, self.name, "tripped", why)
        elif guard.is_frozen(now):
            message = f"Check the oven: {guard.frozen_message(now)}."
            recorder.alarm(f"frozen:{self.name}:{guard.sensor}", self.name, message)
        elif recorder.ledger.alarms:
            recorder.recover(f"frozen:{self.name}:{guard.sensor}", "The sensor moves again.")

    def _watch_band(self, celsius: float) -> None:
        """Raise an alarm for a cell that stays out of tolerance, on either side."""
        recorder, (low, high) = self._recorder, self.cell.band_c
        stressing = self._state.phase is Phase.STRESS and self.aim_c() is not None
        if not stressing or low <= celsius <= high:
            self._was_in_band, self._straying_since_s = stressing, None
            recorder.recover(f"band:{self.name}", f"It is at {celsius:g} °C.")
        elif self._straying_since_s is None:
            self._straying_since_s = recorder.now()
        else:
            strayed_s = recorder.now() - self._straying_since_s
            warming = celsius < low and not self._was_in_band
            if strayed_s >= (self.cell.heat_up_s if warming else _STRAYING_POLLS * self._period_s):
                message = (
                    f"It is at {celsius:g} °C, and has been outside {low:g} to {high:g} °C "
                    f"for {format_duration(strayed_s)}. Values are not judged meanwhile."
                )
                recorder.alarm(f"band:{self.name}", self.name, message)

    async def _steer(self, oven: Station[Oven], seen: OvenState, was_silent: bool) -> None:
        recorder, aim_c = self._recorder, self.aim_c()
        if aim_c is not None and self._state.oven_c != aim_c:
            await self._heat(oven, aim_c, f"Heating to {aim_c:g} °C.")
        elif aim_c is not None and not (seen.running and _is_set_to(seen, aim_c)):
            await self._explain(oven, seen, aim_c, was_silent)
        elif aim_c is not None:
            recorder.recover(f"setpoint:{self.name}", "Its setpoint is the plan's again.")
        if self.aim_c() is None and not self._may_run_on():
            await self._stop(oven)

    def _may_run_on(self) -> bool:
        """An oven that was preheated for a continuous test is not stopped for the first reading."""
        starting = self._state.phase is Phase.READING and not self._state.stressed
        continuous = self._recorder.plan.procedure == "continuous"
        return starting and continuous and holds.wants_stress(self._recorder, self.name)

    async def _explain(
        self, oven: Station[Oven], seen: OvenState, aim_c: float, was_silent: bool
    ) -> None:
        """The oven is not as it was left. Restore it only if a power cut is the likely cause."""
        recorder = self._recorder
        forgot = seen.setpoint_c is not None and not _is_set_to(seen, aim_c)
        forgot &= f"setpoint:{self.name}" not in recorder.ledger.alarms
        unwatched = self._gaps_seen != recorder.gaps
        pc_died = self._gaps_seen < 0 and recorder.lost_power
        if was_silent or pc_died or (unwatched and forgot):
            if recorder.plan.after_power_cut == "reheat":
                self._was_in_band = False
                await self._heat(oven, aim_c, f"Reheating to {aim_c:g} °C after a power cut.", True)
            else:
                holds.hold(recorder, self.name, "power_cut", "the oven has had a power cut")
        elif not seen.running:
            holds.hold(recorder, self.name, "panel", "the oven was stopped at its panel")
        else:
            message = f"Its setpoint was changed at the panel to {seen.setpoint_c} °C."
            recorder.alarm(f"setpoint:{self.name}", self.name, f"{message} It is left so.")

    async def _heat(
        self, oven: Station[Oven], aim_c: float, message: str, alert: bool = False
    ) -> None:
        self._seen = None
        try:
            await oven.call(lambda oven: oven.heat(aim_c))
        except Refused as error:
            holds.hold(self._recorder, self.name, "tripped", f"the oven will not heat: {error}")
        else:
            self._recorder.tell(Kind.OVEN, self.name, message, setpoint_c=aim_c, alert=alert)

    async def _stop(self, oven: Station[Oven]) -> None:
        recorder = self._recorder
        if not self.safe:
            try:
                await oven.call(lambda oven: oven.standby())
            except InstrumentError as error:
                self.failed_stops += 1
                message = f"A PERSON MUST ACT: the oven may still be heating. {error}"
                recorder.alarm(f"unsafe:{self.name}", self.name, message, urgent=True)
                return
            self._seen = OvenState(None, None, running=False)
            recorder.tell(Kind.OVEN, self.name, "The oven is in standby.", setpoint_c=None)
        elif self._state.oven_c is not None:
            recorder.tell(Kind.OVEN, self.name, "The oven is in standby.", setpoint_c=None)
        self.failed_stops = 0
        recorder.recover(f"unsafe:{self.name}", "The oven has stopped.")


def _settings(seen: OvenState) -> tuple[bool, float | None]:
    return seen.running, seen.setpoint_c


def _is_set_to(seen: OvenState, aim_c: float) -> bool:
    return seen.setpoint_c is not None and abs(seen.setpoint_c - aim_c) <= _SAME_SETPOINT_K
