import pickle

import numpy as np
import pytest
from scipy import stats

from daq.analysis import Condition, LifeData, NoEstimateError, fit
from daq.analysis.floors import lowest_ea_ev, zero_failure_life_h
from daq.analysis.models import Model, choose_model
from tests.analysis import samples
from tests.analysis.samples import inverse_kt

HOTTEST_ONLY = LifeData(
    [300, 450, 520, 800, 1000],
    [1, 1, 1, 1, 0],
    count=[1, 1, 1, 1, 10],
    temperature_c=[200, 200, 200, 200, 150],
)

NO_MAXIMUM = {
    "no failures": ("no_failures", LifeData([1000, 1000], False, temperature_c=[150, 200])),
    "hottest only": ("one_sided", HOTTEST_ONLY),
    "hottest only, with the oven's scatter": (
        "one_sided",
        HOTTEST_ONLY.replace(temperature_c=[200.1, 199.7, 200.3, 199.9, 150.2]),
    ),
    "the hot cell all gone by the first reading": (
        "one_sided",
        LifeData([300, 500, 48], last_good_h=[200, 400, 0], temperature_c=[150, 150, 200]),
    ),
    "all failed before the first reading": ("all_failed_early", LifeData([48, 96], last_good_h=0)),
    "all in one interval": ("no_scatter", LifeData([200], last_good_h=100, count=20)),
    "two intervals that touch": ("no_scatter", LifeData([200, 300], last_good_h=[100, 200])),
    "one time": ("no_scatter", LifeData([123.4], count=5)),
    "one failure after every survivor": ("no_scatter", LifeData([100, 50], [1, 0])),
    "a line through two points": ("no_scatter", LifeData([900, 90], temperature_c=[150, 200])),
    "one reading": ("unknown_scatter", LifeData([100, 100], [1, 0], last_good_h=0, count=[3, 7])),
    "fewer failed at the later reading": (
        "unknown_scatter",
        LifeData([100, 100, 200, 200], [1, 0, 1, 0], last_good_h=0, count=[6, 4, 4, 6]),
    ),
    "two stresses in two cells": (
        "confounded",
        LifeData([9, 7, 2, 1], temperature_c=[150, 150, 200, 200], voltage_v=[5, 5, 8, 8]),
    ),
}


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize("case", NO_MAXIMUM)
def test_a_likelihood_with_no_finite_maximum_is_refused_with_its_reason(case, distribution):
    reason, data = NO_MAXIMUM[case]
    with pytest.raises(NoEstimateError) as raised:
        fit(data, distribution=distribution)
    assert raised.value.reason == reason
    assert pickle.loads(pickle.dumps(raised.value)).reason == reason


@pytest.mark.parametrize(
    "data",
    [
        LifeData([300, 450, 400, 400], [1, 1, 0, 0], temperature_c=[175, 175, 150, 200]),
        LifeData([100, 500], [1, 0]),
        LifeData([200, 400], last_good_h=[100, 300]),
        LifeData([200, 300], [1, 0], last_good_h=100),
    ],
    ids=["failures in the middle cell", "one failure", "intervals apart", "one interval outlived"],
)
def test_data_that_only_look_hopeless_are_fitted(data):
    result = fit(data)
    location, sigma = result.location(data), result.values["sigma"]
    assert result.log_likelihood == pytest.approx(
        samples.log_likelihood(data, "lognormal", location, sigma)
    )
    for shift, stretch in ((0.01, 1), (-0.01, 1), (0, 1.01), (0, 0.99)):
        nearby = samples.log_likelihood(data, "lognormal", location + shift, sigma * stretch)
        assert nearby < result.log_likelihood


def test_an_assumed_ea_makes_one_hot_cell_enough():
    assert fit(HOTTEST_ONLY, fixed={"ea_ev": 0.7}).life_h(0.5, Condition(85)).lower > 0


def test_the_reason_names_the_temperature():
    with pytest.raises(NoEstimateError, match="Every failure was at 200 °C"):
        fit(HOTTEST_ONLY)


def test_failures_in_the_hottest_cell_alone_still_bound_ea_from_below():
    data = HOTTEST_ONLY.replace(count=[50, 50, 50, 50, 500])
    lowest = lowest_ea_ev(data, Model("arrhenius"))
    x = inverse_kt(data.temperature_c) - inverse_kt(200)

    def profile(ea_ev):
        def held(level, sigma):
            return samples.log_likelihood(data, "lognormal", level + ea_ev * x, sigma)

        return samples.highest(held, [6, 0.4])[0]

    assert 2 * (profile(5) - profile(lowest)) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=0.02)


def test_no_failures_bound_the_exponential_mean_as_chi_squared_does():
    data = LifeData([1000], False, count=77, temperature_c=125)
    bound = zero_failure_life_h(
        data,
        Model("arrhenius"),
        {"ea_ev": 0.7},
        1 - np.exp(-1),
        Condition(55),
        distribution="exponential",
        one_sided=0.6,
    )
    factor = np.exp(0.7 * (inverse_kt(55) - inverse_kt(125)))
    assert bound == pytest.approx(2 * 77_000 * factor / stats.chi2.ppf(0.6, 2))


def test_no_failures_bound_the_fraction_as_the_binomial_does():
    data = LifeData([1000], False, count=22)
    fraction = 1 - 0.1 ** (1 / 22)
    bound = zero_failure_life_h(data, Model("none"), {"sigma": 0.8}, fraction, one_sided=0.9)
    assert bound == pytest.approx(1000)


@pytest.mark.parametrize(
    ("columns", "model"),
    [
        ({"temperature_c": [199.2, 200.9, 200.1, 199.8]}, "none"),
        ({"temperature_c": [200, 200, 203, 203]}, "arrhenius"),
        ({"temperature_c": [197, 203, 200, 206], "setpoint_c": 200}, "none"),
        ({"temperature_c": [197, 203, 200, 206], "cell": "hot"}, "none"),
        ({"setpoint_c": [150, 150, 151, 151]}, "arrhenius"),
        ({"temperature_c": 200, "current_density_a_cm2": [1e6, 1.01e6, 0.995e6, 1e6]}, "none"),
        ({"temperature_c": 200, "current_density_a_cm2": [1e6, 1e6, 2e6, 2e6]}, "power"),
        ({"temperature_c": [1, 1, 9, 9], "current_density_a_cm2": [1, 2, 1, 2]}, "black"),
        ({"temperature_c": [1, 1, 9, 9], "voltage_v": [1, 2, 1, 2]}, "arrhenius-power"),
    ],
)
def test_the_model_has_a_term_for_each_stress_set_at_two_levels(columns, model):
    assert choose_model(LifeData([1, 2, 3, 4], **columns)).name == model


def test_a_sweep_in_small_steps_is_more_than_one_level():
    assert choose_model(LifeData(np.ones(51), temperature_c=range(150, 201))).name == "arrhenius"
