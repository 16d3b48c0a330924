"""The small-sample threshold for the likelihood ratio.

The chi-squared threshold treats sigma as well known. In a complete lognormal sample the exact
bounds are Student's, central or not, and the likelihood ratio at those bounds has a closed form.
Any other sample borrows the threshold of the complete sample that it most resembles.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from daq.analysis.data import LifeData
from daq.analysis.distributions import Floats, Standard

# From here on the correction is below 0.02 standard errors, and Student's quantiles grow slow.
_LARGE = 20_000


@dataclass(frozen=True, eq=False)
class Calibration:
    """The thresholds for one fit. `covariance` is that of its vector (beta..., sigma, 1)."""

    data: LifeData
    covariance: Floats
    shape: Standard
    sigma: float

    def root(self, side: int, tail: float, plane: Floats) -> float:
        """Return the root of the threshold for the upper (1) or lower (-1) bound on a linear form.

        The form is a median and some multiple of sigma. As in a complete sample, the two parts are
        taken as independent, and the second one's share of the error is what skews the bounds.
        """
        median = plane.copy()
        median[-2] = plane[0] * self.shape.quantile(0.5)
        from_sigma = float(plane[-2] - median[-2]) * math.sqrt(self.covariance[-2, -2])
        error = math.sqrt(from_sigma**2 + max(float(median @ self.covariance @ median), 1e-300))
        return calibrated_root(*self._resembles, side * from_sigma / error, tail)

    @cached_property
    def _resembles(self) -> tuple[float, int]:
        coefficients = int(np.count_nonzero(self.covariance.diagonal()[:-2]))
        return resembling_size(self.data, coefficients, self.sigma, of_line=True), coefficients


@lru_cache(maxsize=256)
def calibrated_root(size: float, coefficients: int, lean: float, tail: float) -> float:
    """Return the root of the likelihood ratio at an exact upper bound in a normal sample.

    The sample has `size` units, and `coefficients` are fitted beside sigma. The bounded quantity
    has correlation `lean` with the estimate of sigma, and exceeds its bound with chance `tail`.
    A lower bound is the upper bound of the negative.
    """
    if size > _LARGE:
        return -float(special.ndtri(tail))
    dof = size - coefficients
    if abs(lean) > 0.999:
        # The quantity is sigma itself, or as good as: the bound is chi-squared's.
        precision = math.sqrt(special.chdtri(dof, 1 - tail if lean > 0 else tail) / size)
        misfit, beyond = 0.0, (precision < 1) == (lean > 0)
    else:
        shift = lean * math.sqrt(2 * size / (1 - lean**2))
        reach = float(special.nctdtrit(dof, shift, 1 - tail)) * math.sqrt(size / dof)
        spread = size + reach**2
        half = reach * shift / (2 * spread)
        precision = half + math.sqrt(half**2 + size / spread)
        misfit, beyond = (precision * reach - shift) ** 2, reach > shift
    ratio = size * (precision**2 - 1 - 2 * math.log(precision)) + misfit
    if not math.isfinite(ratio):
        return -float(special.ndtri(tail))
    # Bias can put both exact bounds on one side of the estimate. Ours always enclose it.
    return max(math.sqrt(max(ratio, 0.0)) if beyond else 0.0, -float(special.ndtri(tail)) / 20)


def resembling_size(
    data: LifeData, coefficients: int, sigma: float = math.inf, *, of_line: bool = False
) -> float:
    """Return the size of the complete sample whose bounds need the same widening as these data's.

    That is the number of failures, adjusted for what ended the survivors' test. A fitted line
    (`of_line`) needs less widening where it hinges on a cell that the clock cut short: the tests
    that would miss most widely have no failure there, and so give no estimate at all.
    """
    failed, survivors = data.failed, ~data.failed
    exact = failed & np.isnan(data.last_good_h)
    good_h = np.where(exact, data.time_h, data.last_good_h)[failed]
    # Rounding to an interval adds a twelfth of its squared width to the variance (Sheppard).
    width = np.log(data.time_h[failed] / np.maximum(good_h, 1e-9 * data.time_h[failed])) / sigma
    size = float(data.count[failed] @ np.maximum((1 + width**2 / 12) ** -2, 0.5))
    if survivors.any() and 0 < size <= _LARGE:
        cell = data.cell_index
        latest_h = np.full(cell.max() + 1, -1.0)
        np.maximum.at(latest_h, cell[failed], good_h)
        outlived = survivors & (data.time_h > latest_h[cell])
        gone, beyond = (
            min(float(data.count @ kind) / data.failures, 2.0)
            for kind in (survivors & ~outlived, outlived)
        )
        hinge = 0.0
        failures = np.bincount(cell, data.count * failed)
        if of_line and np.count_nonzero(failures) == coefficients:
            by_clock = outlived & ~np.isin(data.time_h, data.time_h[exact])
            cut_short = np.bincount(cell, data.count * by_clock)
            hinge = float(np.max(cut_short[failures > 0] / failures[failures > 0]))
        # These weights were set by simulation, and benchmarks/coverage.py checks them.
        size *= 1 - 0.1 * gone + 0.3 * beyond + 0.75 * min(coefficients, 2) * hinge
    return max(size, coefficients + 1.0)
