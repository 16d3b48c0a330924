"""The control law for a line that its own current heats. It does no I/O.

While a line is whole, its resistance tells its temperature, and so how many kelvin a watt is worth.
Under stress damage raises the resistance too. From then on the power tells the temperature.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

_TCR_AT_C = 20.0
_LEAST_RISE_K = 5.0  # below this, noise hides the thermal resistance
_BLIND_FACTOR = 1.5  # of the current, for each step until then
_APPROACH = 0.8  # the share of what is left that a step climbs, so that it never overshoots
_IN_BAND_TO_CONVERGE = 2  # steps; the line ages meanwhile, and its clock has not begun


class Sample(NamedTuple):
    """One reading of a line that conducts."""

    ohm: float
    current_a: float

    @property
    def power_w(self) -> float:
        return self.current_a**2 * self.ohm


@dataclass(frozen=True)
class Thermometer:
    """A whole line, with the resistance that it has at the chuck's temperature."""

    cold_ohm: float
    chuck_c: float
    tcr: float

    def ohm(self, celsius: float) -> float:
        return self.cold_ohm * self._factor(celsius) / self._factor(self.chuck_c)

    def celsius(self, ohm: float) -> float:
        return _TCR_AT_C + (ohm / self.cold_ohm * self._factor(self.chuck_c) - 1) / self.tcr

    def _factor(self, celsius: float) -> float:
        return 1 + self.tcr * (celsius - _TCR_AT_C)


@dataclass
class Staircase:
    """Climbs to the target, and learns the thermal resistance afresh on each step."""

    line: Thermometer
    target_c: float
    step_k: float
    band_k: float
    _in_band_k_w: list[float] = field(default_factory=list)

    @property
    def thermal_resistance_k_w(self) -> float | None:
        """That at the target, once the line has converged on it."""
        converged = len(self._in_band_k_w) >= _IN_BAND_TO_CONVERGE
        return statistics.fmean(self._in_band_k_w) if converged else None

    def next_current_a(self, sample: Sample) -> float:
        line = self.line
        celsius = line.celsius(sample.ohm)
        rise_k, left_k = celsius - line.chuck_c, self.target_c - celsius
        if rise_k < _LEAST_RISE_K:
            return sample.current_a * _BLIND_FACTOR
        k_w = rise_k / sample.power_w
        in_band = abs(left_k) <= self.band_k
        self._in_band_k_w = [*self._in_band_k_w, k_w] if in_band else []
        # No step goes far beyond the rise from which its thermal resistance was learnt.
        aim_c = celsius + min(_APPROACH * left_k, self.step_k, 3 * rise_k)
        return math.sqrt((aim_c - line.chuck_c) / k_w / line.ohm(aim_c))


@dataclass
class PowerHold:
    """Holds the power that gives the target temperature, whatever damage does to the line."""

    line: Thermometer
    target_c: float
    thermal_resistance_k_w: float
    _recent_ohm: deque[float] = field(init=False)

    def __post_init__(self) -> None:
        self._recent_ohm = deque([self.line.ohm(self.target_c)] * 3, maxlen=3)

    @property
    def power_w(self) -> float:
        return (self.target_c - self.line.chuck_c) / self.thermal_resistance_k_w

    @property
    def current_a(self) -> float:
        """The current to set. It follows a median, so that one wild reading moves nothing."""
        return math.sqrt(self.power_w / statistics.median(self._recent_ohm))

    def celsius(self, sample: Sample) -> float:
        return self.line.chuck_c + self.thermal_resistance_k_w * sample.power_w

    def follow(self, sample: Sample) -> None:
        # The resistance that it would have at the target. Dividing the power by the resistance as
        # read would ring, and ever more so in a line that is over twice its cold resistance.
        damage = sample.ohm / self.line.ohm(self.celsius(sample))
        self._recent_ohm.append(damage * self.line.ohm(self.target_c))
