"""Which values of a stress are the same level: one oven's scatter is no second temperature."""

import numpy as np
from numpy.typing import NDArray

from daq.analysis.distributions import Floats

Indices = NDArray[np.intp]

# Values that creep on in small steps are a sweep, not scatter, once they span this many tolerances.
_LONGEST_CHAIN = 5


def cluster(values: Floats, tolerance: float) -> Indices:
    """Number the levels in rising order. Values within `tolerance` of the next share a level."""
    distinct = np.unique(values)
    reach = tolerance * (1 + 1e-9)
    starts: list[float] = []
    for chain in np.split(distinct, np.flatnonzero(np.diff(distinct) > reach) + 1):
        if chain[-1] - chain[0] <= _LONGEST_CHAIN * reach:
            starts.append(chain[0])
        else:
            steps = np.floor((chain - chain[0]) / reach)
            starts.extend(chain[np.unique(steps, return_index=True)[1]])
    return np.searchsorted(starts, values, side="right") - 1


def cross(first: Indices, second: Indices) -> Indices:
    """Number the pairs of two numberings, in rising order."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def means(values: Floats, index: Indices, count: Floats) -> Floats:
    """Return the mean of the values under each index, exact where they are all the same."""
    anchor = np.full(index.max() + 1, np.inf)
    np.minimum.at(anchor, index, values)
    excess = np.bincount(index, count * (values - anchor[index])) / np.bincount(index, count)
    return anchor + excess


def members(index: Indices) -> list[Indices]:
    """Return the rows under each index."""
    return np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
