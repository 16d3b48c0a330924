"""Fits by least squares, as the papers make them: a median for each cell, then a line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.analysis.bounds import Uncertainty
from daq.analysis.data import UNITS, LifeData
from daq.analysis.distributions import Distribution, Floats, standard
from daq.analysis.existence import NoEstimateError
from daq.analysis.models import Model

_MOST_RANKED = 5_000_000


@dataclass(frozen=True)
class RankLine:
    """The least-squares line on one cell's probability plot. One time alone gives no sigma."""

    t50_h: float
    sigma: float | None


def rank_regression(
    data: LifeData, distribution: Distribution = "lognormal", sigma: float | None = None
) -> RankLine:
    """Regress ln t on the median ranks of the failures, taking all rows as one cell.

    Ranks are Johnson's, adjusted for survivors, and rank i is plotted at (i - 0.3) / (N + 0.4).
    """
    if not data.failures:
        raise NoEstimateError("no_failures")
    if data.failures > _MOST_RANKED:
        raise ValueError(
            f"Least squares ranks at most {_MOST_RANKED:,} failures. Use maximum likelihood."
        )
    if distribution == "exponential":
        sigma = 1.0
    order = np.lexsort((~data.failed, data.estimate_h))
    count, failed = data.count[order], data.failed[order]
    survivors_before = np.cumsum(count * ~failed)[failed]
    repeats = count[failed].astype(int)
    at_risk = data.units - np.arange(data.failures) - np.repeat(survivors_before, repeats)
    rank = (data.units + 1) * -np.expm1(np.cumsum(-np.log1p(1 / at_risk)))

    shape = standard(distribution)
    z = shape.quantile((rank - 0.3) / (data.units + 0.4)) - shape.quantile(0.5)
    log_time = np.repeat(np.log(data.estimate_h[order][failed]), repeats)
    if sigma is None and np.ptp(log_time) == 0:
        if data.failures < data.units:
            raise NoEstimateError("no_scatter", "A rank regression needs two failure times.")
        return RankLine(math.exp(log_time[0]), None)
    if sigma is None:
        sigma = float((z - z.mean()) @ log_time / ((z - z.mean()) @ z))
    return RankLine(math.exp(log_time.mean() - sigma * z.mean()), sigma)


def cell_medians(
    data: LifeData, model: Model, distribution: Distribution, sigma: float | None
) -> tuple[LifeData, Floats]:
    """Return a row for each cell that has a median, at its median stress, and the cells' sigmas."""
    if not data.failures:
        raise NoEstimateError("no_failures")
    columns: dict[str, list[float]] = {n: [] for n in UNITS if getattr(data, n) is not None}
    names, lines = [], []
    for cell in data.cells:
        units = data.select(cell.rows)
        middle = {name: _median(getattr(units, name), units.count) for name in columns}
        if model.area_offset and units.area_cm2 is not None:
            units = units.scaled(middle["area_cm2"] / units.area_cm2)
        try:
            lines.append(rank_regression(units, distribution, sigma))
        except NoEstimateError:
            continue
        names.append(cell.name)
        for name, value in middle.items():
            columns[name].append(value)
    if not lines:
        raise NoEstimateError("too_few_cells", "No cell has the two failure times a median needs.")
    medians = LifeData([line.t50_h for line in lines], cell=names, **columns)
    return medians, np.array([line.sigma for line in lines], dtype=float)


def regress(
    medians: LifeData,
    sigmas: Floats | None,
    model: Model,
    distribution: Distribution,
    fixed: Mapping[str, float],
) -> Uncertainty:
    """Regress ln t50 on the stresses. The vector's sigma is 0 if nothing gives one.

    Sigma is the mean of `sigmas`, where NaN is unknown. With None, each row is one unit's own
    time, and sigma is their scatter about the line.
    """
    shape = standard(distribution)
    z50 = float(shape.quantile(0.5))
    sigma, sigma_variance = _mean_sigma(sigmas, fixed)
    design, count = model.design(medians), medians.count
    free = np.array([name not in fixed for name in model.coefficients])
    line = np.array([fixed.get(name, 0.0) for name in model.coefficients])
    dof = medians.units - int(free.sum())
    if dof < 0:
        raise NoEstimateError("too_few_cells")
    if np.linalg.matrix_rank(model.design_as_set(medians)[:, free], rtol=1e-11) < free.sum():
        raise NoEstimateError("confounded")

    log_time = np.log(medians.time_h) - model.offset(medians) - (0 if free[0] else z50 * sigma)
    inverse = np.linalg.pinv(design[:, free] * np.sqrt(count)[:, None])
    line[free] = inverse @ ((log_time - design @ line) * np.sqrt(count))
    variance = float(count @ (log_time - design @ line) ** 2) / dof if dof else math.nan
    if sigmas is None and "sigma" not in fixed and variance > 1e-20:
        sigma = math.sqrt(variance) / shape.deviation
        sigma_variance = sigma**2 / (2 * dof)

    covariance = np.zeros((free.size + 2, free.size + 2))
    covariance[np.ix_(*[np.flatnonzero(free)] * 2)] = variance * inverse @ inverse.T
    covariance[-2, -2] = sigma_variance
    # The line is the median's, and the intercept is that of Z = 0.
    to_location = np.eye(free.size + 2)
    to_location[0, -2] = -z50 if free[0] else 0.0
    vector = to_location @ np.append(line, [sigma, 1.0])
    return Uncertainty(vector, to_location @ covariance @ to_location.T, dof=dof)


def _mean_sigma(sigmas: Floats | None, fixed: Mapping[str, float]) -> tuple[float, float]:
    known = np.array([]) if sigmas is None else sigmas[~np.isnan(sigmas)]
    if "sigma" in fixed or not known.size:
        return fixed.get("sigma", 0.0), 0.0
    return float(known.mean()), float(known.var(ddof=1) / known.size) if known.size > 1 else 0.0


def _median(values: Floats, count: Floats) -> float:
    order = np.argsort(values)
    below = np.cumsum(count[order])
    middle = [np.searchsorted(below, below[-1] / 2), np.searchsorted(below, below[-1] / 2, "right")]
    return float(values[order][middle].mean())
