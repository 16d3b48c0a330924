"""Which ranges an input may be read on, and the search among them that proves an open."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drivers.roles import Input, Missing, Open, Reading

OVER = math.inf  # what a measurement returns for over-range
Raw = float | Missing

_THERMOCOUPLES = tuple("BEJKNRST")
_EMF_LIMIT_OHM = 1e4


class Range(NamedTuple):
    ohm: float
    current_a: float


class Setting(NamedTuple):
    """How one input is measured. A `range_ohm` of None lets the meter choose."""

    channel: int | None
    quantity: str
    range_ohm: float | None = None
    cancel_emf: bool = False
    dry_circuit: bool = False
    thermocouple: str = ""


@dataclass(frozen=True)
class Abilities:
    """What one model of meter can measure. Ranges ascend."""

    name: str
    ranges: tuple[Range, ...]
    dry_ranges: tuple[Range, ...] = ()
    cancels_emf: bool = False
    quantities: tuple[str, ...] = ("ohm",)

    def ladder(self, wanted: Input) -> list[Setting]:
        """Return the settings that an input may be read with, lowest range first."""
        if wanted.quantity != "ohm":
            couple = wanted.thermocouple.upper() if wanted.quantity == "celsius" else ""
            return [Setting(wanted.channel, wanted.quantity, thermocouple=couple)]
        cancel = self.cancels_emf and wanted.cancel_emf is not False
        if not wanted.limited:
            return [Setting(wanted.channel, "ohm", None, cancel)]
        return [
            Setting(
                wanted.channel, "ohm", ohm, cancel and ohm <= _EMF_LIMIT_OHM, wanted.dry_circuit
            )
            for ohm, _ in self._allowed(wanted)
        ]

    def _allowed(self, wanted: Input) -> list[Range]:
        ranges = list(self.dry_ranges if wanted.dry_circuit else self.ranges)
        limit_a = math.inf if wanted.max_test_current_a is None else wanted.max_test_current_a
        if wanted.range_ohm is not None:
            ranges = [r for r in ranges if _at_most(wanted.range_ohm, r.ohm)]
            limit_a = min([limit_a, *(r.current_a for r in ranges[:1])])
        return [r for r in ranges if _at_most(r.current_a, limit_a)]

    def problems(self, wanted: Input) -> Iterator[str]:
        """Yield the reasons why this input cannot be measured, each with its cure."""
        if wanted.quantity not in self.quantities:
            what = "thermocouples" if wanted.quantity == "celsius" else "volts"
            yield f"{self.name} cannot read {what}. Use a scanning multimeter for this."
        elif wanted.quantity == "celsius" and wanted.thermocouple.upper() not in _THERMOCOUPLES:
            yield (
                f"{self.name} has no type {wanted.thermocouple} thermocouple. "
                f"Choose from {', '.join(_THERMOCOUPLES)}."
            )
        elif wanted.quantity == "ohm":
            if wanted.cancel_emf and not self.cancels_emf:
                yield f"{self.name} cannot cancel thermal EMF. Leave that out, or change meter."
            elif wanted.cancel_emf and (wanted.range_ohm or 0) > _EMF_LIMIT_OHM:
                yield f"{self.name} cancels thermal EMF only up to 10 kΩ. Leave that out."
            if wanted.dry_circuit and not self.dry_ranges:
                yield f"{self.name} has no dry-circuit mode. Leave that out, or change meter."
            elif wanted.limited:
                yield from self._range_problems(wanted)

    def _range_problems(self, wanted: Input) -> Iterator[str]:
        ranges = self.dry_ranges if wanted.dry_circuit else self.ranges
        if not ranges:
            yield f"{self.name} has no known ranges. Choose the range in its `setup` commands."
            return
        if wanted.range_ohm is not None:
            named = tuple(r for r in ranges if math.isclose(r.ohm, wanted.range_ohm))
            if not named:
                kind = "dry-circuit range" if wanted.dry_circuit else "range"
                choices = ", ".join(_si(r.ohm, "Ω") for r in ranges)
                yield (
                    f"{self.name} has no {_si(wanted.range_ohm, 'Ω')} {kind}. "
                    f"Choose from {choices}."
                )
                return
            ranges = named
        least = min(ranges, key=lambda r: r.current_a)
        limit_a = wanted.max_test_current_a
        if limit_a is not None and not _at_most(least.current_a, limit_a):
            cure = "Choose a higher range" if wanted.range_ohm else "Change meter"
            yield (
                f"{self.name} drives {_si(least.current_a, 'A')} on its {_si(least.ohm, 'Ω')} "
                f"range, above the limit of {_si(limit_a, 'A')}. {cure}, or raise the limit."
            )


def _at_most(value: float, limit: float) -> bool:
    return value <= limit * (1 + 1e-9)


def _si(value: float, unit: str) -> str:
    for prefix, scale in (("M", 1e6), ("k", 1e3), ("", 1.0), ("m", 1e-3), ("µ", 1e-6)):
        if _at_most(scale, value):
            return f"{value / scale:g} {prefix}{unit}"
    return f"{value / 1e-9:g} n{unit}"


class _Climb:
    """One input's place on its ladder. It is kept, so a lasting open costs no second reading."""

    def __init__(self, ladder: list[Setting]) -> None:
        self.ladder = ladder
        self.rung = 0
        self.floor = 0  # the lowest rung that has not been over-range during this read

    def judge(self, raw: Raw) -> Reading | None:
        """Return the reading, or move to a better range and return None."""
        top = len(self.ladder) - 1
        if isinstance(raw, Missing):
            return raw
        if raw == OVER:
            if self.rung == top:
                return _BEYOND_RANGE[self.ladder[top].quantity]
            # The top range settles most cases at once; after that, go up one at a time.
            self.floor, self.rung = self.rung + 1, self.rung + 1 if self.floor else top
            return None
        for rung in range(self.floor, self.rung):
            if abs(raw) <= (self.ladder[rung].range_ohm or 0):
                self.rung = rung
                return None
        return raw


_BEYOND_RANGE: dict[str, Reading] = {
    "ohm": Open(),
    "volt": Missing("the voltage is over-range"),
    "celsius": Missing("the thermocouple is open"),
}


class Ranger:
    """Reads inputs on the lowest range that each allows and that holds its value."""

    def __init__(
        self, abilities: Abilities, measure: Callable[[list[Setting]], Sequence[Raw]]
    ) -> None:
        self._abilities = abilities
        self._measure = measure
        self._climbs: dict[Input, _Climb] = {}

    def read(self, inputs: Sequence[Input]) -> list[Reading]:
        climbs = [self._climbs.get(wanted) or self._start(wanted) for wanted in inputs]
        readings: dict[_Climb, Reading] = {}
        for climb in climbs:
            climb.floor = 0
            if not climb.ladder:
                readings[climb] = Missing(f"{self._abilities.name} has no range within the limits")
        while pending := [climb for climb in dict.fromkeys(climbs) if climb not in readings]:
            raws = self._measure([climb.ladder[climb.rung] for climb in pending])
            for climb, raw in zip(pending, raws, strict=True):
                if (reading := climb.judge(raw)) is not None:
                    readings[climb] = reading
        return [readings[climb] for climb in climbs]

    def _start(self, wanted: Input) -> _Climb:
        climb = self._climbs[wanted] = _Climb(self._abilities.ladder(wanted))
        return climb
