"""The dialect of Keysight's meters, and the 34420A nanovolt and micro-ohm meter."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.multimeter import (
    FUNCTION,
    FUNCTION_SETTINGS,
    OVERFLOW,
    Multimeter,
    Setup,
    function_named,
)
from simulators.protocols.ohmmeter import Range, ranges
from simulators.protocols.scpi import DEVICE_ERROR, Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError

NPLCS = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)
OVERLOAD_BITS = {"VOLT": 1, "RES": 1 << 9, "FRES": 1 << 9, "TEMP": 1 << 10}
THERMOCOUPLES = ("J", "K", "T", "E", "R", "S", "B", "N")


def _nplc(text: str) -> float:
    wanted = syntax.number(text, NPLCS[0], NPLCS[-1], 1.0)
    return next(each for each in NPLCS if each >= wanted)


KEYSIGHT_SETTINGS: Mapping[str, Setting] = {
    "nplc": Setting(f"{FUNCTION}:NPLCycles", 1.0, _nplc),
    "compensated": FUNCTION_SETTINGS["compensated"],
    "low_power": flag("(FRESistance|RESistance):POWer:LIMit[:STATe]"),
    "transducer": word("(TEMPerature):TRANsducer:TYPE", "TCouple", "FRTD", "THERmistor"),
    "thermocouple": word("(TEMPerature):TRANsducer:TCouple:TYPE", *THERMOCOUPLES),
}


class KeysightMeter(Multimeter):
    """Integers carry a sign, serial replies end in CR LF, and an overload is no error."""

    aborts = b"\x03"
    queue_depth = 20

    def power_on(self) -> None:
        self.terminator = b"\r\n" if self.spec.transport == "serial" else b"\n"
        self._questionable = 0
        super().power_on()

    def show(self, value: object) -> str:
        if isinstance(value, float):
            return f"{value:+.8E}"
        return f"{value:+d}" if type(value) is int else super().show(value)

    def show_error(self, error: ScpiError) -> str:
        return f'{error.code:+d},"{error.message}"'

    def show_function(self, setup: Setup) -> str:
        return f'"{setup.function}"'

    def measure(self, channel: int | None) -> float:
        value = super().measure(channel)
        if value == OVERFLOW:
            self.event_status |= DEVICE_ERROR
            self._questionable |= OVERLOAD_BITS[self.setups[channel].function]
        return value

    def configure(self, setup: Setup, function: str, parameters: Sequence[str]) -> None:
        """Give one input a function's defaults, then the range or the probe that is asked for."""
        setup.restore(function)
        if function == "TEMP":
            for name, text in zip(("transducer", "thermocouple"), parameters, strict=False):
                if not syntax.pattern("DEFault").fullmatch(text):
                    setup.put(function, name, KEYSIGHT_SETTINGS[name].parse(text))
        elif parameters and not syntax.pattern("AUTO|DEFault").fullmatch(parameters[0]):
            self.fix_range(function, setup, parameters[0])

    @command("STATus:QUEStionable[:EVENt]?")
    def read_questionable(self) -> str:
        bits, self._questionable = self._questionable, 0
        return self.show(bits)


class Keysight34420A(KeysightMeter):
    """On a serial port it measures only after `SYST:REM`."""

    RANGES = ranges(
        1.2,
        (1, 1e-7, 1e-2),
        (10, 1e-6, 1e-2),
        (100, 1e-5, 1e-2),
        (1e3, 1e-4, 1e-3),
        (1e4, 1e-3, 1e-4),
        (1e5, 1e-2, 1e-5),
        (1e6, 0.1, 5e-6),
    )
    LOW_POWER_RANGES = ranges(
        1.2,
        (1, 1e-7, 1e-2),
        (10, 1e-6, 1e-2),
        (100, 1e-5, 1e-3),
        (1e3, 1e-4, 1e-4),
        (1e4, 1e-3, 1e-5),
        (1e5, 1e-2, 5e-6),
        (1e6, 0.1, 5e-6),
    )
    DRY_RANGES = ranges(1.2, (10, 1e-6, 1e-3), (100, 1e-5, 1e-4))
    FUNCTION_SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **KEYSIGHT_SETTINGS,
        "nplc": Setting(f"{FUNCTION}:NPLCycles", 10.0, _nplc),
        "dry": flag("(FRESistance):VOLTage:LIMit[:STATe]"),
        "dry_v": real("(FRESistance):VOLTage:LIMit:VALue", 0.02, 0.02, 0.5),
        "null": flag(f"{FUNCTION}:NULL[:STATe]"),
    }
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        "samples": whole("SAMPle:COUNt", 1, 1, 50_000),
        "triggers": whole("TRIGger:COUNt", 1, 1, 50_000),
        "trigger": word("TRIGger:SOURce", "IMMediate", "BUS", "EXTernal"),
        "terminals": word("ROUTe:TERMinals", "FRONt1", "FRONt2", "FRONt"),
        "filter": flag("INPut:FILTer[:STATe]"),
        "unit": word("UNIT:TEMPerature", "C", "F", "K"),
    }
    IGNORED = ("ABORt",)

    def power_on(self) -> None:
        super().power_on()
        self._remote = self.spec.transport != "serial"

    def ohm_ranges(self, setup: Setup) -> Sequence[Range]:
        if setup.get("dry"):
            return self.DRY_RANGES
        return self.LOW_POWER_RANGES if setup.get("low_power") else self.RANGES

    def check(self, name: str, value: Any, setup: Setup) -> None:
        if value is True and name in ("dry", "low_power"):  # each cancels the other
            setup.put("FRES", "dry", False)
            setup.put("FRES", "low_power", False)

    @command("*IDN?")
    def identify(self) -> str:
        return "HEWLETT-PACKARD,34420A,0,1.0-1.0-1.0"

    @command("SYSTem:(REMote|RWLock|LOCal)")
    def set_remote(self, state: str) -> None:
        self._remote = self.spec.transport != "serial" or not state.upper().startswith("LOC")

    @command(f"CONFigure:{FUNCTION}")
    def configure_input(self, name: str, *parameters: str) -> None:
        self.configure(self.setups[None], function_named(name), parameters)
        self.settings.update(samples=1, triggers=1, trigger="IMM")

    @command(f"MEASure:{FUNCTION}?")
    def configure_and_read(self, name: str, *parameters: str) -> str:
        self.configure_input(name, *parameters)
        return self.read()

    @command("READ?")
    def read(self) -> str:
        if not self._remote:
            raise ScpiError(550, "Command not allowed in local")
        if self.settings["trigger"] != "IMM":
            raise ScpiError(-214, "Trigger deadlock")
        count = min(self.settings["samples"] * self.settings["triggers"], 50_000)
        return ",".join(self.show(self.measure(None)) for _ in range(count))
