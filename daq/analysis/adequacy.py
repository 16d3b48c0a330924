"""Likelihood-ratio tests of a fit against wider models: a sigma for each cell, or a bent line."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from daq.analysis.calibration import resembling_size
from daq.analysis.data import Cell, LifeData
from daq.analysis.distributions import Floats, standard
from daq.analysis.existence import NoEstimateError, find_top
from daq.analysis.likelihood import Likelihood
from daq.analysis.maximum_likelihood import likelihood_of
from daq.analysis.result import Fit

# A test that gives each cell a parameter takes rows x cells² operations.
MOST_CELLS = 60


@dataclass(frozen=True)
class RatioTest:
    """Twice the gain in log-likelihood from `df` more parameters, and the chance of as much."""

    cells: int
    chi2: float
    df: int
    p: float


def equal_sigma(fit: Fit) -> RatioTest | None:
    """Test one sigma against one for each cell. Every cell keeps its own location in both."""
    data = fit.data
    if "sigma" in fit.fixed or not 2 <= len(data.cells) <= MOST_CELLS:
        return None
    alone = {
        cell: top
        for cell in data.cells
        if _failure_times(data, cell) >= 2 and (top := _top_by_cell(fit, [cell])) is not None
    }
    if len(alone) < 2 or (together := _top_by_cell(fit, list(alone))) is None:
        return None
    chi2, df = max(2 * (sum(alone.values()) - together), 0.0), len(alone) - 1
    return RatioTest(len(alone), chi2, df, float(special.chdtrc(df, chi2)))


def lack_of_fit(fit: Fit) -> RatioTest | None:
    """Test the life-stress line against a free location for each cell.

    Where cells hold too few failures for that, test it against a parabola in each stress.
    """
    data = fit.data
    located = [cell for cell in data.cells if _has_location(data, cell)]
    free = sum(name not in fit.fixed for name in fit.model.coefficients)
    if len(data.cells) <= MOST_CELLS and data.failures >= 2 * len(located) > 0:
        wider = _top_by_cell(fit, located)
        # A cell with no location to fit is a constraint only where the line expects otherwise.
        unlocated = [cell for cell in data.cells if cell not in located]
        size = len(located) + sum(_is_surprising(fit, cell) for cell in unlocated)
    else:
        design = _with_squares(fit)
        size = free + design.shape[1] - len(fit.model.coefficients)
        wider = _top(likelihood_of(data, fit.model, fit.distribution, fit.fixed, design))
    if wider is None or size <= free or fit.log_likelihood is None:
        return None
    chi2, df = max(2 * (wider - fit.log_likelihood), 0.0), size - free
    if "sigma" in fit.fixed:
        return RatioTest(len(data.cells), chi2, df, float(special.chdtrc(df, chi2)))
    # In a complete lognormal sample this is the exact F test.
    sample = resembling_size(data, size, fit.values["sigma"])
    f = math.expm1(min(chi2 / sample, 700)) * (sample - size) / df
    return RatioTest(len(data.cells), chi2, df, float(special.fdtrc(df, sample - size, f)))


def _failure_times(data: LifeData, cell: Cell) -> int:
    return len(np.unique(data.time_h[cell.rows][data.failed[cell.rows]]))


def _has_location(data: LifeData, cell: Cell) -> bool:
    return bool(data.failed[cell.rows].any() and (data.last_good_h[cell.rows] != 0).any())


def _is_surprising(fit: Fit, cell: Cell) -> bool:
    """Say whether the line expects a unit or more to have done otherwise than the whole cell."""
    rows = fit.data.select(cell.rows)
    z = (np.log(rows.time_h) - fit.location(rows)) / fit.values["sigma"]
    surviving = np.exp(standard(fit.distribution).log_survival(z)[0])
    return bool(rows.count @ np.where(rows.failed, surviving, 1 - surviving) >= 1)


def _with_squares(fit: Fit) -> Floats:
    design = fit.model.design(fit.data)
    squares = [
        (design[:, column] - design[:, column].mean()) ** 2
        for column, stress in enumerate(fit.model.terms.values(), start=1)
        if len(np.unique(fit.data.levels[stress][fit.data.failed])) >= 3
    ]
    return np.column_stack([design, *squares])


def _top_by_cell(fit: Fit, cells: list[Cell]) -> float | None:
    """Return the best log-likelihood of these cells, with one sigma and a location for each."""
    rows = fit.data.select(np.concatenate([cell.rows for cell in cells]))
    design = np.repeat(np.eye(len(cells)), [len(cell.rows) for cell in cells], axis=0)
    design[:, 0] = 1.0
    fixed = np.append(np.full(len(cells), math.nan), fit.fixed.get("sigma", math.nan))
    return _top(Likelihood(rows, design, fit.model.offset(rows), standard(fit.distribution), fixed))


def _top(likelihood: Likelihood) -> float | None:
    try:
        return find_top(likelihood).value
    except NoEstimateError:
        return None
