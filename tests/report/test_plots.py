from statistics import NormalDist

import numpy as np
import pytest

from daq.analysis import Condition, LifeData
from daq.report import fitted
from daq.report.composite import composite_plot
from tests.report.pages import CENSORED, THREE_OVENS, axes_of, plotted, points, saved, studied

BOLTZMANN_EV_K = 8.617333262e-5
HEIGHTS = {
    "lognormal": np.vectorize(NormalDist().inv_cdf),
    "weibull": lambda fraction: np.log(-np.log1p(-fraction)),
}


def on_paper(axes, x, y):
    """Return where points are drawn, in shares of the plot's width and height."""
    drawn = (axes.transData - axes.transAxes).transform(np.column_stack(np.broadcast_arrays(x, y)))
    return drawn.T


def from_0_to_1(values):
    return (values - values[0]) / (values[-1] - values[0])


@pytest.mark.parametrize("distribution", HEIGHTS)
def test_a_probability_plot_is_on_the_distributions_own_paper(tmp_path, distribution):
    result = studied(saved(tmp_path, CENSORED), distribution=distribution, bounds="wald")
    axes = plotted(result, "probability")
    fractions = np.array([float(label.get_text()) / 100 for label in axes.get_yticklabels()])
    heights = on_paper(axes, 50, axes.get_yticks())[1]
    assert len(fractions) > 6
    assert from_0_to_1(heights) == pytest.approx(from_0_to_1(HEIGHTS[distribution](fractions)))
    x, y = on_paper(axes, *points(axes, "line")[0])
    assert from_0_to_1(x) == pytest.approx(from_0_to_1(y))


def test_exact_times_stand_halfway_up_kaplan_and_meiers_steps(tmp_path):
    axes = plotted(studied(saved(tmp_path, CENSORED), bounds="wald"), "probability")
    ((time_h, fraction),) = points(axes, "points")
    surviving = np.cumprod([1, 9 / 10, 8 / 9, 6 / 7, 5 / 6, 3 / 4, 2 / 3, 1 / 2, 0])
    assert list(time_h) == [10, 20, 40, 50, 70, 80, 90, 100]
    assert fraction == pytest.approx(1 - (surviving[:-1] + surviving[1:]) / 2)


def test_failures_between_readpoints_stand_at_the_readpoint_that_found_them(tmp_path):
    rows = "last_good_h,time_h,status,count\n0,100,F,2\n100,200,F,5\n200,400,F,6\n,400,S,7\n"
    axes = plotted(studied(saved(tmp_path, rows), bounds="wald"), "probability")
    ((time_h, fraction),) = points(axes, "points")
    assert list(time_h) == [100, 200, 400]
    assert fraction == pytest.approx((np.array([2, 7, 13]) - 0.5) / 20)


def test_a_wald_band_is_the_textbook_interval_of_a_normal_quantile(tmp_path):
    logs = np.log([120, 190, 240, 330, 410, 700])
    table = saved(tmp_path, "time_h\n" + "\n".join(map(str, np.exp(logs))))
    axes = plotted(studied(table, bounds="wald"), "probability")
    (band,) = (each for each in axes.collections if each.get_gid() == "band")
    time_h, fraction = band.get_paths()[0].vertices.T
    z = HEIGHTS["lognormal"](fraction)
    error = logs.std() * np.sqrt((1 + z**2 / 2) / len(logs))
    assert abs(np.log(time_h) - logs.mean() - z * logs.std()) == pytest.approx(
        1.6448536 * error, 1e-5
    )


def test_thousands_of_intervals_are_plotted_close_to_their_true_distribution():
    times_h = np.random.default_rng(1).lognormal(5, 0.5, 5000)
    data = LifeData(times_h * 1.01, np.ones(5000, bool), last_good_h=times_h / 1.01)
    found = fitted.positions(data)
    assert 30 < len(found.time_h) <= 200
    assert found.fraction == pytest.approx(
        [NormalDist(5, 0.5).cdf(x) for x in np.log(found.time_h)], abs=0.03
    )


@pytest.fixture(scope="module")
def arrhenius(tmp_path_factory):
    table = saved(tmp_path_factory.mktemp("arrhenius"), THREE_OVENS)
    fixed = {"ea_ev": 0.7, "sigma": 0.5}
    return plotted(studied(table, use=Condition(85), fixed=fixed, bounds="wald"), "arrhenius")


def test_an_arrhenius_plot_is_labelled_in_celsius_and_spaced_by_one_over_t(arrhenius):
    celsius = np.array([float(label.get_text()) for label in arrhenius.get_xticklabels()])
    places = on_paper(arrhenius, arrhenius.get_xticks(), 1000)[0]
    assert "°C" in arrhenius.get_xlabel()
    assert len(celsius) > 4
    assert from_0_to_1(places) == pytest.approx(from_0_to_1(1 / (celsius + 273.15)))


def test_percentile_lines_have_the_slope_of_ea_and_the_spacing_of_sigma(arrhenius):
    ((celsius, t50_h),) = points(arrhenius, "t50")
    slopes = np.diff(np.log(t50_h)) / np.diff(1 / (celsius + 273.15))
    assert slopes * BOLTZMANN_EV_K == pytest.approx(0.7)
    for name, z in (("t1", 2.326348), ("t0.1", 3.090232)):
        assert np.log(t50_h / points(arrhenius, name)[0][1]) == pytest.approx(0.5 * z)


def test_the_use_point_lies_on_the_median_line(arrhenius):
    ((celsius, t50_h),) = points(arrhenius, "t50")
    gain = np.exp(0.7 / BOLTZMANN_EV_K * (1 / 358.15 - 1 / (celsius[0] + 273.15)))
    assert points(arrhenius, "use")[0].ravel() == pytest.approx([85, t50_h[0] * gain])


def test_a_cell_with_no_failures_has_a_marker_at_its_time_on_test(arrhenius):
    assert points(arrhenius, "idle")[0].ravel().tolist() == [125, 1000]
    assert set(points(arrhenius, "failures")[0][0]) == {175, 200}


def test_a_composite_plot_marks_where_the_first_mode_changes(tmp_path):
    # Both modes take 100 h at 200 °C, and differ in activation energy.
    def t50_h(ea_ev, celsius):
        return 100 * np.exp(ea_ev / BOLTZMANN_EV_K * (1 / (celsius + 273.15) - 1 / 473.15))

    modes = {"void": 0.5, "spike": 1.0}
    rows = [f"{mode},{c},{t50_h(ea, c)}" for mode, ea in modes.items() for c in (150, 180, 240)]
    table = saved(tmp_path, "\n".join(["mode,temperature_c,t50_h", *rows]))
    (axes,) = axes_of(composite_plot(studied(table, by="mode")))
    assert points(axes, "crossover")[0][0] == pytest.approx(200)
    ((celsius, time_h),) = points(axes, "combined")
    assert time_h == pytest.approx(t50_h(np.where(celsius < 200, 0.5, 1.0), celsius))
