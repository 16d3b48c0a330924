"""How tight a test's bounds will be, found by simulating the test and fitting it many times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.analysis.bounds import Estimate
from daq.analysis.data import Condition, LifeData
from daq.analysis.distributions import Distribution, Floats, fraction_at, probability_scale
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit
from daq.analysis.models import choose_model


@dataclass(frozen=True)
class PlannedCell:
    """Units under one stress, and the median life that they are assumed to have there."""

    condition: Condition
    units: int
    t50_h: float


@dataclass(frozen=True)
class Spread:
    """A measure of width over the trials: its median, and the value that nine in ten stay within.

    A trial with no estimate, or with no bound on one side, counts as infinitely wide.
    """

    median: float
    nine_in_ten: float


@dataclass(frozen=True)
class Precision:
    """What the trials gave. `estimable` is the share of them that had an estimate.

    `half_widths` has half the distance between the bounds of each fitted stress parameter.
    `life_factor` has the square root of the ratio of the bounds on the life in use.
    `failures` has the number expected in each cell.
    """

    trials: int
    estimable: float
    failures: tuple[float, ...]
    half_widths: Mapping[str, Spread]
    life_factor: Spread | None


def simulate_precision(
    cells: Sequence[PlannedCell],
    readings_h: Sequence[float],
    sigma: float,
    distribution: Distribution = "lognormal",
    *,
    fixed: Mapping[str, float] | None = None,
    use: Condition | None = None,
    fraction: float = 0.5,
    confidence: float = 0.9,
    trials: int = 500,
    seed: int = 0,
) -> Precision:
    """Simulate a test that is read at `readings_h`, and that ends with the last of them.

    Each trial is fitted as `fit` does by default. With a `use` that gives each stress that was
    varied, the life by which `fraction` fails there is bounded too.
    """
    readings = np.unique(np.append(0.0, readings_h))
    if not (cells and trials > 0 and 0 < sigma < math.inf and readings[0] == 0 < readings[-1]):
        raise ValueError("It takes a cell, a trial, a sigma above zero and readings after 0 h.")
    sizes = [cell.units for cell in cells]
    stresses = {
        name: np.repeat([cell.condition.known[name] for cell in cells], sizes)
        for name in cells[0].condition.known
        if all(name in cell.condition.known for cell in cells)
    }
    layout = LifeData(np.ones(sum(sizes)), **stresses)
    model = choose_model(layout, fixed=fixed)
    free = [name for name in model.terms if name not in (fixed or {})]
    use = None if use is None or model.missing(use) else use
    middle = sigma * float(probability_scale(0.5, distribution))
    locations = np.log([cell.t50_h for cell in cells]) - middle

    generator = np.random.default_rng(seed)
    widths = {name: np.full(trials, math.inf) for name in (*free, "life")}
    estimates = 0
    for trial in range(trials):
        z = probability_scale(generator.random(len(layout)), distribution)
        data = _observed(layout, np.repeat(locations, sizes) + sigma * z, readings)
        try:
            result = fit(data, model, distribution, fixed=fixed, confidence=confidence)
        except NoEstimateError:
            continue
        estimates += 1
        for name in free:
            widths[name][trial] = _half_width(result.parameter(name))
        if use is not None:
            widths["life"][trial] = _factor(result.life_h(fraction, use))
    failing = fraction_at((math.log(readings[-1]) - locations) / sigma, distribution)
    return Precision(
        trials=trials,
        estimable=estimates / trials,
        failures=tuple((failing * sizes).tolist()),
        half_widths={name: _spread(widths[name]) for name in free},
        life_factor=None if use is None else _spread(widths["life"]),
    )


def _observed(layout: LifeData, log_lives: Floats, readings_h: Floats) -> LifeData:
    """Return what the readings, the first of which is at 0 h, would show of these lives."""
    last_good = np.searchsorted(np.log(readings_h[1:]), log_lives)
    failed = last_good < len(readings_h) - 1
    return layout.replace(
        time_h=readings_h[last_good + failed], failed=failed, last_good_h=readings_h[last_good]
    )


def _half_width(estimate: Estimate) -> float:
    if estimate.lower is None or estimate.upper is None:
        return math.inf
    return (estimate.upper - estimate.lower) / 2


def _factor(life: Estimate) -> float:
    return math.sqrt(life.upper / life.lower) if life.lower and life.upper else math.inf


def _spread(widths: Floats) -> Spread:
    return Spread(*np.quantile(widths, [0.5, 0.9], method="inverted_cdf").tolist())
