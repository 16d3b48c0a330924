"""Keithley 2700, 2701 and 2750 scanning multimeters, with 7700 and 7702 cards."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.address import SerialSettings
from drivers.cards import Rack
from drivers.driver import AS_TEXT, Driver, Options
from drivers.errors import Refused
from drivers.link import Link
from drivers.ranging import Abilities, Range, Raw, Setting
from drivers.scanner import READING_CHARACTERS, Scanner, alike, parse_scan, scan_s
from drivers.scpi import Dialect, Scpi, channel_list, flag, matching, on_off, parse_channel_list

LOW_RANGES = (Range(1, 1e-2), Range(10, 1e-2))
RANGES = (
    Range(1e2, 1e-3),
    Range(1e3, 1e-3),
    Range(1e4, 1e-4),
    Range(1e5, 1e-5),
    Range(1e6, 1e-5),
    Range(1e7, 7e-7),
    Range(1e8, 7e-7),
)
_DRY_RANGES = (Range(1, 1e-2), Range(10, 1e-3), Range(100, 1e-4), Range(1e3, 1e-5))
QUANTITIES = ("ohm", "volt", "celsius")
_UNITS = {"ohm": "OHM4W", "volt": "VDC", "celsius": "C"}

KeithleyCard = Annotated[Literal["7700", "7702", "NONE"], AS_TEXT]


class Keithley2700Options(Options):
    model: Annotated[Literal["2700", "2701", "2750"], AS_TEXT] = Field(
        "2700", description="Only the 2750 has 1 Ω and 10 Ω ranges, dry circuit and five slots."
    )
    cards: tuple[KeithleyCard, ...] = Field(
        (), description="The card in each slot: 7700, 7702 or none. By default, 7700s."
    )
    nplc: float = Field(1, ge=0.01, le=50, description="Mains cycles that a reading takes.")

    @model_validator(mode="after")
    def _cards_fit(self) -> Self:
        if len(self.cards) > self.slots:
            raise ValueError(f"a {self.model} has {self.slots} slots; list no more cards than that")
        return self

    @property
    def slots(self) -> int:
        return 5 if self.model == "2750" else 2

    @property
    def rack(self) -> Rack:
        return Rack(self.cards or ("7700",) * self.slots)

    @property
    def abilities(self) -> Abilities:
        if self.model == "2750":
            return Abilities(
                "the Keithley 2750", LOW_RANGES + RANGES, _DRY_RANGES, True, QUANTITIES
            )
        return Abilities(f"the Keithley {self.model}", RANGES, (), True, QUANTITIES)


class Keithley2700(Scanner):
    """Every reading carries its unit and channel, which proves the set-up at no cost."""

    def __init__(self, link: Link, options: Keithley2700Options) -> None:
        # A plan for a 2700 or 2701 asks for nothing that the other two lack.
        models = "2750" if options.model == "2750" else "27(00|01|50)"
        dialect = Dialect(f"a Keithley {options.model}", f"MODEL {models},.*,", serial_abort=True)
        super().__init__(Scpi(link, dialect), options.abilities, options.rack, options.nplc)
        self._has_dry_circuit = options.model == "2750"

    def _survey(self) -> Rack:
        cards = self._scpi.ask("*OPT?", matching(r"(\d{4}|NONE)(\s*,\s*(\d{4}|NONE))*"))
        return Rack(tuple(card.strip().upper() for card in cards.split(",")))

    def _survived(self) -> bool:
        return True  # if it has not, the scan's reply will show it

    def _reset(self) -> list[str]:
        return ["*RST", "TRAC:CLE", "INIT:CONT OFF", "TRIG:COUN 1", "FORM:ELEM READ,UNIT,CHAN"]

    def _set_up(self, changed: list[Setting], scan: list[Setting]) -> Iterator[str]:
        yield "ROUT:SCAN:LSEL NONE"
        for kind, channels in alike(changed):
            if channels != [0]:
                yield from self._function(kind, "," + channel_list(channels))
        if len(scan) == 1:  # too few for a scan list: it is read with the present function
            # It is chosen last, so that the first current at the front is within the limits.
            choice, *settings = self._function(scan[0], "")
            yield from (*settings, choice)
        yield f"SAMP:COUN {len(scan)}"
        if len(scan) > 1:
            yield f"ROUT:SCAN {channel_list(setting.channel or 0 for setting in scan)}"
            yield "ROUT:SCAN:TSO IMM"
            yield "ROUT:SCAN:LSEL INT"

    def _function(self, setting: Setting, where: str) -> Iterator[str]:
        yield from function_commands(setting, self._nplc, where)
        if setting.quantity == "ohm" and self._has_dry_circuit:
            yield f"FRES:DCIR {on_off(setting.dry_circuit)}{where}"
        if setting.quantity == "celsius":
            yield "TEMP:TC:ODET ON"
            yield "UNIT:TEMP C"

    def _scan(self, scan: list[Setting]) -> dict[int | None, Raw]:
        channel = scan[0].channel
        close = f"ROUT:CLOS (@{channel});:" if len(scan) == 1 and channel else ""

        def parse(line: str) -> dict[int | None, Raw] | None:
            readings, _, front = line.rpartition(";")
            return parse_scan(readings, scan, _UNITS) if flag(front) == (not channel) else None

        # In one message, so that the test current stops even if we die while waiting.
        values = self._scpi.ask(
            f"{close}READ?;:ROUT:OPEN:ALL;:SYST:FRSW?",
            parse,
            busy_s=self._busy_s(scan),
            characters=2 * READING_CHARACTERS * len(scan),
        )
        if values is None:
            now, wanted = ("front", "rear") if channel else ("rear", "front")
            raise Refused(
                f"{self._scpi.link.address.text} has its INPUTS switch set to {now}. "
                f"Set it to {wanted}."
            )
        return values

    def _close_only(self, channels: list[int]) -> set[int]:
        return close_only(self._scpi, self._rack, channels)


def function_commands(setting: Setting, nplc: float, where: str) -> Iterator[str]:
    """Yield the set-up that every Keithley multimeter spells alike."""
    function = {"ohm": "FRES", "volt": "VOLT", "celsius": "TEMP"}[setting.quantity]
    yield f"FUNC '{function}'{where}"
    if setting.quantity == "celsius":
        yield f"TEMP:TRAN TC{where}"
        yield f"TEMP:TC:TYPE {setting.thermocouple}{where}"
        yield f"TEMP:TC:RJUN:RSEL INT{where}"
        return
    if setting.range_ohm is None:
        yield f"{function}:RANG:AUTO ON{where}"
    else:
        yield f"FRES:RANG {setting.range_ohm:.0f}{where}"
    yield f"{function}:NPLC {nplc:g}{where}"
    if setting.quantity == "ohm":
        yield f"FRES:OCOM {on_off(setting.cancel_emf)}{where}"


def close_only(scpi: Scpi, rack: Rack, channels: list[int]) -> set[int]:
    """Switch a pair to the card's own terminals, leaving the built-in meter disconnected."""

    def closed_after(command: str) -> set[int]:
        closed = scpi.ask(f"{command};:ROUT:CLOS?", parse_channel_list)
        return set(filter(rack.is_input, closed))

    stuck = closed_after("ROUT:OPEN:ALL")
    if stuck or not channels:
        return stuck
    poles = channels[0] // 100 * 100 + rack.card(channels[0]).pole_relay
    return closed_after(f"ROUT:MULT:CLOS {channel_list([*channels, poles])}")


def require_scpi(scpi: Scpi) -> None:
    """Check the command set of a newer Keithley, which has several."""
    if (language := scpi.ask("*LANG?", matching(r"SCPI\d*|TSP"))) != "SCPI":
        raise Refused(
            f"{scpi.link.address.text} is set to the {language} command set. "
            "Set it to SCPI at the panel, and restart it."
        )


KEITHLEY_2700 = Driver(
    name="keithley-2700",
    roles=frozenset({"meter", "switch"}),
    options=Keithley2700Options,
    build=Keithley2700,
    serial=SerialSettings(baud=4800),
    check=lambda options, inputs: options.rack.check(options.abilities, inputs, front=True),
    duration_s=lambda options, *scan: scan_s(options.abilities, options.nplc, *scan),
)
