"""Count how often nominal 90 % bounds hold the truth, in simulated Arrhenius tests.

    python -m benchmarks.coverage [--trials 4000] [--bounds calibrated] [--distribution lognormal]

Lives have Ea = 0.7 eV and sigma = 0.5, and the use condition is 85 °C. Only trials that have an
estimate count. The last column is how often the lower bound on t0.1 is too high: 5 % is right.
"""

import argparse
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from daq.analysis import Condition, Estimate, LifeData, NoEstimateError, fit

K = 8.617333262e-5
EA_EV, SIGMA, USE_C = 0.7, 0.5, 85.0
STANDARD = {"lognormal": stats.norm, "weibull": stats.gumbel_l}
TWO, THREE, FOUR = (150, 200), (150, 175, 200), (125, 150, 175, 200)
READPOINTS = 10


@dataclass(frozen=True)
class Design:
    temperatures_c: tuple[int, ...]
    each: int
    censored: float = 0.0
    stop: str = "last failure"


DESIGNS = [
    Design(THREE, 4),
    Design(THREE, 4, 0.25, "one time"),
    Design(THREE, 4, 0.5, "one time"),
    Design(THREE, 4, 0.5, "a time per cell"),
    Design(THREE, 4, 0.5, "a count per cell"),
    Design(THREE, 5, 0.3, "one time"),
    Design(THREE, 5, 0.5, "one time"),
    Design(THREE, 5, 0.3, "readpoints"),
    Design(THREE, 10, 0.5, "one time"),
    Design(THREE, 20, 0.5, "one time"),
    Design(TWO, 6, 0.3, "one time"),
    Design(FOUR, 3, 0.5, "one time"),
    Design(TWO, 10, 0.25, "one time"),
    Design(TWO, 10, 0.4, "one time"),
    Design(TWO, 6, 0.5, "one time"),
]


def location(temperature_c: np.ndarray | float) -> np.ndarray:
    return -12 + EA_EV / (K * (np.asarray(temperature_c) + 273.15))


def simulate(design: Design, distribution: str, trials: int, seed: int) -> list[LifeData]:
    standard = STANDARD[distribution]
    temperature_c = np.repeat(design.temperatures_c, design.each)
    centre, failing = location(temperature_c), 1 - design.censored
    lives = np.exp(centre + SIGMA * standard.rvs(size=(trials, centre.size), random_state=seed))
    if design.stop in ("one time", "readpoints"):
        end = np.exp(
            optimize.brentq(lambda y: standard.cdf(y, centre, SIGMA).mean() - failing, 0, 10)
        )
    elif design.stop == "a time per cell":
        end = np.exp(standard.ppf(failing, centre, SIGMA))
    else:
        ordered = np.sort(lives.reshape(trials, -1, design.each))
        end = np.repeat(ordered[:, :, round(failing * design.each) - 1], design.each, axis=1)
    time_h, last_good_h = np.minimum(lives, end), np.full(lives.shape, np.nan)
    if design.stop == "readpoints":
        readings = np.linspace(0, end, READPOINTS + 1)
        found = np.searchsorted(readings, time_h)
        time_h, last_good_h = readings[found], readings[found - 1]
    return [
        LifeData(time, failed, last_good_h=last_good, temperature_c=temperature_c)
        for time, failed, last_good in zip(time_h, lives <= end, last_good_h, strict=True)
    ]


def side(estimate: Estimate, truth: float) -> int:
    """Return -1 if the truth is below the bounds, 1 if above, and 0 if they hold it."""
    if estimate.lower is not None and truth < estimate.lower:
        return -1
    return int(estimate.upper is not None and truth > estimate.upper)


def misses(tests: list[LifeData], distribution: str, bounds: str) -> np.ndarray:
    """Return, for each test with an estimate, the sides of Ea, t50 and t0.1."""
    truths = {
        p: np.exp(STANDARD[distribution].ppf(p, location(USE_C), SIGMA)) for p in (0.5, 0.001)
    }
    sides = []
    for data in tests:
        try:
            result = fit(data, "arrhenius", distribution, bounds=bounds)
        except NoEstimateError:
            continue
        lives = [side(result.life_h(p, Condition(USE_C)), truth) for p, truth in truths.items()]
        sides.append([side(result.parameter("ea_ev"), EA_EV), *lives])
    return np.array(sides)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=4000)
    parser.add_argument(
        "--bounds", choices=["calibrated", "likelihood", "wald"], default="calibrated"
    )
    parser.add_argument("--distribution", choices=list(STANDARD), default="lognormal")
    parser.add_argument("--seed", type=int, default=200)
    options = parser.parse_args()
    print("| cells × units | censored | stopped by | estimates | Ea | t50 | t0.1 | t0.1 too high |")
    print("|---|--:|---|--:|--:|--:|--:|--:|")
    for seed, design in enumerate(DESIGNS, options.seed):
        tests = simulate(design, options.distribution, options.trials, seed)
        sides = misses(tests, options.distribution, options.bounds)
        shares = [*(sides == 0).mean(axis=0), (sides[:, 2] < 0).mean()]
        layout = f"{len(design.temperatures_c)} × {design.each}"
        cells = [layout, f"{100 * design.censored:.0f} %", design.stop, f"{len(sides):,}"]
        print(
            "|", " | ".join([*cells, *(f"{100 * share:.1f}" for share in shares)]), "|", flush=True
        )


if __name__ == "__main__":
    main()
