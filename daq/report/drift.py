"""Each unit's resistance against stress time, in a panel for each cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from daq.analysis.distributions import Floats
from daq.curves import UnitCurve
from daq.plan import Plan
from daq.report import panels, scales
from daq.report.figures import ALARM, COLOURS, INK, Entry, Plot, legend, plain

_BLUE, _ORANGE = COLOURS[0], COLOURS[2]
_MOST_VECTOR_POINTS = 5000


@dataclass(frozen=True, eq=False)
class _Path:
    """A unit's curve in the plot's own terms: percent or ohms, and no time that cannot be shown."""

    curve: UnitCurve
    time_h: Floats
    values: Floats
    limits: tuple[tuple[str, float], ...]
    failed_value: float | None
    is_member: bool  # only its group is judged


def drift_plots(plan: Plan, curves: Sequence[UnitCurve]) -> Iterator[Plot]:
    """Yield the drift in percent or, where the criteria are all in ohms, the resistance."""
    criteria = plan.criteria.values()
    absolute = any(c.above_ohm or c.below_ohm for c in criteria) and not any(
        c.step for c in criteria
    )
    in_ohms = absolute or not any(curve.baseline_ohm for curve in curves)
    at_readpoints = plan.procedure == "readpoints"
    by_group = all(criterion.of != "specimen" for criterion in criteria)
    paths = [_path(curve, in_ohms, at_readpoints, by_group) for curve in curves]
    if not any(np.isfinite(path.values).any() for path in paths):
        return
    caption = "Readings as they were judged, after any temperature correction. "
    if at_readpoints:
        caption += "Each point is a readpoint, and time is on a log scale. "
    else:
        caption += "A break in a line is a gap in the readings. "
    caption += "Curves may run off the plot once they have met a criterion."
    title = "Resistance" if in_ohms else "Drift"
    for suffix, cells in panels.pages(list(plan.cells)):
        shown = [path for path in paths if path.curve.cell in cells]
        if any(np.isfinite(path.values).any() for path in shown):
            yield Plot(
                f"drift{suffix}", title, caption, partial(_draw, plan, cells, shown, in_ohms)
            )


def _path(curve: UnitCurve, in_ohms: bool, at_readpoints: bool, by_group: bool) -> _Path:
    def scaled(ohm: float) -> float:
        return ohm if in_ohms else (ohm / (curve.baseline_ohm or np.nan) - 1) * 100

    kept = curve.stress_h > 0 if at_readpoints else slice(None)
    limits = ((limit.mode, scaled(limit.ohm)) for limit in curve.limits)
    return _Path(
        curve,
        curve.stress_h[kept],
        (curve.resistance_ohm if in_ohms else curve.drift_percent)[kept],
        tuple((mode, value) for mode, value in limits if np.isfinite(value)),
        None if curve.failed_ohm is None else scaled(curve.failed_ohm),
        by_group and curve.of == "specimen",
    )


def _draw(
    plan: Plan, cells: Sequence[str], paths: list[_Path], in_ohms: bool, figure: Figure
) -> None:
    at_readpoints = plan.procedure == "readpoints"
    failures_h = [path.curve.failed_h for path in paths if path.curve.failed_h]
    times_h = np.concatenate([*(path.time_h for path in paths), failures_h])
    low, high = _range(paths)
    grid = panels.grid(figure, plan, cells, "Resistance (Ω)" if in_ohms else "Drift (%)", 1.9)
    key: dict[str, Entry] = {}
    for cell, axes in grid.items():
        own = [path for path in paths if path.curve.cell == cell]
        axes.set_ylim(low, high)
        entries = (
            *_curves(axes, own, at_readpoints),
            *_failures(axes, own),
            *_limits(axes, plan, own),
        )
        key |= {entry[1]: entry for entry in entries}
        if at_readpoints:
            scales.time_axis(axes, "x", times_h, "Stress time", panels.labels(cells))
        else:
            scales.linear_time_axis(axes, times_h.max(), "Stress time", panels.labels(cells))
    panels.label_lowest(grid)
    legend(figure, list(key.values()))


def _range(paths: list[_Path]) -> tuple[float, float]:
    """Span the curves up to their failures and the nearest criterion, but no wild reading."""
    lives = [p.values[p.time_h < (p.curve.failed_h or np.inf)] for p in paths if not p.is_member]
    values = np.concatenate(lives)
    if not np.isfinite(values).any():
        values = np.concatenate([path.values for path in paths])
    values = values[np.isfinite(values)]
    low, centre, high = np.percentile(values, [0.1, 50, 99.9], method="nearest")
    failed = [path.failed_value for path in paths if path.failed_value is not None]
    lowest, highest = min([centre, *failed]), max([centre, *failed])
    limits = np.array([value for path in paths for _, value in path.limits])
    if limits.size:
        distance = np.abs(limits - centre)
        wanted = (distance <= 2 * distance.min()) | ((lowest <= limits) & (limits <= highest))
        low, high = min(low, limits[wanted].min()), max(high, limits[wanted].max())
    size = (high - low) or abs(high) or 1.0
    below, above = (0.4 if passed else 0.1 for passed in (lowest < centre, highest > centre))
    return low - below * size, high + above * size


def _curves(axes: Axes, paths: list[_Path], at_readpoints: bool) -> Iterator[Entry]:
    judged = [path for path in paths if not path.is_member]
    kinds = {path.curve.of for path in judged}
    noun = f"a group's {' or '.join(sorted(kinds))}" if "specimen" not in kinds else "unit"
    width = 0.7 if "specimen" in kinds else 1.3
    for label, colour, linewidth, chosen in (
        ("a specimen of the group", "#c3c8cf", 0.5, [path for path in paths if path.is_member]),
        (f"{noun}, not failed", _BLUE, width, [p for p in judged if p.curve.failed_h is None]),
        (f"{noun}, failed", _ORANGE, width, [p for p in judged if p.curve.failed_h is not None]),
    ):
        if not chosen:
            continue
        points = [np.column_stack([path.time_h, path.values]) for path in chosen]
        lines = LineCollection(points, colors=colour, linewidths=linewidth, alpha=0.75, gid=label)
        lines.set_rasterized(sum(map(len, points)) > _MOST_VECTOR_POINTS)
        axes.add_collection(lines, autolim=False)
        if at_readpoints and not chosen[0].is_member:
            x, y = np.concatenate(points).T
            axes.plot(
                x, y, ".", color=colour, markersize=3 * linewidth + 0.5, rasterized=len(x) > 500
            )
        yield lines, label


def _failures(axes: Axes, paths: list[_Path]) -> Iterator[Entry]:
    low, high = axes.get_ylim()
    failed = [(p.curve.failed_h, p.failed_value) for p in paths if p.curve.failed_h]
    if met := [(time_h, value) for time_h, value in failed if value is not None]:
        time_h, values = np.transpose(met)
        (marks,) = axes.plot(time_h, np.clip(values, low, high), "o", color=INK, gid="failures")
        marks.set(markersize=3.5, markerfacecolor="white", clip_on=False, zorder=4)
        yield marks, "first bad reading"
    if opens_h := [time_h for time_h, value in failed if value is None]:
        (marks,) = axes.plot(opens_h, [high] * len(opens_h), "x", color=INK, gid="opens")
        marks.set(clip_on=False, in_layout=False, zorder=4)
        yield marks, "failed open"


def _limits(axes: Axes, plan: Plan, paths: list[_Path]) -> Iterator[Entry]:
    """Draw each criterion as a line, or as a strip where it lies differently for each unit."""
    low, high = axes.get_ylim()
    sides: dict[tuple[str, int], list[float]] = {}
    for path in paths:
        for place, (mode, value) in enumerate(path.limits):
            sides.setdefault((mode, place), []).append(value)
    for (mode, _), values in sides.items():
        dashes = ("--", "-.", ":")[list(plan.criteria).index(mode) % 3]
        if max(values) < low or min(values) > high:
            continue
        label = f"{plain(mode)}: {plan.criteria[mode]}"
        if np.ptp(values) < (high - low) / 200:
            yield axes.axhline(values[0], color=ALARM, lw=0.9, ls=dashes, gid="limit"), label
        else:
            strip = axes.axhspan(min(values), max(values), color=ALARM, alpha=0.15, lw=0)
            yield strip, label
