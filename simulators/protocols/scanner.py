"""A multimeter with relay cards: slots, 4-wire pairs, and closing channels by hand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from simulators.physics.specimen import Specimen
from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.instrument import Rig
from simulators.protocols.multimeter import Multimeter
from simulators.protocols.scpi_syntax import ScpiError
from simulators.spec import InstrumentSpec


@dataclass(frozen=True)
class Card:
    inputs: int
    pairs: int  # in 4-wire, channel n up to this carries the current, and n + pairs senses
    relays: int  # the inputs, then current inputs and backplane relays


def show_channels(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


class Scanner(Multimeter):
    """A channel is the slot's digit, then two more."""

    CARDS: ClassVar[Mapping[str, Card]]  # the first is in every slot unless the options differ

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        given = self.option("cards") or [next(iter(self.CARDS))] * self.slots()
        names = [str(name).upper() for name in given] + [""] * self.slots()
        self.cards = [name if name in self.CARDS else None for name in names[: self.slots()]]
        self._inputs: set[int] = set()
        self._relay_numbers: set[int] = set()
        self.partners: dict[int, int] = {}
        for slot, name in enumerate(self.cards, start=1):
            if name:
                card, first = self.CARDS[name], slot * 100 + 1
                self._inputs.update(range(first, first + card.inputs))
                self._relay_numbers.update(range(first, first + card.relays))
                self.partners.update({n: n + card.pairs for n in range(first, first + card.pairs)})
        specimens = rig.world.specimens
        self._wired = {key: [specimens[name]] for key, name in spec.specimens.items() if key}
        self._sensed = {self.partners.get(key, key): each for key, each in self._wired.items()}

    def slots(self) -> int:
        return 2

    def bad_channel(self, channel: int) -> ScpiError:
        return ScpiError(syntax.OUT_OF_RANGE)

    def reset(self) -> None:
        super().reset()
        self.closed = frozenset()
        self.connected: int | None = None  # the channel that is closed onto the meter's own input
        self.scan_list: list[int] = []

    def channels(self, text: str) -> Sequence[int | None]:
        return self.inputs(text) if text else [None]

    def inputs(self, text: str) -> Sequence[int]:
        """Read a list of channels that can be measured."""
        return self._listed(text, self._inputs)

    def relays(self, text: str) -> frozenset[int]:
        """Read a list of relays of any kind."""
        return frozenset(self._listed(text, self._relay_numbers))

    def _listed(self, text: str, known: set[int]) -> Sequence[int]:
        channels = syntax.channel_list(text)
        for channel in channels:
            if channel not in known:
                raise self.bad_channel(channel)
        return channels

    def senses(self) -> set[int]:
        """Return the channels that are taken up as the sense half of a 4-wire pair."""
        return {
            self.partners[channel]
            for channel, setup in self.setups.items()
            if channel is not None and setup.function == "FRES"
        }

    def select(self, function: str, channels: Sequence[int | None]) -> None:
        for channel in channels:
            if function == "FRES" and channel is not None and channel not in self.partners:
                raise self.bad_channel(channel)
        super().select(function, channels)
        senses = self.senses()
        self.scan_list = [channel for channel in self.scan_list if channel not in senses]

    def wired_to(self, channel: int | None, function: str) -> list[Specimen]:
        channel = channel or self.connected
        if channel is None:
            return self.at_terminals()
        if self.faults and self.faults.find("front_inputs"):
            return []
        if function == "FRES":
            return self._wired.get(channel, [])
        return self._wired.get(channel) or self._sensed.get(channel, [])

    def thermocouple_at(self, channel: int | None) -> str | None:
        channel = channel or self.connected
        if channel is None or self.faults.find("front_inputs"):
            return None
        return self.spec.thermocouples.get(channel)
