"""The figures recomputed from the papers' tables, to the last digit that docs/papers.md gives."""

import csv
import json
import math
from pathlib import Path

import pytest

from tests.study.reading import codes, lives, message, values
from tests.support.commands import lifedaq

DATA = Path(__file__).parents[2] / "docs" / "data"
SWEET = [DATA / "sweet-1974-contacts.csv", "--by", "group", "--fraction", "50 %"]
BLACK = [DATA / "black-low-temperature.csv", "--area-offset"]
# Sweet writes log10 t = A 1000/T + B.
EV_PER_A = 1000 * 8.617333262e-5 * math.log(10)


def printed(text):
    """Match a figure to within half of its last digit."""
    mantissa, _, exponent = text.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return pytest.approx(float(text), abs=last_digit / 2, rel=0)


@pytest.mark.parametrize(
    ("place", "figures"),
    [
        (0, "16.407 0.586 -16.922 3.2555 477.2 696.4"),
        (1, "15.508 1.069 -16.071 3.0771 464.8 691.8"),
        (2, "17.679 0.644 -18.320 3.5079 486.8 691.9"),
    ],
)
def test_sweets_lines_and_temperatures(fits, place, figures):
    decade, hour = (fits(*SWEET, "--method=ls", "--life", life)[place] for life in ("10 y", "1 h"))
    ea = decade["parameters"]["ea_ev"]
    assert decade["by"] == f"{place + 1}um"
    assert [
        ea["value"] / EV_PER_A,
        ea["se"] / EV_PER_A,
        values(decade)["intercept"] / math.log(10),
        ea["value"],
        decade["use"]["max_temperature_c"]["value"],
        hour["use"]["max_temperature_c"]["value"],
    ] == [printed(figure) for figure in figures.split()]


@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize(
    ("confidence", "worst", "band"), [(0.999, 449.6, 457.0), (0.99, 464.2, 468.7)]
)
def test_sweets_worst_case_band_and_refits(fits, method, confidence, worst, band):
    use = fits(*SWEET, "--life=10 y", "--method", method, "--confidence", confidence)[2]["use"]
    assert use["worst_case"]["max_temperature_c"] == pytest.approx(worst, abs=0.05)
    assert use["max_temperature_c"]["lower"] == pytest.approx(band, abs=0.05)
    assert use["worst_case"]["refit_max_temperature_c"] == pytest.approx([485.2, 488.3], abs=0.05)


def test_sweets_checks_of_residuals_and_extrapolation(fits):
    fit = fits(*SWEET, "--method=ls", "--life=10 y")[2]
    assert fit["use"]["extrapolation"]["temperature_c"] == pytest.approx(0.5, abs=0.05)
    assert fit["diagnostics"]["normality_p"] > 0.05
    assert fit["diagnostics"]["lack_of_fit"]["p"] > 0.05


def test_sweets_ramp_is_worth_0_6995_minutes(tmp_path):
    run = tmp_path / "ramp.run"
    lifedaq("import", DATA / "sweet-ramp.yaml", DATA / "sweet-ramp.csv", "--run", run)
    [row] = csv.DictReader(lifedaq("export", run).out.splitlines())
    assert float(row["equivalent_h"]) * 60 == printed("0.6995")


def test_blacks_low_temperature_cells_with_n_fixed(fits):
    [fit] = fits(*BLACK, "--fix=n=2", "--use=125 C", "--use=1 MA/cm2", "--use=7e-8 cm2")
    assert (fit["model"], fit["method"], fit["log_likelihood"]) == ("black", "ls", None)
    assert values(fit)["ea_ev"] == printed("0.5404")
    assert fit["parameters"]["ea_ev"]["se"] == printed("0.0206")
    assert fit["prefactor"] == printed("2.391e15")
    assert values(fit)["sigma"] == printed("0.404")
    t50, t1 = (lives(fit)[fraction]["value"] for fraction in (0.5, 0.01))
    black = 2.391e15 * 7e-8 / 1e12 * math.exp(0.5404 / (8.617333262e-5 * 398.15))
    assert t50 == pytest.approx(black, rel=0.002)
    assert t1 / t50 == pytest.approx(math.exp(-2.3263 * 0.404), rel=0.002)


def test_blacks_low_temperature_cells_with_n_free(fits):
    [fit] = fits(*BLACK)
    found = [fit["parameters"][name][key] for name in ("ea_ev", "n") for key in ("value", "se")]
    assert found == [printed(figure) for figure in ("0.4873", "0.0388", "1.650", "0.219")]


def test_blacks_two_high_temperature_modes(command):
    arguments = [DATA / "black-high-temperature.csv", "--area-offset", "--fix=n=2", "--by=mode"]
    document = json.loads(command(*arguments, "--json").stdout)
    silicon, aluminium = document["fits"]
    assert (silicon["by"], aluminium["by"]) == ("si_in_al", "al_in_al")
    assert values(silicon)["ea_ev"] == printed("0.8988")
    assert silicon["prefactor"] == printed("3.612e12")
    assert values(aluminium)["ea_ev"] == printed("0.6706")
    assert document["combined"]["crossovers"][0]["below"] == "al_in_al"


def test_safonovs_three_conditions_are_solved_exactly_with_a_warning(fits):
    [fit] = fits(DATA / "safonov-isothermal.csv")
    assert (values(fit)["ea_ev"], values(fit)["n"]) == (printed("0.4918"), printed("2.6416"))
    assert fit["parameters"]["n"]["lower"] is None
    # In seconds and mA/µm², of which one is 1e5 A/cm².
    assert fit["prefactor"] * 3600 / 1e5 ** values(fit)["n"] == printed("1518")
    linked = fit["diagnostics"]["collinearity"]
    assert linked["correlation"] == printed("-0.993")
    assert linked["condition"]["temperature_c"] == 300
    assert linked["n"] == [printed("1.57"), printed("3.73")]
    assert "n 1.57" in message(fit, "collinear_stresses")


def test_triquints_two_temperatures_give_ea_and_the_ratio_of_medians(fits):
    [fit] = fits(DATA / "two-temperatures.csv", "--use", "200 C")
    assert values(fit)["ea_ev"] == pytest.approx(
        8.617333262e-5 * math.log(20) / (1 / 473.15 - 1 / 523.15)
    )
    assert fit["cells"][1]["acceleration"]["value"] == pytest.approx(2000 / 100)
    assert "no_bounds" in codes(fit)
