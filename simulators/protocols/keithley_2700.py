"""Keithley 2700, 2701 and 2750 scanning multimeters."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.keithley_scanner import KeithleyScanner
from simulators.protocols.multimeter import (
    FUNCTION,
    FUNCTION_SETTINGS,
    HIGH_RANGES,
    LOW_RANGES,
    SENSE,
    Setup,
    function_named,
)
from simulators.protocols.ohmmeter import Range, ranges
from simulators.protocols.scanner import show_channels
from simulators.protocols.scpi import Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError

ELEMENTS = ("READing", "UNITs", "TSTamp", "RNUMber", "CHANnel", "LIMits")
UNITS = {"VOLT": "VDC", "RES": "OHM", "FRES": "OHM4W"}
MEMORY_READINGS = 55_000
TIMESTAMP_WRAPS_S = 100_000
RANGES_2750 = LOW_RANGES + HIGH_RANGES
DRY_RANGES = ranges(1.2, (1, 1e-6, 1e-2), (10, 1e-5, 1e-3), (100, 1e-4, 1e-4), (1e3, 1e-3, 5e-6))

Sample = tuple[float, str, float, int, int]  # value, unit, time, number, channel


class Keithley2700(KeithleyScanner):
    """It wakes up measuring volts continuously, with its serial replies ending in CR."""

    aborts = b"\x03\x18"
    FUNCTION_SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **FUNCTION_SETTINGS,
        "dry": flag("(FRESistance):DCIRcuit"),
        "digits": whole(f"{FUNCTION}:DIGits", 7, 4, 7),
        "averaged": flag(f"{FUNCTION}:AVERage:STATe"),
        "relative": flag(f"{FUNCTION}:REFerence:STATe"),
        "junction": word(
            "(TEMPerature)[:TCouple]:RJUNction:RSELect", "INTernal", "SIMulated", "EXTernal"
        ),
        "junction_c": real("(TEMPerature)[:TCouple]:RJUNction:SIMulated", 23, 0, 65),
    }
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        "continuous": flag("INITiate:CONTinuous"),
        "triggers": whole("TRIGger[:SEQuence[1]]:COUNt", 1, 1, MEMORY_READINGS),
        "trigger": word("TRIGger[:SEQuence[1]]:SOURce", "IMMediate", "TIMer", "BUS", "EXTernal"),
        "delay": real("TRIGger[:SEQuence[1]]:DELay", 0, 0, 999_999.999),
        "delay_auto": flag("TRIGger[:SEQuence[1]]:DELay:AUTO", True),
        "samples": whole("SAMPle:COUNt", 1, 1, MEMORY_READINGS),
        "scan_trigger": word("ROUTe:SCAN:TSOurce", "IMMediate"),
        "scanning": word("ROUTe:SCAN:LSELect", "NONE", "INTernal"),
        "detects_open": flag(f"{SENSE}TEMPerature:TCouple:ODETect"),
        "format": word("FORMat[:DATA]", "ASCii"),
        "points": whole("TRACe:POINts", 100, 2, MEMORY_READINGS),
        "feed": word("TRACe:FEED", "SENSe[1]", "CALCulate[1]", "NONE"),
        "storing": word("TRACe:FEED:CONTrol", "NEVer", "NEXT", "ALWays"),
        "auto_clear": flag("TRACe:CLEar:AUTO", True),
        "autozero": flag("SYSTem:AZERo[:STATe]", True),
        "beeper": flag("SYSTem:BEEPer[:STATe]", True),
        "display": flag("DISPlay:ENABle", True),
        "text_shown": flag("DISPlay[:WINDow[1]]:TEXT:STATe"),
        "text": Setting("DISPlay[:WINDow[1]]:TEXT:DATA", "", syntax.string),
    }
    IGNORED = ("ABORt", "STATus:PRESet", "SYSTem:LOCal", "SYSTem:REMote", "*SRE", "*ESE")

    def slots(self) -> int:
        return 5 if self._model() == "2750" else 2

    def power_on(self) -> None:
        super().power_on()
        self.terminator = b"\r" if self.spec.transport == "serial" else b"\n"
        self._on_since_s = self.world.time_s
        self._count = 0
        self._buffer: list[Sample] = []
        self.preset()

    def reset(self) -> None:
        super().reset()
        self.settings["unit"] = "C"
        self._elements = {"READ", "UNIT", "TST", "RNUM"}
        self._latest: list[Sample] = []
        self._fresh = False

    def ohm_ranges(self, setup: Setup) -> Sequence[Range]:
        if setup.get("dry"):
            return DRY_RANGES
        return RANGES_2750 if self._is_2750 else HIGH_RANGES

    def detects_open(self, setup: Setup) -> bool:
        return bool(self.settings["detects_open"])

    def check(self, name: str, value: Any, setup: Setup) -> None:
        if name == "dry" and not self._is_2750:
            raise ScpiError(syntax.UNDEFINED_HEADER)

    def changed(self, name: str) -> None:
        if name == "scanning" and self.settings[name] == "INT" and not self.scan_list:
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        if self.settings["continuous"] and self.settings["samples"] > 1:
            raise ScpiError(syntax.SETTINGS_CONFLICT)

    def _model(self) -> str:
        return self.model(self.spec.driver)[-4:]

    @property
    def _is_2750(self) -> bool:
        return len(self.cards) == 5

    def _acquire(self) -> None:
        settings = self.settings
        count = min(settings["samples"] * settings["triggers"], MEMORY_READINGS)
        scanning = settings["scanning"] == "INT" and self.scan_list
        channels: Sequence[int | None] = self.scan_list if scanning else [None]
        time_s = (self.world.time_s - self._on_since_s) % TIMESTAMP_WRAPS_S
        setups, closed = self.setups, self.connected or 0
        units = {**UNITS, "TEMP": settings["unit"]}
        numbers = range(self._count, self._count + count)
        self._latest = [
            (self.measure(each), units[setups[each].function], time_s, number, each or closed)
            for number, each in zip(numbers, itertools.cycle(channels))
        ]
        self._count, self._fresh = numbers.stop, True
        if settings["storing"] != "NEV":
            self._buffer = (self._buffer + self._latest)[: settings["points"]]
            if len(self._buffer) == settings["points"]:
                settings["storing"] = "NEV"

    def _format(self, samples: Sequence[Sample]) -> str:
        if not samples:
            raise ScpiError(syntax.STALE_DATA)
        units = "UNIT" in self._elements
        layout = {
            "READ": "{0:+.8E}{1}" if units else "{0:+.8E}",
            "TST": "{2:+.3f}SECS" if units else "{2:+.3f}",
            "RNUM": "{3:+d}RDNG#" if units else "{3:+d}",
            "CHAN": "{4:03d}",
            "LIM": "0000LIMITS" if units else "0000",
        }
        template = ",".join(text for name, text in layout.items() if name in self._elements)
        return ",".join(itertools.starmap(template.format, samples))

    @command("*IDN?")
    def identify(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC.,MODEL {self._model()},{self.serial},B09  /A02  "

    @command("*OPT?")
    def list_cards(self) -> str:
        return ",".join(card or "NONE" for card in self.cards)

    @command("SYSTem:PRESet")
    def preset(self) -> None:
        self.reset()
        self.settings["continuous"] = True

    @command("SYSTem:FRSWitch?")
    def front_inputs(self) -> str:
        return self.show(self.faults.find("front_inputs") is not None)

    @command("SYSTem:CLEar", "STATus:QUEue:CLEar")
    def clear_errors(self) -> None:
        self.errors.clear()

    @command("UNIT:TEMPerature")
    def set_unit(self, unit: str, channels: str = "") -> None:
        self.channels(channels)
        self.settings["unit"] = syntax.choice(unit, "C", "CEL", "F", "FAR", "K")[0]

    @command("UNIT:TEMPerature?")
    def get_unit(self) -> str:
        return str(self.settings["unit"])

    @command("FORMat:ELEMents")
    def set_elements(self, first: str, *others: str) -> None:
        self._elements = {syntax.choice(each, *ELEMENTS) for each in (first, *others)}

    @command("FORMat:ELEMents?")
    def get_elements(self) -> str:
        names = [syntax.choice(each, *ELEMENTS) for each in ELEMENTS]
        return ",".join(name if name in self._elements else "" for name in names)

    @command("ROUTe:SCAN[:INTernal]")
    def set_scan(self, channels: str) -> None:
        if len(self.inputs(channels)) < 2:
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        super().set_scan(channels)

    @command("ROUTe:SCAN[:INTernal]?")
    def get_scan(self) -> str:
        listed = self.scan_list
        if len(listed) > 1 and listed == list(range(listed[0], listed[-1] + 1)):
            return f"(@{listed[0]}:{listed[-1]})"
        return show_channels(listed)

    @command(f"CONFigure:{FUNCTION}")
    def configure(self, name: str, *parameters: str) -> None:
        function = function_named(name)
        self.setups[None].restore(function)
        self.settings.update(continuous=False, samples=1, triggers=1, scanning="NONE")
        if parameters and parameters[-1].startswith("("):
            self.close(parameters[-1])
        if parameters and not parameters[0].startswith("(") and function != "TEMP":
            self.fix_range(function, self.setups[None], parameters[0])

    @command("CONFigure?")
    def get_configuration(self) -> str:
        return self.get_function()

    @command(f"MEASure:{FUNCTION}?")
    def configure_and_read(self, name: str, *parameters: str) -> str:
        self.configure(name, *parameters)
        return self.read()

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        if self.settings["continuous"]:
            raise ScpiError(syntax.INIT_IGNORED)
        if self._buffer and self.settings["samples"] > 1:
            raise ScpiError(syntax.OUT_OF_MEMORY)
        self._acquire()

    @command("READ?")
    def read(self) -> str:
        if self.settings["continuous"]:
            self.log(ScpiError(syntax.INIT_IGNORED))
        else:
            self.initiate()
        return self.fetch()

    @command("FETCh?")
    def fetch(self) -> str:
        if self.settings["continuous"]:
            self._acquire()
        return self._format(self._latest)

    @command(f"{SENSE}DATA[:LATest]?")
    def last_reading(self) -> str:
        self.fetch()
        return self._format(self._latest[-1:])

    @command(f"{SENSE}DATA:FRESh?")
    def fresh_reading(self) -> str:
        reply = self.last_reading()
        if not self._fresh:
            raise ScpiError(syntax.STALE_DATA)
        self._fresh = False
        return reply

    @command("TRACe:CLEar")
    def clear_buffer(self) -> None:
        self._buffer = []

    @command("TRACe:DATA?")
    def read_buffer(self) -> str:
        return self._format(self._buffer)
