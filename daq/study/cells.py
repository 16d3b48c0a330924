"""Each cell by itself, beside what the model makes of it."""

import math
from contextlib import suppress

from daq.analysis import Condition, Fit, LifeData, NoEstimateError, fit
from daq.analysis.adequacy import MOST_CELLS
from daq.analysis.least_squares import rank_regression
from daq.study.options import StudyOptions
from daq.study.results import CellSummary, Projection
from daq.study.samples import Sample


def summarise(
    sample: Sample, fitted: Fit | None, use: Projection | None, options: StudyOptions
) -> tuple[CellSummary, ...]:
    """Summarise each cell, or each row of a table of medians."""
    data = sample.data
    few = len(data.cells) <= MOST_CELLS

    def summary(
        name: str, at: Condition, rows: LifeData, t50_h: float | None, sigma: float | None
    ) -> CellSummary:
        line_t50_h = acceleration = None
        if fitted is not None:
            line_t50_h = fitted.line_h(0.5, at)
            if use is not None and use.lives and fitted.model.terms and few:
                acceleration = fitted.acceleration(at, use.condition)
        return CellSummary(name, at, rows, t50_h, sigma, line_t50_h, acceleration)

    if sample.sigma is not None:
        sigmas = [None if math.isnan(sigma) else sigma for sigma in sample.sigma.tolist()]
        return tuple(
            summary(
                sample.labels[row], at, data.select([row]), float(data.time_h[row]), sigmas[row]
            )
            for row, at in enumerate(data.conditions())
        )
    summaries = []
    for cell in data.cells:
        rows = data.select(cell.rows)
        alone = _alone(rows, options) if few else (None, None)
        summaries.append(summary(cell.name, cell.condition, rows, *alone))
    return tuple(summaries)


def _alone(rows: LifeData, options: StudyOptions) -> tuple[float | None, float | None]:
    """Return a cell's own t50 and sigma, as far as its rows can give them."""
    with suppress(NoEstimateError):
        if options.method == "ls" or rows.units == 1:
            sigma = options.fixed.get("sigma")
            line = rank_regression(rows, options.distribution, sigma)
            return line.t50_h, line.sigma
        if len(set(rows.time_h[rows.failed].tolist())) >= 2:
            alone = fit(rows, "none", options.distribution)
            return alone.line_h(), alone.values["sigma"]
    return None, None
