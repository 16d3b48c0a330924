"""Profile-likelihood bounds.

Every answer is a ratio of two linear forms in the natural vector (beta..., sigma, 1). So "the
answer is v" is a plane, in the coordinates of the climb too, and the profile at v is a concave
maximum within that plane. One routine therefore bounds parameters, lives and limits alike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from daq.analysis.distributions import Floats
from daq.analysis.likelihood import Likelihood, Point, newton_step

# A profile that is still above the threshold this many standard errors out has levelled off.
_FARTHEST = 1e6
_MOST_PLANES = 200
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Profile:
    """A likelihood and its maximum."""

    likelihood: Likelihood
    top: Point

    def bound(
        self,
        numerator: Floats,
        denominator: Floats,
        stride: float,
        threshold: Callable[[Floats], float],
    ) -> float | None:
        """Return the ratio at which the root of twice the drop in log-likelihood meets `threshold`.

        `stride` is the ratio's standard error, with the sign of the side to search. The
        denominator is positive at the maximum. `threshold` is given the plane under trial.
        """
        scaled = self.likelihood.scaled(self.top.theta)
        estimate = float(numerator @ scaled / (denominator @ scaled))
        inside, outside = 0.0, math.inf
        known, known_at = self.top, 0.0
        distance = threshold(numerator - estimate * denominator)
        for _ in range(_MOST_PLANES):
            plane = numerator - (estimate + stride * distance) * denominator
            target = threshold(plane)
            point = self._top_within(plane, known, target)
            if point is None:
                distance = (distance + known_at) / 2
                continue
            weight = float(denominator @ self.likelihood.scaled(point.theta))
            root = math.sqrt(max(2 * (self.top.value - point.value), 0.0))
            # The slope of the profile is the plane's Lagrange multiplier times its rate of turn.
            normal = plane @ self.likelihood.basis[:, :-1]
            fall = -stride * weight * float(point.gradient @ normal / (normal @ normal))
            step = (target - root) * root / fall if weight > 0 and fall > 0 else math.inf
            if abs(step) < _TOLERANCE * distance:
                return estimate + stride * (distance + step)
            if weight > 0 and root < target:
                inside = distance
            else:
                outside = distance
            if weight > 0:
                known, known_at = point, distance
            if inside > _FARTHEST or outside - inside < _TOLERANCE * distance:
                return estimate + stride * distance if abs(root - target) < 1e-3 else None
            distance += step
            if not inside < distance < min(outside, 8 * known_at):
                distance = min((inside + outside) / 2, 8 * max(inside, known_at, 1.0))
        return None

    def _top_within(self, plane: Floats, near: Point, target: float) -> Point | None:
        """Return the highest point in the plane, or None if it is too long a leap from `near`."""
        normal = plane @ self.likelihood.basis[:, :-1]
        step = newton_step(near, normal, -float(plane @ self.likelihood.scaled(near.theta)))
        start = None if step is None else self.likelihood.at(near.theta + step)
        if start is None or start.value < near.value - 20 - target**2:
            return None
        point, converged = self.likelihood.climb(start, 1e-11, normal)
        return point if converged else None
