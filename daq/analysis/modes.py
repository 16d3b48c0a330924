"""Competing failure modes: a unit fails by whichever comes first, and the modes are independent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from daq.analysis.bounds import Estimate, exp
from daq.analysis.data import Condition
from daq.analysis.distributions import standard
from daq.analysis.models import regressor, stress_at
from daq.analysis.result import ANYWHERE, Fit
from daq.analysis.roots import crossing


@dataclass(frozen=True)
class Crossover:
    """The temperature at which the shortest life passes from one mode to another."""

    temperature_c: float
    below: str
    above: str


@dataclass(frozen=True, eq=False)
class CompetingModes:
    """A fit for each mode, each made with the other modes' failures censored.

    `LifeData.with_failures` gives the data for such a fit.
    """

    fits: Mapping[str, Fit]

    def dominant(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> str:
        """Return the mode that would be the first to fail `fraction` of the units by itself."""
        return min(self.fits, key=lambda mode: self.fits[mode].line_h(fraction, at))

    def line_h(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> float:
        """Return the value of `life_h` alone: a point on the composite Arrhenius plot."""
        return exp(self._log_life(fraction, at, {}))

    def life_h(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> Estimate:
        """Return the time by which `fraction` of the units fail, by any mode.

        Each mode in turn is moved to its own bound, and the shifts in the combined ln t add in
        quadrature. That is an approximation, which is exact when one mode dominates.
        """
        centre = self._log_life(fraction, at, {})
        lives = {mode: fit.life_h(fraction, at) for mode, fit in self.fits.items()}

        def bound(side: int) -> float | None:
            shifts = []
            for mode, life in lives.items():
                end = life.upper if side > 0 else life.lower
                if not end or not 0 < life.value < math.inf:
                    return None
                moved = self._log_life(fraction, at, {mode: math.log(end / life.value)})
                shifts.append(moved - centre)
            return exp(centre + side * math.hypot(*shifts))

        return Estimate(exp(centre), bound(-1), bound(1))

    def fraction_failed(self, time_h: float, at: Condition = ANYWHERE) -> Estimate:
        """Return the fraction that fails by `time_h`, by any mode.

        The modes' cumulative hazards add, and their distances to their bounds add in quadrature.
        """
        rates = [fit.average_fit(time_h, at) for fit in self.fits.values()]
        total = sum(rate.value for rate in rates)
        down = [rate.value - rate.lower for rate in rates if rate.lower is not None]
        up = [rate.upper - rate.value for rate in rates if rate.upper is not None]
        return Estimate(
            total,
            total - math.hypot(*down) if len(down) == len(rates) else None,
            total + math.hypot(*up) if len(up) == len(rates) else None,
        ).mapped(lambda rate: -math.expm1(-rate * time_h / 1e9))

    def crossovers(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> tuple[Crossover, ...]:
        """Return each change of the dominant mode, coolest first. `at` gives the other stresses."""
        anchor = replace(at, temperature_c=100.0)
        slope = {mode: fit.values.get("ea_ev", 0.0) for mode, fit in self.fits.items()}
        height = {mode: _log_line(fit, fraction, anchor) for mode, fit in self.fits.items()}
        found = []
        for above, below in combinations(sorted(self.fits, key=lambda mode: -slope[mode]), 2):
            if slope[above] == slope[below]:
                continue
            run = (height[below] - height[above]) / (slope[above] - slope[below])
            temperature_c = stress_at("temperature_c", float(regressor("temperature_c", 100)) + run)
            shortest = min(self.fits, key=lambda mode: height[mode] + slope[mode] * run)
            if math.isfinite(temperature_c) and shortest in (above, below):
                found.append(Crossover(temperature_c, below, above))
        return tuple(sorted(found, key=lambda crossover: crossover.temperature_c))

    def _log_life(self, fraction: float, at: Condition, shifts: Mapping[str, float]) -> float:
        if not all("sigma" in fit.values for fit in self.fits.values()):
            raise ValueError("Modes can be combined only when each has a sigma.")
        locations = {m: float(fit.location(at)) + shifts.get(m, 0) for m, fit in self.fits.items()}

        def excess_hazard(log_time: float) -> float:
            excess = math.log1p(-fraction)
            for mode, fit in self.fits.items():
                z = np.asarray((log_time - locations[mode]) / fit.values["sigma"])
                excess -= float(standard(fit.distribution).log_survival(z)[0])
            return excess

        earliest, latest = (
            min(_log_line(fit, share, at) + shifts.get(m, 0) for m, fit in self.fits.items())
            for share in (fraction / len(self.fits), fraction)
        )
        return crossing(excess_hazard, earliest, latest)


def _log_line(fit: Fit, fraction: float, at: Condition) -> float:
    z = float(standard(fit.distribution).quantile(fraction))
    return float(fit.location(at)) + z * fit.values.get("sigma", 0.0)
