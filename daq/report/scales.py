"""Axes for life data. They take plain hours, fractions and °C, and bend them to be straight."""

import math
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from daq.analysis import Distribution, fraction_at, probability_scale
from daq.analysis.data import NOUNS, UNITS, ZERO_C_K
from daq.analysis.distributions import Floats

Side = Literal["x", "y"]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# In the order in which they get a place on the axis.
_PERCENTS = (50, 1, 0.1, 10, 90, 99, 0.01, 99.9, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 99.99, 99.999)
_PERCENTS_BETWEEN = (30, 70, 5, 95, 20, 80, 2, 0.5)
_FARTHEST = 1e30


def log_axis(axes: Axes, side: Side, values: ArrayLike, label: str, unit: float = 1.0) -> None:
    """Make a logarithmic axis that spans the values, and is labelled in multiples of `unit`."""
    shown = np.asarray(values, dtype=float)
    shown = np.clip(shown[shown > 0], 1 / _FARTHEST, _FARTHEST)
    margin = max(shown.max() / shown.min(), 20) ** 0.05
    low, high = shown.min() / margin, shown.max() * margin
    axes.set(**{f"{side}scale": "log", f"{side}lim": (low, high), f"{side}label": label})
    axis = axes.xaxis if side == "x" else axes.yaxis
    ticks = _log_ticks(low / unit, high / unit)
    axis.set_ticks([tick * unit for tick in ticks], [_numeral(tick) for tick in ticks])
    axis.set_ticks([], minor=True)


def time_axis(axes: Axes, side: Side, times_h: ArrayLike, label: str = "Time") -> None:
    """Make a logarithmic axis of time, labelled in seconds if it all takes under an hour."""
    if np.nanmax(np.asarray(times_h)) < 1:
        log_axis(axes, side, times_h, f"{label} (s)", 1 / 3600)
    else:
        log_axis(axes, side, times_h, f"{label} (h)")


def probability_axis(axes: Axes, distribution: Distribution, low: float, high: float) -> None:
    """Make the y axis that of the distribution's probability paper."""

    def height(fraction: ArrayLike) -> Floats:
        return probability_scale(np.clip(np.asarray(fraction), 1e-300, 1 - 1e-16), distribution)

    axes.set_yscale("function", functions=(height, lambda z: fraction_at(z, distribution)))
    percents = _spaced(
        (*_PERCENTS, *_PERCENTS_BETWEEN), lambda p: float(height(p / 100)), 100 * low, 100 * high
    )
    axes.set_yticks([p / 100 for p in percents], [_numeral(p) for p in percents])
    axes.set(ylim=(low, high), ylabel=f"Failed (%), {paper(distribution)} scale")


def paper(distribution: Distribution) -> str:
    """Name the paper on which a distribution is a straight line."""
    return "lognormal" if distribution == "lognormal" else "Weibull"


def stress_axis(axes: Axes, stress: str, values: ArrayLike) -> None:
    """Make the x axis linear in 1/T for a temperature, and logarithmic for any other stress."""
    label = f"{NOUNS[stress].capitalize()} ({UNITS[stress]})"
    if stress != "temperature_c":
        log_axis(axes, "x", values, f"{label}, log scale")
        return
    places = _arrhenius(values)
    margin = max(0.06 * float(np.ptp(places)), 0.01 * abs(places.max()))
    ends = np.array([places.min() - margin, min(places.max() + margin, 0.8 * places.max())])
    low, high = _celsius(ends)
    axes.set_xscale("function", functions=(_arrhenius, _celsius))
    for step in (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000):
        if (high - low) / step <= 12:
            break
    wanted = step * np.arange(math.ceil(low / step), min(high / step, low / step + 50))
    ticks = _spaced(wanted.tolist(), lambda c: float(_arrhenius(c)), low, high)
    axes.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    axes.set(xlim=(low, high), xlabel=f"{label}, spaced by 1/T")


def across(stress: str, low: float, high: float, points: int) -> Floats:
    """Return stresses that lie evenly along their axis."""
    if stress == "temperature_c":
        return _celsius(np.linspace(_arrhenius(low), _arrhenius(high), points))
    return np.geomspace(low, high, points)


def distinct(x: Floats, y: Floats, steps: int = 250) -> NDArray[np.intp]:
    """Return the points worth drawing: one for each square of a fine grid over them all."""
    if len(x) <= steps:
        return np.arange(len(x))
    column, row = (np.round((v - v.min()) / (np.ptp(v) or 1) * steps) for v in (x, y))
    return np.sort(np.unique(column * (steps + 1) + row, return_index=True)[1])


def _arrhenius(temperature_c: ArrayLike) -> Floats:
    return -1000 / np.maximum(np.asarray(temperature_c, dtype=float) + ZERO_C_K, 1e-9)


def _celsius(place: ArrayLike) -> Floats:
    return -1000 / np.minimum(np.asarray(place, dtype=float), -1e-9) - ZERO_C_K


def _spaced(
    wanted: Iterable[float], place: Callable[[float], float], low: float, high: float
) -> list[float]:
    """Keep each tick that lies on the axis and leaves room for the labels before it."""
    room = (place(high) - place(low)) / 22
    kept: list[float] = []
    for tick in wanted:
        on_axis = low <= tick <= high
        if on_axis and all(abs(place(tick) - place(other)) >= room for other in kept):
            kept.append(tick)
    return sorted(kept)


def _log_ticks(low: float, high: float) -> list[float]:
    decades = math.log10(high / low)
    if decades < 0.7:
        rough = (high - low) / 7
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(each for each in (1, 2, 5, 10) if each * power >= rough)
        return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    leads = (1, 2, 3, 5, 7) if decades < 1.5 else (1, 2, 5) if decades < 3.2 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stride = math.ceil(decades / 12)
    ticks = (lead * 10.0**power for power in powers if power % stride == 0 for lead in leads)
    return [tick for tick in ticks if low <= tick <= high]


def _numeral(value: float) -> str:
    if 0.00099 < value < 999_999:
        return f"{value:,g}"
    lead, power = f"{value:.3e}".split("e")
    ten = "10" + str(int(power)).translate(_SUPERSCRIPTS)
    return ten if float(lead) == 1 else f"{float(lead):g}×{ten}"
