"""The Keithley DAQ6510: the 2700's cards, and another way to scan them."""

from collections.abc import Iterator

from pydantic import Field

from drivers.cards import Rack
from drivers.driver import Driver, Options
from drivers.errors import BadReply
from drivers.keithley_2700 import (
    LOW_RANGES,
    QUANTITIES,
    RANGES,
    KeithleyCard,
    close_only,
    function_commands,
    require_scpi,
)
from drivers.link import Link
from drivers.ranging import Abilities, Raw, Setting
from drivers.scanner import READING_CHARACTERS, Scanner, alike, parse_scan, scan_s
from drivers.scpi import Dialect, Scpi, channel_list

_ABILITIES = Abilities("the DAQ6510", LOW_RANGES + RANGES, (), True, QUANTITIES)


class Daq6510Options(Options):
    cards: tuple[KeithleyCard, ...] = Field(
        ("7700", "7700"),
        min_length=1,
        max_length=2,
        description="The card in each slot: 7700, 7702 or none.",
    )
    nplc: float = Field(1, ge=0.0005, le=12, description="Mains cycles that a reading takes.")


class Daq6510(Scanner):
    """A power cut empties the scan list, so readings that name their channels prove the set-up."""

    def __init__(self, link: Link, options: Daq6510Options) -> None:
        scpi = Scpi(link, Dialect("a Keithley DAQ6510", "MODEL DAQ6510,.*,"))
        super().__init__(scpi, _ABILITIES, Rack(options.cards), options.nplc)

    def _survey(self) -> Rack:
        require_scpi(self._scpi)
        return self._rack

    def _reset(self) -> list[str]:
        return ["*RST"]

    def _set_up(self, changed: list[Setting], scan: list[Setting]) -> Iterator[str]:
        for kind, channels in alike(changed):
            where = "," + channel_list(channels)
            yield from function_commands(kind, self._nplc, where)
            if kind.quantity == "celsius":
                yield f"TEMP:ODET ON{where}"
        yield f"ROUT:SCAN:CRE {channel_list(setting.channel or 0 for setting in scan)}"
        yield "ROUT:SCAN:COUN:SCAN 1"

    def _scan(self, scan: list[Setting]) -> dict[int | None, Raw]:
        count = self._scpi.ask(
            "TRAC:CLE;:INIT;*WAI;:ROUT:OPEN:ALL;:TRAC:ACT?", int, busy_s=self._busy_s(scan)
        )
        if count != len(scan):
            raise BadReply(
                f"{self._scpi.link.address.text} took {count} readings of {len(scan)}. "
                "Check that its TERMINALS switch is set to rear."
            )
        return self._scpi.ask(
            f'TRAC:DATA? 1,{count},"defbuffer1",READ,CHAN',
            lambda line: parse_scan(line, scan, {}),
            characters=READING_CHARACTERS * count,
        )

    def _close_only(self, channels: list[int]) -> set[int]:
        return close_only(self._scpi, self._rack, channels)


KEITHLEY_DAQ6510 = Driver(
    name="keithley-daq6510",
    roles=frozenset({"meter", "switch"}),
    options=Daq6510Options,
    build=Daq6510,
    check=lambda options, inputs: Rack(options.cards).check(_ABILITIES, inputs),
    duration_s=lambda options, *scan: scan_s(_ABILITIES, options.nplc, *scan),
)
