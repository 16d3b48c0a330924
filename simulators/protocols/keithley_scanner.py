"""What the Keithley 2700 series and the DAQ6510 share: their cards and their routing."""

from collections.abc import Mapping
from typing import ClassVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.multimeter import Setup
from simulators.protocols.scanner import Card, Scanner, show_channels
from simulators.protocols.scpi import command
from simulators.protocols.scpi_syntax import ScpiError


class KeithleyScanner(Scanner):
    """`ROUT:CLOS` connects one channel to the meter; `ROUT:MULT` moves bare relays."""

    CARDS: ClassVar[Mapping[str, Card]] = {
        "7700": Card(20, 10, 25),
        "7701": Card(32, 16, 35),
        "7702": Card(40, 20, 45),
        "7703": Card(32, 16, 35),
        "7706": Card(20, 10, 28),
        "7708": Card(40, 20, 43),
        "7710": Card(20, 10, 23),
    }

    def present_setup(self) -> Setup:
        """Return the set-up that a reading outside a scan uses."""
        return self.setups[None]

    def set_scan(self, channels: str) -> None:
        listed = self.inputs(channels)
        senses = self.senses()
        self.scan_list = [channel for channel in listed if channel not in senses]

    def _path(self, channel: int | None) -> frozenset[int]:
        if channel is None:
            return frozenset()
        return frozenset({channel, self.partners.get(channel, channel)})

    @command("ROUTe:CLOSe")
    def close(self, channels: str) -> None:
        listed = self.inputs(channels)
        if len(listed) != 1:
            raise ScpiError(syntax.SETTINGS_CONFLICT)
        previous, self.connected = self.connected, listed[0]
        four_wire = self.present_setup().function == "FRES"
        if four_wire and self.connected not in self.partners:
            self.connected = previous
            raise ScpiError(syntax.OUT_OF_RANGE)
        path = self._path(self.connected) if four_wire else {listed[0]}
        self.closed = self.closed - self._path(previous) | path

    @command("ROUTe:CLOSe?", "ROUTe:MULTiple:CLOSe?")
    def list_closed(self) -> str:
        return show_channels(sorted(self.closed))

    @command("ROUTe:CLOSe:STATe?", "ROUTe:MULTiple:CLOSe:STATe?")
    def are_closed(self, channels: str) -> str:
        self.relays(channels)
        return ",".join(self.show(each in self.closed) for each in syntax.channel_list(channels))

    @command("ROUTe:OPEN:ALL")
    def open_all(self) -> None:
        self.connected, self.closed = None, frozenset()

    @command("ROUTe:MULTiple:CLOSe")
    def close_relays(self, channels: str) -> None:
        self.closed |= self.relays(channels)

    @command("ROUTe:MULTiple:OPEN")
    def open_relays(self, channels: str) -> None:
        self.closed -= self.relays(channels)
        if self.connected not in self.closed:
            self.connected = None
