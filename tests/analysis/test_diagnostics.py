import numpy as np
import pytest
from scipy import stats

from daq.analysis import Condition, LifeData, diagnose, fit, fit_medians
from daq.analysis.leverage import extrapolation
from tests.analysis import samples
from tests.analysis.samples import inverse_kt


def test_equal_sigma_is_the_ratio_of_pooled_to_separate_variances():
    data = samples.complete(each=8)
    variances = np.log(data.time_h).reshape(3, 8).var(axis=1)
    test = diagnose(fit(data)).equal_sigma
    assert test.chi2 == pytest.approx(24 * np.log(variances.mean()) - 8 * np.log(variances).sum())
    assert (test.cells, test.df, test.p) == (3, 2, pytest.approx(stats.chi2.sf(test.chi2, 2)))


def test_lack_of_fit_is_the_f_test_in_a_complete_sample():
    data = samples.complete(each=8)
    x, y = inverse_kt(data.temperature_c), np.log(data.time_h)
    about_line = np.polyfit(x, y, 1, full=True)[1][0]
    within = 8 * y.reshape(3, 8).var(axis=1).sum()
    expected = stats.f.sf((about_line - within) / (within / 21), 1, 21)
    assert diagnose(fit(data)).lack_of_fit.p == pytest.approx(expected)


def test_a_hot_cell_that_should_have_failed_is_lack_of_fit():
    data = samples.complete(each=10)
    hot = data.temperature_c == 200
    odd = data.replace(time_h=np.where(hot, 3000, data.time_h), failed=~hot)
    assert diagnose(fit(odd)).lack_of_fit.p < 0.001


def test_single_medians_are_tested_against_a_parabola():
    temperature_c = np.arange(150.0, 250, 12)
    x = inverse_kt(temperature_c) - 25
    y = 0.7 * x + 0.05 * x**2 + np.random.default_rng(1).normal(0, 0.1, x.size)
    line, parabola = (np.polyfit(x, y, degree, full=True)[1][0] for degree in (1, 2))
    test = diagnose(fit_medians(LifeData(np.exp(y), temperature_c=temperature_c))).lack_of_fit
    assert test.p == pytest.approx(stats.f.sf((line - parabola) / (parabola / 6), 1, 6))


def test_an_outlier_has_the_p_of_its_studentised_residual():
    y = np.append(np.random.default_rng(2).normal(5, 0.3, 14), 2.0)
    t = (y[-1] - y[:-1].mean()) / (y[:-1].std(ddof=1) * np.sqrt(1 + 1 / 14))
    [outlier] = diagnose(fit(LifeData(np.exp(y)))).outliers
    assert (outlier.row, outlier.p) == (14, pytest.approx(2 * 15 * stats.t.cdf(t, 13)))


def test_two_populations_in_a_cell_leave_a_lull():
    log_life = np.random.default_rng(3).normal(np.repeat([3.0, 5.0], 10), 0.2)
    [lull] = diagnose(fit(LifeData(np.exp(log_life), cell="hot"))).lulls
    assert lull.cell == "hot"
    assert np.log([lull.start_h, lull.end_h]) == pytest.approx(
        [log_life[:10].max(), log_life[10:].min()]
    )


def test_readpoints_alone_make_no_lull():
    readings = np.array([0, 168, 500, 1000.0])
    found = np.searchsorted(readings, samples.lives(1, [175] * 200).clip(max=999))
    assert not diagnose(fit(LifeData(readings[found], last_good_h=readings[found - 1]))).lulls


def test_weibull_lives_favour_the_weibull_and_fail_the_normality_test():
    checks = diagnose(fit(LifeData(samples.lives(1, [175] * 300, "weibull"))))
    assert checks.rival.distribution == "weibull"
    assert checks.rival_gain > 5
    assert checks.normality_p < 0.001


def test_sound_data_seldom_raise_a_flag():
    checks = [diagnose(fit(samples.complete(seed, each=15))) for seed in range(100)]
    assert sum(bool(each.outliers) for each in checks) <= 4
    assert sum(bool(each.lulls) for each in checks) <= 4
    assert stats.kstest([each.normality_p for each in checks], "uniform").pvalue > 0.01


def test_extrapolation_is_measured_from_the_cells_that_had_failures():
    data = samples.complete()
    result = fit(data.replace(failed=data.temperature_c > 150))
    use, cool, hot = inverse_kt([85, 175, 200])
    expected = (use - cool) / (cool - hot)
    assert extrapolation(result, Condition(85)) == {"temperature_c": pytest.approx(expected)}
    assert extrapolation(result, Condition(190)) == {"temperature_c": 0}
