"""Temperature against time in closed form, so that no reading needs a step of integration."""

import math
from dataclasses import dataclass, replace

STEP_K = 2.0  # the midpoint rule over 2 K is good to 0.03 % at 4 % per kelvin
SETTLED_K = 1e-4


@dataclass(frozen=True, slots=True)
class Curve:
    """A stretch of a temperature history. With u the time since `start_s`, it is

    level + slope·u + (decay + hump·u)·exp(−u/tau) + behind·exp(−u/lag) + ripple·sin(ω·u + phase)

    An oven needs the first three terms and the last. The form is closed under a first-order lag,
    which adds the fourth.
    """

    start_s: float
    level_c: float
    end_s: float = math.inf
    slope_k_s: float = 0.0
    decay_k: float = 0.0
    hump_k_s: float = 0.0
    tau_s: float = 1.0
    behind_k: float = 0.0
    lag_s: float = 1.0
    ripple_k: float = 0.0
    omega: float = 1.0
    phase: float = 0.0

    def trend(self, time_s: float) -> float:
        """Return the temperature without its ripple."""
        u = time_s - self.start_s
        return (
            self.level_c
            + self.slope_k_s * u
            + (self.decay_k + self.hump_k_s * u) * math.exp(-u / self.tau_s)
            + self.behind_k * math.exp(-u / self.lag_s)
        )

    def at(self, time_s: float) -> float:
        """Return the temperature."""
        return self.trend(time_s) + self.ripple_k * math.sin(self._angle(time_s))

    def lagged(self, lag_s: float, time_s: float, from_c: float) -> "Curve":
        """Solve lag·dT/dt = self − T, for a body that is at `from_c` at `time_s`."""
        if lag_s <= 0:
            return self
        if abs(1 - lag_s / self.tau_s) < 1e-4:
            lag_s = self.tau_s * (1 + 1e-4)  # equal time constants are a removable singularity
        u = time_s - self.start_s
        gain = math.exp(-u / self.tau_s) / (1 - lag_s / self.tau_s)
        hump = self.hump_k_s * gain
        forced = replace(
            self,
            start_s=time_s,
            level_c=self.level_c + self.slope_k_s * (u - lag_s),
            decay_k=(self.decay_k + self.hump_k_s * u) * gain
            - lag_s * hump / (1 - lag_s / self.tau_s),
            hump_k_s=hump,
            ripple_k=self.ripple_k / math.hypot(1, self.omega * lag_s),
            phase=self._angle(time_s) - math.atan(self.omega * lag_s),
        )
        return replace(forced, behind_k=from_c - forced.at(time_s), lag_s=lag_s)

    def straight_until(self, time_s: float) -> float:
        """Return how far from `time_s` the trend is near enough to a short, straight line."""
        u = time_s - self.start_s
        step_s = self.end_s - time_s
        if (abs(self.decay_k) + abs(self.hump_k_s) * (u + self.tau_s)) * math.exp(
            -u / self.tau_s
        ) > SETTLED_K:
            step_s = min(step_s, self.tau_s / 4)
        if abs(self.behind_k) * math.exp(-u / self.lag_s) > SETTLED_K:
            step_s = min(step_s, self.lag_s / 4)
        if step_s < math.inf:
            change_k = abs(self.trend(time_s + step_s) - self.trend(time_s))
            if change_k > STEP_K:
                return time_s + step_s * STEP_K / change_k
        return min(time_s + step_s, self.end_s)

    def seconds_above(self, threshold_c: float, from_s: float, to_s: float) -> float:
        """Return the time spent at or above a temperature, within one straight stretch."""
        low, high = sorted((self.trend(from_s), self.trend(to_s)))
        if low - self.ripple_k >= threshold_c:
            return to_s - from_s
        if high + self.ripple_k <= threshold_c:
            return 0.0
        if high - low >= self.ripple_k:
            return (to_s - from_s) * min(max((high - threshold_c) / (high - low), 0.0), 1.0)
        rises_at = math.asin(min(max((threshold_c - (low + high) / 2) / self.ripple_k, -1), 1))
        width = math.pi - 2 * rises_at

        def angle_above(time_s: float) -> float:
            cycles, rest = divmod(self._angle(time_s) - rises_at, math.tau)
            return cycles * width + min(rest, width)

        return (angle_above(to_s) - angle_above(from_s)) / self.omega

    def _angle(self, time_s: float) -> float:
        return self.omega * (time_s - self.start_s) + self.phase
