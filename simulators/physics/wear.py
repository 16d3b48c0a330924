"""How fast a mechanism uses up a life, and what that does to the resistance."""

import math
from bisect import bisect_right
from itertools import pairwise

from simulators.spec import Mechanism

BOLTZMANN_EV_K = 8.617333262e-5
ZERO_C_K = 273.15


def acceleration(
    mechanism: Mechanism, temperature_c: float, ripple_k: float, density_a_cm2: float
) -> float:
    """Return Black's factor against the mechanism's own conditions, as the mean over a ripple."""
    if mechanism.n > 0 and not density_a_cm2:
        return 0.0
    kelvin = temperature_c + ZERO_C_K
    barrier_k = mechanism.ea_ev / BOLTZMANN_EV_K
    factor = math.exp(barrier_k * (1 / (mechanism.at_c + ZERO_C_K) - 1 / kelvin))
    # The mean of exp(x·sin θ) is I0(x); the 2/T is the curvature of 1/T.
    steepness = barrier_k / kelvin**2
    quarter_x2 = steepness * (steepness - 2 / kelvin) * ripple_k**2 / 4
    factor *= 1 + quarter_x2 + quarter_x2**2 / 4
    if mechanism.n > 0:
        factor *= math.pow(density_a_cm2 / mechanism.at_a_cm2, mechanism.n)
    return factor


class Drift:
    """A mechanism's fractional change of resistance against life used: straight pieces."""

    def __init__(self, mechanism: Mechanism) -> None:
        points = list(mechanism.curve) if mechanism.effect == "drift" else [(1.0, 0.0), (2.0, 0.0)]
        if not points or points[0][0] > 0:
            points.insert(0, (0.0, 0.0))
        if len(points) == 1:
            points.append((1.0, points[0][1]))
        self._pieces = [
            (x0, y0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(points) if x1 > x0
        ]
        self._corners = [*(start for start, _, _ in self._pieces[1:]), math.inf]

    def at(self, used: float) -> tuple[float, float, float]:
        """Return the change, its slope, and the life used at the next corner."""
        index = bisect_right(self._corners, used)
        start, change, slope = self._pieces[index]
        return change + slope * (used - start), slope, self._corners[index]
