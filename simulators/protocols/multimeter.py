"""What Keithley's and Keysight's multimeters share: functions and ranges, set per channel."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from simulators.physics.specimen import Specimen
from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.ohmmeter import Range, measure_ohm, range_for, ranges
from simulators.protocols.scpi import Scpi, Setting, command, flag, real, word
from simulators.protocols.scpi_syntax import ScpiError
from simulators.spec import AMBIENT_C

FUNCTIONS = ("VOLTage[:DC]", "FRESistance", "RESistance", "TEMPerature")
FUNCTION = f"({'|'.join(FUNCTIONS)})"
RANGED = f"({'|'.join(FUNCTIONS[:3])})"
SENSE = "[SENSe[1]:]"
OVERFLOW = 9.9e37
LEADS_OHM = 0.8  # what a 2-wire reading adds
COMPENSATED_UP_TO_OHM = 1e4

VOLT_RANGES = (0.1, 1.0, 10.0, 100.0, 1000.0)
HIGH_RANGES = ranges(
    1.2,
    (1e2, 1e-4, 1e-3),
    (1e3, 1e-3, 1e-3),
    (1e4, 1e-2, 1e-4),
    (1e5, 0.1, 1e-5),
    (1e6, 1, 1e-5),
    (1e7, 10, 7e-7),
    (1e8, 100, 7e-7),
)
LOW_RANGES = ranges(1.2, (1, 1e-6, 1e-2), (10, 1e-5, 1e-2))
THERMOCOUPLES = ("K", "J", "T", "E", "R", "S", "B", "N")

# Settings that each function keeps for itself, and the functions that have them.
FUNCTION_SETTINGS: Mapping[str, Setting] = {
    "nplc": real(f"{FUNCTION}:NPLCycles", 1, 0.01, 60),
    "compensated": flag("(FRESistance):OCOMpensated"),
    "transducer": word("(TEMPerature):TRANsducer", "TCouple", "FRTD", "THERmistor"),
    "thermocouple": word("(TEMPerature):TCouple:TYPE", *THERMOCOUPLES),
}


@dataclass
class Setup:
    """How one input is measured. `values` holds what differs from the defaults."""

    function: str = "VOLT"
    values: dict[tuple[str, str], Any] = field(default_factory=dict)
    ranging: dict[str, tuple[Sequence[Range], float]] = field(default_factory=dict)  # a cache

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get((self.function, name), default)

    def put(self, function: str, name: str, value: Any) -> None:
        self.values[function, name] = value
        self.ranging.clear()

    def restore(self, function: str) -> None:
        """Select a function, with its default settings."""
        self.function = function
        self.values = {key: value for key, value in self.values.items() if key[0] != function}
        self.ranging.clear()


def function_named(text: str) -> str:
    return syntax.choice(text, *FUNCTIONS)


class Multimeter(Scpi):
    """Channel None is the input that commands without a channel list act on."""

    FUNCTION_SETTINGS: ClassVar[Mapping[str, Setting]] = FUNCTION_SETTINGS

    @classmethod
    def handlers(cls) -> list[tuple[str, Any]]:
        table = super().handlers()
        for name, setting in cls.FUNCTION_SETTINGS.items():
            table += _accessors(name, setting)
        return table

    def reset(self) -> None:
        super().reset()
        self.setups: dict[int | None, Setup] = defaultdict(Setup)

    def ohm_ranges(self, setup: Setup) -> Sequence[Range]:
        """Return the ranges that this set-up may use."""
        return HIGH_RANGES

    def channels(self, text: str) -> Sequence[int | None]:
        """Return the inputs that a command's optional channel list names."""
        if text:
            raise ScpiError(syntax.PARAMETER_NOT_ALLOWED)
        return [None]

    def wired_to(self, channel: int | None, function: str) -> list[Specimen]:
        """Return the specimens that an input reaches."""
        return self.at_terminals()

    def thermocouple_at(self, channel: int | None) -> str | None:
        """Return the oven whose thermocouple an input reaches."""
        return None

    def setups_for(self, function: str, channels: str) -> list[Setup]:
        """Return the set-ups that a command about this function acts on."""
        setups = [self.setups[channel] for channel in self.channels(channels)]
        if channels and any(setup.function != function for setup in setups):
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        return setups

    def check(self, name: str, value: Any, setup: Setup) -> None:
        """Refuse a function's setting, or make the changes that come with it."""

    def measure(self, channel: int | None) -> float:
        """Take one reading of an input, as it is set up."""
        setup = self.setups[channel]
        function = setup.function
        if function == "TEMP":
            value = self._temperature(channel, setup)
        elif function == "VOLT":
            value = self._volts(channel, setup)
        else:
            if function not in setup.ranging:
                setup.ranging[function] = self._ranging(setup)
            table, emf_gain = setup.ranging[function]
            value, _ = measure_ohm(self, self.wired_to(channel, function), table, emf_gain)
            if function == "RES":
                value += LEADS_OHM
        return value if value < math.inf else OVERFLOW

    def _ranging(self, setup: Setup) -> tuple[Sequence[Range], float]:
        """Return the ranges that an ohms reading may use, and how much thermal EMF it shows."""
        table = self.ohm_ranges(setup)
        if (fixed := setup.get("range")) is not None:
            table = [range_for(table, fixed)]
        cancels = setup.get("compensated") in (True, "ON", "AUTO")
        return table, 0.0 if cancels and table[0].ohm <= COMPENSATED_UP_TO_OHM else 1.0

    def _volts(self, channel: int | None, setup: Setup) -> float:
        specimens = self.wired_to(channel, "VOLT")
        volts = self.distort(self.world.sensed_v(specimens[0]) if specimens else 0.0)
        fixed = setup.get("range")
        for top in VOLT_RANGES if fixed is None else [fixed]:
            if abs(volts) <= 1.2 * top:
                return round(volts / top, 6) * float(top)
        return math.inf

    def _temperature(self, channel: int | None, setup: Setup) -> float:
        name = self.thermocouple_at(channel)
        celsius = None
        if name is not None:
            oven = self.world.ovens[name]
            # The faults of an oven's sensor are this thermocouple's only where it is the only one.
            sense = oven.noisy_c if name in self.rig.instruments else oven.sensed_c
            celsius = sense(self.world.time_s)
        if celsius is None:  # undetected, an open thermocouple reads as its cold junction
            celsius = math.inf if self.detects_open(setup) else AMBIENT_C
        celsius = round(self.distort(celsius), 3)
        unit = self.temperature_unit(setup)
        return {"F": celsius * 1.8 + 32, "K": celsius + 273.15}.get(unit, celsius)

    def detects_open(self, setup: Setup) -> bool:
        return bool(setup.get("detects_open"))

    def temperature_unit(self, setup: Setup) -> str:
        return str(setup.get("unit") or self.settings.get("unit", "C"))[0]

    def select(self, function: str, channels: Sequence[int | None]) -> None:
        """Give these inputs a function."""
        for channel in channels:
            self.setups[channel].function = function

    def fix_range(self, function: str, setup: Setup, text: str) -> None:
        if function == "VOLT":
            volts = abs(syntax.number(text, -1010, 1010, 10))
            top = next((each for each in VOLT_RANGES if volts <= each), VOLT_RANGES[-1])
        else:
            table = self.ohm_ranges(setup)
            top = range_for(table, syntax.number(text, 0, table[-1].top_ohm, 1e3)).ohm
        setup.put(function, "range", float(top))

    @command(f"{SENSE}FUNCtion[:ON]")
    def set_function(self, name: str, channels: str = "") -> None:
        self.select(function_named(syntax.string(name)), self.channels(channels))

    @command(f"{SENSE}FUNCtion[:ON]?")
    def get_function(self, channels: str = "") -> str:
        return ",".join(self.show_function(self.setups[each]) for each in self.channels(channels))

    def show_function(self, setup: Setup) -> str:
        return '"VOLT:DC"' if setup.function == "VOLT" else f'"{setup.function}"'

    @command(f"{SENSE}{RANGED}:RANGe[:UPPer]")
    def set_range(self, name: str, value: str, channels: str = "") -> None:
        function = function_named(name)
        for setup in self.setups_for(function, channels):
            self.fix_range(function, setup, value)

    @command(f"{SENSE}{RANGED}:RANGe[:UPPer]?")
    def get_range(self, name: str, channels: str = "") -> str:
        function = function_named(name)
        return ",".join(
            self.show(self._present_range(function, setup))
            for setup in self.setups_for(function, channels)
        )

    @command(f"{SENSE}{RANGED}:RANGe:AUTO")
    def set_autorange(self, name: str, state: str, channels: str = "") -> None:
        function, auto = function_named(name), syntax.boolean(state)
        for setup in self.setups_for(function, channels):
            setup.put(function, "range", None if auto else self._present_range(function, setup))

    @command(f"{SENSE}{RANGED}:RANGe:AUTO?")
    def get_autorange(self, name: str, channels: str = "") -> str:
        function = function_named(name)
        return ",".join(
            self.show(setup.values.get((function, "range")) is None)
            for setup in self.setups_for(function, channels)
        )

    def _present_range(self, function: str, setup: Setup) -> float:
        highest = VOLT_RANGES[-1] if function == "VOLT" else self.ohm_ranges(setup)[-1].ohm
        return float(setup.values.get((function, "range")) or highest)


def _accessors(name: str, setting: Setting) -> list[tuple[str, Any]]:
    def write(self: Multimeter, owner: str, text: str, channels: str = "") -> None:
        function, value = function_named(owner), setting.parse(text)
        for setup in self.setups_for(function, channels):
            self.check(name, value, setup)
            setup.put(function, name, value)

    def read(self: Multimeter, owner: str, channels: str = "") -> str:
        function = function_named(owner)
        return ",".join(
            self.show(setup.values.get((function, name), setting.default))
            for setup in self.setups_for(function, channels)
        )

    return [(SENSE + setting.header, write), (f"{SENSE}{setting.header}?", read)]
