"""What a test with no failures, or a few, demonstrates, and how many units one needs.

Every time is in hours of use: the time on test, times the acceleration. Every bound is one-sided.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy import special

from daq.analysis.bounds import exp
from daq.analysis.distributions import Distribution, fraction_at, probability_scale
from daq.analysis.result import check_share

_FIT_H = 1e9
_MOST_UNITS = 10**9
_TOO_MANY = f"That would take over {_MOST_UNITS:,} units."


def demonstrated_fraction(units: int, *, failures: int = 0, one_sided: float = 0.9) -> float:
    """Return the upper binomial bound on the share that fails in the time tested."""
    check_share("confidence", one_sided)
    if not 0 <= failures < units:
        raise ValueError(f"{failures:,} failures of {units:,} units leave no survivor.")
    return float(special.betaincinv(failures + 1, units - failures, one_sided))


def demonstrated_life_h(
    units: int,
    time_h: float,
    fraction: float,
    sigma: float,
    distribution: Distribution = "lognormal",
    *,
    failures: int = 0,
    one_sided: float = 0.9,
) -> float:
    """Return the lower bound on the time by which `fraction` fails, for an assumed sigma."""
    check_share("fraction", fraction)
    _check_positive(time_h=time_h, sigma=sigma)
    shown = demonstrated_fraction(units, failures=failures, one_sided=one_sided)
    wanted_z, shown_z = probability_scale(np.array([fraction, shown]), distribution)
    return time_h * exp(sigma * float(wanted_z - shown_z))


def demonstrated_fit(
    units: int, time_h: float, *, failures: int = 0, one_sided: float = 0.9
) -> float:
    """Return the upper bound on a constant failure rate, in FIT: χ²(2f + 2) / (2 unit-hours)."""
    _check_positive(units=units, time_h=time_h)
    return _expected_failures(failures, one_sided) * _FIT_H / (units * time_h)


def units_for_life(
    time_h: float,
    life_h: float,
    fraction: float,
    sigma: float | None = None,
    distribution: Distribution = "lognormal",
    *,
    failures: int = 0,
    one_sided: float = 0.9,
) -> int:
    """Return the fewest units that show that no more than `fraction` fails in `life_h`.

    With no sigma, no distribution is assumed, and the test must stand for the whole life.
    """
    check_share("fraction", fraction)
    check_share("confidence", one_sided)
    _check_positive(time_h=time_h, life_h=life_h)
    if sigma is not None:
        _check_positive(sigma=sigma)
        z = probability_scale(fraction, distribution) + math.log(time_h / life_h) / sigma
        fraction = float(fraction_at(z, distribution))
    elif time_h < life_h:
        raise ValueError("A test that stands for less than the life needs an assumed sigma.")

    def suffices(units: int) -> bool:
        return demonstrated_fraction(units, failures=failures, one_sided=one_sided) <= fraction

    sizes = range(failures + 1, _MOST_UNITS + 1)
    place = bisect_left(sizes, True, key=suffices)
    if place == len(sizes):
        raise ValueError(_TOO_MANY)
    return sizes[place]


def units_for_fit(time_h: float, fit: float, *, failures: int = 0, one_sided: float = 0.9) -> int:
    """Return the fewest units that show a constant failure rate of no more than `fit`."""
    _check_positive(time_h=time_h, fit=fit)
    units = _expected_failures(failures, one_sided) * _FIT_H / fit / time_h
    if units > _MOST_UNITS:
        raise ValueError(_TOO_MANY)
    return max(math.ceil(units), failures + 1)


def _expected_failures(failures: int, one_sided: float) -> float:
    """Return the upper bound on a Poisson mean, which is half of χ² with 2f + 2 degrees."""
    check_share("confidence", one_sided)
    if failures < 0:
        raise ValueError(f"failures must be zero or more, not {failures}.")
    return float(special.gammaincinv(failures + 1, one_sided))


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be above zero, not {value:g}.")
