"""What the residuals show: outliers, the wrong shape, a cell with two humps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from daq.analysis.calibration import resembling_size
from daq.analysis.data import LifeData
from daq.analysis.distributions import Floats, standard
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit as fit_units
from daq.analysis.fitting import refit
from daq.analysis.result import Fit

RARE = 0.01
_MOST_OUTLIERS = 5
_FEWEST_FOR_HUMPS = 10


@dataclass(frozen=True)
class Outlier:
    """A row that lies `sigmas` from the line fitted without it. Some row would with chance `p`."""

    row: int
    sigmas: float
    p: float


@dataclass(frozen=True)
class Lull:
    """A stretch between two bursts of failures in a cell, with its chance under one population."""

    cell: str
    start_h: float
    end_h: float
    p: float


def outliers(fit: Fit) -> tuple[Outlier, ...]:
    """Judge the most extreme row by the fit to the rest, and go on to the next if it is rare."""
    found: list[Outlier] = []
    rows = np.arange(len(fit.data))
    shape = standard(fit.distribution)
    while len(found) < _MOST_OUTLIERS and len(rows) > 1:
        data, residuals = fit.data, fit.residuals()
        early, late = _log_tails(fit, residuals.lower, residuals.upper)
        worst = int(np.argmin(np.minimum(early, late)))
        others = np.arange(len(data)) != worst
        # Many units that did the same are a population, not an outlier.
        if data.count[worst] > max(1, data.units / 20):
            break
        try:
            rest = refit(fit, data.select(others))
        except NoEstimateError:
            break
        is_early = early[worst] < late[worst]
        z = (residuals.upper if is_early else residuals.lower)[worst] * fit.values["sigma"]
        z = (z + fit.location(data)[worst] - rest.location(data)[worst]) / rest.values["sigma"]
        log_tail = (shape.log_failed if is_early else shape.log_survival)(np.asarray(z))[0]
        p = 2 * data.units * _predicted_tail(rest, fit.model.design(data)[worst], float(log_tail))
        if p >= RARE:
            break
        found.append(Outlier(int(rows[worst]), float(z), p))
        fit, rows = rest, rows[others]
    return tuple(found)


def _log_tails(fit: Fit, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the log of each row's chance of failing as early, and of lasting as long."""
    shape = standard(fit.distribution)
    early = shape.log_failed(np.clip(upper, -1e6, 1e6))[0]
    return early, shape.log_survival(np.clip(lower, -1e6, 1e6))[0]


def _predicted_tail(fit: Fit, design: Floats, log_tail: float) -> float:
    """Widen a new unit's tail probability for the errors of the line and of sigma."""
    leverage = float(design @ fit.covariance[:-1, :-1] @ design) / fit.values["sigma"] ** 2
    score = float(special.ndtri_exp(log_tail)) / math.sqrt(1 + leverage)
    if "sigma" in fit.fixed:
        return float(special.ndtr(score))
    free = len(fit.values) - len(fit.fixed) - 1
    size = resembling_size(fit.data, free, fit.values["sigma"])
    return float(special.stdtr(size - free, score * math.sqrt(1 - free / size)))


def normality(fit: Fit) -> float | None:
    """Return the p-value of Shapiro and Francia's test on the residuals, by Royston's formula.

    It applies to 5 to 5,000 lognormal units, all failed, whose times are known to within a tenth
    of sigma.
    """
    data, residuals = fit.data, fit.residuals()
    if fit.distribution != "lognormal" or not 5 <= data.units <= 5000:
        return None
    values = np.sort(np.repeat(residuals.value, data.count.astype(int)))
    if (residuals.upper - residuals.lower).max() > 0.1 or np.ptp(values) == 0:
        return None
    scores = special.ndtri((np.arange(1, values.size + 1) - 0.375) / (values.size + 0.25))
    misfit = max(1 - np.corrcoef(values, scores)[0, 1] ** 2, 1e-300)
    u = math.log(values.size)
    mean = -1.2725 + 1.0521 * (math.log(u) - u)
    deviation = 1.0308 - 0.26758 * (math.log(u) + 2 / u)
    return float(special.ndtr((mean - math.log(misfit)) / deviation))


def lulls(fit: Fit) -> tuple[Lull, ...]:
    """Find the cells whose failures come in two bursts, as those of two populations do."""
    data = fit.data
    found = (
        _lull(fit, cell.name, data.select(cell.rows))
        for cell in data.cells
        if data.count[cell.rows] @ data.failed[cell.rows] >= _FEWEST_FOR_HUMPS
    )
    return tuple(lull for lull in found if lull is not None and lull.p < RARE)


def _lull(fit: Fit, name: str, data: LifeData) -> Lull | None:
    """Return the least likely stretch that is three times as slow as one on each side of it.

    On the clock of the failures that the cell's own fit expects, failures are a Poisson process,
    and so the wait for the next k of them has a gamma distribution.
    """
    try:
        alone = fit_units(
            data, "none", "lognormal" if fit.distribution == "lognormal" else "weibull"
        )
    except NoEstimateError:
        return None
    residuals = alone.residuals()
    order = np.argsort(residuals.value)
    z, count = residuals.value[order], data.count[order]
    failed = order[data.failed[order]]
    # Up to 200 failures, evenly spaced in rank, are enough to show the shape.
    every = math.ceil(data.failures / 200)
    ranks = np.arange(0, data.failures, every)
    failed = failed[np.searchsorted(np.cumsum(data.count[failed]), ranks, side="right")]
    steps = max(1, ranks.size // 15)
    start, end = residuals.upper[failed[:-steps]], residuals.lower[failed[steps:]]
    end = np.maximum(start, end)

    def hazard(at: Floats) -> Floats:
        return -standard(fit.distribution).log_survival(at)[0]

    def expected(at: Floats) -> Floats:
        gone = np.searchsorted(z, at, side="right")
        spent = np.append(0.0, np.cumsum(count * hazard(z)))[gone]
        left = data.units - np.append(0.0, np.cumsum(count))[gone]
        return np.asarray(spent + left * hazard(at))

    pace = residuals.value[failed[steps:]] - residuals.value[failed[:-steps]]
    margin = max(2, ranks.size // 7)
    candidates = [
        place
        for place in range(margin, pace.size - margin)
        if (end - start)[place] > 3 * max(pace[:place].min(), pace[place + 1 :].min())
    ]
    if not candidates:
        return None
    waits = expected(end) - expected(start)
    place = max(candidates, key=lambda candidate: waits[candidate])
    if waits[place] < 2 * steps * every:
        return None
    p = float(special.gammaincc(steps * every, waits[place])) * (pace.size - 2 * margin)
    location, sigma = alone.values["intercept"], alone.values["sigma"]
    start_h, end_h = (math.exp(location + sigma * at[place]) for at in (start, end))
    return Lull(name, start_h, end_h, min(p, 1.0))
