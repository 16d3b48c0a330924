"""Eurotherm 2400 and 3200 controllers.

Temperatures go through the floating-point copy of the registers, which needs no guess at the
decimal point. There is no run switch, so standby is manual mode at zero power: unlike a low
setpoint, that takes the output away from the loop, and so from a program or a remote setpoint.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from drivers.degrees import Degrees, ScaleWatch, plausible
from drivers.driver import Driver, wire_s
from drivers.errors import Refused, WrongInstrument
from drivers.link import Link
from drivers.modbus import Block, Modbus, ModbusOptions, to_float
from drivers.roles import Identity, OvenState

_VALUE, _OUTPUT, _PROGRAM, _STATUS, _VERSION, _MODEL = 1, 3, 23, 75, 107, 122
_MODE, _MANUAL, _REMOTE, _UNIT = 199, 273, 276, 516  # 199 is never written: that can do damage
_FLOAT_VALUE, _FLOAT_TARGET, _FLOAT_WORKING, _FLOAT_LOW_LIMIT = 0x8002, 0x8004, 0x800A, 0x80E0
_ROOM_C = 25.0
_MANUAL_BIT, _SENSOR_BITS = 1 << 4, 1 << 5 | 1 << 10
_HALTED = (1, 2)  # standby, configuration
_UNITS: dict[int, Literal["C", "F", "K"]] = {0: "C", 1: "F", 2: "K"}
_ALARMS = {n: f"alarm {n + 1}" for n in range(4)} | {
    5: "sensor break",
    6: "loop break",
    10: "sensor out of range",
}


@dataclass(frozen=True)
class _Series:
    name: str
    alarms: Mapping[int, str]  # by bit of the status word
    in_program: tuple[int, ...]


_2400 = _Series(
    "2400",
    _ALARMS | {7: "heater fail", 11: "DC module fault", 13: "remote input broken"},
    (2, 4, 8),
)
_3200 = _Series(
    "3200",
    _ALARMS
    | {
        7: "low load current",
        8: "leakage current",
        11: "overcurrent",
        14: "remote setpoint failed",
    },
    (1, 2),
)


class Eurotherm:
    def __init__(self, series: _Series, link: Link, options: ModbusOptions) -> None:
        self._series = series
        self._unit = Modbus(link, options, (Block(_VALUE, 3), Block(_VALUE, 1)))
        self._degrees = Degrees("C")
        self._low_limit = 0.0
        self._watch = ScaleWatch()

    def connect(self) -> Identity:
        unit, name = self._unit, self._series.name
        self._watch = ScaleWatch()
        with unit.connecting(f"a Eurotherm {name}"):
            # A 3200's model code is not known, so it is only told from a 2400.
            if ((model := unit.word(_MODEL)) >> 8 == 0x24) != (name == "2400"):
                raise WrongInstrument(
                    f"{unit.name} has model code {model:04X}h, which is not a Eurotherm {name}'s. "
                    "Check the address and the driver."
                )
            version = unit.word(_VERSION)
            self._read_scale()
            self._look()
        return Identity(name, firmware=f"{version >> 8:x}.{version & 0xFF:02x}")

    def state(self) -> OvenState:
        value, target, output = self._look()
        if self._watch.suspects(value, target):
            self._read_scale()
            value, target, output = self._look()
        self._watch.note(value, target)

        status = self._unit.word(_STATUS)
        alarms = [name for bit, name in self._series.alarms.items() if status >> bit & 1]
        temperature_c: float | None = self._degrees.to_celsius(value)
        if status & _SENSOR_BITS:
            temperature_c = None
        elif not plausible(self._degrees.to_celsius(value)):
            temperature_c = None
            alarms.append(f"sensor fault (it reads {value:g})")
        manual = bool(status & _MANUAL_BIT)
        if manual and output > 0:
            alarms.append("manual mode")
        # With a broken sensor, automatic control gives a fixed power, which need not be zero.
        heating = output > 0 if manual else temperature_c is None or not self._is_down(target)
        running = heating and self._unit.word(_MODE) not in _HALTED
        return OvenState(temperature_c, self._degrees.to_celsius(target), running, tuple(alarms))

    def heat(self, setpoint_c: float) -> None:
        unit = self._unit
        self._read_scale()
        # In each of these it would accept the target, and not follow it.
        for address, values, condition in (
            (_MODE, _HALTED, "is in standby or being configured"),
            (_REMOTE, (1,), "follows a remote setpoint"),
            (_PROGRAM, self._series.in_program, "is running a program"),
        ):
            if unit.word(address) in values:
                raise Refused(f"{unit.name} {condition}. End that at the panel.")
        raw = self._degrees.from_celsius(setpoint_c)
        unit.ensure_float(_FLOAT_TARGET, raw, "high_first", f"the setpoint {setpoint_c:g} °C")
        unit.ensure(_MANUAL, [0], "automatic control")

    def standby(self) -> None:
        self._unit.ensure(_MANUAL, [1], "manual mode")
        if self._output() != 0:  # the whole-number register would show 0.4 % as zero
            self._unit.write(_OUTPUT, [0])
            self._unit.confirm(lambda: self._output() == 0, "zero power")

    def _is_down(self, target: float) -> bool:
        """Whether a person has stopped it the only other way: by turning it right down."""
        floor = min(self._low_limit, self._degrees.from_celsius(_ROOM_C))
        # A program or a remote setpoint shows in the working setpoint, and not in the target.
        return target <= floor and self._float(_FLOAT_WORKING) <= floor

    def _float(self, address: int) -> float:
        return to_float(self._unit.read(address, 2), "high_first")

    def _output(self) -> float:
        return self._look()[2]

    def _look(self) -> list[float]:
        """Return the process value, the target and the output."""
        words = self._unit.read(_FLOAT_VALUE, 6)
        return [to_float(words[n : n + 2], "high_first") for n in (0, 2, 4)]

    def _read_scale(self) -> None:
        if (degrees := _UNITS.get(self._unit.word(_UNIT))) is None:
            raise Refused(f"{self._unit.name} has no temperature unit. Set one at the panel.")
        self._degrees = Degrees(degrees)
        self._low_limit = self._float(_FLOAT_LOW_LIMIT)


def _driver(series: _Series) -> Driver:
    return Driver(
        name=f"eurotherm-{series.name}",
        roles=frozenset({"oven"}),
        options=ModbusOptions,
        build=partial(Eurotherm, series),
        duration_s=lambda options, serial, inputs: wire_s(serial, 76),
    )


EUROTHERM_2400 = _driver(_2400)
EUROTHERM_3200 = _driver(_3200)
