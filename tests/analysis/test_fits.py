import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from daq.analysis import Condition, LifeData, fit
from tests.analysis import samples
from tests.analysis.samples import STANDARD, inverse_kt

USE = Condition(85, 2e5)
quick = settings(derandomize=True, max_examples=12, deadline=None, database=None)
seeds = st.integers(0, 10_000)
distributions = st.sampled_from(["lognormal", "weibull", "exponential"])


def answers(result, per_hour=1.0):
    life = result.life_h(0.001, USE)
    ea = result.parameter("ea_ev")
    times = [time / per_hour for time in (life.value, life.lower, life.upper)]
    return [ea.value, ea.se, ea.lower, ea.upper, result.values["sigma"], *times]


@pytest.mark.parametrize("distribution", ["lognormal", "weibull", "exponential"])
def test_every_kind_of_censoring_at_once_reaches_the_simplex_maximum(distribution):
    data = samples.mixed(3, distribution)
    x, j = inverse_kt(data.temperature_c) - 26, np.log(data.current_density_a_cm2 / 1e6)

    def plain(level, ea_ev, n, sigma=1.0):
        return samples.log_likelihood(data, distribution, level + ea_ev * x - n * j, sigma)

    top, best = samples.highest(
        plain, [7, 0.7, 2, 0.5][: 3 if distribution == "exponential" else 4]
    )
    result = fit(data, distribution=distribution)
    assert result.model.name == "black"
    assert result.log_likelihood == pytest.approx(top, abs=1e-8)
    assert list(result.values.values())[1 : len(best)] == pytest.approx(best[1:], rel=1e-5)


def test_the_exponential_mean_is_total_time_over_failures():
    result = fit(LifeData([10, 30, 60, 100], [1, 1, 1, 0]), distribution="exponential")
    assert math.exp(result.values["intercept"]) == pytest.approx(200 / 3)
    assert result.parameters["intercept"].se == pytest.approx(1 / math.sqrt(3))
    assert result.average_fit(5000).value == pytest.approx(3 / 200 * 1e9)


@pytest.mark.parametrize("name", ["intercept", "ea_ev", "n", "sigma"])
def test_fixing_a_parameter_at_its_estimate_leaves_the_others(name):
    free = fit(samples.mixed())
    held = fit(free.data, fixed={name: free.values[name]})
    assert held.values == pytest.approx(free.values, rel=1e-7)
    assert held.parameters[name].se is None


def test_with_everything_fixed_the_likelihood_is_only_evaluated():
    data = LifeData([10, 30, 100], [1, 1, 0])
    result = fit(data, fixed={"intercept": 3, "sigma": 2})
    assert result.log_likelihood == pytest.approx(samples.log_likelihood(data, "lognormal", 3, 2))
    assert result.life_h().value == pytest.approx(math.exp(3))


def test_the_area_offset_makes_life_proportional_to_area():
    plain = samples.complete()
    area = np.linspace(1e-8, 9e-8, len(plain))
    result = fit(plain.scaled(area / 1e-8).replace(area_cm2=area), area_offset=True)
    expected = 3 * fit(plain).line_h(0.5, Condition(85))
    assert result.line_h(0.5, Condition(85, area_cm2=3e-8)) == pytest.approx(expected)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize("width", [1e-5, 3e-6, 1e-7, 1e-10, 1e-14])
def test_very_narrow_intervals_are_exact_times(distribution, width):
    exact = samples.complete()
    start, end = exact.time_h * (1 - width), exact.time_h * (1 + width)
    narrow = fit(exact.replace(time_h=end, last_good_h=start), distribution=distribution)
    expected = fit(exact, distribution=distribution)
    assert answers(narrow) == pytest.approx(answers(expected), rel=1e-6)
    widths = np.log(end - start).sum()
    assert narrow.log_likelihood == pytest.approx(expected.log_likelihood + widths, abs=1e-7)


@pytest.mark.parametrize(
    ("distribution", "z"), [("lognormal", -60), ("lognormal", 60), ("weibull", -60), ("weibull", 6)]
)
def test_an_interval_far_in_a_tail_keeps_its_probability(distribution, z):
    log_density = STANDARD[distribution].logpdf
    area = integrate.quad(lambda u: math.exp(log_density(u) - log_density(z)), z, z + 0.01)[0]
    data = LifeData([math.exp(z + 0.01)], last_good_h=math.exp(z))
    result = fit(data, distribution=distribution, fixed={"intercept": 0, "sigma": 1})
    assert result.log_likelihood == pytest.approx(log_density(z) + math.log(area), abs=1e-8)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_three_failures_among_a_billion_survivors_are_fitted(distribution):
    data = LifeData([200, 500, 900, 1000], [1, 1, 1, 0], count=[1, 1, 1, 10**9])
    result = fit(data, distribution=distribution)
    failed = result.fraction_failed(1000)
    assert failed.value == pytest.approx(3e-9, rel=0.01)
    assert 5e-10 < failed.lower < failed.value < failed.upper < 1e-8


def test_a_tiny_sigma_is_found():
    temperature_c = np.repeat([150.0, 200.0], 10)
    life = samples.lives(1, temperature_c, sigma=1e-6)
    residual = np.log(life).reshape(2, 10)
    result = fit(LifeData(life, temperature_c=temperature_c))
    assert result.values["sigma"] == pytest.approx(np.sqrt(residual.var(axis=1).mean()), rel=1e-6)


def test_the_fraction_failed_holds_in_the_far_tail():
    result = fit(LifeData([1.0]), fixed={"intercept": 10, "sigma": 0.5})
    assert result.fraction_failed(1.0).value == pytest.approx(stats.norm.cdf(-20), rel=1e-10, abs=0)


@quick
@given(seeds, distributions, st.floats(-9, 9))
def test_the_unit_of_time_changes_nothing(seed, distribution, decades):
    data = samples.mixed(seed, distribution)
    scaled = fit(data.scaled(10**decades), distribution=distribution)
    expected = answers(fit(data, distribution=distribution))
    assert answers(scaled, 10**decades) == pytest.approx(expected, rel=1e-7)


@quick
@given(seeds, distributions, st.sampled_from(["mle", "ls"]))
def test_row_order_and_counts_for_repeated_rows_change_nothing(seed, distribution, method):
    data = samples.mixed(seed, distribution, each=24)
    repeated = np.repeat(np.arange(len(data)), data.count.astype(int))
    shuffled = data.select(np.random.default_rng(seed).permutation(repeated)).replace(count=1)
    one, other = (fit(each, None, distribution, method=method) for each in (data, shuffled))
    assert answers(other) == pytest.approx(answers(one), rel=1e-7)
    assert other.log_likelihood == pytest.approx(one.log_likelihood)


def test_results_are_frozen_and_do_not_share_the_callers_arrays():
    time_h = np.array([10.0, 30.0, 60.0])
    result = fit(LifeData(time_h))
    time_h[0] = 99
    assert result.data.time_h[0] == 10
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.confidence = 0.5
    with pytest.raises(ValueError, match="read-only"):
        result.data.time_h[0] = 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time_h": [5, 0]}, r"time_h\[1\] is 0.0, but it must be above 0"),
        ({"time_h": []}, "one time or more"),
        ({"time_h": [5, 6], "last_good_h": [7, 1]}, r"last_good_h\[0\]"),
        ({"time_h": [5, 6], "failed": ["failed", "survived"]}, "true or false"),
        ({"time_h": [5, 6], "count": [1, 1.5]}, "whole number"),
        ({"time_h": [5, 6], "temperature_c": [1, 2, 3]}, "has 3 values, but time_h has 2"),
        ({"time_h": [5, 6], "voltage_v": [1, math.nan]}, r"voltage_v\[1\] is nan"),
    ],
)
def test_bad_data_name_the_value_at_fault(columns, message):
    with pytest.raises(ValueError, match=message):
        LifeData(**columns)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "black"}, "needs the column current_density_a_cm2"),
        ({"model": "eyring"}, "Choose from"),
        ({"model": "arrhenius", "fixed": {"n": 2}}, "has no parameter 'n'"),
        ({"fixed": {"sigma": 0}}, "cannot be fixed at 0"),
        ({"distribution": "exponential", "fixed": {"sigma": 2}}, "use the Weibull"),
        ({"area_offset": True}, "needs the column area_cm2"),
        ({"confidence": 90}, "between 0 and 1"),
        ({"bounds": "exact"}, "Choose from"),
    ],
)
def test_bad_arguments_say_what_would_do(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(samples.complete(), **arguments)
