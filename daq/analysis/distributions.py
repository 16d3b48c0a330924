"""The standard variable Z in ln t = location + sigma Z, in log space so that tails stay exact."""

import math
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Distribution = Literal["lognormal", "weibull", "exponential"]


class Standard(Protocol):
    """A distribution with location 0 and scale 1, whose density f is log-concave."""

    deviation: float

    def log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln f and its first two derivatives."""

    def log_survival(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln (1 - F) and its first two derivatives."""

    def log_failed(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln F and its first two derivatives."""

    def quantile(self, fraction: Floats | float) -> Floats:
        """Return the z at which F equals `fraction`."""


class Normal:
    """F = Φ(z), which makes t lognormal."""

    deviation = 1.0

    def log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        return -0.5 * (z * z + math.log(2 * math.pi)), -z, np.full_like(z, -1.0)

    def log_survival(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = math.sqrt(2 / math.pi) / special.erfcx(z * math.sqrt(0.5))
        return special.log_ndtr(-z), -hazard, hazard * (z - hazard)

    def log_failed(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, curvature = self.log_survival(-z)
        return value, -slope, curvature

    def quantile(self, fraction: Floats | float) -> Floats:
        return np.asarray(special.ndtri(fraction))


class SmallestExtreme:
    """F = 1 - exp(-exp(z)), which makes t Weibull with shape 1/sigma."""

    deviation = math.pi / math.sqrt(6)

    def log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = self._hazard(z)
        return z - hazard, 1 - hazard, -hazard

    def log_survival(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        value = -self._hazard(z)
        return value, value, value

    def log_failed(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = self._hazard(z)
        # F = hazard * exprel(-hazard), which holds on where the hazard itself underflows.
        value = np.where(z < 0, z, np.log(np.maximum(hazard, 1.0))) + np.log(
            special.exprel(-hazard)
        )
        slope = 1 / special.exprel(hazard)
        return value, slope, slope * (1 - hazard - slope)

    def quantile(self, fraction: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-fraction)))

    @staticmethod
    def _hazard(z: Floats) -> Floats:
        # Beyond the cap the survival is exp(-1e130): no different, and it cannot overflow.
        return np.exp(np.minimum(z, 300.0))


_STANDARDS: dict[str, Standard] = {
    "lognormal": Normal(),
    "weibull": SmallestExtreme(),
    "exponential": SmallestExtreme(),
}


def standard(distribution: str) -> Standard:
    """Return the standard variable of a life distribution."""
    if distribution not in _STANDARDS:
        raise ValueError(
            f"{distribution!r} is not a distribution. Choose from {', '.join(_STANDARDS)}."
        )
    return _STANDARDS[distribution]


def probability_scale(fraction: Floats | float, distribution: Distribution = "lognormal") -> Floats:
    """Return the height of `fraction` on the distribution's probability paper."""
    return standard(distribution).quantile(fraction)


def fraction_at(z: Floats | float, distribution: Distribution = "lognormal") -> Floats:
    """Return the fraction failed at height `z` on probability paper: the inverse of the scale."""
    return -np.expm1(standard(distribution).log_survival(np.asarray(z, dtype=float))[0])
