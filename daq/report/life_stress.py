"""Life against one stress: the Arrhenius plot, and its like for current density or voltage."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daq.analysis import Condition, Fit, LifeData
from daq.analysis.data import NOUNS
from daq.analysis.models import regressor
from daq.report import fitted, scales
from daq.report.figures import ALARM, COLOURS, GREY, INK, Entry, Plot, legend
from daq.study import Analysis, Projection
from daq.study.phrases import celsius, hours, quantile, share, span
from daq.study.results import FRACTIONS

_BLUE, _ORANGE = COLOURS[0], COLOURS[2]
_DASHES = ("-", "--", ":", "-.")
_BAND_POINTS = 13
_BOUNDS_REACH = 10  # how far the time axis stretches, as a factor, to show the bounds in use
_MOST_CELLS_MARKED = 40


def life_stress_plots(analysis: Analysis, life_h: float | None) -> Iterator[Plot]:
    """Yield a plot for each stress of the model. `life_h` is the target life."""
    stresses = list(analysis.model.terms.values())
    if not stresses and not analysis.data.failures and analysis.data.temperature_c is not None:
        stresses = ["temperature_c"]
    for stress in stresses:
        held = {n: v for n, v in fitted.reference(analysis).known.items() if n != stress}
        draw = partial(_draw, analysis, stress, held, life_h)
        caption = " ".join(_caption(analysis, held))
        if stress == "temperature_c":
            yield Plot("arrhenius", "Arrhenius plot", caption, draw)
        else:
            noun = NOUNS[stress]
            yield Plot(noun.replace(" ", "-"), f"Life against {noun}", caption, draw)


def target_line(axes: Axes, life_h: float) -> Entry:
    """Rule the target life across a plot."""
    line = axes.axhline(life_h, color=ALARM, linewidth=0.8, gid="target")
    return line, f"target life, {span(life_h)}"


def _caption(analysis: Analysis, held: dict[str, float]) -> Iterator[str]:
    fit = analysis.fit
    if fit is None:
        yield "The data give no estimate, so there is no line."
        if analysis.lower_bounds and analysis.lower_bounds.assumed:
            yield "The lower bound rests on the assumptions in the conclusion."
        return
    if "sigma" in fit.values:
        yield "Each line is the time by which a percentage fail: t1 is that for 1 %."
    else:
        yield "The line is the fitted median life."
    yield "Outside the range of stress that had failures, the model is extrapolated."
    if held:
        yield f"The plot is for {Condition(**held)}: the model has moved each time there."


def _draw(
    analysis: Analysis, stress: str, held: dict[str, float], life_h: float | None, figure: Figure
) -> None:
    axes, fit, use = figure.subplots(), analysis.fit, analysis.use
    data = fitted.moved(fit, held) if fit and held else analysis.data
    key = [] if analysis.of_medians else list(_units(axes, data, stress))
    key += _cells(axes, analysis, data, stress, held)
    if fit and use:
        key += _use(axes, use, stress)
    if (floor := analysis.lower_bounds) and 0.5 in floor.lives_h:
        at, time_h = getattr(floor.condition, stress), floor.lives_h[0.5]
        if at is not None:
            (mark,) = axes.plot(at, time_h, marker="^", ls="", color=INK, ms=8, gid="floor")
            key.append((mark, f"lower bound on t50, {hours(time_h)}"))
    places, times_h = scales.marked(axes)
    scales.stress_axis(axes, stress, places)
    if fit:
        key = _lines(axes, analysis, fit, stress, Condition(**held)) + key
        times_h = scales.marked(axes)[1]
    if use and use.lives and (edges := fitted.band([use.lives[0].time_h])):
        reach_h = times_h.min() / _BOUNDS_REACH, times_h.max() * _BOUNDS_REACH
        times_h = np.append(times_h, np.clip(edges, *reach_h))
    if life_h:
        key.append(target_line(axes, life_h))
        times_h = np.append(times_h, life_h)
    if not fit:
        times_h = np.append(times_h, [times_h.min() / 2, times_h.max() * 2])
    scales.time_axis(axes, "y", times_h)
    legend(figure, key)


def _units(axes: Axes, data: LifeData, stress: str) -> Iterator[Entry]:
    """Mark each failure, with a bar over its interval, and each time at which units survived."""
    place = getattr(data, stress)
    rows = np.flatnonzero(data.failed)
    if rows.size:
        rows = rows[scales.distinct(regressor(stress, place[rows]), np.log(data.estimate_h[rows]))]
        wide = rows[data.last_good_h[rows] < data.time_h[rows] / 1.05]
        start_h = fitted.drawable(data.last_good_h[wide])
        many = len(rows) > 500
        bars = axes.vlines(place[wide], start_h, data.time_h[wide], _BLUE, alpha=0.3, gid="bars")
        (dots,) = axes.plot(place[rows], data.estimate_h[rows], "o", color=_BLUE, gid="failures")
        dots.set(markersize=3 if many else 4.5, markeredgewidth=0, alpha=0.6, rasterized=many)
        bars.set(rasterized=many)
        yield dots, "failure, in its interval" if wide.size else "failure"
    had_failures = np.bincount(data.cell_index, data.failed) > 0
    rows = np.flatnonzero(~data.failed & had_failures[data.cell_index])
    if rows.size:
        rows = rows[scales.distinct(regressor(stress, place[rows]), np.log(data.time_h[rows]))]
        (marks,) = axes.plot(place[rows], data.time_h[rows], "^", color=GREY, gid="survivors")
        marks.set(markerfacecolor="none", markeredgewidth=0.8, rasterized=len(rows) > 500)
        yield marks, "not failed by then"


def _cells(
    axes: Axes, analysis: Analysis, data: LifeData, stress: str, held: dict[str, float]
) -> Iterator[Entry]:
    places, medians_h = fitted.own_medians(analysis, stress, held, fewest_units=2)
    if places.size:
        (marks,) = axes.plot(places, medians_h, "D", color=_ORANGE, gid="medians", zorder=4)
        marks.set(markersize=5.5, markeredgecolor="white", markeredgewidth=0.5)
        marks.set(rasterized=places.size > 500)
        yield marks, "a cell's own t50"
    idle = [
        (getattr(cell.condition, stress), data.time_h[cell.rows].max())
        for cell in analysis.data.cells
        if not data.failed[cell.rows].any()
    ]
    if idle:
        (marks,) = axes.plot(*np.transpose(idle), "^", color=_ORANGE, gid="idle", zorder=4)
        marks.set(markersize=9 if len(idle) <= _MOST_CELLS_MARKED else 4, markerfacecolor="white")
        yield marks, "cell with no failures by then"


def _use(axes: Axes, use: Projection, stress: str) -> Iterator[Entry]:
    if use.lives:
        at, life = getattr(use.condition, stress), use.lives[0].time_h
        if edges := fitted.band([life]):
            axes.vlines(at, *edges, INK, linewidth=1.6, gid="use-bounds", zorder=4)
        (mark,) = axes.plot(at, fitted.drawable(life.value), "s", color=INK, gid="use", zorder=5)
        yield mark, f"t50 in use, {hours(life.value)}"
    limit = use.max_temperature_c if stress == "temperature_c" else use.max_stress
    if limit and use.life_h and (stress == "temperature_c" or limit.value > 0):
        (mark,) = axes.plot(limit.value, use.life_h, "*", color=ALARM, ms=10, gid="limit", zorder=5)
        value = f", {celsius(limit.value)}" if stress == "temperature_c" else ""
        yield mark, f"limit for {share(use.fraction)}{value}"


def _lines(axes: Axes, analysis: Analysis, fit: Fit, stress: str, held: Condition) -> list[Entry]:
    use, key = analysis.use, list[Entry]()
    places = scales.across(stress, *axes.get_xlim(), _BAND_POINTS)
    conditions = [replace(held, **{stress: place}) for place in places.tolist()]
    wanted = dict.fromkeys([*FRACTIONS, use.fraction] if use else FRACTIONS)
    for fraction, dashes in zip(wanted if "sigma" in fit.values else [0.5], _DASHES, strict=False):
        time_h = fitted.drawable([fit.line_h(fraction, at) for at in conditions])
        (line,) = axes.plot(places, time_h, dashes, color=_BLUE, gid=quantile(fraction))
        key.append((line, quantile(fraction)))
    banded = fitted.for_bands(fit)
    if edges := fitted.band(banded.life_h(0.5, at) for at in conditions):
        shade = axes.fill_between(places, *edges, color=_BLUE, alpha=0.13, linewidth=0, gid="band")
        key.append((shade, f"{fitted.bounds_name(banded)} on t50"))
    if use and use.worst_case and (worst := use.worst_case.line):
        places = scales.across(stress, *axes.get_xlim(), 100)
        worst_h = [worst.life_h(0.5, replace(held, **{stress: place})) for place in places]
        (line,) = axes.plot(places, fitted.drawable(worst_h), color=_ORANGE, gid="worst")
        line.set(linewidth=0.9, dashes=(6, 2))
        key.append((line, "worst-case t50"))
    return key
