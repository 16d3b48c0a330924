"""Keithley 2450 source-measure unit."""

from collections.abc import Mapping
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.keithley_smu import FUNCTION, FUNCTIONS, SHARED_SETTINGS, SOURCE, Smu
from simulators.protocols.keithley_touch import KeithleyTouch
from simulators.protocols.multimeter import OVERFLOW, SENSE
from simulators.protocols.scpi import Setting, command, flag, real, whole


class Keithley2450(KeithleyTouch, Smu):
    """It measures one function, 4-wire or not for each, and reads near zero with its output off."""

    MODEL, FIRMWARE = "2450", "1.7.3c"
    SETTINGS: ClassVar[Mapping[str, Setting]] = {
        **SHARED_SETTINGS,
        "limit_v": real(f"{SOURCE}CURRent:VLIMit[:LEVel]", 21, 0.02, 210),
        "limit_a": real(f"{SOURCE}VOLTage:ILIMit[:LEVel]", 1.05e-4, 1e-9, 1.05),
        "read_back CURR": flag(f"{SOURCE}CURRent:READ:BACK", True),
        "read_back VOLT": flag(f"{SOURCE}VOLTage:READ:BACK", True),
        "measured": Setting(
            f"{SENSE}FUNCtion[:ON]",
            "CURR",
            lambda text: syntax.choice(syntax.string(text), *FUNCTIONS),
        ),
        "count": whole(f"{SENSE}COUNt", 1, 1, 300_000),
        "four_wire VOLT": flag(f"{SENSE}VOLTage[:DC]:RSENse"),
        "four_wire CURR": flag(f"{SENSE}CURRent[:DC]:RSENse"),
        "four_wire RES": flag(f"{SENSE}RESistance:RSENse"),
    }

    @command(f"{SENSE}FUNCtion[:ON]?")
    def get_function(self) -> str:
        name = self.settings["measured"]
        return '"RES"' if name == "RES" else f'"{name}:DC"'

    @command(f"{SOURCE}(CURRent:VLIMit|VOLTage:ILIMit)[:LEVel]:TRIPped?")
    def tripped(self, name: str) -> str:
        return self.show(self.limited() and name[:4].upper() == self.settings["function"])

    @command("OUTPut[1]:INTerlock:TRIPped?")
    def interlock_satisfied(self) -> str:
        return "1"

    @command("READ?", "MEASure?")
    def read(self, *parameters: str) -> str:
        settings = self.settings
        elements = self.after_buffer(parameters) or ["READ"]
        names = [syntax.choice(each, "READing", "SOURce", "SOURSTATus") for each in elements]
        four_wire, sourced = settings[f"four_wire {settings['measured']}"], settings["function"]
        volts, amps = self.measure(four_wire)
        values = {"VOLT": volts, "CURR": amps, "RES": volts / amps if amps else OVERFLOW}
        level = settings["amps" if sourced == "CURR" else "volts"]
        fields = {
            "READ": values[settings["measured"]],
            "SOUR": values[sourced] if settings[f"read_back {sourced}"] else level,
            "SOURSTAT": 32 * self.limited() | 64 * four_wire | 128 * settings["output"],
        }
        return ",".join(self.show(fields[name]) for name in names)

    @command(f"MEASure:{FUNCTION}?")
    def select_and_read(self, name: str, *parameters: str) -> str:
        self.settings["measured"] = syntax.choice(name, *FUNCTIONS)
        return self.read(*parameters)
