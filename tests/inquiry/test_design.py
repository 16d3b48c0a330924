import math
import shlex
from typing import get_args

import pytest
from scipy import stats

from daq.analysis import Condition, LifeData, demonstration, design, precision
from daq.analysis.floors import zero_failure_life_h
from daq.analysis.models import Model
from daq.cli import design as commands
from tests.inquiry.conftest import ROOT
from tests.inquiry.drifts import codes

K = 8.617333262e-5
DEMO = ROOT / "configs/demo.yaml"


def words(line):
    return ["design", *shlex.split(line)]


def test_gost_bands_give_the_storage_tests_length(answer, said):
    line = words(
        "acceleration --use 100C --test 200C --family cmos --power 1.5W "
        "--thermal-resistance 20K/W --life 131400h --life 1000h --time 1788h"
    )
    found = answer(*line)
    assert (found["use"], found["test"]) == ({"temperature_c": 130}, {"temperature_c": 230})
    assert [round(band["factor"], 3) for band in found["bands"]] == [2.421, 10.160, 3.729]
    assert found["acceleration"] == pytest.approx(91.73, abs=0.005)
    whole, first, tested = found["times"]
    assert whole["test_h"] == pytest.approx(1432.4, abs=0.05)
    assert first["test_h"] == pytest.approx(10.90, abs=0.005)
    assert tested["use_h"] == pytest.approx(1788 * 91.73, rel=1e-4)
    assert "131,400 h in use takes 1,432.4 h on test" in said(*line)


def test_a_junctions_temperature_needs_no_test_condition(said):
    line = words("acceleration --use 100C --power 1.5W --thermal-resistance 20K/W")
    assert said(*line).startswith("The junction is at 130 °C.")


def test_short_times_are_said_in_minutes_and_seconds(said):
    line = words("acceleration --use 1V --test 2V --n 2 --life 8min --time 45s")
    assert "8 min in use takes 120 s on test. 45 s on test stands for 180 s in use" in said(*line)


def test_the_command_offers_every_family():
    literal = get_args(get_args(commands._Family)[0])[0]
    assert get_args(literal) == tuple(design.GOST_FAMILIES)


def test_own_bands_of_one_energy_are_arrhenius_in_any_order(answer):
    expected = math.exp(0.7 / K * (1 / 358.15 - 1 / 448.15))
    for law in ("--ea 0.7", "--band '100 C to 300 C: 0.7 eV' --band '0 C to 373.15 K: 700 meV'"):
        found = answer(*words(f"acceleration --use 85C --test 175C {law}"))
        assert found["acceleration"] == pytest.approx(expected)


def test_current_density_and_test_power_accelerate_too(answer):
    found = answer(
        *words(
            "acceleration --use 85C --use 0.2MA/cm2 --test 85C --test 10mA/um2 --n 2 --ea 0.5eV "
            "--test-power 2W --thermal-resistance 10K/W"
        )
    )
    assert found["acceleration"] == pytest.approx(
        25 * math.exp(0.5 / K * (1 / 358.15 - 1 / 378.15))
    )


def test_a_test_milder_than_use_slows_ageing_and_is_warned_of(answer):
    found = answer(*words("acceleration --use 230C --test 130C --family cmos"))
    assert found["acceleration"] == pytest.approx(1 / 91.73, rel=1e-4)
    assert codes(found) == ["milder_than_use"]


@pytest.mark.parametrize(("level", "half_chi2"), [("60 %", 0.916), ("0.9", 2.303)])
def test_no_failures_bound_the_rate_by_chi_squared(answer, level, half_chi2):
    found = answer(*words(f"demonstrate --units 1000 --time 1000h --confidence '{level}'"))
    assert found["fit"] == pytest.approx(1000 * half_chi2, abs=0.5)
    assert found["lives"] == []


def test_failures_loosen_the_bounds_as_the_binomial_and_chi_squared_say(answer):
    line = "demonstrate --units 77 --time 1000h --failures 2 --use 55C --test 125C --ea 0.7eV"
    found = answer(*words(line))
    use_h = 1000 * math.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
    assert stats.binom.cdf(2, 77, found["fraction_failed"]) == pytest.approx(0.1)
    assert found["fit"] == pytest.approx(stats.chi2.ppf(0.9, 6) * 1e9 / (2 * 77 * use_h))


def test_a_demonstrated_weibull_life_has_its_closed_form(answer):
    line = "demonstrate --units 20 --time 500h --sigma 0.5 --distribution weibull --fraction 10%"
    scale_h = 500 * math.sqrt(20 / -math.log(0.1))
    expected = {"fraction": 0.1, "time_h": pytest.approx(scale_h * math.sqrt(-math.log(0.9)))}
    assert answer(*words(line))["lives"][-1] == expected


def test_design_promises_the_life_that_analyze_then_finds():
    survivors = LifeData([1000.0], False, count=77)
    found = zero_failure_life_h(survivors, Model("none"), {"sigma": 0.5}, 0.001, one_sided=0.9)
    assert demonstration.demonstrated_life_h(77, 1000, 0.001, 0.5) == pytest.approx(found)


@pytest.mark.parametrize(
    ("options", "units"),
    [
        ("--life 1000h --fraction 10%", 22),
        ("--life 1000h --fraction 5% --confidence 0.95", 59),
        ("--life 1000h --fraction 5% --confidence 0.95 --failures 1", 93),
        ("--life 500h --fraction 10% --distribution weibull --sigma 0.5", 6),
        ("--life 2000h --fraction 10% --distribution exponential", 44),
        ("--fit 100 --confidence 0.6", 9163),
    ],
)
def test_sample_sizes_are_the_textbook_ones(answer, options, units):
    assert answer(*words(f"sample-size --time 1000h {options}"))["units"] == units


def test_the_sample_size_is_the_least_that_demonstrates_the_life():
    units = demonstration.units_for_life(3000, 2000, 0.001, 0.4)
    enough, short = (
        demonstration.demonstrated_life_h(n, 3000, 0.001, 0.4) for n in (units, units - 1)
    )
    assert short < 2000 <= enough


def test_complete_data_are_as_precise_as_regression_theory_says():
    cells = [
        precision.PlannedCell(Condition(c), 10, t50_h) for c, t50_h in ((150, 800), (200, 100))
    ]
    readings_h = [1.002**step for step in range(6000)]
    found = precision.simulate_precision(cells, readings_h, 0.4, trials=150)
    span = (1 / 423.15 - 1 / 473.15) / K
    widths = stats.t.ppf(0.95, 18) * 0.4 * (stats.chi2.ppf([0.5, 0.9], 18) / 18 * 2 / 10) ** 0.5
    spread = found.half_widths["ea_ev"]
    assert [spread.median, spread.nine_in_ten] == pytest.approx(widths / span, rel=0.06)
    assert (found.estimable, found.failures) == (1, pytest.approx((10, 10)))


def test_precision_takes_its_cells_and_physics_from_the_plan(answer, said):
    line = ["design", "precision", DEMO, "--trials", 10]
    found = answer(*line)
    warm, _, hottest = found["cells"]
    assert warm["failures"] == pytest.approx(15 * stats.norm.cdf(math.log(1000 / 800) / 0.4))
    assert hottest["t50_h"] == pytest.approx(800 / math.exp(0.7 / K * (1 / 423.15 - 1 / 473.15)))
    assert found["life_factor"]["median"] > 1
    assert found == answer(*line) != answer(*line, "--seed", 1)
    assert "If t50 is 800 h at 150 °C, with Ea = 0.7 eV and sigma = 0.4, expect" in said(*line)


def test_a_plan_too_short_for_its_specimens_is_said_to_give_nothing(answer):
    found = answer("design", "precision", DEMO, "--t50", "1e6 h", "--at", "200 C", "--trials", 10)
    assert found["estimable"] == 0
    assert found["half_widths"]["ea_ev"]["median"] is None
    assert codes(found) == ["no_estimate", "few_failures"]


def test_precision_projects_only_in_the_stresses_that_the_plan_varies(answer):
    found = answer("design", "precision", DEMO, "--use", "1 MA/cm2", "--trials", 10)
    assert found["use"]["condition"] == {"temperature_c": 85}
    assert "no range of current density" in found["notes"][-1]


def test_a_plan_with_currents_bounds_n_unless_it_is_fixed(answer):
    line = ["design", "precision", ROOT / "docs/data/two-mechanisms.yaml", "--trials", 10]
    assert list(answer(*line)["half_widths"]) == ["ea_ev", "n"]
    assert list(answer(*line, "--fix", "n=0.3")["half_widths"]) == ["ea_ev"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("acceleration", "nothing to work out"),
        ("acceleration --use 85C --test 175C", "an activation energy is needed"),
        ("acceleration --use 85C --ea 0.7", "both in use and on test"),
        ("acceleration --use 85C --test 175 --ea 0.7", "--test: '175' has no unit"),
        ("acceleration --use 85C --test 175C --ea 0.7 --family cmos", "Keep one"),
        ("acceleration --use 85C --test 175C --ea 700", "over 20 eV"),
        ("acceleration --use 85C --test 175C --family cmos-submicron", "covers 150 to 175 °C"),
        ("acceleration --use 85C --test 99C --band '0C to 90C: 1' --band '80C to 99C: 1'", "overl"),
        ("acceleration --use 85C --test 175C --band 0.7", "is not a band"),
        ("acceleration --use 85C --test 175C --ea 0.7 --power 1W", "--thermal-resistance"),
        ("acceleration --use 85C --test 175C --ea 0.7 --n 2", "needs a current density"),
        ("acceleration --use 5V --test 10V", "its exponent n is needed"),
        ("acceleration --use 1K --test 900C --ea 19", "decades"),
        ("acceleration --use 20C --test 175C --family cmos", "runs from 25 to 250 °C"),
        ("acceleration --use 5V --test 10V --n nan", "--n: nan is out of range"),
        ("demonstrate --units 3 --failures 3 --time 1h", "no survivor"),
        ("demonstrate --units 3 --time 0h", "not above zero"),
        ("demonstrate --units 3 --time 1h --sigma nan", "out of range"),
        ("sample-size --time 1h", "give one target"),
        ("sample-size --time 1h --life 10h", "Test for 10.000 h, or assume a --sigma"),
        ("sample-size --time 1h --life 10y --sigma 0.1", "over 1,000,000,000 units"),
        (f"precision '{ROOT / 'configs/storage.yaml'}'", "under the same stress"),
        ("sample-size --time 1h --fit 100 --sigma 0.3", "no --fraction or --sigma"),
        ("sample-size --time 1h --fit 0", "not a rate above zero"),
        (f"precision '{DEMO}' --sigma -1", "--sigma: -1 is out of range"),
        (f"precision '{DEMO}' --t50 1h --at 5V", "sets no voltage"),
        (f"precision '{DEMO}' --n 2", "sets no current density"),
        (f"precision '{DEMO}' --at 100C", "Give both"),
    ],
)
def test_bad_input_is_refused_with_its_cure(refusal, line, message):
    assert message in refusal(*words(line))
