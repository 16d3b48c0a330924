import json
import re
import subprocess
import sys

import numpy as np
import pytest

from daq.errors import InputError
from tests.analysis import samples
from tests.analysis.samples import inverse_kt
from tests.study.reading import codes, lives, message, values

TEMPERATURES = np.repeat([150, 175, 200], 8)
LIVES = samples.lives(1, TEMPERATURES)
EA_EV = np.polyfit(inverse_kt(TEMPERATURES), np.log(LIVES), 1)[0]
ROWS = [f"{life},{temperature}" for life, temperature in zip(LIVES, TEMPERATURES, strict=True)]
HEADER = "time_h,temperature_c"


@pytest.fixture
def three_ovens(table):
    return table(HEADER, *ROWS)


def test_the_json_has_the_promised_keys_and_the_notes_go_to_stderr(command, three_ovens):
    result = command(three_ovens, "--use", "85 C", "--life", "1 y", "--fraction", "1 %", "--json")
    [fit] = json.loads(result.stdout)["fits"]
    assert "no status column" in result.stderr
    keys = ("by", "distribution", "model", "method", "units", "failures")
    assert [fit[key] for key in keys] == [None, "lognormal", "arrhenius", "mle", 24, 24]
    assert list(fit["parameters"]) == ["intercept", "ea_ev", "sigma"]
    assert list(fit["parameters"]["ea_ev"]) == ["value", "se", "lower", "upper"]
    assert values(fit)["ea_ev"] == pytest.approx(EA_EV)
    assert list(lives(fit)) == [0.5, 0.01, 0.001]
    assert fit["use"]["fraction"] == 0.01
    assert list(fit["use"]["max_temperature_c"]) == ["value", "lower", "upper"]


def test_the_text_leads_with_the_conclusion_and_then_the_warnings(command, three_ovens):
    text = command(three_ovens, "--use", "55 C").stdout
    assert text.splitlines()[2].startswith(f"Ea is {EA_EV:.3f} eV (90 % bounds: ")
    assert text.index("At 55 °C") < text.index("[long_extrapolation]") < text.index("Fit:")
    assert max(map(len, text.splitlines()[2:])) <= 100


@pytest.mark.parametrize(
    ("share_of_bound", "end", "verdict"),
    [
        (0.99, "lower", "is met with 95 %"),
        (1.01, "lower", "do not show it with 95 %"),
        (0.99, "upper", "do not rule out meeting it"),
        (1.01, "upper", "is missed with 95 %"),
    ],
)
def test_the_verdict_turns_at_the_bounds(fits, three_ovens, share_of_bound, end, verdict):
    bound = lives(*fits(three_ovens, "--use=85 C"))[0.001][end]
    [fit] = fits(three_ovens, "--use=85 C", f"--life={bound * share_of_bound} h")
    assert verdict in fit["conclusion"]


def test_several_files_are_one_sample_unless_split_by_file(fits, table):
    one, two = table(HEADER, *ROWS[::2], name="a.csv"), table(HEADER, *ROWS[1::2], name="b.csv")
    assert values(*fits(one, two))["ea_ev"] == pytest.approx(EA_EV)
    assert [(fit["by"], fit["units"]) for fit in fits(one, two, "--by=file")] == [
        ("a.csv", 12),
        ("b.csv", 12),
    ]


def test_excluded_units_and_failures_at_zero_time_are_reported_and_not_fitted(fits, table):
    rows = [f"u{n},{row},failed" for n, row in enumerate(ROWS)]
    path = table(f"unit,{HEADER},status", *rows, "dud,0,150,failed", "bent,3,150,excluded")
    [fit] = fits(path)
    assert (fit["units"], values(fit)["ea_ev"]) == (24, pytest.approx(EA_EV))
    assert "dud" in message(fit, "zero_time_failures")


def test_equivalent_time_is_fitted_at_the_setpoint(fits, table):
    rows = [f"{row},{n + 1},{140 + n}" for n, row in enumerate(ROWS)]
    path = table("equivalent_h,setpoint_c,time_h,temperature_c", *rows)
    assert values(*fits(path, "--clock=equivalent"))["ea_ev"] == pytest.approx(EA_EV)


def test_one_oven_projects_only_with_an_assumed_ea(fits, table):
    path = table(HEADER, *ROWS[16:])
    [fit] = fits(path, "--use=85 C")
    assert (fit["model"], fit["use"]) == ("none", None)
    assert "--fix ea_ev" in message(fit, "no_projection")
    tested = lives(*fits(path))[0.5]["value"]
    projected = lives(*fits(path, "--use=85 C", "--fix", "ea=700 meV"))[0.5]["value"]
    assert projected == pytest.approx(tested * np.exp(0.7 * (inverse_kt(85) - inverse_kt(200))))


def test_a_use_condition_that_lacks_a_stress_gives_its_limit_and_no_lives(fits, table):
    rows = [
        f"{life / (n % 2 + 1) ** 2},{TEMPERATURES[n]},{n % 2 + 1}e6" for n, life in enumerate(LIVES)
    ]
    path = table(f"{HEADER},current_density_a_cm2", *rows)
    [fit] = fits(path, "--use=85 C", "--life=10 y")
    assert (fit["use"]["lives"], fit["use"]["max_temperature_c"]) == ([], None)
    assert "current density" in message(fit, "incomplete_use")
    limit = fit["use"]["max_current_density_a_cm2"]["value"]
    [there] = fits(path, "--use=85 C", f"--use={limit} A/cm2")
    assert lives(there)[0.001]["value"] == pytest.approx(87660)
    assert "unmodelled_stress" in codes(*fits(path, "--model=arrhenius"))


def test_no_failures_are_a_result_with_a_lower_bound(fits, table):
    path = table(f"{HEADER},status,count", "1000,200,survived,59")
    [fit] = fits(
        path, "--use=100 C", "--fix=ea=0.8", f"--fraction={100 - 100 * 0.05 ** (1 / 59)} %"
    )
    assert (fit["parameters"], fit["use"], codes(fit)) == (None, None, {"no_estimate"})
    stands_for = 1000 * np.exp(0.8 * (inverse_kt(100) - inverse_kt(200)))
    assert fit["lower_bounds"]["survived_h"] == pytest.approx(stands_for)
    assert fit["lower_bounds"]["lives"][-1]["time_h"] == pytest.approx(stands_for)
    assert "if we assume Ea = 0.8 eV and sigma = 0.5" in fit["conclusion"]


@pytest.mark.parametrize(("life", "verdict"), [("900 h", "shows"), ("1100 h", "does not show")])
def test_59_survivors_show_five_percent_for_as_long_as_they_ran(fits, table, life, verdict):
    path = table(f"{HEADER},status,count", "1000,200,survived,59")
    [fit] = fits(path, "--use=200 C", "--fraction=5 %", "--life", life)
    assert f"the test {verdict} that no more than 5 % fail" in fit["conclusion"]


def test_failures_in_one_oven_give_no_ea_but_a_floor_under_it(command, fits, table):
    rows = [f"{row},failed,1" for row in ROWS[16:]]
    path = table(f"{HEADER},status,count", *rows, "1000,150,survived,10")
    [fit] = fits(path, "--use=85 C")
    assert fit["parameters"] is None
    assert "Every failure was at 200 °C" in message(fit, "no_estimate")
    assert 0.5 < fit["lower_bounds"]["ea_ev"] < 1
    assert not re.search(r"\b(nan|inf)\b", command(path, "--use=85 C").stdout)


@pytest.mark.parametrize(
    ("hot", "cure"),
    [(("10,0", "10,0"), "read it sooner"), (("20,10", "20,10"), "--method ls")],
)
def test_readings_too_far_apart_get_their_own_cure(fits, table, hot, cure):
    rows = ["200,100,150", "200,100,150", *(f"{interval},200" for interval in hot)]
    [fit] = fits(table("time_h,last_good_h,temperature_c", *rows))
    assert cure in message(fit, "no_estimate")


@pytest.mark.parametrize(("middle", "warned"), [(98, True), (4, False)])
def test_a_sigma_finer_than_the_readings_is_warned_of(fits, table, middle, warned):
    # With 1 % beyond each end, the middle interval is 4.65 sigmas wide. With a sixth, 1.93.
    rows = ["100,50,1", f"200,100,{middle}", "400,200,1"]
    [fit] = fits(table("time_h,last_good_h,count", *rows))
    assert ("coarse_readings" in codes(fit)) == warned


def test_two_cells_that_differ_in_both_stresses_are_called_collinear(fits, table):
    rows = [f"{row},{5 if n < 8 else 9}" for n, row in enumerate(ROWS[:16])]
    [fit] = fits(table(f"{HEADER},voltage_v", *rows))
    assert codes(fit) == {"no_estimate", "collinear_stresses"}


def test_modes_are_fitted_apart_and_combined(command, fits, table):
    rows = [f"{row},{'void' if n % 2 else 'spike'}" for n, row in enumerate(ROWS)]
    path = table(f"{HEADER},mode", *rows)
    assert "mixed_modes" in codes(*fits(path))
    document = json.loads(command(path, "--by=mode", "--use=160 C", "--json").stdout)
    assert [(fit["units"], fit["failures"]) for fit in document["fits"]] == [(24, 12)] * 2
    assert all("independent_modes" in codes(fit) for fit in document["fits"])
    shortest = min(lives(fit)[0.5]["value"] for fit in document["fits"])
    assert document["combined"]["lives"][0]["time_h"]["value"] < shortest
    assert "All modes together" in command(path, "--by=mode", "--use=160 C").stdout


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        ("few_failures", ROWS[::3]),
        ("unproven_stress", [f"{100 + 30 * (n % 5) - n},{150 + 50 * (n // 5)}" for n in range(10)]),
        ("outliers", [*ROWS, "1,150"]),
        ("poor_fit", [*ROWS[:8], *(f"{life * 5},175" for life in LIVES[8:16]), *ROWS[16:]]),
        ("unequal_sigma", [*ROWS[:16], *(f"{200 + n},200" for n in range(8))]),
        (
            "reversed_stress",
            [f"{life},{350 - t}" for life, t in zip(LIVES, TEMPERATURES, strict=True)],
        ),
        ("bimodal_cell", [f"{start * (1 + n / 30)},200" for start in (10, 90) for n in range(10)]),
    ],
)
def test_a_flaw_in_the_data_raises_its_warning(fits, table, code, rows):
    assert code not in codes(*fits(table(HEADER, *ROWS)))
    assert code in codes(*fits(table(HEADER, *rows)))


def test_a_name_cannot_steer_the_terminal(command, table):
    path = table(f"{HEADER},lot", *(f"{row},a\x1b[2Jb" for row in ROWS))
    assert "lot a [2Jb" in command(path, "--by=lot").stdout


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["--use=85"], "--use: '85' has no unit"),
        (["--use=85 kg"], "not a temperature, current density, voltage or area"),
        (["--use=85 C", "--use=90 C"], "temperature is given twice"),
        (["--use=0 V"], "voltage must be above 0"),
        (["--life=10"], "--life: '10' has no unit"),
        (["--life=0 y"], "not above zero"),
        (["--fraction=0.1"], "--fraction: '0.1' has no unit"),
        (["--fraction=100 %"], "not between 0 and 100 %"),
        (["--confidence=90"], "like 0.9 or 90 %"),
        (["--fix=m=2"], "not NAME=VALUE"),
        (["--fix=n=two"], "not a number"),
        (["--fix=sigma=nan"], "out of range"),
        (["--fix=n=2"], "needs the column current_density_a_cm2"),
        (["--model=none", "--fix=ea=1"], "has no parameter 'ea_ev'"),
        (["--area-offset"], "needs the column area_cm2"),
        (["--by=lot"], "has no column 'lot'"),
        (["--clock=equivalent"], "table.csv:2: the row has no equivalent_h"),
    ],
)
def test_a_bad_option_names_its_cause(command, three_ovens, arguments, fault):
    with pytest.raises(InputError, match=fault):
        command(three_ovens, *arguments)


def test_a_missing_temperature_names_its_line(command, table):
    with pytest.raises(InputError, match=r"table\.csv:3: temperature_c is empty"):
        command(table(HEADER, ROWS[0], "500,", *ROWS[1:]))


def test_medians_and_units_cannot_be_pooled(command, table, three_ovens):
    with pytest.raises(InputError, match="one holds medians"):
        command(three_ovens, table("t50_h", "5", name="medians.csv"))


def test_a_table_is_analyzed_without_the_slow_imports(three_ovens):
    script = (
        "import sys, daq.cli.analyze, daq.study.sources; from daq import study, tables;"
        "study.analyze([tables.read_life_table(sys.argv[1])]); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, three_ovens], text=True).split()
    assert not {"scipy.stats", "scipy.optimize", "pydantic", "matplotlib"} & set(loaded)


def test_the_conclusion_quotes_no_life_that_the_data_do_not_tell(fits, table):
    close = table(HEADER, "100,200", "900,200", "90,205", "1000,205")
    [fit] = fits(close, "--use=25 C", "--life=10 y")
    assert "the data do not tell the median life" in fit["conclusion"]
    assert "10 y" not in fit["conclusion"]
