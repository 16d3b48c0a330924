import math

import numpy as np
import pytest
from scipy import stats

from daq.analysis import Condition, LifeData, NoEstimateError, fit, fit_medians
from daq.analysis.least_squares import rank_regression
from daq.analysis.worst_case import worst_case_line
from tests.analysis import samples
from tests.analysis.samples import STANDARD, inverse_kt


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_rank_regression_uses_johnsons_ranks(distribution):
    # Of five units the second and fourth survive: the ranks step by 6/6, 5/4 and 3.75/2.
    ranks = np.array([1, 2.25, 4.125])
    z = STANDARD[distribution].ppf((ranks - 0.3) / 5.4)
    expected = stats.linregress(z, np.log([5100, 15000, 40000]))
    line = rank_regression(
        LifeData([5100, 9500, 15000, 22000, 40000], [1, 0, 1, 0, 1]), distribution
    )
    assert line.sigma == pytest.approx(expected.slope)
    median = expected.intercept + expected.slope * STANDARD[distribution].median()
    assert line.t50_h == pytest.approx(math.exp(median))


def test_least_squares_takes_the_estimated_crossing_and_else_the_middle():
    data = LifeData([100, 200, 400], last_good_h=[0, 100, 200], estimate_h=[80, math.nan, 210])
    assert fit(data, method="ls").line_h() == pytest.approx((80 * 150 * 210) ** (1 / 3))


def test_cell_medians_are_regressed_with_students_bounds():
    data = samples.complete()
    line = stats.linregress(inverse_kt([150, 175, 200]), np.log(data.time_h).reshape(3, 5).mean(1))
    ea = fit(data, method="ls").parameters["ea_ev"]
    assert (ea.value, ea.se) == pytest.approx((line.slope, line.stderr))
    assert (ea.lower, ea.upper) == pytest.approx(stats.t.interval(0.9, 1, line.slope, line.stderr))


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_the_line_passes_through_two_medians_whatever_the_distribution(distribution):
    result = fit_medians(
        LifeData([900, 90], temperature_c=[150, 200]), None, distribution, sigma=0.4
    )
    life = result.life_h(0.5, Condition(150))
    assert (life.value, life.lower, life.upper) == (pytest.approx(900), None, None)
    spread = STANDARD[distribution].ppf(0.01) - STANDARD[distribution].median()
    assert result.line_h(0.01, Condition(150)) == pytest.approx(900 * math.exp(0.4 * spread))
    assert worst_case_line(result) is None


def test_medians_with_no_sigma_give_no_early_lives():
    result = fit_medians(LifeData([900, 300, 90], temperature_c=[150, 175, 200]))
    assert "sigma" not in result.parameters
    with pytest.raises(ValueError, match="only t50"):
        result.life_h(0.01, Condition(85))


def test_two_medians_cannot_give_three_parameters():
    with pytest.raises(NoEstimateError, match="Fewer cells"):
        fit_medians(LifeData([900, 90], temperature_c=[150, 200], voltage_v=[5, 8]))


@pytest.mark.parametrize("temperature_c", [85, 230])
def test_the_worst_case_line_lies_below_the_band_and_inverts(temperature_c):
    result = fit_medians(LifeData([900, 340, 90, 41], temperature_c=[150, 175, 200, 225]))
    line, at = worst_case_line(result), Condition(temperature_c)
    assert line.life_h(0.5, at) < result.life_h(0.5, at).lower
    assert line.max_temperature_c(line.life_h(0.5, at)) == pytest.approx(temperature_c)
