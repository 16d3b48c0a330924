"""Published data sets against R's survreg. The sets are not ours to ship."""

import json
from pathlib import Path

import pytest

from tests.study.reading import codes, lives

PUBLIC = Path(__file__).parents[3] / "shared" / "reference" / "public"
pytestmark = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the published data sets are not at ../shared/reference/public"
)

LIFE_SETS = [
    "class_h_modes",
    "conductors_59",
    "device_a",
    "ic_device",
    "mylar_polyurethane",
    "tantalum_capacitors",
]
MODELS = {"single": "none", "inverse_power": "power", "arrhenius_power": "arrhenius-power"}
UNITS = {"temperature_c": "C", "voltage_v": "V"}


def reference(name):
    return json.loads((PUBLIC / f"{name}.json").read_text(encoding="utf-8"))


def use(answers):
    condition = answers["use_condition"] or {}
    return [f"--use={value} {UNITS[stress]}" for stress, value in condition.items()]


def check(wald, likelihood, expected):
    assert wald["model"] == MODELS.get(expected["model"], expected["model"])
    assert wald["log_likelihood"] == pytest.approx(expected["loglik"], abs=1e-6)
    for name in ("intercept", "ea_ev", "n", "sigma"):
        if expected[name] is None:
            assert name not in wald["parameters"]
        else:
            found = wald["parameters"][name]
            assert [found["value"], found["se"]] == pytest.approx(
                [expected[name], expected["se"][name]]
            )
    for fraction, key in ((0.5, "t50_h"), (0.01, "t1pct_h")):
        assert list(lives(wald)[fraction].values()) == pytest.approx(list(expected[key].values()))
    for name, key in (("ea_ev", "ea_profile_90"), ("n", "n_profile_90")):
        if expected[key]:
            found = likelihood["parameters"][name]
            assert [found["lower"], found["upper"]] == pytest.approx(expected[key])
    shape = expected["common_shape"]
    assert wald["diagnostics"]["equal_sigma"] == (shape and pytest.approx(shape))
    assert ("unequal_sigma" in codes(wald)) == bool(shape and shape["p"] < 0.05)


@pytest.mark.parametrize("place", [0, 1], ids=["lognormal", "weibull"])
@pytest.mark.parametrize("name", LIFE_SETS)
def test_a_life_set_gives_the_reference_answers(fits, name, place):
    answers = reference(name)
    expected = answers["fits"][place]
    arguments = [PUBLIC / f"{name}.csv", "--distribution", expected["distribution"], *use(answers)]
    [wald], [likelihood] = (fits(*arguments, "--bounds", kind) for kind in ("wald", "likelihood"))
    assert (wald["units"], wald["failures"]) == (answers["units"], answers["failures"])
    check(wald, likelihood, expected)


@pytest.mark.parametrize(("place", "distribution"), [(0, "lognormal"), (1, "weibull")])
def test_each_mode_of_class_h_gives_the_reference_answers(fits, place, distribution):
    answers = reference("class_h_modes")
    arguments = [PUBLIC / "class_h_modes.csv", "--by=mode", f"--distribution={distribution}"]
    walds, likelihoods = (
        fits(*arguments, *use(answers), "--bounds", kind) for kind in ("wald", "likelihood")
    )
    assert {fit["by"] for fit in walds} == set(answers["fits_by_mode"])
    for wald, likelihood in zip(walds, likelihoods, strict=True):
        check(wald, likelihood, answers["fits_by_mode"][wald["by"]][place])


@pytest.mark.parametrize("path", ["linear", "sqrt", "power"])
def test_the_resistors_pseudo_lives_give_the_reference_answers(fits, table, path):
    answers = reference("resistor_degradation")
    rows = answers["paths"][path]["pseudo_lives"]
    file = table("time_h,temperature_c", *(f"{r['time_h']},{r['temperature_c']}" for r in rows))
    for expected in answers["paths"][path]["fits"]:
        arguments = [file, "--distribution", expected["distribution"], *use(answers), "--bounds"]
        check(*fits(*arguments, "wald"), *fits(*arguments, "likelihood"), expected)


def test_device_a_raises_no_warning(fits):
    assert not codes(*fits(PUBLIC / "device_a.csv", "--use", "10 C"))
