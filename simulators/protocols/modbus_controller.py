"""Oven controllers as tables of Modbus registers."""

import math
import struct
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from simulators.protocols.controller import Controller
from simulators.protocols.instrument import Rig
from simulators.protocols.modbus import (
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    ModbusDevice,
    ModbusError,
)
from simulators.spec import InstrumentSpec


@dataclass(frozen=True)
class Register:
    """A signed word, or a float in two words. Without `write` it is read-only."""

    read: Callable[[], float]
    write: Callable[[float], None] | None = None
    type: Literal["int16", "float32"] = "int16"

    @property
    def size(self) -> int:
        return 2 if self.type == "float32" else 1


def constant(value: float, type: Literal["int16", "float32"] = "int16") -> Register:
    """Return a register that always reads the same."""
    return Register(lambda: value, type=type)


def within(value: float, low: float, high: float) -> float:
    """Return a written value, or refuse it."""
    if not low - 1e-3 <= value <= high + 1e-3:  # a float32 of a limit may fall just outside it
        raise ModbusError(ILLEGAL_VALUE)
    return value


class ModbusController(ModbusDevice):
    """The sensor is sampled once a request, so that a value and its status always agree."""

    unmapped_word: int | None = 0  # what other registers read; None refuses them
    refusal_code = DEVICE_FAILURE
    high_word_first = True

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        self.controller = Controller(self)
        self.oven = self.controller.oven
        self.stored: dict[int, float] = {}
        self._sensor_works: bool | None = None
        if order := self.option("word_order"):
            self.high_word_first = str(order).startswith(("high", "big"))
        self.registers = self.map_registers()

    @abstractmethod
    def map_registers(self) -> dict[int, Register]:
        """Return the registers, by wire address."""

    def power_on(self) -> None:
        self.controller.power_on()

    def power_off(self) -> None:
        self.controller.set(running=False)

    def fahrenheit(self) -> bool:
        """Say whether temperatures on the wire are in °F."""
        return self.controller.suffers("fahrenheit")

    def to_wire(self, celsius: float) -> float:
        return celsius * 1.8 + 32 if self.fahrenheit() else celsius

    def from_wire(self, degrees: float) -> float:
        return (degrees - 32) / 1.8 if self.fahrenheit() else degrees

    def sensor_works(self) -> bool:
        if self._sensor_works is None:
            self._sensor_works = self.controller.measure()
        return self._sensor_works

    def process_value(self) -> float:
        """Return the temperature in the wire's unit: the last good one, if the sensor is broken."""
        self.sensor_works()
        return self.to_wire(self.controller.last_good_c)

    def setting(
        self,
        address: int,
        default: float,
        allowed: Sequence[int] = (),
        type: Literal["int16", "float32"] = "int16",
    ) -> Register:
        """Return a register that keeps what is written to it, in `stored`."""
        self.stored[address] = default

        def write(value: float) -> None:
            if allowed and value not in allowed:
                raise ModbusError(ILLEGAL_VALUE)
            self.stored[address] = value

        return Register(lambda: self.stored[address], write, type)

    def takes_writes(self) -> bool:
        """Refuse a write, or say whether it is to have any effect."""
        if self.controller.suffers("remote_protect"):
            raise ModbusError(self.refusal_code)
        return not self.controller.suffers("drop_writes")

    def read_words(self, address: int, count: int) -> list[int]:
        self._sensor_works = None
        words: list[int] = []
        while len(words) < count:
            if register := self.registers.get(address + len(words)):
                words += self.encode(register)
            elif self.unmapped_word is None:
                raise ModbusError(ILLEGAL_ADDRESS)
            else:
                words.append(self.unmapped_word)
        return words[:count]

    def write_words(self, address: int, words: Sequence[int], function: int) -> None:
        while words:
            register = self.registers.get(address)
            if register is None or register.write is None or len(words) < register.size:
                raise ModbusError(ILLEGAL_ADDRESS)
            if self.takes_writes():
                register.write(self.decode(words[: register.size]))
                self.oven.writes += 1
            address, words = address + register.size, words[register.size :]

    def encode(self, register: Register) -> list[int]:
        value = register.read()
        if register.type == "int16":
            return [min(max(round(value), -0x8000), 0x7FFF) & 0xFFFF]
        words = list(struct.unpack(">HH", struct.pack(">f", value)))
        return words if self.high_word_first else words[::-1]

    def decode(self, words: Sequence[int]) -> float:
        if len(words) == 1:
            return words[0] - 0x10000 if words[0] & 0x8000 else words[0]
        ordered = words if self.high_word_first else words[::-1]
        value: float = struct.unpack(">f", struct.pack(">HH", *ordered))[0]
        if not math.isfinite(value):
            raise ModbusError(ILLEGAL_VALUE)
        return value
