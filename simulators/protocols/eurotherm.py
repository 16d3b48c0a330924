"""Eurotherm 2400 and 3200: scaled integers, with a copy as floats from 8000h up."""

from collections.abc import Sequence
from typing import ClassVar

from simulators.protocols.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusError
from simulators.protocols.modbus_controller import ModbusController, Register, constant, within

IEEE_REGION = 0x8000
PADDING = 0x8000
ALARM_1, MANUAL, SENSOR_BREAK = 1, 1 << 4, 1 << 5
LOWEST_C = 0.0


class Eurotherm2400(ModbusController):
    """Stopped, it is in manual with no output. A change to manual alone keeps the output it had.

    Beyond its driver's options, `decimals` (default 1) sets the scale of its integers.
    """

    functions = frozenset({3, 4, 6, 7, 8, 16})
    ignores_unknown_functions = True
    refusal_code = ILLEGAL_VALUE
    unmapped_word = 0x5A5A  # undefined, and no error
    MODEL: ClassVar[int] = 0x2404
    PROGRAM_RESET: ClassVar[int] = 1
    PER_MINUTE: ClassVar[int] = 1

    def map_registers(self) -> dict[int, Register]:
        decimals = int(self.option("decimals", 1))
        target = Register(self._target, self._set_target, "float32")
        output = Register(self._output, type="float32")
        floats = {
            1: Register(self.process_value, type="float32"),
            2: target,
            3: Register(output.read, self._set_output, "float32"),
            4: output,
            5: Register(self._target, type="float32"),
            24: target,
            25: self.setting(25, 0.0, type="float32"),
            34: self.setting(34, 0.0, type="float32"),
            35: self.setting(35, 0.0, type="float32"),
            111: Register(lambda: self.to_wire(self.oven.spec.ceiling_c), type="float32"),
            112: Register(lambda: self.to_wire(LOWEST_C), type="float32"),
        }
        words = {
            15: self.setting(15, 0, allowed=[0]),
            23: constant(self.PROGRAM_RESET),
            74: Register(lambda: self._status() & 0xFF),
            75: Register(self._status),
            87: constant(0),
            107: constant(0x0304),
            122: constant(self.MODEL),
            199: Register(lambda: self._standby, self._set_standby),
            258: Register(lambda: not self.sensor_works()),
            259: constant(0),
            273: Register(self._in_manual, self._set_manual),
            274: self.setting(274, 0, allowed=[0, 1]),
            276: self.setting(276, 0, allowed=[0]),
            516: Register(self.fahrenheit),
            525: constant(decimals),
            531: self.setting(531, self.PER_MINUTE, allowed=[0, 1, 2]),
            12550: constant(0),
        }
        registers = dict(words)
        for address, register in words.items():
            registers[IEEE_REGION + 2 * address] = register
            registers[IEEE_REGION + 2 * address + 1] = constant(-PADDING)
        for address, register in floats.items():
            registers[address] = _scaled(register, 10 if address in (3, 4, 34) else 10**decimals)
            registers[IEEE_REGION + 2 * address] = register
        return registers

    def power_on(self) -> None:
        super().power_on()
        self._standby = False
        self._manual_percent: float | None = None

    def read_words(self, address: int, count: int) -> list[int]:
        if address >= IEEE_REGION and (address % 2 or count % 2):
            raise ModbusError(ILLEGAL_ADDRESS)
        return super().read_words(address, count)

    def write_words(self, address: int, words: Sequence[int], function: int) -> None:
        if address >= IEEE_REGION and (function == 6 or address % 2 or len(words) % 2):
            raise ModbusError(ILLEGAL_ADDRESS)
        while words:
            size = 2 if address >= IEEE_REGION else 1
            # Function 16 discards a value for a parameter that is not configured, in silence.
            if function == 6 or address in self.registers:
                whole = self.registers.get(address, constant(0)).size == size
                super().write_words(address, words[: size if whole else 1], function)
            address, words = address + size, words[size:]

    def diagnose(self, function: int, data: bytes) -> bytes:
        return bytes(self.read_words(74, 1)) if function == 7 else data

    def _in_manual(self) -> bool:
        if not self.oven.running and not self._standby:  # however it came to be stopped
            self._manual_percent = 0.0
        return self._manual_percent is not None

    def _output(self) -> float:
        return (
            (self._manual_percent or 0.0) if self._in_manual() else self.controller.output_percent()
        )

    def _set_manual(self, state: float) -> None:
        self._manual_percent = self._output() if within(state, 0, 1) else None
        self._control()

    def _set_output(self, percent: float) -> None:
        if not self._in_manual():
            raise ModbusError(ILLEGAL_VALUE)
        self._manual_percent = within(percent, 0, 100)
        self._control()

    def _set_standby(self, state: float) -> None:
        self._in_manual()
        self._standby = bool(within(state, 0, 1))
        self._control()

    def _control(self) -> None:
        """Any manual output above zero is taken to hold the oven at its setpoint."""
        self.controller.set(running=not self._standby and self._manual_percent != 0)

    def _target(self) -> float:
        return self.to_wire(self.oven.setpoint_c)

    def _set_target(self, degrees: float) -> None:
        celsius = within(self.from_wire(degrees), LOWEST_C, self.oven.spec.ceiling_c)
        self.controller.set(setpoint_c=celsius)

    def _status(self) -> int:
        return (
            ALARM_1 * self.controller.suffers("alarm")
            | MANUAL * self._in_manual()
            | SENSOR_BREAK * (not self.sensor_works())
        )


class Eurotherm3200(Eurotherm2400):
    MODEL = 0x3216
    PROGRAM_RESET = 0
    PER_MINUTE = 0


def _scaled(register: Register, scale: int) -> Register:
    write = register.write
    return Register(
        lambda: register.read() * scale,
        None if write is None else lambda digits: write(digits / scale),
    )
