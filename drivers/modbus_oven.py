"""Any Modbus temperature controller, described wholly in the plan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.degrees import Degrees, plausible
from drivers.driver import Driver, Integer, Options, wire_s
from drivers.errors import Refused
from drivers.link import Link
from drivers.modbus import Block, Modbus, ModbusOptions, Word, WordOrder, signed, to_float
from drivers.roles import Identity, OvenState

_Address = Annotated[Word, Field(le=0xFFFF - 3)]
_INT16 = (-0x8000, 0x7FFF)


class Value(Options):
    address: _Address = Field(alias="register", description="Its address on the wire, from 0.")
    type: Literal["int16", "float32"] = Field("int16", description="How it is encoded.")
    scale: float = Field(1, gt=0, description="The degrees that a raw 1 stands for.")

    @property
    def size(self) -> int:
        return 1 if self.type == "int16" else 2


class RunSwitch(Options):
    coil: Word | None = Field(None, description="Its address, if it is a bit.")
    address: Word | None = Field(None, alias="register", description="Its address, if a word.")
    run_value: Word = Field(1, description="What it holds while the oven runs.")
    stop_value: Word = Field(0, description="What it holds in standby.")
    read_function: int | None = Field(
        None, ge=1, le=2, description="The function that reads the coil. By default 1, or else 2."
    )

    @model_validator(mode="after")
    def _is_a_switch(self) -> Self:
        if (self.coil is None) == (self.address is None):
            raise ValueError("give either `coil` or `register`")
        if self.run_value == self.stop_value:
            raise ValueError("`run_value` and `stop_value` must differ")
        if self.coil is not None and {self.run_value, self.stop_value} != {0, 1}:
            raise ValueError("a coil's `run_value` and `stop_value` are 0 and 1")
        return self


class ModbusOvenOptions(ModbusOptions):
    temperature: Value = Field(description="Where the measured temperature is.")
    setpoint: Value = Field(description="Where the setpoint is.")
    word_order: WordOrder = Field("high_first", description="Which half of a float comes first.")
    fahrenheit: bool = Field(False, description="The values on the wire are in °F.")
    error_values: tuple[Integer, ...] = Field(
        (), description="Raw values that stand for a fault, and not a temperature."
    )
    run: RunSwitch | None = Field(None, description="The switch that starts and stops it.")
    standby_setpoint: float | None = Field(
        None, description="With no `run` switch: the raw setpoint that keeps the heater off."
    )

    @model_validator(mode="after")
    def _can_be_stopped(self) -> Self:
        if (self.run is None) == (self.standby_setpoint is None):
            raise ValueError("give either `run` or `standby_setpoint`, so that it can be stopped")
        raw, (low, high) = self.standby_setpoint or 0.0, _INT16
        if self.setpoint.type == "int16" and not (raw.is_integer() and low <= raw <= high):
            raise ValueError("`standby_setpoint` is the raw value: a whole number, up to 32767")
        return self


class ModbusOven:
    def __init__(self, link: Link, options: ModbusOvenOptions) -> None:
        value = options.temperature
        odd_size = 2 * max(value.size, options.setpoint.size)
        markers = Block(value.address, odd_size), Block(value.address, value.size)
        self._unit = Modbus(link, options, markers)
        self._options = options
        self._coil_function = options.run and options.run.read_function

    def connect(self) -> Identity:
        with self._unit.connecting("the controller in the plan"):
            self.state()
        return Identity("Modbus controller")

    def state(self) -> OvenState:
        options = self._options
        raw, setpoint = self._read(options.temperature), self._read(options.setpoint)
        temperature_c: float | None = self._degrees(options.temperature).to_celsius(raw)
        alarms: tuple[str, ...] = ()
        word = int(raw) & 0xFFFF if options.temperature.type == "int16" else None
        if {raw, word} & set(options.error_values) or not plausible(temperature_c or 0):
            temperature_c = None
            alarms = (f"sensor fault ({raw:g})" if word is None else f"sensor fault ({word:04X}h)",)
        setpoint_c = self._degrees(options.setpoint).to_celsius(setpoint)
        if options.run:
            running = self._switch(options.run) != options.run.stop_value
            return OvenState(temperature_c, setpoint_c, running, alarms)
        stopped = setpoint <= (options.standby_setpoint or 0) + 1e-3
        return OvenState(temperature_c, None if stopped else setpoint_c, not stopped, alarms)

    def heat(self, setpoint_c: float) -> None:
        options = self._options
        degrees = self._degrees(options.setpoint)
        raw = degrees.from_celsius(setpoint_c)
        if options.setpoint.type == "int16":
            degrees.require_within(self._unit.name, raw, *_INT16)
        self._hold(raw, f"the setpoint {setpoint_c:g} °C")
        if options.run:
            self._throw(options.run, options.run.run_value)

    def standby(self) -> None:
        if run := self._options.run:
            self._throw(run, run.stop_value)
        else:
            self._hold(self._options.standby_setpoint or 0, "the standby setpoint")

    def _degrees(self, value: Value) -> Degrees:
        return Degrees("F" if self._options.fahrenheit else "C", value.scale)

    def _read(self, value: Value) -> float:
        words = self._unit.read(value.address, value.size)
        return signed(words[0]) if value.size == 1 else to_float(words, self._options.word_order)

    def _hold(self, raw: float, what: str) -> None:
        setpoint = self._options.setpoint
        if setpoint.type == "int16":
            self._unit.ensure(setpoint.address, [round(raw) & 0xFFFF], what)
        else:
            self._unit.ensure_float(setpoint.address, raw, self._options.word_order, what)

    def _switch(self, run: RunSwitch) -> int:
        if run.coil is None:
            return self._unit.word(run.address or 0)
        try:
            return self._unit.read_bits(run.coil, 1, self._coil_function or 1)[0]
        except Refused:
            if self._coil_function:
                raise
        state = self._unit.read_bits(run.coil, 1, 2)[0]  # as a Delta does it
        self._coil_function = 2
        return state

    def _throw(self, run: RunSwitch, value: int) -> None:
        if run.coil is None:
            self._unit.ensure(run.address or 0, [value], "its run switch")
        elif self._switch(run) != value:
            self._unit.write_bit(run.coil, bool(value))
            self._unit.confirm(lambda: self._switch(run) == value, "its run switch")


MODBUS_OVEN = Driver(
    name="modbus-oven",
    roles=frozenset({"oven"}),
    options=ModbusOvenOptions,
    build=ModbusOven,
    duration_s=lambda options, serial, inputs: wire_s(serial, 66),
)
