"""Bisection, which spares a quick command the import of scipy.optimize."""

from collections.abc import Callable


def crossing(
    rising: Callable[[float], float], low: float, high: float, tolerance: float = 1e-12
) -> float:
    """Return where a rising function passes zero, or the nearer end if it does not."""
    while high - low > tolerance * max(1.0, abs(low), abs(high)):
        middle = (low + high) / 2
        if rising(middle) < 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2
