"""Multiplexer cards: which channels exist, and which one senses for which."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drivers.driver import Problems
from drivers.ranging import Abilities
from drivers.roles import Input


@dataclass(frozen=True)
class Card:
    """In 4-wire, channel n of the lower half carries the current and n + `pairs` senses."""

    channels: int
    pairs: int
    cold_junction: bool = True
    pole_relay: int = 0  # parts the two halves, for a meter wired to the card's own terminals


CARDS = {
    "7700": Card(20, 10, pole_relay=23),
    "7702": Card(40, 20, cold_junction=False, pole_relay=43),
    "34901A": Card(20, 10),
    "34902A": Card(16, 8),
    "34908A": Card(40, 0),
    "DAQM900A": Card(20, 10),
    "DAQM901A": Card(20, 10),
    "DAQM902A": Card(16, 8),
    "NONE": Card(0, 0),
}


@dataclass(frozen=True)
class Rack:
    """The cards of one mainframe, from slot 1."""

    names: tuple[str, ...]

    def name(self, channel: int) -> str:
        slot = channel // 100
        return self.names[slot - 1] if 1 <= slot <= len(self.names) else "NONE"

    def card(self, channel: int) -> Card:
        return CARDS.get(self.name(channel), CARDS["NONE"])

    def partner(self, channel: int) -> int:
        return channel + self.card(channel).pairs

    def is_input(self, channel: int) -> bool:
        return 1 <= channel % 100 <= self.card(channel).channels

    def is_pair(self, channel: int) -> bool:
        return 1 <= channel % 100 <= self.card(channel).pairs

    def check(
        self, abilities: Abilities, inputs: Sequence[Input], *, front: bool = False
    ) -> Problems:
        """Check a scanner's inputs. With `front`, it may read its own terminals instead."""
        if front and all(wanted.channel is None for wanted in inputs):
            return [(n, text) for n, i in enumerate(inputs) for text in abilities.problems(i)]
        pairs = [i.channel for i in inputs if i.channel and i.quantity != "celsius"]
        sensing = {self.partner(n): n for n in pairs if self.is_pair(n)}
        return [
            (index, problem)
            for index, wanted in enumerate(inputs)
            for problem in (*self._problems(wanted, sensing), *abilities.problems(wanted))
        ]

    def _problems(self, wanted: Input, sensing: dict[int, int]) -> Iterator[str]:
        channel = wanted.channel
        if channel is None:
            yield "a scanner needs a channel. Give one, as in 101."
            return
        name, card, base = self.name(channel), self.card(channel), channel // 100 * 100
        if not card.channels:
            yield (
                f"channel {channel} is on no card. A channel is its slot and two digits, as in "
                f"101; `cards` has {', '.join(self.names)}."
            )
        elif wanted.quantity == "celsius":
            if not self.is_input(channel):
                yield (
                    f"the {name} has no channel {channel}. "
                    f"Use {base + 1} to {base + card.channels}."
                )
            elif channel in sensing:
                yield f"channel {channel} senses for channel {sensing[channel]}. Use a free one."
            elif not card.cold_junction:
                yield f"the {name} has no cold junction. Put the thermocouple on another card."
        elif not card.pairs:
            yield f"the {name} has no 4-wire channels. Use another card."
        elif not self.is_pair(channel):
            cause = (
                f"channel {channel} senses for channel {channel - card.pairs} on the {name}"
                if self.is_input(channel)
                else f"the {name} has no channel {channel}"
            )
            yield f"{cause}. Its 4-wire channels are {base + 1} to {base + card.pairs}."
