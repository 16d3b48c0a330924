"""Plotting positions that are right under censoring: Kaplan and Meier's, and Turnbull's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.analysis.data import LifeData
from daq.analysis.distributions import Floats
from daq.analysis.levels import Indices

_MOST_ROUNDS = 5000
_SETTLED = 1e-9


@dataclass(frozen=True, eq=False)
class PlottingPositions:
    """The steps of the distribution-free estimate of the fraction failed.

    It rises to `cumulative` somewhere between `start_h` and `time_h`, which are equal at an exact
    time. Plot `fraction` against `time_h`: it lies within the step, and so never at 0 or 1.
    """

    method: Literal["kaplan-meier", "turnbull"]
    start_h: Floats
    time_h: Floats
    fraction: Floats
    cumulative: Floats


def plotting_positions(data: LifeData) -> PlottingPositions:
    """Estimate the fraction failed against time with no distribution, taking the rows as one cell.

    Each round shares every failure among the steps that its interval covers, then takes the
    product limit. With exact times one round is enough, and is Kaplan and Meier's estimate.
    """
    exact = data.failed & np.isnan(data.last_good_h)
    start_h, end_h, first, last = _steps(data, exact)
    size = end_h.size
    survivors = np.bincount(first[~data.failed], data.count[~data.failed], size)
    outliving = survivors.sum() - np.cumsum(survivors)
    first, last, count = first[data.failed], last[data.failed], data.count[data.failed]

    mass = np.full(size, 1 / size)
    for _ in range(_MOST_ROUNDS):
        below = np.append(0.0, np.cumsum(mass))
        share = count / (below[last] - below[first])
        reach = np.bincount(first, share, size + 1) - np.bincount(last, share, size + 1)
        failures = np.maximum(mass * np.cumsum(reach)[:-1], 0.0)
        at_risk = np.cumsum(failures[::-1])[::-1] + outliving
        hazard = np.divide(failures, at_risk, out=np.zeros(size), where=at_risk > 0)
        cumulative = 1 - np.cumprod(1 - hazard)
        mass, before = np.diff(cumulative, prepend=0.0), mass
        if np.abs(mass - before).max() < _SETTLED:
            break

    # An exact time is plotted halfway up its step. At the end of an interval all of the step's
    # units are known to have failed, so the point goes halfway up the last unit's share of it.
    shares = np.where(start_h == end_h, 1.0, np.maximum(failures, 1.0))
    kept = failures > 1e-3
    return PlottingPositions(
        "kaplan-meier" if np.array_equal(exact, data.failed) else "turnbull",
        start_h[kept],
        end_h[kept],
        (cumulative - mass / shares / 2)[kept],
        cumulative[kept],
    )


def _steps(data: LifeData, exact: np.ndarray) -> tuple[Floats, Floats, Indices, Indices]:
    """Return the innermost intervals' ends, and the range of them that each row covers."""
    starts = np.where(np.isnan(data.last_good_h), data.time_h, data.last_good_h)
    times = np.concatenate([starts, np.where(data.failed, data.time_h, np.inf)])
    # At one time: exact failures open, then everything closes, then intervals and survivors open.
    kinds = np.concatenate([np.where(exact, 0, 2), np.ones(len(data), dtype=int)])
    order = np.lexsort((kinds, times))
    closing = kinds[order] == 1
    opens = np.flatnonzero(~closing[:-1] & closing[1:])
    place = np.empty_like(order)
    place[order] = np.arange(order.size)
    covered = np.searchsorted(opens, place)
    return times[order][opens], times[order][opens + 1], covered[: len(data)], covered[len(data) :]
