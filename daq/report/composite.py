"""Several fits on one Arrhenius plot: competing modes, or groups to compare."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daq.analysis import Condition, Fit
from daq.analysis.data import ZERO_C_K
from daq.report import fitted, scales
from daq.report.figures import COLOURS, GREY, INK, MARKERS, Entry, Plot, legend, plain
from daq.report.life_stress import target_line
from daq.study import Analysis, Combined, Study
from daq.study.phrases import celsius, number

_STRESS = "temperature_c"
_CURVE_POINTS = 60


def composite_plot(study: Study) -> Plot | None:
    """Plot each fit's median life, if there are a few fits with an activation energy."""
    parts = [(each, each.fit) for each in study.analyses if each.fit]
    if not 2 <= len(parts) <= len(COLOURS) or any("ea_ev" not in f.values for _, f in parts):
        return None
    known: dict[str, float] = {}
    for analysis, _ in parts:
        known = fitted.reference(analysis).known | known
    if study.combined:  # The changes of mode were found at this condition.
        known = {name: study.combined.condition.known.get(name, v) for name, v in known.items()}
    held = {name: value for name, value in known.items() if name != _STRESS}

    caption = "Lines are each fit's median life, and points are the cells' own medians."
    if study.combined:
        caption += " A unit fails by whichever mode comes first."
    if held:
        caption += f" The plot is for {Condition(**held)}: the models have moved each point there."
    title = "Composite Arrhenius plot" if study.combined else "Arrhenius lines compared"
    return Plot("composite", title, caption, partial(_draw, study, parts, held))


def _draw(
    study: Study, parts: list[tuple[Analysis, Fit]], held: dict[str, float], figure: Figure
) -> None:
    axes, options = figure.subplots(), study.options
    spanned = [cell.condition.known[_STRESS] for each, _ in parts for cell in each.cells]
    use_c = options.use.temperature_c
    spanned += [] if use_c is None else [use_c]
    if use_c is None:  # Then show where the lines come to the target life.
        limits = (each.use.max_temperature_c for each, _ in parts if each.use)
        spanned += [limit.value for limit in limits if limit]
    crossings_c = _near(study.combined, spanned)
    scales.stress_axis(axes, _STRESS, spanned + crossings_c)
    places = scales.across(_STRESS, *axes.get_xlim(), _CURVE_POINTS)
    conditions = [Condition(place, **held) for place in places.tolist()]

    key: list[Entry] = []
    lines_h = []
    for (analysis, fit), colour, marker in zip(parts, COLOURS, MARKERS, strict=False):
        lines_h.append(fitted.drawable([fit.line_h(0.5, at) for at in conditions]))
        (line,) = axes.plot(places, lines_h[-1], color=colour, gid="line")
        medians = fitted.own_medians(analysis, _STRESS, held, fewest_units=1)
        (marks,) = axes.plot(*medians, marker, color=colour, gid="medians", zorder=3)
        marks.set(markersize=5.5, markeredgecolor="white", markeredgewidth=0.5)
        key.append(((line, marks), f"{plain(str(analysis.by))}: {number(fit.values['ea_ev'])} eV"))
    if study.combined:
        if parts[0][0].of_medians or any("sigma" not in fit.values for _, fit in parts):
            time_h, label = np.min(lines_h, axis=0), "the shortest t50"
        else:
            time_h = fitted.drawable([study.combined.modes.line_h(0.5, at) for at in conditions])
            label = "t50 of all modes together"
        (line,) = axes.plot(places, time_h, color=INK, lw=4, alpha=0.25, gid="combined", zorder=1.8)
        key.append((line, label))
    times_h = np.append(scales.marked(axes)[1], options.life_h or [])
    key += _guides(axes, crossings_c, use_c, options.life_h)
    scales.time_axis(axes, "y", times_h, "Median life")
    legend(figure, key)


def _near(combined: Combined | None, spanned_c: list[float]) -> list[float]:
    """Return the changes of mode that lie close enough to the test and the use to be shown."""
    coolest, hottest = (1 / (end + ZERO_C_K) for end in (min(spanned_c), max(spanned_c)))
    reach = coolest - hottest
    return [
        each.temperature_c
        for each in (combined.crossovers if combined else ())
        if hottest - reach <= 1 / (each.temperature_c + ZERO_C_K) <= coolest + reach
    ]


def _guides(
    axes: Axes, crossings_c: list[float], use_c: float | None, life_h: float | None
) -> list[Entry]:
    key: list[Entry] = []
    for place in crossings_c:
        line = axes.axvline(place, color=GREY, linestyle="--", linewidth=0.8, gid="crossover")
        key.append((line, f"change of mode, {celsius(place)}"))
    if use_c is not None:
        line = axes.axvline(use_c, color=INK, linestyle=":", linewidth=1, gid="use")
        key.append((line, f"in use, {Condition(use_c)}"))
    if life_h:
        key.append(target_line(axes, life_h))
    return key
