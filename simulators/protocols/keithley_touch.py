"""The dialect of Keithley's touch-screen instruments, the DAQ6510 and the 2450."""

from collections.abc import Sequence
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.scpi import Scpi, command
from simulators.protocols.scpi_syntax import ScpiError


class KeithleyTouch(Scpi):
    """Numbers have no plus sign, errors carry a date, and readings go to named buffers."""

    MODEL: ClassVar[str]
    FIRMWARE: ClassVar[str]
    IGNORED = ("ABORt", "STATus:PRESet", "STATus:CLEar", "SYSTem:BEEPer[:IMMediate]")
    queue_depth = 1000

    def show(self, value: object) -> str:
        return super().show(value).removeprefix("+")

    def show_error(self, error: ScpiError) -> str:
        when = "1;1970/01/01 00:00:00.000" if error.code else "0;0 0"
        return f'{error.code},"{error.message};{when}"'

    def after_buffer(self, parameters: Sequence[str]) -> Sequence[str]:
        """Check the buffer's name, which comes first if at all, and return the other parameters."""
        if parameters and syntax.string(parameters[0]) != "defbuffer1":
            raise ScpiError(syntax.ILLEGAL_VALUE)
        return parameters[1:]

    @command("*IDN?")
    def identify(self) -> str:
        return f"KEITHLEY INSTRUMENTS,MODEL {self.MODEL},0{self.serial},{self.FIRMWARE}"

    @command("*LANG?")
    def language(self) -> str:
        return "SCPI"

    @command("SYSTem:CLEar")
    def clear_errors(self) -> None:
        self.errors.clear()

    @command("SYSTem:ERRor:COUNt?")
    def count_errors(self) -> str:
        return str(len(self.errors))
