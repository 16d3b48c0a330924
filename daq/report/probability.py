"""The probability plot: the fraction failed against time, on paper that makes the fit straight."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from daq.analysis import (
    Condition,
    Distribution,
    Fit,
    LifeData,
    PlottingPositions,
    fraction_at,
    probability_scale,
)
from daq.analysis.distributions import Floats
from daq.report import fitted, scales
from daq.report.figures import ALARM, COLOURS, INK, MARKERS, Entry, Plot, legend, plain
from daq.study import Analysis
from daq.study.phrases import share, span

_BAND_POINTS = 7
_MOST_BANDS = 5  # More of them would hide the points.


@dataclass(frozen=True, eq=False)
class _Sample:
    """The units that share one line."""

    name: str
    condition: Condition
    data: LifeData
    points: PlottingPositions


def probability_plot(analysis: Analysis, distribution: Distribution) -> Plot | None:
    """Plot each cell, or all the units as one sample where the cells are too many or too small."""
    data, fit, cells = analysis.data, analysis.fit, analysis.cells
    if analysis.of_medians or not data.failures:
        return None
    sentences = []
    if len(cells) <= len(COLOURS) and (data.units > len(cells) or len(cells) == 1):
        parts = [(_name(cell.name, cell.condition), cell.condition, cell.data) for cell in cells]
    elif fit is None:
        return None
    else:
        at = fitted.middle(analysis)
        parts = [
            (f"all units at {at}" if at.known else "all units", at, fitted.moved(fit, at.known))
        ]
        if at.known:
            sentences.append(f"The model has moved each unit's time to {at}, to pool the cells.")
    samples = [_Sample(*part, fitted.positions(part[2])) for part in parts]

    if any(sample.points.method == "turnbull" for sample in samples):
        sentences.append(
            "Points are Turnbull's estimate, which allows for survivors and for failures between "
            "readings. Each stands at the end of its interval."
        )
    else:
        sentences.append("Points are Kaplan and Meier's estimate, which allows for survivors.")
    if fit and "sigma" in fit.values:
        bounds = fitted.bounds_name(fitted.for_bands(fit))
        sentences.append("Lines are the fitted model.")
        if _is_banded(samples) or (analysis.use and analysis.use.lives):
            sentences.append(f"Bands are its pointwise {bounds}.")
    title = f"{distribution.capitalize()} probability plot"
    draw = partial(_draw, analysis, distribution, samples)
    return Plot("probability", title, " ".join(sentences), draw)


def _is_banded(samples: list[_Sample]) -> bool:
    return sum(bool(sample.data.failures) for sample in samples) <= _MOST_BANDS


def _name(name: str, condition: Condition) -> str:
    stress = fitted.stresses(condition)
    if name == str(condition):
        return stress or name
    return f"{plain(name)}, {stress}" if stress else plain(name)


def _draw(
    analysis: Analysis, distribution: Distribution, samples: list[_Sample], figure: Figure
) -> None:
    axes, use = figure.subplots(), analysis.use
    fit = analysis.fit if analysis.fit and "sigma" in analysis.fit.values else None
    shares = np.concatenate([sample.points.fraction for sample in samples])
    wanted = [0.01, 0.99 if shares.max() > 0.3 else 0.6, shares.min(), shares.max()]
    wanted += [life.fraction for life in (use.lives if use else ())]
    ends = probability_scale(np.array([min(wanted), max(wanted)]), distribution)
    heights = np.linspace(ends[0] - 0.2, ends[1] + 0.1, _BAND_POINTS)
    fractions = fraction_at(heights, distribution)
    scales.probability_axis(axes, distribution, fractions[0], fractions[-1])

    key: list[Entry] = []
    spanned = [sample.points.time_h for sample in samples]
    for sample, colour, marker in zip(samples, COLOURS, MARKERS, strict=False):
        time_h, fraction = sample.points.time_h, sample.points.fraction
        shown = scales.distinct(np.log(time_h), probability_scale(fraction, distribution))
        marks = axes.plot(time_h[shown], fraction[shown], marker, color=colour, gid="points")
        size, edge = (5.2, 0.3) if len(shown) < 100 else (3, 0)
        marks[0].set(markersize=size, markeredgecolor="white", markeredgewidth=edge, zorder=3)
        marks[0].set_visible(bool(sample.data.failures))
        if fit:
            banded = bool(sample.data.failures) and _is_banded(samples)
            marks.append(_line(axes, fit, sample.condition, fractions, colour, banded=banded))
            marks[-1].set_linestyle("-" if sample.data.failures else ":")
            spanned.append(np.asarray(marks[-1].get_xdata()))
        counts = f"{sample.data.failures:,} of {sample.data.units:,} failed"
        key.append((tuple(marks), f"{sample.name}: {counts}"))
    if fit and use and use.lives and fit.model.terms:
        line = _line(axes, fit, use.condition, fractions, INK)
        spanned.append(np.asarray(line.get_xdata()))
        key.append((line, f"in use, {use.condition}"))
    if fit and use and use.lives and use.life_h:
        (star,) = axes.plot(use.life_h, use.fraction, "*", color=ALARM, ms=10, gid="target")
        spanned.append(np.array([use.life_h]))
        key.append((star, f"target: {share(use.fraction)} in {span(use.life_h)}"))
    scales.time_axis(axes, "x", np.concatenate(spanned))
    legend(figure, key)


def _line(
    axes: Axes, fit: Fit, at: Condition, fractions: Floats, colour: str, *, banded: bool = True
) -> Line2D:
    if banded and (edges := fitted.band(fitted.for_bands(fit).life_h(f, at) for f in fractions)):
        axes.fill_betweenx(fractions, *edges, color=colour, alpha=0.13, linewidth=0, gid="band")
    time_h = fitted.drawable([fit.line_h(fraction, at) for fraction in fractions])
    return axes.plot(time_h, fractions, color=colour, gid="line")[0]
