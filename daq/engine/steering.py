"""Tells one cell's oven to heat or to stop, so that it does what the ledger wants of it."""

from collections.abc import Callable

from daq.engine import holds
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.monitor import Phase
from daq.records import Kind
from drivers import InstrumentError, Oven, OvenState, Refused

_SAME_SETPOINT_K = 0.6  # a controller may round to whole degrees


class Steering:
    """`seen` is the last look at the oven, or None where its state is not known."""

    def __init__(self, name: str, recorder: Recorder, on_reheat: Callable[[], None]) -> None:
        self.name, self._recorder, self._on_reheat = name, recorder, on_reheat
        self._cell, self._state = recorder.plan.cells[name], recorder.ledger.cells[name]
        self.controls = recorder.plan.controls_oven(name)
        self.seen: OvenState | None = None
        self.failed_stops = 0
        self._gaps_seen = -1  # so the first look also counts as one after a gap

    @property
    def safe(self) -> bool:
        """Whether there is nothing left for lifedaq to turn off."""
        return not self.controls or (self.seen is not None and not self.seen.running)

    def aim_c(self) -> float | None:
        """Return the temperature that the oven should be at, or None for standby."""
        if not holds.wants_stress(self._recorder, self.name):
            return None
        if self._state.phase is Phase.CALIBRATING:
            return self._recorder.plan.calibration_steps_c(self.name)[int(self._state.target)]
        emptied = self._state.out and self._recorder.plan.procedure == "continuous"
        return self._cell.aim_c if self._state.phase is Phase.STRESS or emptied else None

    async def steer(self, oven: Station[Oven], seen: OvenState, was_silent: bool) -> None:
        recorder, aim_c = self._recorder, self.aim_c()
        if aim_c is not None and self._state.oven_c != aim_c:
            await self._heat(oven, aim_c, f"Heating to {aim_c:g} °C.")
        elif aim_c is not None and not (seen.running and _is_set_to(seen, aim_c)):
            await self._explain(oven, seen, aim_c, was_silent)
        elif aim_c is not None:
            recorder.recover(f"setpoint:{self.name}", "Its setpoint is the plan's again.")
        if self.aim_c() is None and not self._may_run_on():
            await self.stop(oven)
        self._gaps_seen = recorder.gaps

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
                self._on_reheat()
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
        self.seen = None
        try:
            await oven.call(lambda oven: oven.heat(aim_c))
        except Refused as error:
            holds.hold(self._recorder, self.name, "tripped", f"the oven will not heat: {error}")
        else:
            self._recorder.tell(Kind.OVEN, self.name, message, setpoint_c=aim_c, alert=alert)

    async def stop(self, oven: Station[Oven]) -> None:
        recorder = self._recorder
        # One that was heated is told to stop even if it has, since it may only be pausing.
        if not self.safe or self._state.oven_c is not None:
            try:
                await oven.call(lambda oven: oven.standby())
            except InstrumentError as error:
                self.failed_stops += 1
                message = f"A PERSON MUST ACT: the oven may still be heating. {error}"
                recorder.alarm(f"unsafe:{self.name}", self.name, message, urgent=True)
                return
            self.seen = OvenState(None, None, running=False)
            recorder.tell(Kind.OVEN, self.name, "The oven is in standby.", setpoint_c=None)
        self.failed_stops = 0
        recorder.recover(f"unsafe:{self.name}", "The oven has stopped.")


def _is_set_to(seen: OvenState, aim_c: float) -> bool:
    return seen.setpoint_c is not None and abs(seen.setpoint_c - aim_c) <= _SAME_SETPOINT_K
