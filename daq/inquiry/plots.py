"""The plots of a sweep and of degradation paths."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter, methodcaller
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from daq.analysis import Condition, Estimate
from daq.analysis.degradation import PathName
from daq.inquiry.degradation import Course, Degradation
from daq.inquiry.degradation_answer import PATH_NAMES
from daq.inquiry.sweep import Judgement, Sweep
from daq.report import figures, scales
from daq.report.figures import ALARM, COLOURS, GREY, MARKERS
from daq.study.phrases import hours, number, share

_MOST_TICKS = 12
_MOST_COURSES = 200
_Measure = Callable[[Judgement], Estimate | None]


def save_sweep(result: Sweep, path: Path) -> None:
    figures.save(partial(_draw_sweep, result), path)


def save_degradation(result: Degradation, path: Path) -> None:
    figures.save(partial(_draw_degradation, result), path)


def _draw_sweep(result: Sweep, figure: Figure) -> None:
    """Plot Ea and n, or else t50, against the criterion, above the share of units that failed."""
    judgements = result.judgements
    measures: dict[str, _Measure] = {
        label: methodcaller("parameter", name)
        for label, name in (("Ea (eV)", "ea_ev"), ("n", "n"))
        if any(judgement.parameter(name) for judgement in judgements)
    }
    if not measures and any(judgement.t50_h for judgement in judgements):
        measures["t50"] = attrgetter("t50_h")
    heights = [*(3 for _ in measures), 1]
    figure.set_figheight(1.6 + 0.55 * sum(heights))
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    sizes = [100 * j.step.fraction + j.step.ohms for j in judgements]
    for axes, (label, measure) in zip(panels, measures.items(), strict=False):
        _estimates(axes, sizes, judgements, measure)
        axes.set_ylabel(label)
        if label == "t50":
            scales.time_axis(axes, "y", axes.dataLim.intervaly, "t50")
    failed = [100 * j.analysis.data.failures / j.analysis.data.units for j in judgements]
    panels[-1].plot(sizes, failed, color=GREY, marker="s", clip_on=False)
    panels[-1].set(ylabel="Failed (%)", ylim=(0, 100))
    unit = "Ω" if judgements[0].step.ohms else "%"
    scales.log_axis(panels[-1], "x", sizes, f"Criterion: {result.direction} ({unit})")
    if len(sizes) <= _MOST_TICKS:
        panels[-1].set_xticks(sizes, [f"{size:g}" for size in sizes])
    hollow = ". Hollow: met too soon after the baseline" * any(j.too_tight for j in judgements)
    title = f"The fit under each criterion, with {share(result.confidence)} bounds{hollow}"
    panels[0].set_title(title if measures else "No criterion gives an estimate")


def _estimates(
    axes: Axes, sizes: Sequence[float], judgements: Sequence[Judgement], measure: _Measure
) -> None:
    found = [measure(judgement) for judgement in judgements]
    axes.plot(sizes, [each.value if each else np.nan for each in found], color=COLOURS[0])
    for size, judgement, each in zip(sizes, judgements, found, strict=True):
        if each:
            ends = [each.value if end is None else end for end in (each.lower, each.upper)]
            axes.plot([size, size], ends, color=COLOURS[0], marker="_", linewidth=0.8)
            face = "white" if judgement.too_tight else COLOURS[0]
            axes.plot(size, each.value, "o", color=COLOURS[0], markerfacecolor=face)


def _draw_degradation(result: Degradation, figure: Figure) -> None:
    """Plot the readings once for each path or, where no life is given, alone."""
    courses = [course for course in result.courses if course.trend.time_h.size]
    courses = courses[:: len(courses) // _MOST_COURSES + 1]
    names: list[PathName | None] = [*result.fits] or [None]
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    stresses = sorted({_stress(course) for course in courses}, key=lambda c: [*c.known.values()])
    styles: dict[Condition, dict[str, Any]] = {
        stress: {"color": COLOURS[n % len(COLOURS)], "marker": MARKERS[n % len(MARKERS)]}
        for n, stress in enumerate(stresses)
    }
    # Each specimen has its own percentage where the criterion is in ohms.
    limits = {round(c.criterion_percent, 6) for c in courses if c.criterion_percent}
    for axes, name in zip(panels, names, strict=True):
        times_h = [1.0] * (not courses)
        for course in courses:
            style, trend = styles[_stress(course)], course.trend
            joined = {"linestyle": "none" if name else "-", "linewidth": 0.5}
            axes.plot(trend.time_h, trend.drift, markersize=1.8, **style, **joined)
            times_h += [trend.time_h[0], trend.time_h[-1]]
            if name and (life_h := course.life_h(name)) and life_h > trend.time_h[0]:
                along = np.geomspace(trend.time_h[0], life_h, 60)
                axes.plot(along, trend.paths[name].at(along), color=style["color"], linewidth=0.5)
                times_h.append(life_h)
        for limit in limits:
            axes.axhline(limit, color=ALARM, linestyle="--", linewidth=0.8 / len(limits) ** 0.5)
        scales.time_axis(axes, "x", times_h, "Stress time")
        if name:
            _thin_ticks(axes)
        axes.set_title(_title(result, name))
    panels[0].set_ylabel("Drift (%)")
    if result.fits and (use := result.fits[result.closest].study.analyses[0].use) and use.lives:
        at = f"at {use.condition}" if use.condition.known else "as tested"
        figure.suptitle(f"Each path's t50 is {at}", x=0.01, ha="left", size=9)
    keys = [(Line2D([], [], **style), str(at) or "readings") for at, style in styles.items()]
    criterion = (Line2D([], [], color=ALARM, linestyle="--"), str(result.criterion))
    figures.legend(figure, [*keys[: len(COLOURS) * 2], criterion])


def _stress(course: Course) -> Condition:
    """Return the stress as it was set, so that one oven's units share a colour."""
    seen = course.seen
    celsius = seen.get("temperature_c") if seen.get("setpoint_c") is None else seen["setpoint_c"]
    density, volts = (seen.get(name) for name in ("current_density_a_cm2", "voltage_v"))
    return Condition(
        None if celsius is None else round(celsius),
        *(float(f"{value:.2g}") if value and value > 0 else None for value in (density, volts)),
    )


def _thin_ticks(axes: Axes) -> None:
    """Keep the few labels that a third of the page has room for: decades, if there are some."""
    labels = (label.get_text() for label in axes.get_xticklabels())
    ticks = list(zip(axes.get_xticks(), labels, strict=True))
    decades = [(at, text) for at, text in ticks if not text.strip("01,.⁻⁰¹²³⁴⁵⁶⁷⁸⁹")]
    ticks = decades if len(decades) > 1 else ticks
    if ticks:
        axes.set_xticks(*zip(*ticks[:: (len(ticks) + 2) // 3], strict=True))


def _title(result: Degradation, name: PathName | None) -> str:
    if name is None:
        return "The drift as read. No life is given"
    fit = result.fits[name]
    results = [f"Ea {number(fit.ea_ev.value)} eV"] if fit.ea_ev else []
    results += [f"t50 {hours(fit.t50_h.value)}"] if fit.t50_h else []
    closest = ", the closest" * (name == result.closest)
    return f"{PATH_NAMES[name].capitalize()} path{closest}\n{', '.join(results)}"
