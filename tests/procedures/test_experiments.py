"""The shipped plans give back the physics that they state. They are polled less, to be quick."""

import json
import statistics

import numpy as np
import pytest

from tests.procedures.benches import shipped
from tests.support.commands import lifedaq
from tests.support.rehearsals import rehearsed


def fits(outcome, *options):
    bounds = ("--confidence", "0.999", "--bounds", "likelihood")
    result = lifedaq("analyze", outcome.run.path, "--json", *bounds, *options)
    assert result.status == 0, result.err
    return {fit["by"]: fit for fit in json.loads(result.out)["fits"]}


def assert_gives_back(fit, **truth):
    for name, value in truth.items():
        found = fit["parameters"][name]
        assert found["lower"] < value < found["upper"], name


def test_storage_gives_back_its_drift_curve_and_its_claim(tmp_path):
    base = shipped("storage")
    groups = dict(list(base["cells"]["storage"]["groups"].items())[:2])
    changes = {"measure.oven_every": "2 h", "cells.storage.groups": groups}
    outcome = rehearsed(tmp_path, base=base, changes=changes)

    by_unit = {}
    for reading in outcome.run.readings():
        by_unit.setdefault(reading.unit, []).append(reading)
    hours = [reading.stress_h for reading in by_unit["p01-01"]]
    assert hours == pytest.approx([0, *range(48, 1749, 100), 1788], abs=2.1)
    drifts = [
        [r.resistance_ohm / each[0].resistance_ohm - 1 for r in each] for each in by_unit.values()
    ]
    planned = np.interp(hours, [0, 248, 748, 1500, 3000], [0, -0.065, 0.25, -0.12, -0.13])
    assert np.median(drifts, axis=0) == pytest.approx(planned, abs=0.03)
    assert {row.status for row in outcome.log.values()} == {"survived"}
    # exp(0.7 eV / k · (1/373.15 − 1/473.15)) = 99.6, and 1788 h of that are 20.3 years.
    assert "stands for 20.3 y" in " ".join(lifedaq("analyze", outcome.run.path).out.split())


def test_contacts_give_back_their_activation_energy_on_equivalent_time(tmp_path):
    base = shipped("contacts")
    for cell in base["cells"].values():
        for group in cell["groups"].values():
            group["count"] = 8
    changes = {"measure.oven_every": "1 min", "simulate.ovens.cooling": "1 min"}
    outcome = rehearsed(tmp_path, *base["simulate"]["faults"], base=base, changes=changes)

    assert outcome.failed == {cell + number for cell in "abcd" for number in "123"}
    assert not outcome.disagreements(slack_h=0.05)
    assert_gives_back(fits(outcome, "--clock", "equivalent")[None], ea_ev=3.5, sigma=0.25)
    # The ramps are worth over 5 % of the anneals at 725 °C, and the open contact is left out.
    assert outcome.log["a1"].equivalent_h > 1.05 * outcome.log["a1"].time_h
    assert outcome.log["a1"].baseline_ohm == pytest.approx(0.15, rel=0.1)


def test_electromigration_gives_back_each_mechanism(tmp_path):
    changes = {"measure.every": "2 h", "measure.oven_every": "2 h", "measure.baseline": 1}
    outcome = rehearsed(tmp_path, base=shipped("electromigration"), changes=changes)

    assert len(outcome.failed) == 60
    by_mode = fits(outcome, "--by", "mode")
    assert_gives_back(by_mode["open"], ea_ev=0.67, n=1.7, sigma=0.4)
    assert_gives_back(by_mode["rise"], ea_ev=0.9, n=2.0, sigma=0.3)
    # 100.6 mA through 4.7 Ω at 100 K/W: T = 270 + 4.759 · (1 + 0.0039 · (T − 20)).
    hottest = [row.temperature_c for row in outcome.log.values() if row.cell == "hot-high"]
    assert statistics.fmean(hottest) == pytest.approx(279.58, abs=0.5)


def test_isothermal_gives_back_its_parameters_and_each_line_its_own_stress(tmp_path):
    base = shipped("isothermal")
    for cell in base["cells"].values():
        for group in cell["groups"].values():
            group["count"] = 3
    outcome = rehearsed(tmp_path, base=base, changes={"measure.every": "400 ms"})

    fit = fits(outcome)[None]
    assert_gives_back(fit, ea_ev=0.492, n=2.64, sigma=0.2)
    assert "collinear_stresses" in {warning["code"] for warning in fit["warnings"]}
    assert_gives_back(fits(outcome, "--fix", "n=2.64")[None], ea_ev=0.492)
    # The paper's densities, in mA/µm², on the true width of 1.2 µm.
    for row in outcome.log.values():
        published = {270: 110.3, 300: 115.45, 350: 120.59}[row.setpoint_c]
        assert row.current_density_a_cm2 / 1e5 == pytest.approx(published, rel=0.02)
        assert row.temperature_c == pytest.approx(row.setpoint_c, abs=0.2)
    assert len({row.current_density_a_cm2 for row in outcome.log.values()}) == 9


def test_a_rack_is_read_through_its_relays(tmp_path):
    changes = {"stop.after": "30 h", "measure.oven_every": "1 h"}
    for cell, group, channels in (("warm", "w", "1-3"), ("hot", "h", "9-11")):
        changes[f"cells.{cell}.groups.{group}.channels"] = channels
    mute = {"fault": "mute", "target": "relays", "at": "7.9 h", "for": "3 h"}
    outcome = rehearsed(tmp_path, mute, base=shipped("rack"), changes=changes)

    assert outcome.failed
    assert not outcome.disagreements(slack_h=1.1, end_h=27)
    unswitched = [r.resistance_ohm for r in outcome.run.readings() if 8 < r.elapsed_h < 10.9]
    assert unswitched
    assert np.isnan(unswitched).all()
