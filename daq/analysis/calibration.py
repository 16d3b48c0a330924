"""The small-sample threshold for the likelihood ratio.

The chi-squared threshold treats sigma as well known. In a complete lognormal sample the exact
bounds are Student's, central or not, and the likelihood ratio at those bounds has a closed form.
Any other sample borrows the threshold of the complete sample that it most resembles.
"""

import math

from scipy import special

# From here on the correction is below 0.02 standard errors, and Student's quantiles grow slow.
_LARGE = 20_000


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


def resembling_size(units: int, failures: int, coefficients: int) -> float:
    """Return the size of the complete sample that says as much about sigma as this one."""
    return max(failures + (units - failures) * failures / units / 2, coefficients + 1.0)
