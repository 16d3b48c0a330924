"""One specimen's drift, extended to the criterion along a linear, a square-root and a power path.

>>> trend = extrapolate([452, 1030, 4341, 8084], [0.28, 0.32, 0.38, 0.62], criterion=5)
>>> trend.paths["sqrt"].life_h
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from daq.analysis.bounds import exp
from daq.analysis.distributions import Floats

PathName = Literal["linear", "sqrt", "power"]
Refusal = Literal["too_few_readings", "not_monotonic", "no_trend"]
PATHS: tuple[PathName, ...] = ("linear", "sqrt", "power")

_FEWEST_POINTS = 3
_MOST_POINTS = 50
_FEWEST_FOR_NOISE = 10
_CLEAR_SLOPE = 2.0  # standard errors
_CLEAR_DRIFT = 3.0  # standard deviations of the noise
_CLEAR_REVERSAL = 6.0  # the same
_REVERSAL_SHARE = 0.25  # of the move the other way
_REVERSAL_LIMITS = (0.01, 0.1)  # of the criterion
_MEDIAN_DEVIATE = 0.6745


@dataclass(frozen=True)
class Path:
    """A least-squares line: drift = a + b t, drift = a + b √t, or ln drift = a + b ln t.

    Drift counts toward the criterion, so a fall is positive where `sign` is -1. `life_h` is when
    the line meets the criterion, or None if it never does after the start.
    """

    name: PathName
    a: float
    b: float
    sign: float
    life_h: float | None

    def at(self, time_h: ArrayLike) -> Floats:
        """Return the drift on this path, with its true sign, at times after the start."""
        line = self.a + self.b * _abscissa(self.name, np.asarray(time_h, dtype=float))
        return self.sign * (np.exp(line) if self.name == "power" else line)


@dataclass(frozen=True, eq=False)
class Trend:
    """The points that were fitted and their paths, or else why the drift cannot be extrapolated.

    The power path is absent where too few points are clearly on the criterion's side of zero.
    """

    time_h: Floats
    drift: Floats
    paths: Mapping[PathName, Path]
    refusal: Refusal | None = None

    def misfit(self, name: PathName) -> float:
        """Return a path's root-mean-square residual, as a share of the range of the drift."""
        residuals = self.drift - self.paths[name].at(self.time_h)
        return math.sqrt(np.mean(residuals**2)) / float(np.ptp(self.drift))


def extrapolate(time_h: ArrayLike, drift: ArrayLike, criterion: float) -> Trend:
    """Fit the three paths. Drift is zero at the start, and a negative `criterion` is a fall.

    Readings at time zero, and those that are not finite, are left out. Over 50 readings are
    reduced to the medians of 50 stretches, which a wild value cannot move.
    """
    if not 0 < abs(criterion) < math.inf:
        raise ValueError(f"The criterion must be a rise or a fall, not {criterion:g}.")
    times, values = _points(np.asarray(time_h, dtype=float), np.asarray(drift, dtype=float))
    if len(times) < _FEWEST_POINTS:
        return Trend(times, values, {}, "too_few_readings")
    sign, limit = math.copysign(1, criterion), abs(criterion)
    toward, noise = sign * values, _noise(times, values)
    if _reverses(toward, noise, limit):
        return Trend(times, values, {}, "not_monotonic")
    if not any(_climbs(_abscissa(name, times), toward) for name in ("linear", "sqrt")):
        return Trend(times, values, {}, "no_trend")
    paths = [_path(name, times, toward, sign, limit) for name in ("linear", "sqrt")]
    # The logarithm of a drift that is lost in the noise would decide the whole line.
    clear = toward > _CLEAR_DRIFT * (noise or 0.0)
    if clear.sum() >= _FEWEST_POINTS:
        paths.append(_path("power", times[clear], toward[clear], sign, limit))
    return Trend(times, values, {path.name: path for path in paths})


def _points(time_h: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """Return the readings in order of time: one for each time, and no more than _MOST_POINTS."""
    if time_h.ndim != 1 or time_h.shape != drift.shape:
        raise ValueError("time_h and drift must be lists of the same length.")
    usable = np.flatnonzero((time_h > 0) & np.isfinite(time_h) & np.isfinite(drift))
    if not usable.size:
        return time_h[usable], drift[usable]
    rows = usable[np.argsort(time_h[usable])]
    starts = np.unique(time_h[rows], return_index=True)[1]
    if len(starts) > _MOST_POINTS:
        starts = starts[np.arange(_MOST_POINTS) * len(starts) // _MOST_POINTS]
    stretches = np.split(rows, starts[1:])
    times, values = (
        np.array([np.median(of[each]) for each in stretches]) for of in (time_h, drift)
    )
    return times, values


def _noise(time_h: Floats, drift: Floats) -> float | None:
    """Estimate the scatter from each point's distance to the line between its neighbours."""
    if len(time_h) < _FEWEST_FOR_NOISE:
        return None
    share = (time_h[1:-1] - time_h[:-2]) / (time_h[2:] - time_h[:-2])
    distance = drift[1:-1] - (1 - share) * drift[:-2] - share * drift[2:]
    scaled = np.abs(distance) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(np.median(scaled)) / _MEDIAN_DEVIATE


def _reverses(drift: Floats, noise: float | None, limit: float) -> bool:
    """Say whether the drift has moved both ways, by more than noise and by enough to matter."""
    course = np.append(0.0, drift)
    rise = np.max(course - np.minimum.accumulate(course))
    fall = np.max(np.maximum.accumulate(course) - course)
    least, most = (share * limit for share in _REVERSAL_LIMITS)
    clear = most if noise is None else min(max(_CLEAR_REVERSAL * noise, least), most)
    return bool(min(rise, fall) > max(clear, _REVERSAL_SHARE * max(rise, fall)))


def _climbs(x: Floats, y: Floats) -> bool:
    a, b = _line(x, y)
    variance = np.sum((y - a - b * x) ** 2) / (len(x) - 2) / np.sum((x - x.mean()) ** 2)
    return bool(np.ptp(y) > 0 and b > _CLEAR_SLOPE * math.sqrt(variance))


def _path(name: PathName, time_h: Floats, drift: Floats, sign: float, limit: float) -> Path:
    if name == "power":
        drift, limit = np.log(drift), math.log(limit)
    a, b = _line(_abscissa(name, time_h), drift)
    x = (limit - a) / b if b > 0 else math.inf
    life_h = {"linear": x, "sqrt": x * abs(x), "power": exp(x)}[name]
    return Path(name, a, b, sign, life_h if 0 < life_h < math.inf else None)


def _abscissa(name: PathName, time_h: Floats) -> Floats:
    return time_h if name == "linear" else np.sqrt(time_h) if name == "sqrt" else np.log(time_h)


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    centred = x - x.mean()
    slope = float(centred @ (y - y.mean()) / (centred @ centred))
    return float(y.mean() - slope * x.mean()), slope
