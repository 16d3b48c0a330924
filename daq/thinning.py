"""A series of any length in bounded memory, with its spikes and its gaps kept."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

BUCKETS = 400
MOST_GAPS = 100
MOST_POINTS = 2 * BUCKETS + 4 * (MOST_GAPS + 1)


class Series:
    """Points in order of x. Every point that it holds is one that it was given.

    Past `most` points, it keeps the lowest and highest in each of up to BUCKETS equal stretches
    of x, and the points on both sides of the MOST_GAPS widest gaps.
    """

    def __init__(self, most: float = MOST_POINTS) -> None:
        self._most = most
        self._x: Floats = np.empty(0)
        self._y: Floats = np.empty(0)
        self._starts: Flags = np.empty(0, bool)  # a gap comes before this point
        self._broken = False  # a gap comes after the last

    def extend(self, x: Floats, y: Floats, after_gap: Flags) -> None:
        """Add points. One whose y is not finite is itself a gap."""
        valid = np.isfinite(y)
        gaps = np.cumsum(after_gap | ~valid) + self._broken
        seen = np.concatenate([[0], gaps[valid]])
        if len(gaps):
            self._broken = bool(gaps[-1] > seen[-1])
        self._x = np.concatenate([self._x, x[valid]])
        self._y = np.concatenate([self._y, y[valid]])
        self._starts = np.concatenate([self._starts, np.diff(seen) > 0])
        if len(self._x) > self._most:
            self._thin()

    def scale(self, factor: float) -> None:
        self._y = self._y * factor

    def points(self) -> tuple[Floats, Floats]:
        """Return x and y. In each gap stands one point whose y is NaN, which breaks a line."""
        at = np.flatnonzero(self._starts[1:]) + 1
        return np.insert(self._x, at, self._x[at - 1]), np.insert(self._y, at, np.nan)

    def _thin(self) -> None:
        x, y, starts = self._x, self._y, self._starts
        gaps = np.flatnonzero(starts[1:]) + 1
        narrow = np.argsort(x[gaps - 1] - x[gaps], kind="stable")[MOST_GAPS:]
        starts[gaps[narrow]] = False
        starts[0] = True
        # Widths are powers of two, so that each bucket is made of whole earlier ones.
        width = 2.0 ** math.ceil(math.log2(max((x[-1] - x[0]) / (BUCKETS - 1), 1e-12)))
        opens_bucket = starts | (np.diff(x // width, prepend=np.nan) != 0)
        firsts, bucket = np.flatnonzero(opens_bucket), np.cumsum(opens_bucket) - 1
        keep = starts | np.roll(starts, -1)
        for extreme in (np.minimum, np.maximum):
            found = np.flatnonzero(y == extreme.reduceat(y, firsts)[bucket])
            keep[found[np.diff(bucket[found], prepend=-1) > 0]] = True
        self._x, self._y, self._starts = x[keep], y[keep], starts[keep]
