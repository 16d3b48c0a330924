import numpy as np
import pytest
from scipy import stats

from daq.analysis import LifeData, fraction_at, plotting_positions, probability_scale
from tests.analysis import samples


def test_a_complete_sample_is_plotted_halfway_up_each_step():
    positions = plotting_positions(LifeData([40, 10, 30, 20]))
    assert positions.method == "kaplan-meier"
    assert positions.time_h.tolist() == [10, 20, 30, 40]
    assert positions.fraction == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


def test_survivors_and_ties_follow_kaplan_and_meier():
    rng = np.random.default_rng(1)
    time_h, failed = rng.integers(1, 30, 80), rng.random(80) < 0.6
    expected = stats.ecdf(stats.CensoredData.right_censored(time_h, ~failed)).cdf
    positions = plotting_positions(LifeData(time_h, failed))
    assert positions.time_h.tolist() == sorted(set(time_h[failed]))
    assert positions.cumulative == pytest.approx(expected.evaluate(positions.time_h))


def test_readpoints_give_the_share_found_failed():
    data = LifeData([48, 148, 148], [1, 1, 0], last_good_h=[0, 48, np.nan], count=[2, 3, 5])
    positions = plotting_positions(data)
    assert positions.method == "turnbull"
    assert positions.cumulative == pytest.approx([0.2, 0.5])
    assert positions.fraction == pytest.approx([0.15, 0.45])


def test_units_read_once_each_pool_their_adjacent_violators():
    # Shares of 1/4, 3/4, 2/4 cannot fall, so the last two become their mean.
    data = LifeData([1, 1, 2, 2, 3, 3], [1, 0] * 3, last_good_h=0, count=[1, 3, 3, 1, 2, 2])
    assert plotting_positions(data).cumulative == pytest.approx([0.25, 0.625], abs=1e-4)


def test_overlapping_intervals_meet_the_conditions_for_turnbulls_maximum():
    data = samples.mixed(2)
    positions = plotting_positions(data)
    times = np.append(positions.time_h, 1e9)
    mass = np.diff(positions.cumulative, prepend=0, append=1)
    start, end = data.last_good_h[:, None], data.time_h[:, None]
    failure = np.where(np.isnan(start), times == end, (start < times) & (times <= end))
    covers = np.where(data.failed[:, None], failure, times > end)
    assert (data.count / (covers @ mass)) @ covers == pytest.approx(data.units, rel=1e-4)


def test_no_failures_give_no_points():
    assert plotting_positions(LifeData([10, 20], False)).fraction.size == 0


def test_probability_paper_is_the_standard_quantile():
    assert probability_scale(0.001, "weibull") == pytest.approx(stats.gumbel_l.ppf(0.001))
    assert fraction_at(-3.0) == pytest.approx(stats.norm.cdf(-3))
