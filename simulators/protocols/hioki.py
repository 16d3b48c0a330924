"""Hioki RM3544 and RM3545 resistance meters, with the Z3003 multiplexer."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from simulators.physics.specimen import Specimen
from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.multimeter import LEADS_OHM
from simulators.protocols.ohmmeter import Range, measure_ohm, range_for, ranges
from simulators.protocols.scpi import Scpi, Setting, command, flag, whole, word
from simulators.protocols.scpi_syntax import ScpiError
from simulators.spec import AMBIENT_C

OVER_RANGE = " 10.00000E+19"
MEASUREMENT_FAULT = " 10.00000E+29"
END_OF_MEASUREMENT, FAULT, OVER, CURRENT_FAULT = 1 | 2, 1 << 5, 1 << 6, 1 << 2
FRONT = 0
OHMS = "[SENSe:]RESistance"

RANGES_3544 = ranges(
    35 / 30,
    (3e-2, 1e-6, 0.3),
    (0.3, 1e-5, 0.3),
    (3, 1e-4, 3e-2),
    (30, 1e-3, 1e-2),
    (300, 1e-2, 1e-3),
    (3e3, 0.1, 1e-3),
    (3e4, 1, 1e-4),
    (3e5, 10, 5e-6),
    (3e6, 100, 5e-7),
)
_UPPER = [(1e3, 1e-3), (1e4, 1e-3), (1e5, 1e-4), (1e6, 1e-5), (1e7, 1e-6), (1e8, 1e-7), (1e9, 1e-7)]
RANGES_3545 = {
    name: ranges(1.2, *[(ohm, ohm / 1e6, amps) for ohm, amps in rows])
    for name, rows in {
        "HIGH": [(1e-2, 1.0), (0.1, 1.0), (1, 0.1), (10, 1e-2), (100, 1e-2), *_UPPER],
        "LOW": [(1e-2, 1.0), (0.1, 0.1), (1, 1e-2), (10, 1e-3), (100, 1e-3), *_UPPER],
        "LP": [(1, 1e-3), (10, 5e-4), (100, 5e-5), (1e3, 5e-6)],
    }.items()
}

# Each multiplexer channel keeps these for itself.
CHANNEL_SETTINGS: Mapping[str, Setting] = {
    "auto": flag(f"{OHMS}:RANGe:AUTO", True),
    "low_power_auto": flag(f"{OHMS}:LP:RANGe:AUTO", True),
    "low_power": flag(f"{OHMS}:LP:STATe"),
    "compensated": flag(f"{OHMS}:OVC"),
    "current": word(f"{OHMS}:CURRent", "HIGH", "LOW"),
    "contact_check": flag(f"{OHMS}:CONTactcheck"),
    "contact_improver": flag(f"{OHMS}:CIMProve"),
    "speed": word("SAMPle:RATE", "FAST", "MEDium", "SLOW", "SLOW1", "SLOW2"),
    "averaged": flag("CALCulate:AVERage:STATe"),
    "average": whole("CALCulate:AVERage:COUNt", 2, 2, 100),
    "comparator": flag("CALCulate:LIMit:STATe"),
    "corrected": flag("CALCulate:TCORrect:STATe"),
}


class Hioki(Scpi):
    """It has no error queue, LF alone ends no command, and a query must end its line."""

    terminator = b"\r\n"
    line_end = re.compile(rb"\r")
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **CHANNEL_SETTINGS,
        "current_fault": word(f"{OHMS}:ERRor:CURRentcheck", "ERRor", "OVER"),
        "continuous": flag("INITiate:CONTinuous", True),
        "trigger": word("TRIGger:SOURce", "IMMediate", "EXTernal"),
        "headers": flag("SYSTem:HEADer"),
        "unasked": flag("SYSTem:DATAout"),
        "mains": word("SYSTem:LFRequency", "AUTO", "50", "60"),
        "scan": word("[SENSe:]SCAN:MODE", "OFF", "AUTO", "STEP"),
        "wires": word("[SENSe:]WIRE", "4", "2", "W4", "W2"),
    }
    IGNORED = ("SYSTem:LOCal", "[SENSe:]SCAN:RESet")
    ONLY_3545 = re.compile(r":(OVC|LP|CONT(ACTCHECK)?|CIMP\w*)\b|RES\w*:CURR", re.IGNORECASE)
    ONLY_MULTIPLEXER = re.compile(r"(SENSE?:)?(CH|SCAN|WIRE|TERM\w*)\b", re.IGNORECASE)

    def power_on(self) -> None:
        self._model = self.model(self.spec.driver.removeprefix("hioki-"))
        self._multiplexed = any(channel is not None for channel in self.spec.specimens)
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.settings.update(range=math.inf, low_power_range=math.inf)
        self._defaults = self._channel_settings()
        self._saved: dict[int, dict[str, object]] = {}
        self._channel = FRONT
        self._enabled: set[int] = set()
        self._latest = MEASUREMENT_FAULT
        self._scanned = ""
        self._awaits_trigger = False
        self._events = [0, 0]

    def answer(self, line: str) -> str | None:
        headers = [header for header, _ in syntax.commands(line)]
        if any(header.endswith("?") for header in headers[:-1]):
            self.log(ScpiError(-440, "Query unterminated"))
        elif any(map(self._lacks, headers)):
            self.log(ScpiError(syntax.UNDEFINED_HEADER))
        elif (reply := super().answer(line)) is not None:
            labelled = self.settings["headers"] and not re.match(r"\*|READ|FETC", headers[-1], re.I)
            return f":{headers[-1].upper()[:-1]} {reply}" if labelled else reply
        return None

    def show(self, value: object) -> str:
        return ("ON" if value else "OFF") if isinstance(value, bool) else super().show(value)

    def next_error(self) -> str:
        raise ScpiError(syntax.UNDEFINED_HEADER)

    def changed(self, name: str) -> None:
        if name == "wires":
            self._saved.clear()
            self._enabled.clear()
        if name == "scan" and self.settings["scan"] != "OFF":
            self.settings["trigger"] = "EXT"

    def _lacks(self, header: str) -> bool:
        if self._model == "RM3544" and "RES" in header.upper() and self.ONLY_3545.search(header):
            return True
        return not self._multiplexed and self.ONLY_MULTIPLEXER.match(header) is not None

    def _channel_settings(self) -> dict[str, object]:
        names = (*CHANNEL_SETTINGS, "range", "low_power_range")
        return {name: self.settings[name] for name in names}

    def _switch_to(self, channel: int) -> None:
        self._saved[self._channel] = self._channel_settings()
        self.settings.update(self._saved.get(channel, self._defaults))
        self._channel = channel

    def _channel_number(self, text: str) -> int:
        if syntax.pattern("FRONt").fullmatch(text):
            return FRONT
        return round(syntax.number(text, FRONT, 20 if "4" in self.settings["wires"] else 42))

    def _ranges(self, low_power: bool) -> Sequence[Range]:
        if self._model == "RM3544":
            return RANGES_3544
        return RANGES_3545["LP" if low_power else self.settings["current"]]

    def _reached(self) -> list[Specimen]:
        if self._channel == FRONT:
            return self.at_terminals()
        name = self.spec.specimens.get(self._channel)
        return [self.world.specimens[name]] if name else []

    def _convert(self) -> str:
        settings, specimens = self.settings, self._reached()
        prefix = "low_power_" if settings["low_power"] else ""
        table = self._ranges(settings["low_power"])
        if not settings[f"{prefix}auto"]:
            table = [range_for(table, settings[f"{prefix}range"])]
        conducts = any(not each.open and not each.faults for each in specimens)
        cancels = settings["compensated"] or settings["low_power"]
        ohm, used = measure_ohm(self, specimens, table, 0.0 if cancels else 1.0)
        self._events[0] |= END_OF_MEASUREMENT
        if ohm < math.inf:
            return _reading(ohm + LEADS_OHM * ("2" in settings["wires"]), used)
        if not conducts:
            self._events[1] |= CURRENT_FAULT
        over = conducts or settings["current_fault"] == "OVER"
        self._events[0] |= OVER if over else FAULT
        return OVER_RANGE if over else MEASUREMENT_FAULT

    def _measure(self) -> str:
        if self.settings["scan"] == "OFF":
            self._latest = self._convert()
            return self._latest
        values = []
        for channel in sorted(self._enabled):
            self._switch_to(channel)
            values.append(self._convert())
        self._latest = self._scanned = ",".join(values)
        return self._latest

    @command("*IDN?")
    def identify(self) -> str:
        variant = "-02" if self._multiplexed else "-01" if self._model == "RM3544" else ""
        return f"HIOKI,{self._model}{variant},12{self.serial},V1.00"

    @command("ESR(0|1)?")
    def read_events(self, register: str) -> str:
        bits, self._events[int(register)] = self._events[int(register)], 0
        return str(bits)

    @command(f"{OHMS}(:LP|):RANGe")
    def set_range(self, low_power: str, text: str) -> None:
        prefix, table = "low_power_" if low_power else "", self._ranges(bool(low_power))
        self.settings[f"{prefix}range"] = range_for(
            table, syntax.number(text, 0, table[-1].top_ohm)
        ).ohm
        self.settings[f"{prefix}auto"] = False

    @command(f"{OHMS}(:LP|):RANGe?")
    def get_range(self, low_power: str) -> str:
        ohm = self.settings["low_power_range" if low_power else "range"]
        used = range_for(self._ranges(bool(low_power)), ohm)
        return _reading(used.ohm, used).strip()

    @command("[SENSe:]CH")
    def select(self, channel: str) -> None:
        self._switch_to(self._channel_number(channel))

    @command("[SENSe:]CH?")
    def selected(self) -> str:
        return str(self._channel or "FRONT")

    @command("[SENSe:]CH:STATe")
    def enable(self, state: str, channel: str = "") -> None:
        number = self._channel_number(channel) if channel else self._channel
        self._enabled = (self._enabled - {number}) | ({number} if syntax.boolean(state) else set())

    @command("[SENSe:]SCAN:DATA?")
    def last_scan(self) -> str:
        if not self._scanned:
            raise ScpiError(syntax.STALE_DATA)
        return self._scanned

    @command("READ?")
    def read(self) -> str | None:
        self.settings["continuous"] = False
        self._awaits_trigger = self.settings["trigger"] == "EXT"
        return None if self._awaits_trigger else self._measure()

    @command("*TRG")
    def trigger(self) -> str | None:
        if self.settings["trigger"] != "EXT":
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        awaited, self._awaits_trigger = self._awaits_trigger, False
        reading = self._measure()
        return reading if awaited or self.settings["unasked"] else None

    @command("ABORt")
    def abort(self) -> None:
        self._awaits_trigger = False

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        self.settings["continuous"] = False
        if self.settings["trigger"] == "IMM":
            self._measure()

    @command("FETCh?")
    def fetch(self) -> str:
        running = self.settings["continuous"] and self.settings["trigger"] == "IMM"
        return self._measure() if running else self._latest

    @command("FETCh:TEMPerature?")
    def probe_temperature(self) -> str:
        return f"{AMBIENT_C: .1f}E+00"


def _reading(ohm: float, used: Range) -> str:
    """The exponent follows the range, and a space stands for the plus sign."""
    exponent = 3 * math.floor(math.log10(used.ohm * 0.999) / 3)
    decimals = round(exponent - math.log10(used.resolution_ohm))
    return f"{ohm / 10**exponent: 9.{decimals}f}E{exponent:+03d}"
