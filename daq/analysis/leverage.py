"""How far an answer leans on the layout of the test: long extrapolation, and linked stresses."""

from dataclasses import dataclass

import numpy as np

from daq.analysis import levels
from daq.analysis.data import Condition
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import refit
from daq.analysis.models import regressor
from daq.analysis.result import Fit


@dataclass(frozen=True)
class Collinearity:
    """The correlation of ln(stress) with 1/T over the failures, and what it does to Ea and n.

    `ea_ev` and `n` are their values with the times at `condition` 1 % longer, then 1 % shorter.
    That is the condition which moves n most.
    """

    correlation: float
    condition: Condition
    ea_ev: tuple[float, float]
    n: tuple[float, float]


def extrapolation(fit: Fit, at: Condition) -> dict[str, float]:
    """Return, for each fitted stress, how far `at` lies outside the levels that had failures.

    The measure is the span of those levels, in 1/T or in ln(stress). Within them it is zero.
    """
    tested = fit.model.design_as_set(fit.data)[fit.data.failed]
    lengths = {}
    for column, (name, stress) in enumerate(fit.model.terms.items(), start=1):
        if name in fit.fixed or getattr(at, stress) is None or not tested.size:
            continue
        low, high = tested[:, column].min(), tested[:, column].max()
        x = regressor(stress, getattr(at, stress))
        if high > low:
            lengths[stress] = float(max(low - x, x - high, 0.0) / (high - low))
    return lengths


def collinearity(fit: Fit) -> Collinearity | None:
    """Measure how the two stresses move together. None unless Ea and n are both fitted."""
    if not {"ea_ev", "n"} <= fit.values.keys() - fit.fixed.keys():
        return None
    data = fit.data
    design, weight = fit.model.design(data), data.count * data.failed
    spread = np.cov(design[:, 1], -design[:, 2], aweights=weight, ddof=0)
    if min(spread[0, 0], spread[1, 1]) < 1e-18:
        return None
    pull = np.linalg.pinv(design * np.sqrt(weight)[:, None])[2] * np.sqrt(weight)
    condition = levels.cross(*(data.levels[stress] for stress in fit.model.terms.values()))
    rows = condition == np.argmax(np.abs(np.bincount(condition, pull)))
    try:
        longer, shorter = (
            refit(fit, data.scaled(np.where(rows, factor, 1.0))).values for factor in (1.01, 0.99)
        )
    except NoEstimateError:
        return None
    where = {
        stress: float(np.average(getattr(data, stress)[rows], weights=data.count[rows]))
        for stress in fit.model.terms.values()
    }
    return Collinearity(
        float(spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1])),
        Condition(**where),
        (longer["ea_ev"], shorter["ea_ev"]),
        (longer["n"], shorter["n"]),
    )
