import numpy as np
import pytest
from scipy import stats

from daq.analysis import CompetingModes, Condition, LifeData, fit
from tests.analysis.samples import inverse_kt


def known(ea_ev, t50_at_200_c):
    intercept = np.log(t50_at_200_c) - ea_ev * inverse_kt(200)
    fixed = {"intercept": intercept, "ea_ev": ea_ev, "sigma": 0.5}
    return fit(LifeData([1.0], temperature_c=200), fixed=fixed)


@pytest.fixture(scope="module")
def simulated():
    temperature_c = np.repeat([160.0, 200.0, 240.0], 60)
    x = inverse_kt(temperature_c) - inverse_kt(200)
    noise = np.random.default_rng(4).normal(0, 0.4, (2, x.size))
    void, spike = 300 * np.exp(np.outer([0.5, 1.0], x) + noise)
    data = LifeData(np.minimum(void, spike), temperature_c=temperature_c)
    views = {"void": void < spike, "spike": spike < void}
    return CompetingModes({mode: fit(data.with_failures(rows)) for mode, rows in views.items()})


def test_the_modes_survivals_multiply():
    modes = CompetingModes({"a": known(0.5, 100), "b": known(0.9, 150)})
    life = modes.line_h(0.1, Condition(200))
    assert np.prod(stats.lognorm.sf(life, 0.5, scale=[100, 150])) == pytest.approx(0.9)
    assert modes.fraction_failed(life, Condition(200)).value == pytest.approx(0.1)


def test_lines_that_cross_behind_a_third_are_no_change_of_mode():
    pair = {"shallow": known(0.5, 100), "steep": known(0.9, 100)}
    [crossover] = CompetingModes(pair).crossovers()
    assert (crossover.temperature_c, crossover.below) == (pytest.approx(200), "shallow")
    three = CompetingModes(pair | {"middle": known(0.7, 80)}).crossovers()
    assert [(c.below, c.above) for c in three] == [("shallow", "middle"), ("middle", "steep")]


def test_censoring_the_other_mode_gives_back_each_ones_ea(simulated):
    for mode, truth in (("void", 0.5), ("spike", 1.0)):
        ea = simulated.fits[mode].with_bounds(confidence=0.99).parameters["ea_ev"]
        assert ea.lower < truth < ea.upper
    assert simulated.crossovers()[0].temperature_c == pytest.approx(200, abs=5)


def test_where_one_mode_dominates_the_combined_bounds_are_its_own(simulated):
    use = Condition(55)
    together, alone = simulated.life_h(0.01, use), simulated.fits["void"].life_h(0.01, use)
    assert simulated.dominant(0.01, use) == "void"
    assert (together.lower, together.upper) == pytest.approx((alone.lower, alone.upper))


def test_a_unit_lost_to_another_mode_is_censored_at_its_last_good_reading():
    data = LifeData([50, 200, 300], last_good_h=[0, 100, 200]).with_failures([False, False, True])
    assert data.time_h.tolist() == [100, 300]
    assert data.failed.tolist() == [False, True]
