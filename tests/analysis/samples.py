"""Simulated life data, and a plain SciPy likelihood to judge our own by."""

import numpy as np
from scipy import optimize, stats

from daq.analysis import LifeData

K = 8.617333262e-5
STANDARD = {"lognormal": stats.norm, "weibull": stats.gumbel_l, "exponential": stats.gumbel_l}


def inverse_kt(temperature_c):
    return 1 / (K * (np.asarray(temperature_c, dtype=float) + 273.15))


def lives(seed, temperature_c, distribution="lognormal", sigma=0.5):
    """Lives with Ea = 0.7 eV, of about 450 h at 175 °C."""
    z = STANDARD[distribution].rvs(size=len(temperature_c), random_state=seed)
    return np.exp(-12 + 0.7 * inverse_kt(temperature_c) + sigma * z)


def complete(seed=1, each=5):
    temperature_c = np.repeat([150.0, 175.0, 200.0], each)
    return LifeData(lives(seed, temperature_c), temperature_c=temperature_c)


def mixed(seed=1, distribution="lognormal", each=12):
    """Exact, left-, right- and interval-censored rows with counts, at two stresses."""
    rng = np.random.default_rng(seed)
    temperature_c = np.repeat([150.0, 175.0, 200.0], each)
    density = np.tile([1e6, 2e6], len(temperature_c) // 2)
    life = lives(seed, temperature_c, distribution) * (density / 1.5e6) ** -2.0
    readings = np.array([0, 100, 200, 400, 800, 1600.0])
    found = np.searchsorted(readings, life).clip(max=5)
    failed, exact = life < 1600, rng.random(life.size) < 0.4
    return LifeData(
        np.where(failed & exact, life, readings[found]),
        failed,
        last_good_h=np.where(exact, np.nan, readings[found - 1]),
        count=rng.integers(1, 4, life.size),
        temperature_c=temperature_c,
        current_density_a_cm2=density,
    )


def log_likelihood(data, distribution, location, sigma):
    z = STANDARD[distribution](loc=location, scale=sigma)
    with np.errstate(all="ignore"):
        end, start = np.log(data.time_h), np.log(data.last_good_h)
        failure = np.where(np.isnan(start), z.logpdf(end) - end, np.log(z.cdf(end) - z.cdf(start)))
        return data.count @ np.where(data.failed, failure, z.logsf(end))


def highest(function, start):
    """Maximise by the simplex method, which shares nothing with Newton's."""
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxfev": 5000}
    best = optimize.minimize(lambda p: -function(*p), start, method="Nelder-Mead", options=options)
    return -best.fun, best.x
