"""Keithley DAQ6510: a scan fills a buffer, and each query names the elements that it wants."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.keithley_scanner import KeithleyScanner
from simulators.protocols.keithley_touch import KeithleyTouch
from simulators.protocols.multimeter import (
    FUNCTION,
    FUNCTION_SETTINGS,
    HIGH_RANGES,
    LOW_RANGES,
    Setup,
    function_named,
)
from simulators.protocols.ohmmeter import Range
from simulators.protocols.scanner import show_channels
from simulators.protocols.scpi import Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError

ELEMENTS = ("READing", "CHANnel", "RELative", "UNIT")
UNITS = {"VOLT": "Volt DC", "RES": "Ohm", "FRES": "Ohm", "TEMP": "Celsius"}
RANGES = LOW_RANGES + HIGH_RANGES
BUFFER_READINGS = 100_000

Sample = tuple[float, int | None, float, str]  # in the order of ELEMENTS


def _three_way(text: str) -> str:
    chosen = syntax.choice(text, "ON", "OFF", "AUTO", "1", "0")
    return {"1": "ON", "0": "OFF"}.get(chosen, chosen)


class KeithleyDaq6510(KeithleyTouch, KeithleyScanner):
    """Without `TRAC:CLE`, a scan's readings follow those of earlier passes in the buffer."""

    MODEL, FIRMWARE = "DAQ6510", "1.7.12b"
    FUNCTION_SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **FUNCTION_SETTINGS,
        "nplc": real(f"{FUNCTION}:NPLCycles", 1, 0.0005, 15),
        "compensated": Setting("(FRESistance):OCOMpensated", "AUTO", _three_way),
        "detects_open": flag("(FRESistance|TEMPerature):ODETector"),
        "autozero": flag(f"{FUNCTION}:AZERo[:STATe]", True),
        "averaged": flag(f"{FUNCTION}:AVERage[:STATe]"),
        "relative": flag(f"{FUNCTION}:RELative:STATe"),
        "unit": word("(TEMPerature):UNIT", "CELSius", "FAHRenheit", "KELVin"),
        "junction": word(
            "(TEMPerature):TCouple:RJUNction:RSELect", "SIMulated", "INTernal", "EXTernal"
        ),
    }
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        "passes": whole("ROUTe:SCAN:COUNt:SCAN", 1, 0, 100_000_000),
        "interval": real("ROUTe:SCAN:INTerval", 0, 0, 100_000),
        "restarts": flag("ROUTe:SCAN:RESTart"),
        "format": word("FORMat[:DATA]", "ASCii"),
        "precision": whole("FORMat:ASCii:PRECision", 0, 0, 16),
    }

    def reset(self) -> None:
        super().reset()
        self._buffer: list[Sample] = []
        self._scan_state = "EMPTY;0;0"

    def ohm_ranges(self, setup: Setup) -> Sequence[Range]:
        return RANGES

    def present_setup(self) -> Setup:
        return self.setups[self.connected]

    def channels(self, text: str) -> Sequence[int | None]:
        return self.inputs(text) if text else [self.connected]

    def _take(self, channel: int | None) -> None:
        unit = UNITS[self.setups[channel].function]
        self._buffer.append((self.measure(channel), channel, self.world.time_s, unit))
        if len(self._buffer) > BUFFER_READINGS:
            del self._buffer[0]

    def _format(self, samples: Sequence[Sample], parameters: Sequence[str]) -> str:
        names = [syntax.choice(each, *ELEMENTS) for each in self.after_buffer(parameters)]
        if not samples:
            raise ScpiError(syntax.STALE_DATA)
        digits = (self.settings["precision"] or 7) - 1
        layout = {"READ": f"{{0:.{digits}E}}", "CHAN": "{1}", "REL": "{2:.6f}", "UNIT": "{3}"}
        template = ",".join(layout[name] for name in names or ["READ"])
        first_s = self._buffer[0][2]
        return ",".join(
            template.format(value, channel or "", time_s - first_s, unit)
            for value, channel, time_s, unit in samples
        )

    @command("SYSTem:CARD#:IDN?")
    def identify_card(self, slot: str) -> str:
        if slot not in ("", "1", "2"):
            raise ScpiError(syntax.UNDEFINED_HEADER)
        card = self.cards[int(slot or 1) - 1]
        return f"{card},Multiplexer,0.0.0a,{self.serial}" if card else "Empty Slot"

    @command("ROUTe:TERMinals?")
    def terminals(self) -> str:
        return "FRON" if self.faults.find("front_inputs") else "REAR"

    @command("ROUTe:OPEN")
    def open_channels(self, channels: str) -> None:
        self.open_relays(channels)
        self.closed -= {self.partners.get(each) for each in syntax.channel_list(channels)}

    @command("ROUTe:SCAN[:CREate]")
    def set_scan(self, channels: str = "(@)") -> None:
        super().set_scan(channels)

    @command("ROUTe:SCAN[:CREate]?")
    def get_scan(self) -> str:
        return show_channels(self.scan_list)

    @command("ROUTe:SCAN:STATe?")
    def scan_state(self) -> str:
        return self._scan_state

    @command("ROUTe:SCAN:COUNt:STEP?")
    def scan_steps(self) -> str:
        return str(len(self.scan_list))

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        passes = min(self.settings["passes"], BUFFER_READINGS // max(len(self.scan_list), 1))
        for channel in self.scan_list * (passes or 1):
            self._take(channel)
        if self.scan_list:
            self._scan_state = f"SUCCESS;{passes};{len(self.scan_list)}"
            self.open_all()

    @command("READ?", "MEASure?")
    def read(self, *parameters: str) -> str:
        self._take(self.connected)
        return self.fetch(*parameters)

    @command(f"MEASure:{FUNCTION}?")
    def select_and_read(self, name: str, *parameters: str) -> str:
        self.select(function_named(name), [self.connected])
        return self.read(*parameters)

    @command("FETCh?")
    def fetch(self, *parameters: str) -> str:
        return self._format(self._buffer[-1:], parameters)

    @command("TRACe:CLEar")
    def clear_buffer(self, *name: str) -> None:
        self.after_buffer(name)
        self._buffer = []

    @command("TRACe:ACTual?", "TRACe:ACTual:END?")
    def count_readings(self, *name: str) -> str:
        self.after_buffer(name)
        return str(len(self._buffer))

    @command("TRACe:DATA?")
    def read_buffer(self, first: str, last: str, *parameters: str) -> str:
        start = round(syntax.number(first, 1, len(self._buffer)))
        end = round(syntax.number(last, start, len(self._buffer)))
        return self._format(self._buffer[start - 1 : end], parameters)
