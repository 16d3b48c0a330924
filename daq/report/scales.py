"""Axes for life data. They take plain hours, fractions and °C, and bend them to be straight."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from daq.analysis import Distribution, fraction_at, probability_scale
from daq.analysis.data import NOUNS, UNITS, ZERO_C_K
from daq.analysis.distributions import Floats
from daq.report.figures import FAINT
from daq.units import HOUR_S

Side = Literal["x", "y"]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# In the order in which they get a place on the axis.
_PERCENTS = (
    *(50, 1, 0.1, 10, 90, 99, 0.01, 99.9, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 99.99, 99.999),
    *(30, 70, 5, 95, 20, 80, 2, 0.5),
)
_FARTHEST = 1e30


def log_axis(
    axes: Axes, side: Side, values: ArrayLike, label: str, unit: float = 1.0, labels: int = 10
) -> None:
    """Make a log axis that spans the values, with about `labels` multiples of `unit` along it."""
    shown = np.asarray(values, dtype=float)
    shown = np.clip(shown[shown > 0], 1 / _FARTHEST, _FARTHEST)
    margin = max(shown.max() / shown.min(), 3) ** 0.06
    low, high = shown.min() / margin, shown.max() * margin
    axes.set(**{f"{side}scale": "log", f"{side}lim": (low, high), f"{side}label": label})
    axis = axes.xaxis if side == "x" else axes.yaxis
    ticks = _log_ticks(low / unit, high / unit, labels)
    axis.set_ticks([tick * unit for tick in ticks], [_numeral(tick) for tick in ticks])
    # Minor ticks are slow to make, so the fine ruling is one collection of lines.
    axis.set_ticks([], minor=True)
    if high / low < 1e7:
        fine = unit * np.array(_multiples(range(1, 10), low / unit, high / unit))
        rule = axes.vlines if side == "x" else axes.hlines
        across_plot = axes.get_xaxis_transform() if side == "x" else axes.get_yaxis_transform()
        rule(fine, 0, 1, FAINT, linewidth=0.3, transform=across_plot, zorder=0)


def time_axis(
    axes: Axes, side: Side, times_h: ArrayLike, label: str = "Time", labels: int = 10
) -> None:
    """Make a logarithmic axis of time."""
    name, unit_h = _time_unit(float(np.nanmax(np.asarray(times_h))))
    log_axis(axes, side, times_h, f"{label} ({name})", unit_h, labels)


def linear_time_axis(axes: Axes, end_h: float, label: str, labels: int = 10) -> None:
    """Make the x axis run from the start of a test to `end_h`."""
    name, unit_h = _time_unit(end_h)
    end_h = 1.01 * end_h or unit_h
    ticks = _even_ticks(0, end_h / unit_h, labels)
    axes.set_xticks([tick * unit_h for tick in ticks], [f"{tick:,g}" for tick in ticks])
    axes.set(xlim=(0, end_h), xlabel=f"{label} ({name})")


def probability_axis(
    axes: Axes, distribution: Distribution, low: float, high: float, labels: int = 22
) -> None:
    """Make the y axis that of the distribution's probability paper."""

    def height(fraction: ArrayLike) -> Floats:
        return probability_scale(np.clip(np.asarray(fraction), 1e-300, 1 - 1e-16), distribution)

    axes.set_yscale("function", functions=(height, lambda z: fraction_at(z, distribution)))
    percents = _spaced(_PERCENTS, lambda p: float(height(p / 100)), 100 * low, 100 * high, labels)
    axes.set_yticks([p / 100 for p in percents], [_numeral(p) for p in percents])
    paper = "lognormal" if distribution == "lognormal" else "Weibull"
    axes.set(ylim=(low, high), ylabel=f"Failed (%), {paper} scale")


def stress_axis(axes: Axes, stress: str, values: ArrayLike) -> None:
    """Make the x axis linear in 1/T for a temperature, and logarithmic for any other stress."""
    is_mega = stress == "current_density_a_cm2" and np.max(np.asarray(values)) >= 1e5
    label = f"{NOUNS[stress].capitalize()} ({'M' * int(is_mega)}{UNITS[stress]})"
    if stress != "temperature_c":
        log_axis(axes, "x", values, f"{label}, log scale", 1e6 if is_mega else 1, labels=7)
        return
    places = _arrhenius(values)
    margin = max(0.06 * float(np.ptp(places)), 0.01 * abs(places.max()))
    ends = np.array([places.min() - margin, min(places.max() + margin, 0.8 * places.max())])
    low, high = _celsius(ends)
    axes.set_xscale("function", functions=(_arrhenius, _celsius))
    ticks = _spaced(_even_ticks(low, high, 14), lambda c: float(_arrhenius(c)), low, high, 22)
    axes.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    axes.set(xlim=(low, high), xlabel=f"{label}, spaced by 1/T")


def across(stress: str, low: float, high: float, points: int) -> Floats:
    """Return stresses that lie evenly along their axis."""
    if stress == "temperature_c":
        return _celsius(np.linspace(_arrhenius(low), _arrhenius(high), points))
    return np.geomspace(low, high, points)


def marked(axes: Axes) -> tuple[Floats, Floats]:
    """Return the x and y of all that has been drawn as lines or markers."""
    x, y = np.concatenate([np.asarray(line.get_xydata()) for line in axes.lines]).T
    return x, y


def distinct(x: Floats, y: Floats, steps: int = 250) -> NDArray[np.intp]:
    """Return the points worth drawing: one for each square of a fine grid over them all."""
    if len(x) <= steps:
        return np.arange(len(x))
    column, row = (np.round((v - v.min()) / (np.ptp(v) or 1) * steps) for v in (x, y))
    return np.sort(np.unique(column * (steps + 1) + row, return_index=True)[1])


def _arrhenius(temperature_c: ArrayLike) -> Floats:
    return np.asarray(-1000 / np.maximum(np.asarray(temperature_c) + ZERO_C_K, 1e-9))


def _celsius(place: ArrayLike) -> Floats:
    return np.asarray(-1000 / np.minimum(place, -1e-9) - ZERO_C_K)


def _spaced(
    wanted: Iterable[float], place: Callable[[float], float], low: float, high: float, labels: int
) -> list[float]:
    """Keep each tick that lies on the axis and leaves room for the labels before it."""
    room = (place(high) - place(low)) / labels
    kept: list[float] = []
    for tick in wanted:
        on_axis = low <= tick <= high
        if on_axis and all(abs(place(tick) - place(other)) >= room for other in kept):
            kept.append(tick)
    return sorted(kept)


def _time_unit(longest_h: float) -> tuple[str, float]:
    return ("s", 1 / HOUR_S) if longest_h < 0.5 else ("h", 1.0)


def _even_ticks(low: float, high: float, labels: int) -> list[float]:
    ticks = MaxNLocator(labels, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(tick) for tick in ticks if low <= tick <= high]


def _log_ticks(low: float, high: float, labels: int) -> list[float]:
    if high / low < 4:
        return _even_ticks(low, high, labels)
    for leads in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        if len(ticks := _multiples(leads, low, high)) <= labels:
            return ticks
    return ticks[:: math.ceil(len(ticks) / labels)]


def _multiples(leads: Sequence[int], low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = (lead * 10.0**power for power in powers for lead in leads)
    return [tick for tick in ticks if low <= tick <= high]


def _numeral(value: float) -> str:
    if 0.00099 < value < 999_999:
        return f"{value:,g}"
    lead, power = f"{value:.3e}".split("e")
    ten = "10" + str(int(power)).translate(_SUPERSCRIPTS)
    return ten if float(lead) == 1 else f"{float(lead):g}×{ten}"
