"""The censored log-likelihood of ln t = X beta + sigma Z, and Newton's climb to its top.

Callers think in the natural vector (beta..., sigma, 1). Divided by sigma it is
(beta / sigma..., 1, 1 / sigma), in which each row's z is linear and the log-likelihood is concave:
there is at most one top, and no starting value is needed. The coordinates of the climb, `theta`,
are the free entries of that vector, centred and scaled so that the user's units do not matter.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.analysis.data import LifeData
from daq.analysis.distributions import Floats, Standard

# Below this half-width in z, the density at the midpoint is closer to an interval's probability
# than the difference of two rounded probabilities is. Both are then good to about 1e-11.
_NARROW = 5e-6
_MOST_STEPS = 100


class Point(NamedTuple):
    """The log-likelihood at `theta`, with its gradient and its negated second derivatives."""

    theta: Floats
    value: float
    gradient: Floats
    information: Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows that are censored in the same way. Their z is `matrix @ (theta, 1)`."""

    matrix: Floats
    count: Floats


class Likelihood:
    """The log-likelihood of the times in hours.

    `fixed` has an entry for each column of `design` and one for sigma: a value, or NaN if free.
    The first column is the intercept's.
    """

    def __init__(
        self,
        data: LifeData,
        design: Floats,
        offset: Floats | float,
        shape: Standard,
        fixed: Floats,
    ) -> None:
        self.shape = shape
        self.fixed = fixed
        self.free_sigma = math.isnan(fixed[-1])
        start, end = data.last_good_h, data.time_h
        between = start > 0
        half_width = np.zeros(len(data))
        half_width[between] = np.log1p((end - start)[between] / start[between]) / 2
        log_time = np.log(end) - half_width - offset
        self.basis = _basis(design, log_time, half_width, data.count, fixed)
        matrix = np.outer(log_time, self.basis[-1]) - design @ self.basis[:-2]
        exact = data.failed & np.isnan(start)
        self.exact, self.survived, self.early, self.between = (
            Rows(np.asfortranarray(matrix[kind]), data.count[kind])
            for kind in (exact, ~data.failed, start == 0, between)
        )
        self.half_width = half_width[between]
        self._exact_count = float(self.exact.count.sum())
        self._constant = -float(self.exact.count @ np.log(end[exact]))
        self._start = np.zeros(self.basis.shape[1] - 1)
        if self.free_sigma:
            self._start[-1] = 4 / max(4.0, float(np.abs(matrix[:, -2]).max()))
        elif math.isnan(fixed[0]):
            self._start[0] = max(0.0, float(matrix[:, -1].max()) - 2)

    def scaled(self, theta: Floats) -> Floats:
        """Return the natural vector divided by sigma."""
        return self.basis[:, :-1] @ theta + self.basis[:, -1]

    def at(self, theta: Floats) -> Point | None:
        """Evaluate the log-likelihood, or return None where it is not a finite number."""
        full = np.append(theta, 1.0)
        precision = self.basis[-1]
        tau = float(precision @ full)
        if tau <= 0 and (self._exact_count or self.half_width.size):
            return None
        value = self._constant
        gradient = np.zeros(full.size)
        hessian = np.zeros((full.size, full.size))
        with np.errstate(all="ignore"):
            for rows, term in (
                (self.exact, self.shape.log_density),
                (self.survived, self.shape.log_survival),
                (self.early, self.shape.log_failed),
            ):
                if rows.count.size:
                    logs, slope, curvature = term(rows.matrix @ full)
                    value += float(rows.count @ logs)
                    gradient += (rows.count * slope) @ rows.matrix
                    hessian += (rows.matrix.T * (rows.count * curvature)) @ rows.matrix
            by_tau = by_tau_tau = 0.0
            if self._exact_count:
                value += self._exact_count * math.log(tau)
                by_tau, by_tau_tau = self._exact_count / tau, -self._exact_count / tau / tau
            if self.half_width.size:
                matrix, count, width = self.between.matrix, self.between.count, self.half_width
                logs, m, h, mm, mh, hh = _interval(self.shape, matrix @ full, tau * width)
                value += float(count @ logs)
                gradient += (count * m) @ matrix
                mixed = np.outer((count * mh * width) @ matrix, precision)
                hessian += (matrix.T * (count * mm)) @ matrix + mixed + mixed.T
                by_tau += float(count @ (h * width))
                by_tau_tau += float(count @ (hh * width * width))
            gradient += by_tau * precision
            hessian += by_tau_tau * precision[:, None] * precision
            if not math.isfinite(value + hessian.sum()):
                return None
        return Point(theta, value, gradient[:-1], -hessian[:-1, :-1])

    def maximise(self) -> tuple[Point | None, bool]:
        """Climb from the least-squares line. Return the last point, and whether it is the top."""
        start = self.at(self._start)
        return (None, False) if start is None else self.climb(start, tolerance=1e-16)

    def climb(
        self, point: Point, tolerance: float, normal: Floats | None = None
    ) -> tuple[Point, bool]:
        """Climb until about `tolerance` is left to gain, in the plane with this normal if given."""
        for _ in range(_MOST_STEPS):
            step = newton_step(point, normal)
            if step is None:
                break
            gain = float(step @ point.information @ step)
            if abs(gain) < tolerance:
                return point, True
            # A gain this small is lost in the rounding of the sum, and cannot be checked.
            slack = 1e-9 * (1 + abs(point.value)) if abs(gain) < 1e-4 else 0.0
            for halving in range(40):
                trial = self.at(point.theta + step / 2**halving)
                if trial is not None and trial.value >= point.value - slack:
                    point = trial
                    break
            else:
                break
        return point, False


def newton_step(point: Point, normal: Floats | None = None, shift: float = 0.0) -> Floats | None:
    """Return the step to the top of the local parabola, subject to `normal @ step == shift`."""
    system, target = point.information, point.gradient
    size = target.size
    if normal is not None:
        system = np.zeros((size + 1, size + 1))
        system[:size, :size] = point.information
        system[size, :size] = system[:size, size] = normal
        target = np.append(target, shift)
    try:
        step = np.linalg.solve(system, target)[:size]
    except np.linalg.LinAlgError:
        return None
    return step.astype(float) if np.abs(step).sum() < 1e100 else None


def _basis(
    design: Floats, log_time: Floats, half_width: Floats, count: Floats, fixed: Floats
) -> Floats:
    """Return the matrix that takes (theta, 1) to the natural vector divided by sigma."""
    weight = count / count.sum()
    free = np.flatnonzero(np.isnan(fixed[:-1]))
    axes = np.eye(design.shape[1])[:, free]
    if math.isnan(fixed[0]):
        axes[0, 1:] = -(weight @ design)[free[1:]]
    columns = design @ axes
    spread = np.sqrt(weight @ columns**2)
    spread[spread < 1e-9] = 1.0
    axes, columns = axes / spread, columns / spread

    line = np.where(np.isnan(fixed[:-1]), 0.0, fixed[:-1])
    weighted = columns.T * weight
    moments = weighted @ (log_time - design @ line)
    line += axes @ np.linalg.lstsq(weighted @ columns, moments, rcond=1e-12)[0]
    scatter = math.sqrt(weight @ ((log_time - design @ line) ** 2 + half_width**2))

    free_sigma = math.isnan(fixed[-1])
    basis = np.zeros((design.shape[1] + 2, free.size + free_sigma + 1))
    basis[:-2, : free.size] = axes
    sigma = max(scatter, 1e-4) if free_sigma else fixed[-1]
    basis[:, free.size] = np.append(line, [0.0, 1.0]) / sigma
    basis[-2, -1] = 1.0
    return basis


def _interval(shape: Standard, m: Floats, h: Floats) -> tuple[Floats, ...]:
    """Return ln P(m - h < Z < m + h) and its derivatives by m, h, m m, m h and h h.

    Derivatives by the two ends would each grow as 1/h² and cancel. These do not.
    """
    # The probability is a difference within the nearer tail, so it never rounds to 1 - 1.
    low = m < 0
    inner, outer = np.empty_like(m), np.empty_like(m)
    for side, tail, sign in ((low, shape.log_failed, 1), (~low, shape.log_survival, -1)):
        inner[side] = tail(m[side] + sign * h[side])[0]
        outer[side] = tail(m[side] - sign * h[side])[0]
    logs = inner + np.log(-np.expm1(outer - inner))

    log_upper, score_upper, _ = shape.log_density(m + h)
    log_lower, score_lower, _ = shape.log_density(m - h)
    upper, lower = np.exp(log_upper - logs), np.exp(log_lower - logs)
    by_m, by_h = upper - lower, upper + lower
    bend = upper * score_upper - lower * score_lower
    skew = upper * score_upper + lower * score_lower
    terms = (logs, by_m, by_h, bend - by_m**2, skew - by_m * by_h, bend - by_h**2)

    narrow = h * (1 + np.abs(score_upper)) < _NARROW
    if narrow.any():
        h = h[narrow]
        density, slope, curvature = shape.log_density(m[narrow])
        limits = (density + np.log(2 * h), slope, 1 / h, curvature, 0 * h, -1 / h**2)
        for term, limit in zip(terms, limits, strict=True):
            term[narrow] = limit
    return terms
