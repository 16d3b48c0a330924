"""Watlow F4T and EZ-Zone PM controllers: the same floats and codes, at different addresses."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from drivers.degrees import Degrees, ScaleWatch, plausible
from drivers.driver import Driver, wire_s
from drivers.errors import Refused
from drivers.link import Link
from drivers.modbus import Block, Modbus, ModbusOptions, Word, WordOrder, to_float
from drivers.roles import Identity, OvenState

_NONE, _OFF, _ON, _AUTO, _MANUAL = 61, 62, 63, 10, 54
_UNITS: dict[int, Literal["C", "F"]] = {15: "C", 30: "F"}
_INPUT_ERRORS = {65: "open", 127: "shorted", 140: "measurement", 139: "calibration", 141: "RTD"}
_ALARMING = (7, 8, 28)  # high, low, error
_TRIPPED = (51, 52, 28)
_PROFILE_STATE, _PROFILE_ACTION, _PROFILE_SETPOINT = 16568, 16566, 2810
_IN_PROFILE, _END_PROFILE = (149, 146), 148
_EVENT_1 = 16594


class _Flag(NamedTuple):
    name: str
    address: int
    raised: Container[int]


@dataclass(frozen=True)
class _Map:
    model: str
    input: int  # a float, and then its error
    setpoint: int
    limits: int  # the lowest setpoint, and then the highest
    mode: int
    unit: int
    flags: tuple[_Flag, ...]
    has_profiles: bool = False
    switch: int | None = None


class _Options(ModbusOptions):
    word_order: WordOrder = Field("low_first", description="Which half of a float comes first.")
    degrees: Literal["C", "F"] | None = Field(
        None, description="The unit on the wire, for firmware that reports it wrongly."
    )


class WatlowPmOptions(_Options):
    map: int = Field(1, ge=1, le=2, description="The data map that is set in the controller.")


class WatlowF4tOptions(_Options):
    input_register: Word = Field(27586, description="The analog input of the oven's sensor.")
    run_event: int | None = Field(
        None, ge=1, le=1, description="1 if event output 1 is wired as the chamber's run switch."
    )


class WatlowEz:
    def __init__(self, unit: Modbus, registers: _Map, options: _Options) -> None:
        self._unit = unit
        self._map = registers
        self._options = options
        self._flags = registers.flags
        self._degrees = Degrees("C")
        self._low = self._high = 0.0
        self._watch = ScaleWatch()

    def connect(self) -> Identity:
        self._watch = ScaleWatch()
        with self._unit.connecting(f"a Watlow {self._map.model}"):
            self._mode()
            self._read_scale()
        self._flags = tuple(filter(self._is_fitted, self._map.flags))
        return Identity(self._map.model)

    def state(self) -> OvenState:
        unit = self._unit
        value, error, setpoint = self._look()
        if self._watch.suspects(value, setpoint):
            self._read_scale()
            value, error, setpoint = self._look()
        self._watch.note(value, setpoint)

        alarms = [flag.name for flag in self._flags if unit.word(flag.address) in flag.raised]
        temperature_c: float | None = self._degrees.to_celsius(value)
        # During an input error, the value stays at the last good one.
        if error != _NONE or not plausible(self._degrees.to_celsius(value)):
            temperature_c = None
            alarms.append(f"sensor fault ({_INPUT_ERRORS.get(error, f'input error {error}')})")
        if (mode := self._mode()) == _MANUAL:
            alarms.append("manual mode")
        switch = self._map.switch
        running = mode != _OFF and (switch is None or unit.word(switch) == _ON)
        if self._in_profile():  # it works the loop and the events, whatever they were set to
            setpoint, running = self._float(_PROFILE_SETPOINT), True
        setpoint_c = self._degrees.to_celsius(setpoint)
        return OvenState(temperature_c, setpoint_c, running, tuple(dict.fromkeys(alarms)))

    def heat(self, setpoint_c: float) -> None:
        unit = self._unit
        self._read_scale()
        if self._in_profile():
            raise Refused(f"{unit.name} is running a profile. End it at the panel.")
        raw = self._degrees.from_celsius(setpoint_c)
        self._degrees.require_within(unit.name, raw, self._low, self._high)
        what = f"the setpoint {setpoint_c:g} °C"
        unit.ensure_float(self._map.setpoint, raw, self._options.word_order, what)
        unit.ensure(self._map.mode, [_AUTO], "automatic control")
        if self._map.switch is not None:
            unit.ensure(self._map.switch, [_ON], "its run switch")

    def standby(self) -> None:
        unit = self._unit
        if self._in_profile():
            unit.write(_PROFILE_ACTION, [_END_PROFILE])
            unit.confirm(lambda: not self._in_profile(), "the end of its profile")
        unit.ensure(self._map.mode, [_OFF], "control off")
        if self._map.switch is not None:
            unit.ensure(self._map.switch, [_OFF], "its run switch")

    def _look(self) -> tuple[float, int, float]:
        *value, error = self._unit.read(self._map.input, 3)
        return to_float(value, self._options.word_order), error, self._float(self._map.setpoint)

    def _float(self, address: int) -> float:
        return to_float(self._unit.read(address, 2), self._options.word_order)

    def _mode(self) -> int:
        if (mode := self._unit.word(self._map.mode)) not in (_OFF, _AUTO, _MANUAL):
            raise Refused(f"{self._unit.name} has {mode} for its control mode. Check its data map.")
        return mode

    def _in_profile(self) -> bool:
        return self._map.has_profiles and self._unit.word(_PROFILE_STATE) in _IN_PROFILE

    def _is_fitted(self, flag: _Flag) -> bool:
        try:
            self._unit.word(flag.address)
        except Refused:
            return False
        return True

    def _read_scale(self) -> None:
        name = self._unit.name
        degrees = self._options.degrees or _UNITS.get(self._unit.word(self._map.unit))
        if degrees is None:
            raise Refused(f"{name} reports neither °C nor °F. Check its data map.")
        self._degrees = Degrees(degrees)
        low, high = self._float(self._map.limits), self._float(self._map.limits + 2)
        # With their words swapped, round numbers come out as nearly zero, or as enormous.
        if not -1e5 < low <= high - 1 < 1e5:
            raise Refused(
                f"{name} has setpoint limits of {low:g} and {high:g}. Check `word_order`."
            )
        self._low, self._high = low, high


def _alarms(first: int, stride: int) -> tuple[_Flag, ...]:
    return tuple(_Flag(f"alarm {n + 1}", first + n * stride, _ALARMING) for n in range(2))


def _markers(registers: _Map) -> tuple[Block, Block]:
    return Block(registers.limits, 4), Block(registers.input, 2)


_PM_MAPS = {
    1: _Map(
        "PM",
        360,
        2160,
        2164,
        1880,
        2490,
        (*_alarms(1496, 50), _Flag("limit tripped", 690, _TRIPPED)),
    ),
    2: _Map(
        "PM",
        360,
        2640,
        2644,
        2360,
        2970,
        (*_alarms(1896, 60), _Flag("limit tripped", 730, _TRIPPED)),
    ),
}
_F4T_FLAGS = (
    *_alarms(1356, 100),
    _Flag("limit tripped", 11250, (28,)),
    _Flag("limit tripped", 11264, (32,)),
    _Flag("limit tripped", 11288, _TRIPPED),
)


def _build_pm(link: Link, options: WatlowPmOptions) -> WatlowEz:
    registers = _PM_MAPS[options.map]
    return WatlowEz(Modbus(link, options, _markers(registers)), registers, options)


def _build_f4t(link: Link, options: WatlowF4tOptions) -> WatlowEz:
    framing = options.framing or ("rtu" if link.address.device else "tcp")
    registers = _Map(
        "F4T",
        input=options.input_register,
        setpoint=2782,
        limits=2774,
        mode=2730,
        unit=6730 if framing == "tcp" else 14080,  # each of its ports has its own
        flags=_F4T_FLAGS,
        has_profiles=True,
        switch=_EVENT_1 if options.run_event else None,
    )
    unit = Modbus(link, options.model_copy(update={"framing": framing}), _markers(registers))
    return WatlowEz(unit, registers, options)


WATLOW_PM = Driver(
    name="watlow-pm",
    roles=frozenset({"oven"}),
    options=WatlowPmOptions,
    build=_build_pm,
    duration_s=lambda options, serial, inputs: wire_s(serial, 140),
)

WATLOW_F4T = Driver(
    name="watlow-f4t",
    roles=frozenset({"oven"}),
    options=WatlowF4tOptions,
    build=_build_f4t,
    duration_s=lambda options, serial, inputs: wire_s(serial, 205),
)
