"""Watlow F4 controllers. They have no run switch: a setpoint below the low limit is "off"."""

from pydantic import Field

from drivers.degrees import Degrees, ScaleWatch, plausible
from drivers.driver import Driver, wire_s
from drivers.errors import Refused, WrongInstrument
from drivers.link import Link
from drivers.modbus import Block, Modbus, ModbusOptions, signed
from drivers.roles import Identity, OvenState

_MODEL, _SAVE, _INPUT, _ALARM_2, _OPERATION, _SETPOINT = 0, 25, 100, 106, 200, 300
_LIMITS, _DECIMALS, _UNIT, _END_PROFILE, _PROFILE_SETPOINT = 602, 606, 901, 1217, 4122
_FIRST_EVENT = 2000
_PROFILE_STATES = (2, 3)


class WatlowF4Options(ModbusOptions):
    run_event: int | None = Field(
        None, ge=1, le=8, description="The event output that is wired as the chamber's run switch."
    )
    model_number: int = Field(5280, description="What register 0 must hold.")


class WatlowF4:
    def __init__(self, link: Link, options: WatlowF4Options) -> None:
        self._unit = Modbus(link, options, (Block(_INPUT, 4), Block(_INPUT, 1)))
        self._model_number = options.model_number
        self._switch = options.run_event and _FIRST_EVENT + 10 * (options.run_event - 1)
        self._degrees = Degrees("C")
        self._low = self._high = 0
        self._unsaved = False
        self._watch = ScaleWatch()

    def connect(self) -> Identity:
        self._watch = ScaleWatch()
        with self._unit.connecting("a Watlow F4"):
            if (model := self._unit.word(_MODEL)) != self._model_number:
                raise WrongInstrument(
                    f"{self._unit.name} has model number {model}, not an F4's "
                    f"{self._model_number}. Check the address and the driver, or set "
                    "`model_number`."
                )
            self._read_scale()
        return Identity("F4")

    def state(self) -> OvenState:
        unit = self._unit
        block, setpoint = unit.read(_INPUT, 3), signed(unit.word(_SETPOINT))
        if self._watch.suspects(signed(block[0]), setpoint):
            self._read_scale()
            block, setpoint = unit.read(_INPUT, 3), signed(unit.word(_SETPOINT))
        self._watch.note(signed(block[0]), setpoint)

        temperature_c: float | None = self._degrees.to_celsius(signed(block[0]))
        alarms = [f"alarm {n}" for n, word in ((1, block[2]), (2, unit.word(_ALARM_2))) if word]
        if block[1] or not plausible(temperature_c or 0):
            temperature_c = None
            alarms.append(f"sensor fault (input error {block[1]})")
        if in_profile := self._in_profile():  # it counts as running: any step may heat
            setpoint = signed(unit.word(_PROFILE_SETPOINT))
        if setpoint < self._low:
            return OvenState(temperature_c, None, in_profile, tuple(alarms))
        running = in_profile or not self._switch or bool(unit.word(self._switch))
        return OvenState(temperature_c, self._degrees.to_celsius(setpoint), running, tuple(alarms))

    def heat(self, setpoint_c: float) -> None:
        self._read_scale()
        if self._in_profile():
            raise Refused(f"{self._unit.name} is running a profile. End it at the panel.")
        raw = round(self._degrees.from_celsius(setpoint_c))
        self._degrees.require_within(self._unit.name, raw, self._low, self._high)
        self._hold(raw, f"the setpoint {setpoint_c:g} °C", run=True)

    def standby(self) -> None:
        self._read_scale()
        if self._in_profile():
            self._unit.write(_END_PROFILE, [1])
            self._unit.confirm(lambda: not self._in_profile(), "the end of its profile")
        off = min(signed(self._unit.word(_SETPOINT)), self._low - 1)
        self._hold(off, "the setpoint that turns its loop off", run=False)

    def _hold(self, raw: int, what: str, *, run: bool) -> None:
        # If this is cut short after a write, the next try finds no change, and must still save.
        unit, changed, self._unsaved = self._unit, self._unsaved, True
        if self._switch and not run:
            changed |= unit.ensure(self._switch, [0], "its run switch")
        changed |= unit.ensure(_SETPOINT, [raw & 0xFFFF], what)
        if self._switch and run:
            changed |= unit.ensure(self._switch, [1], "its run switch")
        if changed:  # or a power cut would bring an older setpoint back
            unit.write(_SAVE, [0])
        self._unsaved = False

    def _in_profile(self) -> bool:
        return self._unit.word(_OPERATION) in _PROFILE_STATES

    def _read_scale(self) -> None:
        unit = self._unit
        decimals, celsius = unit.word(_DECIMALS), unit.word(_UNIT)
        if decimals > 3 or celsius > 1:
            raise Refused(
                f"{unit.name} reports {decimals} decimals and temperature unit {celsius}. "
                "Check its input set-up."
            )
        self._degrees = Degrees("C" if celsius else "F", 10.0**-decimals)
        self._low, self._high = map(signed, unit.read(_LIMITS, 2))


WATLOW_F4 = Driver(
    name="watlow-f4",
    roles=frozenset({"oven"}),
    options=WatlowF4Options,
    build=WatlowF4,
    duration_s=lambda options, serial, inputs: wire_s(serial, 92),
)
