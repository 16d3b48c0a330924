"""The one equation solver that the physics needs."""

from collections.abc import Callable


def first_true(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Bisect for the point where a condition, true at `high`, begins to hold."""
    for _ in range(50):
        middle = (low + high) / 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high
