"""Estimates with two-sided bounds, for any ratio of linear forms in (beta..., sigma, 1)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from scipy import special

from daq.analysis.calibration import Calibration
from daq.analysis.distributions import Floats
from daq.analysis.profile import Profile

Bounds = Literal["calibrated", "likelihood", "wald"]


@dataclass(frozen=True)
class Estimate:
    """A value with its two-sided bounds. A bound that does not exist is None."""

    value: float
    lower: float | None = None
    upper: float | None = None
    se: float | None = None

    def mapped(self, function: Callable[[float], float], *, falling: bool = False) -> "Estimate":
        """Return the estimate of a monotonic function of this quantity, without an error."""
        ends = [None if end is None else function(end) for end in (self.lower, self.upper)]
        lower, upper = (end if end is not None and math.isfinite(end) else None for end in ends)
        if falling:
            lower, upper = upper, lower
        return Estimate(function(self.value), lower, upper)


def exp(x: float) -> float:
    """Return e to the x, or infinity where that overflows."""
    return math.exp(x) if x < 709 else math.inf


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What a fit knows of its natural vector, (beta..., sigma, 1).

    Maximum likelihood gives a `profile`, and a `calibration` unless sigma is fixed. Least squares
    gives `dof`, the residuals' degrees of freedom.
    """

    vector: Floats
    covariance: Floats
    profile: Profile | None = None
    calibration: Calibration | None = None
    dof: float | None = None

    def ratio(
        self,
        numerator: Floats,
        denominator: Floats,
        bounds: Bounds,
        confidence: float,
        *,
        invert: bool = False,
    ) -> Estimate:
        """Estimate a ratio whose denominator is positive.

        Wald bounds are the value and a multiple of its error or, with `invert`, the values whose
        planes Wald's test accepts. Likelihood bounds are always of the second kind.
        """
        weight = float(denominator @ self.vector)
        value = float(numerator @ self.vector) / weight
        if self.dof == 0:
            return Estimate(value)
        plane = numerator - value * denominator
        se = math.sqrt(max(float(plane @ self.covariance @ plane), 0.0)) / weight
        if se == 0:
            return Estimate(value, value, value, 0.0)
        tail = (1 - confidence) / 2
        reach = self.multiplier(confidence)
        if self.profile is not None and bounds != "wald":
            calibration = self.calibration if bounds == "calibrated" else None
            lower, upper = (
                self.profile.bound(
                    numerator,
                    denominator,
                    side * se,
                    partial(calibration.root, side, tail) if calibration else lambda _: reach,
                )
                for side in (-1, 1)
            )
            return Estimate(value, lower, upper, se)
        if invert:
            below, above = self._fieller(plane / weight, denominator / weight, reach)
            return Estimate(
                value,
                None if below is None else value + below,
                None if above is None else value + above,
                se,
            )
        return Estimate(value, value - reach * se, value + reach * se, se)

    def multiplier(self, confidence: float) -> float:
        """Return how many standard errors reach a Wald bound: Student's t for least squares."""
        tail = (1 - confidence) / 2
        return -float(special.ndtri(tail) if self.dof is None else special.stdtrit(self.dof, tail))

    def _fieller(
        self, plane: Floats, denominator: Floats, reach: float
    ) -> tuple[float | None, float | None]:
        """Return the nearest d on each side with d² = reach² var(plane - d denominator)."""
        a = 1 - reach**2 * float(denominator @ self.covariance @ denominator)
        b = reach**2 * float(plane @ self.covariance @ denominator)
        c = reach**2 * float(plane @ self.covariance @ plane)
        if b * b + a * c < 0:
            return None, None
        root = math.sqrt(b * b + a * c)
        return (c / (b - root) if b < root else None), (c / (b + root) if b > -root else None)
