"""Watlow F4T and EZ-Zone PM: floats, low word first, and enumerations that are never zero."""

from simulators.protocols.modbus import ILLEGAL_VALUE, ModbusError
from simulators.protocols.modbus_controller import ModbusController, Register, constant, within

OFF, ON, NONE, NO, YES = 62, 63, 61, 59, 106
CELSIUS, FAHRENHEIT = 15, 30
AUTO, MANUAL = 10, 54
OPEN_SENSOR, HIGH_ALARM, LIMIT_SAFE = 65, 7, 1667
RAMP_ACTIONS, RAMP_SCALES = (OFF, 88, 85, 13), (57, 39)
LOWEST_C = -50.0


class _Watlow(ModbusController):
    """While its input is in error, the process value stays at the last good one."""

    high_word_first = False

    def power_on(self) -> None:
        super().power_on()
        self._mode = AUTO if self.oven.running else OFF

    def fahrenheit(self) -> bool:
        if fixed := self.option("degrees"):  # firmware on which the unit setting has no effect
            return bool(fixed == "F")
        return self._says_fahrenheit()

    def _says_fahrenheit(self) -> bool:
        return self._unit_code == FAHRENHEIT or super().fahrenheit()

    def switched_on(self) -> bool:
        """Say whether the chamber lets its loop heat."""
        return True

    def unit(self, default: int) -> Register:
        self._unit_code = default

        def write(code: float) -> None:
            self._unit_code = _one_of(code, CELSIUS, FAHRENHEIT)

        return Register(lambda: FAHRENHEIT if self._says_fahrenheit() else CELSIUS, write)

    def temperature(self) -> Register:
        return Register(self.process_value, type="float32")

    def input_error(self) -> Register:
        return Register(lambda: NONE if self.sensor_works() else OPEN_SENSOR)

    def alarm(self) -> Register:
        return Register(lambda: HIGH_ALARM if self.controller.suffers("alarm") else NONE)

    def output(self) -> Register:
        return Register(self.controller.output_percent, type="float32")

    def limit(self, celsius: float) -> Register:
        return Register(lambda: self.to_wire(celsius), type="float32")

    def setpoint(self) -> float:
        return self.to_wire(self.oven.setpoint_c)

    def set_setpoint(self, degrees: float) -> None:
        celsius = within(self.from_wire(degrees), LOWEST_C, self.oven.spec.ceiling_c)
        self.controller.set(setpoint_c=celsius)

    def mode(self) -> float:
        if self.oven.running:
            self._mode = AUTO
        elif self._mode == AUTO and self.switched_on():  # it was stopped at the panel
            self._mode = OFF
        return self._mode

    def set_mode(self, code: float) -> None:
        self._mode = _one_of(code, OFF, AUTO, MANUAL)
        self.controller.set(running=self._mode == AUTO and self.switched_on())


class WatlowF4T(_Watlow):
    """Data map 1, with one loop. With `run_event`, that event output must be on as well."""

    native_tcp = True

    def power_on(self) -> None:
        super().power_on()
        self._event = ON if self.oven.running else OFF

    def switched_on(self) -> bool:
        return self._event == ON or not self.option("run_event")

    def map_registers(self) -> dict[int, Register]:
        unit = self.unit(CELSIUS)
        ours, other = (6730, 14080) if self.spec.transport == "tcp" else (14080, 6730)
        analog_input = self.option("input_register", 27586)
        part_number = "F4T1L5EAA2D1AAA"
        return {
            **{16 + index: constant(ord(letter)) for index, letter in enumerate(part_number)},
            **{1356 + 100 * index: constant(NONE) for index in range(1, 14)},
            1356: self.alarm(),
            2730: Register(self.mode, self.set_mode),
            2774: self.limit(LOWEST_C),
            2776: self.limit(self.oven.spec.ceiling_c),
            2782: Register(self.setpoint, self.set_setpoint, "float32"),
            2794: self.setting(2794, OFF, RAMP_ACTIONS),
            2796: self.setting(2796, RAMP_SCALES[0], RAMP_SCALES),
            2798: self.setting(2798, 1.0, type="float32"),
            2808: self.output(),
            2810: Register(self.setpoint, type="float32"),
            2814: Register(self.mode),
            2820: self.temperature(),
            ours: unit,
            other: self.setting(other, FAHRENHEIT, (CELSIUS, FAHRENHEIT)),
            11250: constant(NONE),
            11264: constant(LIMIT_SAFE),
            11288: constant(NONE),
            16566: self.setting(16566, NONE),
            16568: constant(OFF),
            16594: Register(lambda: self._event, self._set_event),
            analog_input: self.temperature(),
            analog_input + 2: self.input_error(),
        }

    def _set_event(self, code: float) -> None:
        mode = self.mode()
        self._event = _one_of(code, OFF, ON)
        self.set_mode(mode)


class WatlowPM(_Watlow):
    """It speaks °F until told otherwise, whatever its panel shows."""

    def map_registers(self) -> dict[int, Register]:
        second = int(self.option("map", 1)) == 2
        loop, alarms, limit = (480, 400, 40) if second else (0, 0, 0)
        alarm_stride = 60 if second else 50
        registers = {
            360: self.temperature(),
            362: self.input_error(),
            690 + limit: constant(NONE),
            1480 + alarms: self.setting(1480, 300.0, type="float32"),
            **{1496 + alarms + alarm_stride * index: constant(NONE) for index in range(1, 4)},
            1496 + alarms: self.alarm(),
            1880 + loop: Register(self.mode, self.set_mode),
            1882 + loop: Register(self.mode),
            1904 + loop: self.output(),
            2160 + loop: Register(self.setpoint, self.set_setpoint, "float32"),
            2164 + loop: self.limit(LOWEST_C),
            2166 + loop: self.limit(self.oven.spec.ceiling_c),
            2172 + loop: Register(self.setpoint, type="float32"),
            2184 + loop: self.setting(2184, 100, (OFF, 14, 33, 100)),
            2186 + loop: self.setting(2186, OFF, RAMP_ACTIONS),
            2188 + loop: self.setting(2188, RAMP_SCALES[0], RAMP_SCALES),
            2192 + loop: self.setting(2192, 1.0, type="float32"),
            2490 + loop: self.unit(FAHRENHEIT),
            2494 + loop: self.setting(2494, YES, (YES, NO)),
        }
        if second:
            registers[744] = constant(LIMIT_SAFE)
        return registers


def _one_of(code: float, *allowed: int) -> int:
    if code not in allowed:
        raise ModbusError(ILLEGAL_VALUE)
    return int(code)
