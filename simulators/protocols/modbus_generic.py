"""Modbus devices that a plan defines for itself: an oven controller and a relay board."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from simulators.protocols.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusDevice, ModbusError
from simulators.protocols.modbus_controller import ModbusController, Register, within

UPSCALE = 32767  # what a broken sensor reads where the plan knows no error value


class ModbusOven(ModbusController):
    """It has the registers that its options name, and no others."""

    functions = frozenset({1, 2, 3, 4, 5, 6, 15, 16})
    unmapped_word = None

    def map_registers(self) -> dict[int, Register]:
        self._run: Mapping[str, Any] = self.option("run", {})
        temperature, setpoint = self.option("temperature"), self.option("setpoint")
        registers = {
            _address(temperature): Register(
                lambda: self._temperature(_scale(temperature)), type=_type(temperature)
            ),
            _address(setpoint): Register(
                lambda: self._setpoint() / _scale(setpoint),
                lambda raw: self._set_setpoint(raw * _scale(setpoint)),
                _type(setpoint),
            ),
        }
        self._standby = self.option("standby_setpoint", 0) * _scale(setpoint)
        if self._run and self._run.get("coil") is None:
            registers[_address(self._run)] = Register(self._run_state, self._set_run_state)
        return registers

    def fahrenheit(self) -> bool:
        return bool(self.option("fahrenheit"))

    def read_coil(self, address: int) -> bool:
        if address != self._run.get("coil"):
            raise ModbusError(ILLEGAL_ADDRESS)
        return bool(self._run_state())

    def write_coils(self, address: int, states: Sequence[bool]) -> None:
        if address != self._run.get("coil") or len(states) != 1:
            raise ModbusError(ILLEGAL_ADDRESS)
        if self.takes_writes():
            self._set_run_state(states[0])
            self.oven.writes += 1

    def _temperature(self, scale: float) -> float:
        if self.sensor_works():
            return self.process_value() / scale
        code: float = next(iter(self.option("error_values", ())), UPSCALE)
        return _signed(code) if _type(self.option("temperature")) == "int16" else code

    def _setpoint(self) -> float:
        if self._run or self.oven.running:
            return self.to_wire(self.oven.setpoint_c)
        return float(self._standby)

    def _set_setpoint(self, degrees: float) -> None:
        celsius = within(self.from_wire(degrees), -math.inf, self.oven.spec.ceiling_c)
        running = None if self._run else degrees > self._standby
        self.controller.set(running=running, setpoint_c=celsius)

    def _run_values(self) -> tuple[float, float]:
        return _signed(self._run.get("stop_value", 0)), _signed(self._run.get("run_value", 1))

    def _run_state(self) -> float:
        return self._run_values()[self.oven.running]

    def _set_run_state(self, value: float) -> None:
        if value not in self._run_values():
            raise ModbusError(ILLEGAL_VALUE)
        self.controller.set(running=value == self._run_values()[True])


class ModbusRelay(ModbusDevice):
    """Channel n is the coil `first_coil` + n − 1."""

    functions = frozenset({1, 5, 15})

    def power_on(self) -> None:
        self.closed = frozenset()

    def read_coil(self, address: int) -> bool:
        return self._channel(address) in self.closed

    def write_coils(self, address: int, states: Sequence[bool]) -> None:
        wanted = {self._channel(address + index): state for index, state in enumerate(states)}
        self.closed = self.closed.difference(wanted).union(filter(wanted.get, wanted))

    def _channel(self, address: int) -> int:
        channel = address - int(self.option("first_coil", 0)) + 1
        if not 1 <= channel <= self.option("relays", 8):
            raise ModbusError(ILLEGAL_ADDRESS)
        return channel


def _address(value: Mapping[str, Any]) -> int:
    """A plan says `register`; a driver's options, dumped by field, say `address`."""
    return int(value["register" if "register" in value else "address"])


def _scale(value: Mapping[str, Any]) -> float:
    """Return the degrees that one count stands for."""
    return float(value.get("scale") or 1.0)


def _type(value: Mapping[str, Any]) -> Any:
    return value.get("type") or "int16"


def _signed(word: float) -> float:
    return word - 0x10000 if word >= 0x8000 else word
