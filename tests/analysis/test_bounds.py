import math

import numpy as np
import pytest
from scipy import stats

from daq.analysis import Condition, LifeData, fit
from tests.analysis import samples
from tests.analysis.samples import STANDARD, inverse_kt

KINDS = ["calibrated", "likelihood", "wald"]


@pytest.mark.parametrize("confidence", [0.9, 0.999])
def test_calibrated_bounds_are_exact_for_a_complete_lognormal_sample(confidence):
    data = samples.complete(each=4)
    x, y, tail = inverse_kt(data.temperature_c), np.log(data.time_h), (1 - confidence) / 2
    line = stats.linregress(x, y)
    squares = ((y - line.intercept - line.slope * x) ** 2).sum()
    result = fit(data, confidence=confidence)

    ea = result.parameters["ea_ev"]
    assert (ea.lower, ea.upper) == pytest.approx(
        stats.t.interval(confidence, 10, line.slope, line.stderr)
    )
    sigma = result.parameters["sigma"]
    assert (sigma.lower, sigma.upper) == pytest.approx(
        np.sqrt(squares / stats.chi2.ppf([1 - tail, tail], 10))
    )

    use = inverse_kt(125)
    root = math.sqrt(1 / 12 + (use - x.mean()) ** 2 / (12 * x.var()))
    factors = stats.nct.ppf([tail, 1 - tail], 10, stats.norm.ppf(0.001) / root)
    expected = np.exp(line.intercept + line.slope * use + factors * root * math.sqrt(squares / 10))
    life = result.life_h(0.001, Condition(125))
    assert (life.lower, life.upper) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_likelihood_bounds_on_a_life_lie_where_a_simplex_profile_says(distribution):
    data = samples.mixed(5, distribution)
    result = fit(data, "arrhenius", distribution, bounds="likelihood")
    life = result.life_h(0.01, Condition(85))
    x, z = inverse_kt(data.temperature_c) - inverse_kt(85), STANDARD[distribution].ppf(0.01)
    for bound in (life.lower, life.upper):

        def held(ea_ev, sigma, bound=bound):
            location = math.log(bound) - z * sigma + ea_ev * x
            return samples.log_likelihood(data, distribution, location, sigma)

        top, _ = samples.highest(held, [0.7, 1.0])
        assert 2 * (result.log_likelihood - top) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-6)


@pytest.mark.parametrize("bounds", KINDS)
def test_the_highest_stresses_are_where_the_life_and_its_bounds_meet_the_target(bounds):
    result = fit(samples.mixed(), bounds=bounds)
    hottest = result.max_temperature_c(87660, 0.001, Condition(current_density_a_cm2=2e5))
    densest = result.max_stress(87660, 0.001, Condition(85))
    for end in ("value", "lower", "upper"):
        for at in (Condition(getattr(hottest, end), 2e5), Condition(85, getattr(densest, end))):
            assert getattr(result.life_h(0.001, at), end) == pytest.approx(87660, rel=1e-5)


@pytest.mark.parametrize("bounds", ["calibrated", "likelihood"])
def test_the_bound_on_the_fraction_failed_agrees_with_the_bound_on_life(bounds):
    result, use = fit(samples.mixed(), bounds=bounds), Condition(100, 5e5)
    life = result.life_h(0.01, use)
    assert result.fraction_failed(life.lower, use).upper == pytest.approx(0.01, rel=1e-4)
    assert result.fraction_failed(life.upper, use).lower == pytest.approx(0.01, rel=1e-4)


@pytest.mark.parametrize("bounds", KINDS)
def test_acceleration_is_arrhenius_at_the_bounds_of_ea(bounds):
    result = fit(samples.complete(), bounds=bounds)
    ea, factor = result.parameters["ea_ev"], result.acceleration(Condition(150), Condition(85))
    expected = np.exp(np.array([ea.value, ea.lower, ea.upper]) * (inverse_kt(85) - inverse_kt(150)))
    assert (factor.value, factor.lower, factor.upper) == pytest.approx(expected)


@pytest.mark.parametrize("bounds", KINDS)
def test_an_ea_that_could_be_zero_leaves_the_temperature_no_lower_bound(bounds):
    data = LifeData([90, 150, 400, 60, 130, 300], temperature_c=[150] * 3 + [160] * 3)
    result = fit(data, bounds=bounds)
    assert result.parameters["ea_ev"].lower < 0
    hottest = result.max_temperature_c(87660, 0.001)
    assert hottest.lower is None
    assert hottest.value < hottest.upper < 150


def test_a_life_that_grows_with_temperature_has_no_highest_temperature():
    data = LifeData([60, 130, 300, 900, 1500], temperature_c=[150, 150, 150, 200, 200])
    assert fit(data).max_temperature_c(87660, 0.001) is None


def test_readings_that_cannot_rule_out_any_sigma_give_it_no_upper_bound():
    data = LifeData([100, 100, 200, 200], [1, 0, 1, 0], last_good_h=0, count=[4, 6, 6, 4])
    sigma = fit(data, bounds="likelihood").parameters["sigma"]
    assert sigma.value == pytest.approx(math.log(2) / (2 * stats.norm.ppf(0.6)))
    assert 0 < sigma.lower < sigma.value
    assert sigma.upper is None


def test_calibration_fades_in_a_large_sample():
    result = fit(samples.complete(each=2000))
    plain = result.with_bounds("likelihood").parameters["ea_ev"]
    assert result.parameters["ea_ev"].upper == pytest.approx(plain.upper, abs=0.002 * plain.se)
