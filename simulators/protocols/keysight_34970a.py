"""Keysight 34970A, 34972A and DAQ970A data loggers."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.keysight import KEYSIGHT_SETTINGS, KeysightMeter
from simulators.protocols.multimeter import FUNCTION, Setup, function_named
from simulators.protocols.scanner import Card, Scanner, show_channels
from simulators.protocols.scpi import POWER_ON, Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError

IDENTITIES = {
    "34970A": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "34972A": "Agilent Technologies,34972A,MY4{serial},1.17-1.12-02-02",
    "DAQ970A": "Keysight Technologies,DAQ970A,MY5{serial},A.02.04-00.16-11.29-00.02-02-01",
}
UNITS = {"VOLT": "VDC", "RES": "OHM", "FRES": "OHM"}
FIELDS = ("with_unit", "with_time", "with_channel", "with_alarm")
MEMORY_READINGS = 50_000
CLOCK_START = datetime(2000, 1, 1, tzinfo=UTC)

Sample = tuple[float, str, float, int]  # value, unit, time, channel


class Keysight34970A(KeysightMeter, Scanner):
    """It scans in ascending order, and each `CONF` replaces the scan list."""

    CARDS: ClassVar[Mapping[str, Card]] = {
        "34901A": Card(20, 10, 22),
        "34902A": Card(16, 8, 16),
        "34903A": Card(0, 0, 20),
        "34908A": Card(40, 0, 40),
        "DAQM900A": Card(20, 10, 20),
        "DAQM901A": Card(20, 10, 22),
        "DAQM902A": Card(16, 8, 16),
        "DAQM903A": Card(0, 0, 20),
        "DAQM908A": Card(40, 0, 40),
    }
    FUNCTION_SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **KEYSIGHT_SETTINGS,
        "detects_open": flag("(TEMPerature):TRANsducer:TCouple:CHECk"),
        "junction": word(
            "(TEMPerature):TRANsducer:TCouple:RJUNction:TYPE", "INTernal", "FIXed", "EXTernal"
        ),
    }
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        "meter": flag("INSTrument:DMM", True),
        "trigger": word("TRIGger:SOURce", "IMMediate", "BUS", "EXTernal", "TIMer"),
        "triggers": whole("TRIGger:COUNt", 1, 1, 50_000),
        "timer": real("TRIGger:TIMer", 0, 0, 359_999),
        "with_unit": flag("FORMat:READing:UNIT"),
        "with_time": flag("FORMat:READing:TIME"),
        "with_channel": flag("FORMat:READing:CHANnel"),
        "with_alarm": flag("FORMat:READing:ALARm"),
        "time": word("FORMat:READing:TIME:TYPE", "RELative", "ABSolute"),
        "recalls": flag("MEMory:STATe:RECall:AUTO", True),
    }
    IGNORED = ("ABORt", "SYSTem:REMote", "SYSTem:LOCal", "SYSTem:RWLock")
    _configured_as = ""  # the serial number of the unit that the settings belong to

    def slots(self) -> int:
        return 3

    def power_on(self) -> None:
        self._model = self.model(self.spec.driver.removeprefix("keysight-"))
        self.queue_depth = 10 if self._model == "34970A" else 20
        if self._configured_as == self.serial and self.settings["recalls"]:
            self.errors, self.event_status = [], POWER_ON
        else:
            super().power_on()
        self._configured_as = self.serial

    def reset(self) -> None:
        super().reset()
        self._memory: list[Sample] = []
        self._started_s = 0.0
        self._paired: set[int] = set()

    def bad_channel(self, channel: int) -> ScpiError:
        if not 1 <= channel // 100 <= self.slots():
            return ScpiError(111, "Channel list: slot number out of range")
        return ScpiError(112, "Channel list: channel number out of range")

    def log(self, error: ScpiError) -> None:
        conflict = error.code == syntax.SETTINGS_CONFLICT
        super().log(ScpiError(221, error.message) if conflict else error)

    def channels(self, text: str) -> Sequence[int | None]:
        return self.inputs(text) if text else self.scan_list

    def check(self, name: str, value: Any, setup: Setup) -> None:
        if name == "low_power" and self._model != "DAQ970A":
            raise ScpiError(syntax.UNDEFINED_HEADER)

    def select(self, function: str, channels: Sequence[int | None]) -> None:
        changing = [
            self.setups[each] for each in channels if self.setups[each].function != function
        ]
        super().select(function, channels)
        for setup in changing:
            setup.restore(function)

    def _scan(self) -> list[Sample]:
        if not self.scan_list:
            raise ScpiError(113, "Channel list: empty scan list")
        if not self.settings["meter"]:
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        self.closed = frozenset()
        self._memory, self._started_s = [], self.world.time_s
        passes = min(self.settings["triggers"], MEMORY_READINGS // len(self.scan_list))
        return [
            (self.measure(channel), self._unit(self.setups[channel]), self._started_s, channel)
            for channel in self.scan_list * passes
        ]

    def _unit(self, setup: Setup) -> str:
        return UNITS.get(setup.function) or self.temperature_unit(setup)

    def _format(self, samples: Sequence[Sample]) -> str:
        unit, time, channel, alarm = (self.settings[name] for name in FIELDS)
        stamp = "000000000.000"
        if time and self.settings["time"] == "ABS":
            moment = CLOCK_START + timedelta(seconds=self._started_s)
            stamp = f"{moment:%Y,%m,%d,%H,%M,%S.%f}"[:-3]
        template = "{0:+.8E}" + " {1}" * unit + f",{stamp}" * time + ",{3}" * channel + ",0" * alarm
        return ",".join(template.format(*sample) for sample in samples)

    def _switchable(self, channels: str) -> frozenset[int]:
        """Return relays with their 4-wire partners. A card that is being scanned is not free."""
        relays = self.relays(channels)
        if {each // 100 for each in relays} & {each // 100 for each in self.scan_list}:
            raise ScpiError(301, "Module currently committed to scan")
        return relays | {self.partners[each] for each in relays & self._paired}

    @command("*IDN?")
    def identify(self) -> str:
        return IDENTITIES[self._model].format(serial=self.serial)

    @command("SYSTem:CTYPe?")
    def identify_card(self, slot: str) -> str:
        if slot not in ("100", "200", "300", "1", "2", "3"):
            raise self.bad_channel(0)
        maker, card = self.identify().split(",")[0], self.cards[int(slot[0]) - 1]
        return f"{maker},{card},0,2.3" if card else f"{maker},0,0,0"

    @command("INSTrument:DMM:INSTalled?", "ROUTe:DONE?")
    def yes(self) -> str:
        return "1"

    @command(f"CONFigure:{FUNCTION}")
    def configure_channels(self, name: str, first: str, *others: str) -> None:
        *parameters, listed = first, *others
        function, channels = function_named(name), self.inputs(listed)
        self.select(function, channels)
        for channel in channels:
            self.configure(self.setups[channel], function, parameters)
        self.scan_list = sorted(set(channels))
        self.settings.update(dict.fromkeys(FIELDS, False), trigger="IMM", triggers=1)

    @command(f"MEASure:{FUNCTION}?")
    def configure_and_read(self, name: str, first: str, *others: str) -> str:
        self.configure_channels(name, first, *others)
        return self.read()

    @command("UNIT:TEMPerature")
    def set_unit(self, unit: str, channels: str = "") -> None:
        for channel in self.channels(channels):
            self.setups[channel].put("TEMP", "unit", syntax.choice(unit, "C", "F", "K"))

    @command("ROUTe:CHANnel:DELay")
    def set_delay(self, seconds: str, channels: str = "") -> None:
        syntax.number(seconds, 0, 60)
        self.channels(channels)

    @command("ROUTe:SCAN")
    def set_scan(self, channels: str) -> None:
        listed = set(self.inputs(channels))
        if listed & self.senses():
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        self.scan_list = sorted(listed)

    @command("ROUTe:SCAN?")
    def get_scan(self) -> str:
        text = show_channels(self.scan_list)
        return f"#{len(str(len(text)))}{len(text)}{text}"

    @command("ROUTe:SCAN:SIZE?")
    def scan_size(self) -> str:
        return self.show(len(self.scan_list))

    @command("READ?")
    def read(self) -> str:
        if self.settings["trigger"] in ("BUS", "EXT"):
            raise ScpiError(-214, "Trigger deadlock")
        return self._format(self._scan())

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        self._memory = [] if self.settings["trigger"] in ("BUS", "EXT") else self._scan()

    @command("*TRG")
    def trigger(self) -> None:
        if self.settings["trigger"] != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self._memory = self._scan()

    @command("FETCh?")
    def fetch(self) -> str:
        if not self._memory:
            raise ScpiError(syntax.STALE_DATA)
        return self._format(self._memory)

    @command("DATA:POINts?")
    def count_readings(self) -> str:
        return self.show(len(self._memory))

    @command("DATA:REMove?")
    def remove_readings(self, count: str) -> str:
        taken = round(syntax.number(count, 1, len(self._memory)))
        oldest, self._memory = self._memory[:taken], self._memory[taken:]
        return self._format(oldest)

    @command("ROUTe:CHANnel:FWIRe")
    def pair(self, state: str, channels: str) -> None:
        listed = set(self.inputs(channels))
        if self.settings["meter"]:  # pairing is for an external meter
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        if unpaired := listed - self.partners.keys():
            raise self.bad_channel(min(unpaired))
        self._paired = self._paired | listed if syntax.boolean(state) else self._paired - listed

    @command("ROUTe:CLOSe")
    def close(self, channels: str) -> None:
        self.closed |= self._switchable(channels)

    @command("ROUTe:CLOSe:EXCLusive")
    def close_only(self, channels: str) -> None:
        relays = self._switchable(channels)
        slots = {each // 100 for each in relays}
        self.closed = relays.union(each for each in self.closed if each // 100 not in slots)

    @command("ROUTe:OPEN")
    def open(self, channels: str) -> None:
        self.closed -= self._switchable(channels)

    @command("ROUTe:(CLOSe|OPEN)?")
    def relay_states(self, asked: str, channels: str) -> str:
        self.relays(channels)
        wanted = asked.upper() != "OPEN"
        listed = syntax.channel_list(channels)
        return ",".join(self.show((each in self.closed) == wanted) for each in listed)

    @command("SYSTem:CPON")
    def reset_card(self, slot: str) -> None:
        digit = syntax.choice(slot, "100", "200", "300", "ALL")[0]
        self.closed = frozenset(each for each in self.closed if digit not in ("A", str(each)[0]))
