"""GW Instek GOM-802, GOM-804 and GOM-805 milliohmmeters."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.ohmmeter import Range, measure_ohm, range_for, ranges
from simulators.protocols.scpi import Scpi, Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError
from simulators.protocols.template import matcher, same_command
from simulators.spec import AMBIENT_C

OVER_RANGE = "+9.0000E+9"
HIGH_VOLTAGE = "+9.9999E+9"
LIVE_V = 0.1  # from here up, a specimen trips the high-voltage protection
OHMS_OVERLOAD = 512
EMF_GAINS = {1: 1.0, 2: -1.0, 3: 0.0, 4: 1.0}  # by drive: DC+, DC-, pulse, PWM

RANGES_802 = ranges(
    1.0,
    (3e-2, 1e-6, 1.0),
    (0.3, 1e-5, 0.1),
    (3, 1e-4, 0.1),
    (30, 1e-3, 1e-2),
    (300, 1e-2, 1e-3),
    (3e3, 0.1, 1e-4),
    (3e4, 1, 1e-4),
    (3e5, 10, 1e-5),
    (3e6, 100, 1e-6),
)
RANGES_805 = ranges(
    1.02,
    (5e-3, 1e-7, 1.0),
    (5e-2, 1e-6, 1.0),
    (0.5, 1e-5, 0.1),
    (5, 1e-4, 0.1),
    (50, 1e-3, 1e-2),
    (500, 1e-2, 1e-3),
    (5e3, 0.1, 1e-4),
    (5e4, 1, 1e-4),
    (5e5, 10, 1e-5),
    (5e6, 100, 1e-6),
)
DRY_RANGES = ranges(1.02, (0.5, 1e-5, 1e-2), (5, 1e-4, 1e-3), (50, 1e-3, 1e-4))


def _scientific(value: float, sign: str = "+") -> str:
    mantissa, exponent = f"{value:{sign}.4E}".split("E")
    return f"{mantissa}E{int(exponent):+d}"


class _Gom(Scpi):
    """It measures all the time, and `READ?` gives the last value that it finished."""

    RANGES: ClassVar[Sequence[Range]]
    READINGS_PER_S: ClassVar[Mapping[str, float]]
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        "auto": flag("SENSe:AUTo", True),
        "speed": word("SENSe:SPEed", "SLOW", "FAST"),
        "trigger": word("TRIGger:SOURce", "INT", "EXT"),
    }
    IGNORED = ("SYSTem:LOCal",)

    def reset(self) -> None:
        super().reset()
        self.range = self.RANGES[-1]
        self.display = self.over_range()
        self.questionable = 0

    def over_range(self) -> str:
        return OVER_RANGE

    def usable_ranges(self) -> Sequence[Range]:
        return self.RANGES if self.settings["auto"] else [self.range]

    def conversion_s(self) -> float:
        return 1 / self.READINGS_PER_S[self.settings["speed"]]

    def convert(self, ago_s: float, emf_gain: float = 1.0, offset_ohm: float = 0.0) -> str:
        specimens = self.at_terminals(ago_s)
        ohm, self.range = measure_ohm(self, specimens, self.usable_ranges(), emf_gain)
        if ohm < math.inf:
            return _scientific(ohm - offset_ohm)
        self.questionable |= OHMS_OVERLOAD
        return self.over_range()

    def show_error(self, error: ScpiError) -> str:
        if error.code == syntax.OUT_OF_RANGE:
            return '4,"Data out of range"'
        return '1,"Command error"' if error.code else '0,"No error"'

    @command("READ?")
    def read(self) -> str:
        if self.settings["trigger"] == "INT":
            self.display = self.convert(self.conversion_s())
        return self.display

    @command("*TRG")
    def trigger(self) -> None:
        self.display = self.convert(0.0)

    @command("SENSe:RANGe")
    def set_range(self, ohm: str) -> None:
        self.range = range_for(self.RANGES, syntax.number(ohm, 0.0, self.RANGES[-1].ohm))
        self.settings["auto"] = False

    @command("SENSe:RANGe?")
    def get_range(self) -> str:
        return _scientific(self.range.ohm, sign="")


class Gom802(_Gom):
    """Its commands are not confirmed, so it takes a plan's `commands` in place of the guesses."""

    RANGES = RANGES_802
    READINGS_PER_S: ClassVar[Mapping[str, float]] = {"SLOW": 7, "FAST": 30}
    GUESSES: ClassVar[Mapping[str, str]] = {
        "identify": "*IDN?",
        "read": "READ?",
        "error": "SYST:ERR?",
        "autorange": "SENS:AUT 1",
    }
    line_end = re.compile(rb"\n")

    def answer(self, line: str) -> str | None:
        given = self.option("commands", {})
        for name, guess in self.GUESSES.items():
            if given.get(name) and same_command(line, given[name]):
                return super().answer(guess)
        if given.get("range") and (match := matcher(given["range"]).fullmatch(line)):
            return super().answer(f"SENS:RANG {match['ohm']}")
        if any(same_command(line, each) for each in given.get("setup") or ()):
            with contextlib.suppress(ScpiError):  # the plan knows this meter better than we do
                return ";".join(self.perform(line)) or None
            return None
        return super().answer(line)

    def over_range(self) -> str:
        least = float(self.option("overflow", 0.0))
        return OVER_RANGE if least <= float(OVER_RANGE) else f"{least:+}"

    @command("*IDN?")
    def identify(self) -> str:
        identity = self.option("commands", {}).get("identity") or ""
        model = "GOM-802" if identity.upper() in "GW.INC,GOM-802" else identity
        return f"GW.Inc,{model},{self.serial},FW1.00"


class Gom805(_Gom):
    """The GOM-804 is the same without the dry circuit and the choice of drive."""

    RANGES = RANGES_805
    READINGS_PER_S: ClassVar[Mapping[str, float]] = {"SLOW": 10, "FAST": 60}
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **_Gom.SETTINGS,
        "function": word("SENSe:FUNCtion", "OHM", "COMP", "BIN", "TC", "TCONV", "SCAN", "DIODE"),
        "relative": flag("SENSe:REL:STATe"),
        "offset": real("SENSe:REL:DATa", 0, 0, 5e6),
        "delayed": flag("TRIGger:DELay:STATe"),
        "delay": whole("TRIGger:DELay:DATa", 0, 0, 1000),
        "averaged": flag("SYSTem:AVERage:STATe"),
        "average": whole("SYSTem:AVERage:DATa", 2, 2, 100),
        "measure_delayed": flag("SYSTem:MDELay:STATe"),
        "measure_delay": real("SYSTem:MDELay:DATa", 0, 0, 100),
        "mains": word("SYSTem:LFRequency", "AUTO", "50", "60"),
        "protected": flag("SYSTem:VOLTage:PROTect", True),
        "dry": flag("SOURce:DRY"),
        "drive": whole("SOURce:DRIVe", 1, 1, 6),
        "pwm_on": whole("SYSTem:PWM:ON", 3, 3, 99),
        "pwm_off": whole("SYSTem:PWM:OFF", 100, 100, 9999),
    }
    ONLY_805 = re.compile(r"SOUR(CE)?:|:PWM:|\bBIN\b", re.IGNORECASE)
    terminator = b"\r\n"

    def answer(self, line: str) -> str | None:
        if self._model() == "804" and self.ONLY_805.search(line):
            self.log(ScpiError(syntax.UNDEFINED_HEADER))
            return None
        return super().answer(line)

    def usable_ranges(self) -> Sequence[Range]:
        if not self.settings["dry"]:
            return super().usable_ranges()
        return DRY_RANGES if self.settings["auto"] else [range_for(DRY_RANGES, self.range.ohm)]

    def conversion_s(self) -> float:
        readings: int = self.settings["average"] if self.settings["averaged"] else 1
        return super().conversion_s() * readings

    def convert(self, ago_s: float, emf_gain: float = 1.0, offset_ohm: float = 0.0) -> str:
        settings = self.settings
        live = [each for each in self.at_terminals(ago_s) if each.current_a or each.open_v]
        if settings["protected"] and any(abs(self.world.sensed_v(each)) > LIVE_V for each in live):
            return HIGH_VOLTAGE
        if settings["drive"] not in EMF_GAINS:  # no test current flows
            return _scientific(0.0)
        offset_ohm = settings["offset"] if settings["relative"] else 0.0
        return super().convert(ago_s, EMF_GAINS[settings["drive"]], offset_ohm)

    def _model(self) -> str:
        return self.model(self.spec.driver)[-3:]

    @command("*IDN?")
    def identify(self) -> str:
        return f"GWINSTEK,GOM{self._model()},GE{self.serial},V1.00"

    @command("STATus:QUEStionable:EVENt?")
    def read_questionable(self) -> str:
        bits, self.questionable = self.questionable, 0
        return str(bits)

    @command("TEMPerature:DATa?")
    def probe_temperature(self) -> str:
        return f"{AMBIENT_C / 100:.3f}E+2"

    @command("SYSTem:VERSion?")
    def version(self) -> str:
        return "SCPI1994.0"
