"""Keithley 2400 source-measure unit."""

from collections.abc import Mapping
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.keithley_smu import (
    FUNCTION,
    FUNCTIONS,
    HEADROOM,
    SHARED_SETTINGS,
    SOURCE,
    Smu,
)
from simulators.protocols.multimeter import OVERFLOW, SENSE
from simulators.protocols.scpi import Setting, command, flag, real, whole, word
from simulators.protocols.scpi_syntax import ScpiError

NOT_MEASURED = 9.91e37
TIMESTAMP_WRAPS_S = 100_000


class Keithley2400(Smu):
    """It measures nothing with its output off, and `MEAS?` turns the output on."""

    aborts = b"\x03\x18"
    ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **SHARED_SETTINGS,
        "limit_v": real(f"{SENSE}VOLTage[:DC]:PROTection[:LEVel]", 21, -210, 210),
        "limit_a": real(f"{SENSE}CURRent[:DC]:PROTection[:LEVel]", 1.05e-4, -1.05, 1.05),
        "amps_mode": word(f"{SOURCE}CURRent:MODE", "FIXed"),
        "volts_mode": word(f"{SOURCE}VOLTage:MODE", "FIXed"),
        "auto_off": flag(f"{SOURCE}CLEar:AUTO"),
        "delay": real(f"{SOURCE}DELay", 0, 0, 9999.999),
        "delay_auto": flag(f"{SOURCE}DELay:AUTO", True),
        "concurrent": flag(f"{SENSE}FUNCtion:CONCurrent", True),
        "ohms_mode": word(f"{SENSE}RESistance:MODE", "MANual", "AUTO"),
        "averaged": flag(f"{SENSE}AVERage[:STATe]"),
        "four_wire": flag("SYSTem:RSENse"),
        "autozero": flag("SYSTem:AZERo[:STATe]", True),
        "beeper": flag("SYSTem:BEEPer:STATe", True),
        "arms": whole("ARM:COUNt", 1, 1, 2500),
        "triggers": whole("TRIGger:COUNt", 1, 1, 2500),
    }
    IGNORED = ("ABORt", "STATus:PRESet", "SYSTem:LOCal", "SYSTem:REMote")

    def power_on(self) -> None:
        self.terminator = b"\r" if self.spec.transport == "serial" else b"\n"
        self._on_since_s = self.world.time_s
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self._measured = {"CURR"}
        self._elements = [syntax.choice(each, *self.ELEMENTS) for each in self.ELEMENTS]

    def compliance_v(self) -> float:
        if self.settings["meter_range_auto"]:
            return super().compliance_v()
        return min(super().compliance_v(), float(self.settings["meter_range"]) * HEADROOM)

    def _status(self, volts: float) -> int:
        settings = self.settings
        by_range = self.compliance_v() < abs(settings["limit_v"])
        bits = {
            0: volts == OVERFLOW,
            2: settings["terminals"] == "FRON",
            16 if by_range else 3: self.limited(),
            11: "VOLT" in self._measured,
            12: "CURR" in self._measured,
            13: "RES" in self._measured,
            15 if settings["function"] == "CURR" else 14: True,
            17: settings["compensated"],
            22: settings["four_wire"],
        }
        return sum(1 << bit for bit, is_set in bits.items() if is_set)

    def _reading(self) -> str:
        settings, measured = self.settings, self._measured
        volts, amps = self.measure(settings["four_wire"])
        fields = {
            "VOLT": NOT_MEASURED,
            "CURR": NOT_MEASURED,
            "RES": NOT_MEASURED,
            "TIME": (self.world.time_s - self._on_since_s) % TIMESTAMP_WRAPS_S,
            "STAT": self._status(volts),
        }
        # What is sourced and not measured shows its set value, even in compliance.
        fields[settings["function"]] = settings[
            "amps" if settings["function"] == "CURR" else "volts"
        ]
        values = {"VOLT": volts, "CURR": amps, "RES": volts / amps if amps else OVERFLOW}
        fields.update({name: values[name] for name in measured})
        return ",".join(f"{value:+.6E}" for name, value in fields.items() if name in self._elements)

    @command("*IDN?")
    def identify(self) -> str:
        firmware = "C32   Oct  4 2010 14:20:11/A02  /S/K"
        return f"KEITHLEY INSTRUMENTS INC.,MODEL 2400,{self.serial},{firmware}"

    @command("SYSTem:CLEar", "STATus:QUEue:CLEar")
    def clear_errors(self) -> None:
        self.errors.clear()

    @command("FORMat:ELEMents[:SENSe[1]]")
    def set_elements(self, first: str, *others: str) -> None:
        self._elements = [syntax.choice(each, *self.ELEMENTS) for each in (first, *others)]

    @command("FORMat:ELEMents[:SENSe[1]]?")
    def get_elements(self) -> str:
        names = [syntax.choice(each, *self.ELEMENTS) for each in self.ELEMENTS]
        return ",".join(name for name in names if name in self._elements)

    @command(f"{SENSE}FUNCtion[:ON]")
    def measure_also(self, first: str, *others: str) -> None:
        named = {syntax.choice(syntax.string(each), *FUNCTIONS) for each in (first, *others)}
        if not self.settings["concurrent"] and len(named) > 1:
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        self._measured = self._measured | named if self.settings["concurrent"] else named

    @command(f"{SENSE}FUNCtion:OFF")
    def measure_not(self, *names: str) -> None:
        self._measured -= {syntax.choice(syntax.string(each), *FUNCTIONS) for each in names}

    @command(f"{SENSE}FUNCtion(:ON|:OFF|):ALL")
    def measure_all(self, state: str) -> None:
        self._measured = set() if state.upper() == ":OFF" else {"VOLT", "CURR", "RES"}

    @command(f"{SENSE}FUNCtion[:ON]?")
    def get_functions(self) -> str:
        names = {"VOLT": '"VOLT:DC"', "CURR": '"CURR:DC"', "RES": '"RES"'}
        return ",".join(text for name, text in names.items() if name in self._measured) or '""'

    @command(f"{SENSE}(VOLTage|CURRent)[:DC]:PROTection:TRIPped?")
    def tripped(self, name: str) -> str:
        return self.show(self.limited() and name[:4].upper() != self.settings["function"])

    @command("STATus:MEASurement:CONDition?")
    def measurement_condition(self) -> str:
        return str(self.limited() << 14)

    @command("READ?")
    def read(self) -> str:
        settings = self.settings
        if not settings["output"] and not settings["auto_off"]:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        self._switch(on=True)
        count = min(settings["arms"] * settings["triggers"], 2500)
        reply = ",".join(self._reading() for _ in range(count))
        self._switch(on=not settings["auto_off"])
        return reply

    @command(f"MEASure[:{FUNCTION}]?")
    def switch_on_and_read(self, name: str) -> str:
        if name:
            self._measured.add(syntax.choice(name, *FUNCTIONS))
        self.settings.update(arms=1, triggers=1, compensated=False)
        self._switch(on=True)
        return self.read()

    def _switch(self, on: bool) -> None:
        self.settings["output"] = on
        self.apply()
