import json

import numpy as np
import pytest

from daq.analysis.degradation import extrapolate
from tests.inquiry.conftest import ROOT
from tests.inquiry.drifts import EA_EV, SPEEDS, codes, readings

RESISTORS = ROOT.parent / "shared/reference/public/resistor_degradation.csv"
TIMES_H = np.arange(100.0, 1001, 100)
HEADER = "unit,time_h,resistance_ohm"


@pytest.mark.skipif(not RESISTORS.exists(), reason="The published data sets are not at ../shared.")
@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_the_carbon_film_resistors_match_the_reference(answer, distribution):
    reference = json.loads(RESISTORS.with_suffix(".json").read_text())["paths"]
    options = ["--use", "50 C", "--bounds", "wald", "--distribution", distribution]
    found = answer("degradation", RESISTORS, "--criterion", "5 %", *options)
    assert [path["path"] for path in found["paths"]] == ["linear", "sqrt", "power"]
    for path in found["paths"]:
        expected, fit = reference[path["path"]], path["fit"]
        for unit, line in zip(found["units"], expected["pseudo_lives"], strict=True):
            assert unit["paths"][path["path"]] == pytest.approx(
                {k: line[k] for k in ("a", "b", "time_h")}
            )
        [theirs] = [each for each in expected["fits"] if each["distribution"] == distribution]
        assert fit["log_likelihood"] == pytest.approx(theirs["loglik"], abs=1e-6)
        for name, ours in fit["parameters"].items():
            assert (ours["value"], ours["se"]) == pytest.approx(
                (theirs[name], theirs["se"][name]), 1e-4
            )
        for life, key in zip(fit["use"]["lives"], ("t50_h", "t1pct_h"), strict=False):
            assert list(life["time_h"].values()) == pytest.approx(list(theirs[key].values()), 1e-4)
    assert "path_matters" in codes(found)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "drift", "life_h"),
    [
        ("linear", 0.2 + TIMES_H / 1000, 4800),
        ("sqrt", 0.2 + np.sqrt(TIMES_H) / 50, 240**2),
        ("power", 0.1 * TIMES_H**0.25, 50**4),
    ],
)
def test_each_path_recovers_its_own_law(name, drift, life_h, sign):
    trend = extrapolate(TIMES_H[::-1], sign * drift[::-1], sign * 5)
    assert trend.paths[name].life_h == pytest.approx(life_h)
    assert min(trend.paths, key=trend.misfit) == name
    assert trend.misfit(name) == pytest.approx(0, abs=1e-9)


def test_noise_and_a_wild_value_neither_stop_nor_bend_a_path():
    times_h = np.arange(0, 1000, 0.5)
    drift = np.sqrt(times_h) / 50 + np.random.default_rng(0).normal(0, 0.02, times_h.size)
    drift[1500], drift[1600] = 50, np.nan
    paths = extrapolate(times_h, drift, 2).paths
    assert paths["sqrt"].life_h == pytest.approx(10_000, rel=0.03)
    assert paths["power"].life_h == pytest.approx(10_000, rel=0.05)


@pytest.mark.parametrize(
    ("drift", "refusal"),
    [
        ([-3, -7, 5, 20, 25, 15, 5, -5, -10, -12], "not_monotonic"),
        ([-6, 20, -10], "not_monotonic"),
        ([5, 10, 15, 20, 25, 30, 28, 25, 22, 19], "not_monotonic"),
        ([-1, -1, 0, 0, 0, 1, 4, 9, 16, 25], None),
        ([0.1, -0.1, 0.1, 0, -0.1, 0.1, 0, -0.1, 0.1, 0], "no_trend"),
        ([-1, -2, -3, -4], "no_trend"),
        ([0.3] * 10, "no_trend"),
        ([1, 2], "too_few_readings"),
        ([], "too_few_readings"),
    ],
)
def test_only_a_drift_that_heads_for_the_criterion_is_extended(drift, refusal):
    trend = extrapolate(TIMES_H[: len(drift)], drift, 50)
    assert (trend.refusal, bool(trend.paths)) == (refusal, refusal is None)


def test_a_run_with_no_failure_gives_ea_from_its_drift(answer, said, imported, tmp_path):
    run, plot = imported(readings(lambda age: age**0.5 / 50)), tmp_path / "paths.svg"
    found = answer("degradation", run, "--plot", plot)
    lives_h = [unit["paths"]["sqrt"]["time_h"] for unit in found["units"]]
    assert lives_h == pytest.approx([250**2 / speed / pace for pace in (1, 10) for speed in SPEEDS])
    fit = found["paths"][1]["fit"]
    assert fit["parameters"]["ea_ev"]["value"] == pytest.approx(EA_EV)
    assert fit["use"]["condition"] == {"temperature_c": 85}
    assert found["closest_path"] in ("sqrt", "power")
    assert "The linear one gives the shortest life" in said("degradation", run)
    assert all(text in plot.read_text("utf-8") for text in ("Square-root path", "150 °C"))


def test_a_failure_that_was_seen_is_never_moved_by_a_path(answer, imported):
    rows = readings(lambda age: age / 4000)
    rows = [(u, t, "open" if u == "w0" and t >= 600 else ohm) for u, t, ohm in rows]
    found = answer("degradation", imported(rows, "{drift: {rise: 5 %}, open: {open: true}}"))
    broken, *others = found["units"]
    assert (broken["outcome"], broken["paths"]["linear"]["time_h"]) == ("failed", None)
    assert {unit["outcome"] for unit in others} == {"extrapolated"}


def test_a_groups_mean_is_extended_to_a_limit_in_ohms(answer, imported):
    run = imported(readings(lambda age: age / 4000), "{worn: {above: 11 ohm, of: mean}}")
    units = answer("degradation", run)["units"]
    lives_h = {unit["unit"]: unit["paths"]["linear"]["time_h"] for unit in units}
    assert lives_h == pytest.approx({"w": 40_000 / np.mean(SPEEDS), "h": 4000 / np.mean(SPEEDS)})


def test_a_table_of_resistances_is_extended_whichever_way_each_unit_goes(answer, table):
    slopes = {"up": 1e-5, "down": -2e-5, "flat": 0}
    rows = [(u, t, 2 * (1 + b * t)) for u, b in slopes.items() for t in (300, 0, 100, 200)]
    found = answer("degradation", table(HEADER, rows), "--criterion", "5%", "--direction", "change")
    up, down, flat = found["units"]
    assert [unit["paths"]["linear"]["time_h"] for unit in (up, down)] == pytest.approx([5000, 2500])
    assert flat["outcome"] == "no_trend"
    assert (found["paths"][0]["fit"]["units"], found["paths"][0]["fit"]["failures"]) == (3, 2)


def test_the_storage_tests_drift_is_declined(answer, table, tmp_path):
    times_h = range(48, 1789, 100)
    drift = np.interp(times_h, [0, 248, 748, 1788], [0, -6, 25, -12])
    rows = [(n, t, n * d) for n in (0.8, 1, 1.2) for t, d in zip(times_h, drift, strict=True)]
    path, plot = table("unit,time_h,drift_percent", rows), tmp_path / "drift.png"
    found = answer("degradation", path, "--criterion", "50 %", "--plot", plot)
    assert (found["paths"], codes(found)) == ([], ["not_monotonic"])
    assert "No life is given" in found["conclusion"]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_drift_that_follows_no_path_is_warned_of(answer, table):
    rows = [(n, t, n * (0.1 + (t > 700) * (t - 700) / 100)) for n in (1, 2, 3) for t in TIMES_H]
    found = answer("degradation", table("unit,time_h,drift_percent", rows), "--criterion", "50 %")
    assert "poor_path" in codes(found)


@pytest.mark.parametrize(
    ("header", "rows", "criterion", "message"),
    [
        (HEADER, [("a", 0, 1), ("a", 1, 2)], None, "how much drift is a failure"),
        (HEADER, [("a", 1, 1), ("a", 2, 2)], "5 %", "'a' has no resistance at 0 h"),
        (HEADER, [("a", 0, 1), ("a", 0, 2)], "5 %", "table.csv:3: 'a' has two readings"),
        (HEADER, [("a", 0, 1), ("a", -1, 2)], "5 %", "table.csv:3: the time is empty or negative"),
        (HEADER, [("a", 0, 1), ("a", 1, 2)], "5 %, 6 %", "give one"),
        ("time_h,resistance_ohm", [(0, 1), (1, 2)], "5 %", "readings at two stress times"),
        ("time_h,A,B", [(0, 1, 1), (1, 2, 2)], "5 %", "no resistance or drift"),
        ("unit,time_h,drift_percent", [("a", 1, 1), ("a", 2, 2)], "1 ohm", "drift in percent"),
    ],
)
def test_a_table_that_cannot_be_extended_is_refused(
    refusal, table, header, rows, criterion, message
):
    options = ["--criterion", criterion] if criterion else []
    assert message in refusal("degradation", table(header, rows), *options)
