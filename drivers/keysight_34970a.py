"""Keysight 34970A, 34972A and DAQ970A scanning multimeters."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from drivers.address import SerialSettings
from drivers.cards import Rack
from drivers.driver import AS_TEXT, Driver, Options
from drivers.errors import BadReply
from drivers.link import Link
from drivers.ranging import Abilities, Range, Raw, Setting
from drivers.scanner import READING_CHARACTERS, Scanner, alike, parse_scan, scan_s
from drivers.scpi import Dialect, Scpi, channel_list, flag, matching, on_off

_ABILITIES = Abilities(
    "this Keysight scanner",
    (
        Range(1e2, 1e-3),
        Range(1e3, 1e-3),
        Range(1e4, 1e-4),
        Range(1e5, 1e-5),
        Range(1e6, 5e-6),
        Range(1e7, 5e-7),
        Range(1e8, 5e-7),
    ),
    cancels_emf=True,
    quantities=("ohm", "volt", "celsius"),
)
_SLOTS = (100, 200, 300)
_NPLCS = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


def _offered(nplc: float) -> float:
    if nplc not in _NPLCS:
        raise ValueError(f"choose from {', '.join(map(str, _NPLCS))}")
    return nplc


Nplc = Annotated[
    float, AfterValidator(_offered), Field(description="Mains cycles that a reading takes.")
]
_Card = Annotated[
    Literal["34901A", "34902A", "34908A", "DAQM900A", "DAQM901A", "DAQM902A", "NONE"], AS_TEXT
]


class Keysight34970aOptions(Options):
    model: Annotated[Literal["34970A", "34972A", "DAQ970A"], AS_TEXT] = Field(
        "34970A", description="The three are driven alike, and any of them is accepted."
    )
    cards: tuple[_Card, ...] = Field(
        ("34901A",) * 3, min_length=1, max_length=3, description="The card in each slot, or none."
    )
    nplc: Nplc = 1


class Keysight34970a(Scanner):
    def __init__(self, link: Link, options: Keysight34970aOptions) -> None:
        dialect = Dialect(
            f"a Keysight {options.model}", ",(34970A|34972A|DAQ970A),.*,", serial_abort=True
        )
        super().__init__(Scpi(link, dialect), _ABILITIES, Rack(options.cards), options.nplc)

    def _survey(self) -> Rack:
        card = matching(r"[A-Z][^,]*,[A-Z0-9]+,[^,]*,[^,]*")
        replies = [self._scpi.ask(f"SYST:CTYP? {slot}", card) for slot in _SLOTS]
        names = [reply.split(",")[1].upper() for reply in replies]
        return Rack(tuple("NONE" if name == "0" else name for name in names))

    def _reset(self) -> list[str]:
        return ["ABOR", "*RST"]  # after a power cut it may have resumed a scan

    def _set_up(self, changed: list[Setting], scan: list[Setting]) -> Iterator[str]:
        # Each CONF replaces the scan list and clears the reply's format, so those come last.
        for kind, channels in alike(changed):
            yield from self._function(kind, channel_list(channels))
        yield f"ROUT:SCAN {channel_list(sorted(setting.channel or 0 for setting in scan))}"
        yield "FORM:READ:CHAN ON"
        yield "TRIG:SOUR IMM"
        yield "TRIG:COUN 1"

    def _function(self, setting: Setting, where: str) -> Iterator[str]:
        if setting.quantity == "ohm":
            ohm = "AUTO" if setting.range_ohm is None else f"{setting.range_ohm:.0f}"
            yield f"CONF:FRES {ohm},{where}"
            yield f"FRES:NPLC {self._nplc:g},{where}"
            yield f"FRES:OCOM {on_off(setting.cancel_emf)},{where}"
        elif setting.quantity == "volt":
            yield f"CONF:VOLT:DC AUTO,{where}"
            yield f"VOLT:DC:NPLC {self._nplc:g},{where}"
        else:
            yield f"CONF:TEMP TC,{setting.thermocouple},{where}"
            yield f"TEMP:TRAN:TC:RJUN:TYPE INT,{where}"
            yield f"TEMP:TRAN:TC:CHEC ON,{where}"
            yield "UNIT:TEMP C"  # for the scan list, which CONF has just made of these channels

    def _scan(self, scan: list[Setting]) -> dict[int | None, Raw]:
        # Its replies call 2-wire and 4-wire alike OHM, so they alone cannot prove the set-up.
        if not self._survived():
            raise BadReply(f"{self._scpi.link.address.text} has just lost its power.")
        return self._scpi.ask(
            "READ?",
            lambda line: parse_scan(line, scan, {}),
            busy_s=self._busy_s(scan),
            characters=READING_CHARACTERS * len(scan),
        )

    def _close_only(self, channels: list[int]) -> set[int]:
        every = [n for slot in _SLOTS for n in range(slot, slot + 41) if self._is_switch(n)]
        if not every:
            return set()

        def closed(line: str) -> set[int]:
            return {n for n, state in zip(every, line.split(","), strict=True) if flag(state)}

        def closed_after(command: str) -> set[int]:
            self._scpi.apply([command])
            return self._scpi.ask(f"ROUT:CLOS? {channel_list(every)}", closed, characters=240)

        self._forget()  # the scan list goes, and *CLS wipes the trace of a power cut
        self._scpi.send("*CLS")
        self._scpi.apply(["ROUT:SCAN (@)"])  # a card that is in a scan takes no other orders
        stuck = closed_after(f"ROUT:OPEN {channel_list(every)}")
        if stuck or not channels:
            return stuck
        return closed_after(f"ROUT:CLOS {channel_list(channels)}")

    def _is_switch(self, channel: int) -> bool:
        """Whether the channel is on a 4-wire card that is both planned and fitted."""
        pairs = self._rack.card(channel).pairs
        return pairs == self._fitted.card(channel).pairs and 1 <= channel % 100 <= 2 * pairs


KEYSIGHT_34970A = Driver(
    name="keysight-34970a",
    roles=frozenset({"meter", "switch"}),
    options=Keysight34970aOptions,
    build=Keysight34970a,
    serial=SerialSettings(baud=57600, flow="xonxoff"),
    check=lambda options, inputs: Rack(options.cards).check(_ABILITIES, inputs),
    duration_s=lambda options, *scan: scan_s(_ABILITIES, options.nplc, *scan),
)
