"""How many hours in use an hour on test stands for, by an assumed law.

>>> factor = acceleration(Condition(130), Condition(230), GOST_FAMILIES["cmos"]).factor
>>> test_h = 131_400 / factor
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from types import MappingProxyType

from daq.analysis.data import BOLTZMANN_EV_K, NOUNS, ZERO_C_K, Condition

_MOST_DECADES = 30


@dataclass(frozen=True)
class Band:
    """A range of junction temperatures with one activation energy."""

    low_c: float
    high_c: float
    ea_ev: float

    def __post_init__(self) -> None:
        if not -ZERO_C_K < self.low_c <= self.high_c:
            raise ValueError(
                f"A band must run upward, not from {self.low_c:g} to {self.high_c:g} °C."
            )
        if not 0 <= self.ea_ev < math.inf:
            raise ValueError(f"An activation energy must be zero or more, not {self.ea_ev:g} eV.")

    @property
    def log_factor(self) -> float:
        """The logarithm of the acceleration from the band's low end to its high end."""
        span = 1 / (self.low_c + ZERO_C_K) - 1 / (self.high_c + ZERO_C_K)
        return self.ea_ev / BOLTZMANN_EV_K * span


@dataclass(frozen=True)
class Acceleration:
    """How many hours in use one hour on test stands for.

    `factor` is the product of `electrical` and of the factor beside each band that is crossed.
    """

    factor: float
    bands: tuple[tuple[Band, float], ...]
    electrical: float


def _family(*energies_ev: float) -> tuple[Band, ...]:
    ranges = pairwise((25.0, 70.0, 150.0, 200.0, 250.0))
    return tuple(Band(*ends, ea_ev) for ends, ea_ev in zip(ranges, energies_ev, strict=False))


GOST_FAMILIES: Mapping[str, tuple[Band, ...]] = MappingProxyType(
    {
        "bipolar": _family(0.3, 0.4, 0.5, 0.6),
        "nmos": _family(0.35, 0.55, 0.65, 0.75),
        "i2l": _family(0.4, 0.6, 0.7, 0.8),
        "cmos": _family(0.45, 0.65, 0.8, 0.9),
        "cmos-submicron": _family(0.55, 0.75),
        "cmos-deep-submicron": _family(0.6, 0.8),
    }
)
"""The bands that Bezmen, Zhukov and others give after GOST R 57394-2017."""


def junction_temperature_c(
    ambient_c: float, power_w: float, thermal_resistance_k_w: float
) -> float:
    """Return the temperature of a junction that dissipates `power_w`."""
    if power_w < 0 or thermal_resistance_k_w < 0:
        raise ValueError("Power and thermal resistance cannot be negative.")
    return ambient_c + power_w * thermal_resistance_k_w


def acceleration(
    use: Condition,
    test: Condition,
    ea_ev: float | Sequence[Band] | None = None,
    n: float | None = None,
) -> Acceleration:
    """Return the acceleration of `test` over `use`, by Arrhenius's law and a power law.

    `ea_ev` is one activation energy, or bands that cover the temperatures between the two.
    `n` is the exponent of the current density or the voltage.
    """
    if lone := sorted(use.known.keys() ^ test.known.keys()):
        raise ValueError(f"The {NOUNS[lone[0]]} must be given both in use and on test.")
    changed = [name for name, value in use.known.items() if value != test.known[name]]
    bands: list[tuple[Band, float]] = []
    if "temperature_c" in changed:
        cold, hot = use.known["temperature_c"], test.known["temperature_c"]
        sign = math.copysign(1, hot - cold)
        crossed = _crossed(min(cold, hot), max(cold, hot), ea_ev)
        bands = [(band, _factor(sign * band.log_factor)) for band in crossed]
        changed.remove("temperature_c")
    if len(changed) > 1 or "area_cm2" in changed:
        raise ValueError("Beside the temperature, only a current density or a voltage may differ.")
    electrical = 1.0
    for name in changed:
        if n is None:
            raise ValueError(f"The {NOUNS[name]} differs on test, so its exponent n is needed.")
        electrical = _factor(n * math.log(test.known[name] / use.known[name]))
    return Acceleration(math.prod(f for _, f in bands) * electrical, tuple(bands), electrical)


def _crossed(low_c: float, high_c: float, ea_ev: float | Sequence[Band] | None) -> list[Band]:
    """Return the parts of the bands that lie between two temperatures."""
    if ea_ev is None:
        raise ValueError("The temperature differs on test, so an activation energy is needed.")
    if not isinstance(ea_ev, Sequence):
        return [Band(low_c, high_c, ea_ev)]
    bands = sorted(ea_ev, key=lambda band: band.low_c)
    for lower, upper in pairwise(bands):
        if upper.low_c < lower.high_c:
            raise ValueError(f"Two bands overlap above {upper.low_c:g} °C.")
    crossed, reached_c = [], low_c
    for band in bands:
        if band.low_c <= reached_c < min(band.high_c, high_c):
            crossed.append(Band(reached_c, min(band.high_c, high_c), band.ea_ev))
            reached_c = crossed[-1].high_c
    if reached_c < high_c:
        resumes_c = min([high_c, *(band.low_c for band in bands if band.low_c > reached_c)])
        raise ValueError(f"No band covers {reached_c:g} to {resumes_c:g} °C.")
    return crossed


def _factor(logarithm: float) -> float:
    if not abs(logarithm) < _MOST_DECADES * math.log(10):
        raise ValueError(
            f"The acceleration spans over {_MOST_DECADES} decades, as none really can."
        )
    return math.exp(logarithm)
