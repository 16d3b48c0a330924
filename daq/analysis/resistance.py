"""Resistances at one readpoint: do groups differ, what shape has each, and which values stray?

>>> compare(Summary(21, 0.157, 0.0135), Summary(19, 0.194, 0.0936)).welch_t.p
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from daq.analysis.bounds import Estimate
from daq.analysis.distributions import Floats
from daq.analysis.result import check_share

_SHAPE_SIZES = range(5, 5001)
_FEWEST_FOR_OUTLIERS = 5
_MOST_OUTLIERS = 10


@dataclass(frozen=True)
class Summary:
    """A group's size, its mean, and its standard deviation with n - 1 in the denominator."""

    n: int
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.n < 2:
            raise ValueError(f"A group needs two values or more, not {self.n}.")
        if not (math.isfinite(self.mean) and 0 <= self.sd < math.inf):
            raise ValueError("A mean must be finite, and a standard deviation zero or more.")

    @classmethod
    def of(cls, values: ArrayLike) -> "Summary":
        """Sum up a group's values."""
        sample = _sample(values)
        if sample.size < 2:
            raise ValueError(f"A group needs two values or more, not {sample.size}.")
        sd = float(sample.std(ddof=1)) if np.ptp(sample) else 0.0
        return cls(sample.size, float(sample.mean()), sd)


@dataclass(frozen=True)
class Significance:
    """A statistic, its degrees of freedom, and the chance of one as extreme with no difference."""

    statistic: float
    dof: tuple[float, ...]
    p: float


@dataclass(frozen=True)
class Comparison:
    """Two groups, by two-sided tests. A test that their lack of scatter rules out is None.

    `difference` is the second mean less the first, with Welch's bounds. `variance_f` sets the
    larger variance over the smaller.
    """

    difference: Estimate
    pooled_t: Significance | None
    welch_t: Significance | None
    variance_f: Significance | None


@dataclass(frozen=True)
class Shape:
    """Shapiro and Wilk's p for the values and for their logarithms.

    `lognormal_gain` is the lognormal's log-likelihood less the normal's. Both lognormal fields
    are None unless every value is above zero.
    """

    normal_p: float
    lognormal_p: float | None
    lognormal_gain: float | None


def compare(first: Summary, second: Summary, confidence: float = 0.9) -> Comparison:
    """Compare two groups' means by Student's and Welch's t, and their variances by F."""
    check_share("confidence", confidence)
    difference = second.mean - first.mean
    narrow, wide = sorted((first, second), key=lambda group: group.sd)
    if not wide.sd:
        return Comparison(Estimate(difference), None, None, None)
    pooled_dof = first.n + second.n - 2
    pooled = ((first.n - 1) * first.sd**2 + (second.n - 1) * second.sd**2) / pooled_dof
    one, two = first.sd**2 / first.n, second.sd**2 / second.n
    se = math.sqrt(one + two)
    welch_dof = 1 / ((one / se**2) ** 2 / (first.n - 1) + (two / se**2) ** 2 / (second.n - 1))
    reach = se * float(special.stdtrit(welch_dof, (1 + confidence) / 2))
    variance_f = None
    if narrow.sd:
        ratio, dof = (wide.sd / narrow.sd) ** 2, (wide.n - 1, narrow.n - 1)
        tail = float(special.fdtrc(*dof, ratio))
        variance_f = Significance(ratio, dof, 2 * min(tail, 1 - tail))
    return Comparison(
        Estimate(difference, difference - reach, difference + reach, se),
        _t(difference / math.sqrt(pooled / first.n + pooled / second.n), pooled_dof),
        _t(difference / se, welch_dof),
        variance_f,
    )


def equal_means(groups: Sequence[Summary]) -> Significance | None:
    """Test any number of means at once, by Welch's F. It is None if a group has no scatter."""
    if len(groups) < 2:
        raise ValueError("It takes two groups or more.")
    n, mean, sd = np.array([(group.n, group.mean, group.sd) for group in groups]).T
    if not sd.all():
        return None
    k, weight = len(groups), n / sd**2
    between = weight @ (mean - np.average(mean, weights=weight)) ** 2 / (k - 1)
    doubt = float(np.sum((1 - weight / weight.sum()) ** 2 / (n - 1))) / (k * k - 1)
    statistic, dof = float(between) / (1 + 2 * (k - 2) * doubt), (k - 1, 1 / (3 * doubt))
    return Significance(statistic, dof, float(special.fdtrc(*dof, statistic)))


def shape(values: ArrayLike) -> Shape | None:
    """Set the normal against the lognormal. It takes 5 to 5,000 values, not all the same."""
    from scipy.stats import shapiro  # Slow to import, and needed only here.

    sample = _sample(values)
    if sample.size not in _SHAPE_SIZES or not np.ptp(sample):
        return None
    normal_p = float(shapiro(sample / np.ptp(sample)).pvalue)
    if sample.min() <= 0:
        return Shape(normal_p, None, None)
    logs = np.log(sample)
    gain = sample.size * math.log(sample.std() / logs.std()) - float(logs.sum())
    return Shape(normal_p, float(shapiro(logs).pvalue), gain)


def outliers(values: ArrayLike, significance: float = 0.01) -> tuple[int, ...]:
    """Return the places of the values that fit neither a normal nor a lognormal with the rest.

    The test is Rosner's generalized extreme Studentized deviate, in which one outlier cannot hide
    another. It looks for up to a fifth of the values, and for ten at most.
    """
    check_share("significance", significance)
    sample = _sample(values)
    if sample.size < _FEWEST_FOR_OUTLIERS:
        return ()
    found = _extremes(sample, significance)
    if sample.min() > 0:
        found &= _extremes(np.log(sample), significance)
    return tuple(sorted(found))


def _extremes(sample: Floats, significance: float) -> set[int]:
    rest = np.arange(sample.size)
    taken: list[int] = []
    proven = 0
    while len(taken) < min(sample.size // 5, _MOST_OUTLIERS) and np.ptp(sample[rest]):
        n, deviates = rest.size, np.abs(sample[rest] - sample[rest].mean())
        t = -float(special.stdtrit(n - 2, significance / (2 * n)))
        taken.append(int(rest[deviates.argmax()]))
        if deviates.max() / sample[rest].std(ddof=1) > (n - 1) * t / math.sqrt(n * (n - 2 + t * t)):
            proven = len(taken)
        rest = rest[rest != taken[-1]]
    return set(taken[:proven])


def _t(statistic: float, dof: float) -> Significance:
    return Significance(statistic, (dof,), 2 * float(special.stdtr(dof, -abs(statistic))))


def _sample(values: ArrayLike) -> Floats:
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1 or not np.isfinite(sample).all():
        raise ValueError("The values must be a list of finite numbers. Leave opens out.")
    return sample
