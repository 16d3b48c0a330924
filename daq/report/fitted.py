"""What the plots of a fit share: its bands, and its data moved to a common condition."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from daq.analysis import Condition, Estimate, Fit, LifeData, PlottingPositions, plotting_positions
from daq.analysis.bounds import exp
from daq.analysis.distributions import Floats
from daq.analysis.models import regressor, stress_at
from daq.study import Analysis
from daq.study.phrases import share

_BOUNDS = {"calibrated": "calibrated", "likelihood": "likelihood-ratio", "wald": "Wald"}

# Each point of a likelihood band costs several refits. With this many rows, Wald's stand in.
_MOST_ROWS_PROFILED = 2000
_MOST_INTERVALS = 2000
_COARSE_STEPS = 200
_LEAST_FAILED = 0.1  # Below this share, a cell's own t50 is a far extrapolation, and is not drawn.


def for_bands(fit: Fit) -> Fit:
    """Return the fit with the kind of bounds that its bands are drawn from."""
    return fit.with_bounds("wald") if len(fit.data) > _MOST_ROWS_PROFILED else fit


def bounds_name(fit: Fit) -> str:
    """Say which bounds a fit gives, as in 90 % calibrated bounds."""
    kind = _BOUNDS[fit.bounds] if fit.method == "mle" else "Student"
    return f"{share(fit.confidence)} {kind} bounds"


def stresses(condition: Condition) -> str:
    """Say a condition without its area."""
    return str(replace(condition, area_cm2=None))


def drawable(times_h: ArrayLike) -> Floats:
    """Bring zero and infinity to where a log axis can place them, far off any plot."""
    return np.asarray(np.clip(times_h, 1e-40, 1e40), dtype=float)


def band(lives: Iterable[Estimate]) -> tuple[Floats, Floats] | None:
    """Return the edges of a band, which runs off the plot where a bound does not exist."""
    ends = [(life.lower, life.upper) for life in lives]
    if all(lower is None and upper is None for lower, upper in ends):
        return None
    edges = np.array([(lower or 0.0, upper or np.inf) for lower, upper in ends])
    lower_h, upper_h = drawable(edges).T
    return lower_h, upper_h


def middle(analysis: Analysis) -> Condition:
    """Return a round value in the middle of the test for each thing that the model needs."""
    known = {}
    for name in analysis.model.needs:
        values = getattr(analysis.data, name)
        mean = float(np.average(regressor(name, values), weights=analysis.data.count))
        known[name] = float(f"{stress_at(name, mean):.3g}" if np.ptp(values) else values[0])
    return Condition(**known)


def reference(analysis: Analysis) -> Condition:
    """Return the use condition, with the middle of the test for what it leaves open."""
    use = analysis.use.condition.known if analysis.use else {}
    return Condition(**{name: use.get(name, v) for name, v in middle(analysis).known.items()})


def moved(fit: Fit, to: dict[str, float]) -> LifeData:
    """Return the fit's data as the model says they would have been under other stresses."""
    there = fit.data.replace(**to)
    shift = np.clip(fit.location(there) - fit.location(fit.data), -200, 200)
    return fit.data.scaled(np.exp(shift)).replace(**to)


def own_medians(
    analysis: Analysis, stress: str, held: dict[str, float], fewest_units: int
) -> tuple[Floats, Floats]:
    """Return each cell's stress and own t50, with the t50 moved to the `held` stresses."""
    fit, points = analysis.fit, []
    for cell in analysis.cells:
        units, failures = cell.data.units, cell.data.failures
        is_known = units >= fewest_units and failures >= _LEAST_FAILED * units
        if cell.t50_h and (analysis.of_medians or is_known):
            there = replace(cell.condition, **held)
            shift = float(fit.location(there) - fit.location(cell.condition)) if fit else 0.0
            points.append((cell.condition.known[stress], cell.t50_h * exp(shift)))
    places, medians_h = np.reshape(points, (-1, 2)).T
    return places, drawable(medians_h)


def positions(data: LifeData) -> PlottingPositions:
    """Return the plotting positions of some rows, taken as one sample.

    Turnbull's estimate is slow for thousands of intervals, so those are widened to a fine grid.
    """
    if np.count_nonzero(data.last_good_h >= 0) <= _MOST_INTERVALS:
        return plotting_positions(data)
    start_h = np.where(np.isnan(data.last_good_h), data.time_h, data.last_good_h)
    times_h = np.unique(np.concatenate([start_h[start_h > 0], data.time_h]))
    if len(times_h) > _COARSE_STEPS:
        times_h = np.geomspace(times_h[0], times_h[-1], _COARSE_STEPS)
    grid_h = np.append(0.0, times_h)
    last = np.where(data.failed, np.searchsorted(grid_h, data.time_h), 0)
    first = np.searchsorted(grid_h, start_h, "right") - 1
    pairs, row = np.unique(first * len(grid_h) + last, return_inverse=True)
    first, last = np.divmod(pairs, len(grid_h))
    coarse = LifeData(
        grid_h[np.maximum(first, last)],
        last > 0,
        last_good_h=grid_h[first],
        count=np.bincount(row, data.count),
    )
    return plotting_positions(coarse)
