"""What the fit leaves unexplained."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daq.analysis import Fit, probability_scale
from daq.analysis.distributions import Floats
from daq.report import fitted, scales
from daq.report.figures import ALARM, COLOURS, GREY, INK, WIDTH_IN, Entry, Plot, legend, plain
from daq.study import Analysis

_BLUE = COLOURS[0]


def residual_plot(analysis: Analysis) -> Plot | None:
    """Plot the residuals of a life-stress line, unless it passes through every point."""
    fit = analysis.fit
    if fit is None or not fit.model.terms:
        return None
    if analysis.data.units <= sum(name not in fit.fixed for name in fit.model.coefficients):
        return None
    if analysis.of_medians or "sigma" not in fit.values:
        caption = (
            "Each time over the fitted median there. A trend or a bend speaks against the model."
        )
        return Plot("residuals", "Residuals", caption, partial(_draw_ratios, analysis, fit))
    caption = (
        "A residual is a unit's distance from the fitted line in ln t, in sigmas. On the left, a "
        "bend speaks against the life-stress model, and a fan against one sigma for all cells. On "
        "the right, the points follow the line if the distribution is right."
    )
    if (fit.data.last_good_h < fit.data.time_h / 1.05).any():
        caption += " A failure between readings stands at its estimated time, so it is only rough."
    return Plot("residuals", "Residuals", caption, partial(_draw, analysis, fit))


def _draw_ratios(analysis: Analysis, fit: Fit, figure: Figure) -> None:
    figure.set_size_inches(WIDTH_IN, 2.6)
    axes, line_h = figure.subplots(), _line_h(fit)
    ratio = fit.data.estimate_h / line_h
    shown = scales.distinct(np.log(line_h), np.log(ratio))
    axes.axhline(1, color=INK, linewidth=0.8)
    axes.plot(
        line_h[shown], ratio[shown], "o", color=_BLUE, gid="ratios", rasterized=len(shown) > 500
    )
    legend(figure, _outliers(axes, analysis, line_h, ratio))
    scales.time_axis(axes, "x", line_h, "Fitted t50")
    scales.log_axis(axes, "y", [*ratio, *1 / ratio], "Observed ÷ fitted")


def _draw(analysis: Analysis, fit: Fit, figure: Figure) -> None:
    figure.set_size_inches(WIDTH_IN, 3.1)
    left, right = figure.subplots(1, 2)
    line_h, residuals = _line_h(fit), fit.residuals().value
    key: list[Entry] = []
    left.axhline(float(probability_scale(0.5, fit.distribution)), color=INK, linewidth=0.8)
    for failed, marker, label in ((True, "o", "failure"), (False, "^", "not failed by then")):
        rows = np.flatnonzero(fit.data.failed == failed)
        rows = rows[scales.distinct(np.log(line_h[rows]), residuals[rows])]
        if rows.size:
            (marks,) = left.plot(line_h[rows], residuals[rows], marker, gid=label)
            marks.set(color=_BLUE, alpha=0.6, markeredgewidth=0, rasterized=rows.size > 500)
            if not failed:
                marks.set(color=GREY, alpha=1, markeredgewidth=0.8, markerfacecolor="none")
            key.append((marks, label))
    key += _outliers(left, analysis, line_h, residuals)
    scales.time_axis(left, "x", line_h, "Fitted t50", labels=5)
    left.set_ylabel("Residual (sigmas)")
    _draw_shape(right, analysis, fit)
    legend(figure, key)


def _draw_shape(axes: Axes, analysis: Analysis, fit: Fit) -> None:
    at = fitted.middle(analysis)
    points = fitted.positions(fitted.moved(fit, at.known))
    residuals = (np.log(points.time_h) - fit.location(at)) / fit.values["sigma"]
    shown = scales.distinct(residuals, probability_scale(points.fraction, fit.distribution))
    ends = np.array(
        [min(points.fraction.min() / 2, 0.05), max((1 + points.fraction.max()) / 2, 0.6)]
    )
    axes.plot(
        probability_scale(ends, fit.distribution), ends, color=INK, linewidth=0.8, gid="ideal"
    )
    (marks,) = axes.plot(residuals[shown], points.fraction[shown], "o", color=_BLUE, gid="points")
    marks.set(alpha=0.6, markeredgewidth=0)
    scales.probability_axis(axes, fit.distribution, ends[0], ends[1], labels=14)
    axes.set_xlabel("Residual (sigmas)")


def _outliers(axes: Axes, analysis: Analysis, x: Floats, y: Floats) -> list[Entry]:
    rows = [outlier.row for outlier in analysis.diagnostics.outliers]
    if not rows:
        return []
    (rings,) = axes.plot(x[rows], y[rows], "o", color=ALARM, ms=9, mfc="none", gid="outliers")
    for row in rows:
        side = 1 if x[row] ** 2 <= x.min() * x.max() else -1
        axes.annotate(
            plain(analysis.labels[row]),
            (x[row], y[row]),
            (8 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            in_layout=False,
        )
    return [(rings, "outlier")]


def _line_h(fit: Fit) -> Floats:
    median = probability_scale(0.5, fit.distribution) * fit.values.get("sigma", 0.0)
    return np.asarray(np.exp(np.clip(fit.location(fit.data) + median, -60, 60)))
