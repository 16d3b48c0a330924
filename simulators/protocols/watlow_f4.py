"""Watlow F4: scaled integers over Modbus RTU."""

import math

from simulators.protocols.modbus import ILLEGAL_ADDRESS
from simulators.protocols.modbus_controller import ModbusController, Register, constant, within

LOW_LIMIT_C = 0.0
EVENT_OUTPUTS = range(2000, 2080, 10)


class WatlowF4(ModbusController):
    """It has no run switch: a setpoint below the low limit turns the loop off.

    With `run_event`, that event output must be on as well.

    Beyond its driver's options, `decimals` (default 1) sets the scale of its temperatures.
    """

    refusal_code = ILLEGAL_ADDRESS

    def map_registers(self) -> dict[int, Register]:
        decimals = int(self.option("decimals", 1))
        self._scale = 10.0**decimals
        self._digits_below_limit = 1
        controller = self.controller
        registers = {
            0: constant(self.option("model_number", 5280)),
            1: Register(lambda: int(self.serial[:3])),
            2: Register(lambda: int(self.serial[3:])),
            25: self.setting(25, 0, allowed=[0]),
            100: Register(lambda: self.process_value() * self._scale),
            101: Register(lambda: not self.sensor_works()),
            102: Register(lambda: controller.suffers("alarm")),
            103: Register(lambda: controller.output_percent() * 100),
            300: Register(self._setpoint, self._set_setpoint),
            602: Register(lambda: self._digits(LOW_LIMIT_C)),
            603: Register(lambda: self._digits(self.oven.spec.ceiling_c)),
            606: constant(decimals),
            901: Register(lambda: not self.fahrenheit()),
            1100: self.setting(1100, 0, allowed=[0, 1, 2]),
            1101: self.setting(1101, 0),
            1102: self.setting(1102, 0, allowed=[0, 1]),
            1217: self.setting(1217, 0, allowed=[1]),
            4122: Register(self._setpoint),
            **{address: self.setting(address, 0, allowed=[0, 1]) for address in EVENT_OUTPUTS},
        }
        if event := self.option("run_event"):
            registers[EVENT_OUTPUTS[event - 1]] = Register(self._event, self._set_event)
        return registers

    def power_on(self) -> None:
        super().power_on()
        self._switched_on = self.oven.running or not self.option("run_event")
        self._loop_on = self.oven.running

    def _notice_panel(self) -> None:
        if self._loop_on and self._switched_on and not self.oven.running:
            self._loop_on = False
            self._switched_on = not self.option("run_event")
        elif self.oven.running:
            self._loop_on = self._switched_on = True

    def _event(self) -> float:
        self._notice_panel()
        return self._switched_on

    def _set_event(self, state: float) -> None:
        self._notice_panel()
        self._switched_on = bool(within(state, 0, 1))
        self.controller.set(running=self._loop_on and self._switched_on)

    def _digits(self, celsius: float) -> int:
        return round(self.to_wire(celsius) * self._scale)

    def _setpoint(self) -> float:
        self._notice_panel()
        if self._loop_on:
            return self._digits(self.oven.setpoint_c)
        return self._digits(LOW_LIMIT_C) - self._digits_below_limit

    def _set_setpoint(self, digits: float) -> None:
        self._notice_panel()
        low = self._digits(LOW_LIMIT_C)
        self._loop_on = within(digits, -math.inf, self._digits(self.oven.spec.ceiling_c)) >= low
        if self._loop_on:
            setpoint_c = self.from_wire(digits / self._scale)
            self.controller.set(running=self._switched_on, setpoint_c=setpoint_c)
        else:
            self._digits_below_limit = low - int(digits)
            self.controller.set(running=False)
