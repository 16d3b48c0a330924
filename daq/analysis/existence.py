"""Whether the likelihood has a finite maximum, and if not, why.

A concave function lacks a single top exactly when there is a direction in which it never falls.
Here that is a direction that leaves each exact failure's z alone, raises no survivor's z, and
moves no interval's ends inward: a set of linear inequalities, which a linear program settles.
"""

from typing import Literal

import numpy as np

from daq.analysis.distributions import Floats
from daq.analysis.likelihood import Likelihood, Point

Reason = Literal[
    "no_failures",
    "all_failed_early",
    "confounded",
    "one_sided",
    "no_scatter",
    "unknown_scatter",
    "too_few_cells",
    "too_flat",
]

# In the scaled coordinates each unit adds about 1 to the curvature. A climb that is running away
# stalls only when the curvature ahead has fallen to about its tolerance, many decades below this.
_CLEARLY_CURVED = 1e-6
_ZERO = 1e-8

_EXPLANATIONS: dict[Reason, str] = {
    "no_failures": "No unit failed, so the data put no upper limit on life.",
    "all_failed_early": (
        "Every unit had failed by its first reading, so the data put no lower limit on life."
    ),
    "confounded": (
        "The stresses were not varied independently, so their effects cannot be told apart."
    ),
    "one_sided": (
        "The failure times do not cover enough stress levels: "
        "a steeper life-stress line always fits better."
    ),
    "no_scatter": (
        "One line passes through every failure time or interval, and no survivor outlives it: "
        "a smaller sigma always fits better."
    ),
    "unknown_scatter": (
        "The readings do not show the fraction failed growing with time, so they cannot set sigma."
    ),
    "too_few_cells": "Fewer cells have a median life than the model has parameters.",
    "too_flat": "The likelihood is too flat for its maximum to be located.",
}


class NoEstimateError(ValueError):
    """The data are valid, but no finite set of parameters fits them best."""

    def __init__(self, reason: Reason, message: str | None = None) -> None:
        super().__init__(message or _EXPLANATIONS[reason])
        self.reason = reason

    def __reduce__(self) -> tuple[type["NoEstimateError"], tuple[Reason, str]]:
        return type(self), (self.reason, str(self))


def find_top(likelihood: Likelihood) -> Point:
    """Return the maximum, or raise NoEstimateError."""
    point, converged = likelihood.maximise()
    if point is None or not (converged and _is_curved(point)):
        check_location(likelihood)
        _check_scatter(likelihood)
    if point is not None and likelihood.free_sigma and point.theta[-1] < _ZERO:
        raise NoEstimateError("unknown_scatter")
    if point is None or not converged:
        raise NoEstimateError("too_flat")
    return point


def _is_curved(point: Point) -> bool:
    curvatures = np.linalg.eigvalsh(point.information)
    return bool((curvatures > _CLEARLY_CURVED * curvatures.max(initial=1.0)).all())


def check_location(likelihood: Likelihood) -> None:
    """Raise NoEstimateError if the line can move without end at a constant sigma."""
    size = likelihood.basis.shape[1] - 1 - likelihood.free_sigma
    timed = np.vstack([likelihood.exact.matrix, likelihood.between.matrix])[:, :size]
    censored = np.vstack([likelihood.early.matrix, -likelihood.survived.matrix])[:, :size]
    flat = _null_space(np.vstack([timed, censored])).size > 0
    if not flat and not _can_rise(timed, censored):
        return
    if not timed.size and not likelihood.early.count.size:
        raise NoEstimateError("no_failures")
    if not timed.size and not likelihood.survived.count.size:
        raise NoEstimateError("all_failed_early")
    raise NoEstimateError("confounded" if flat else "one_sided")


def _check_scatter(likelihood: Likelihood) -> None:
    if not likelihood.free_sigma:
        return
    precision = likelihood.basis[-1]
    reach = np.outer(likelihood.half_width, precision)
    middle = likelihood.between.matrix
    ends = [likelihood.early.matrix, -likelihood.survived.matrix, middle + reach, reach - middle]
    exact, rising = likelihood.exact.matrix[:, :-1], np.vstack(ends)[:, :-1]
    if not exact.size and _null_space(rising).size:
        raise NoEstimateError("unknown_scatter")
    if _can_rise(exact, np.vstack([rising, precision[:-1] / precision.max()])):
        raise NoEstimateError("no_scatter")


def _null_space(matrix: Floats) -> Floats:
    """Return, as columns, the directions that change no row."""
    size = matrix.shape[1]
    if not matrix.size:
        return np.eye(size)
    padded = np.vstack([matrix, np.zeros((size, size))])
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    return np.asarray(directions[strengths < _ZERO * np.sqrt(len(matrix))].T, dtype=float)


def _can_rise(level: Floats, rising: Floats) -> bool:
    """Say whether some direction keeps `level` at zero, and lifts `rising` with no row falling."""
    rising = rising @ _null_space(level)
    if not rising.size:
        return False
    # Sound data never come this far, and so never wait for this import.
    from scipy.optimize import linprog

    rising = np.unique(rising.round(12), axis=0)
    best = linprog(-rising.sum(axis=0), A_ub=-rising, b_ub=np.zeros(len(rising)), bounds=(-1, 1))
    return best.x is not None and float((rising @ best.x).max()) > 100 * _ZERO
