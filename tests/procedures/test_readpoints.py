import math
from itertools import pairwise

import pytest

from daq import open_run
from daq.rehearsal.operator import act
from tests.procedures.benches import BY_HAND, GROUP, NO_PORT, READPOINTS, midway
from tests.support.commands import lifedaq
from tests.support.plans import plan_text
from tests.support.rehearsals import fault, rehearsed

POLL_H = 5 / 60
KINDS = {"wired": {}, "by hand": BY_HAND, "no ports": BY_HAND | NO_PORT}


def run(folder, *faults, changes=None, **options):
    return rehearsed(folder, *faults, base=READPOINTS, changes=changes, **options)


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calm")
    return {kind: run(folder, changes=changes) for kind, changes in KINDS.items()}


def assert_sound(outcome):
    assert outcome.status.state == "completed"
    for unit, row in outcome.log.items():
        assert (row.status, row.mode) == ("failed", "drift")
        assert row.last_good_h < 3 < row.time_h
        # Each time that the oven comes into tolerance or leaves it, up to a poll goes uncounted.
        assert row.estimate_h == pytest.approx(outcome.truth_h[unit], abs=3 * POLL_H)


@pytest.mark.parametrize("kind", KINDS)
def test_a_failure_lies_between_two_readpoints_with_its_crossing(calm, kind):
    assert_sound(calm[kind])
    unit = next(iter(calm[kind].log))
    hours = [reading.stress_h for reading in calm[kind].run.readings() if reading.unit == unit]
    assert hours == pytest.approx([0, 2, 4, 6], abs=1.1 * POLL_H)


def test_specimens_are_read_only_once_they_are_cool_and_rested(calm):
    outcome = calm["wired"]
    assert all(reading.temperature_c < 35 for reading in outcome.run.readings())
    phases = outcome.told("phase")
    rests = [b.elapsed_h - a.elapsed_h for a, b in pairwise(phases) if "cooled" in a.message]
    assert rests == pytest.approx([0.5] * 3, abs=0.001)
    assert not outcome.bench.oven("oven").running


def test_an_alarm_calls_the_operator_to_each_readpoint(calm):
    said = calm["no ports"].said("alarm")
    assert said.count("A readpoint is due: take its specimens out") == 3
    assert said.count("ready to be read") == 4
    assert not calm["no ports"].status.alarms


@pytest.mark.parametrize("blow", ["crash", "power_cut"])
@pytest.mark.parametrize(
    ("kind", "phase"),
    [
        ("wired", "Under stress"),
        ("wired", "A readpoint is due"),
        ("wired", "It has cooled"),
        ("wired", "Reading"),
        ("by hand", "Reading"),
        ("no ports", "Under stress"),
        ("no ports", "Reading"),
    ],
)
def test_it_resumes_in_every_phase(tmp_path, calm, kind, phase, blow):
    at = midway(calm[kind], "phase", phase)
    outcome = run(tmp_path, fault(blow, at, lasting="20 min"), changes=KINDS[kind])
    assert len(outcome.told("started")) == 2
    assert_sound(outcome)
    values = [r for r in outcome.run.readings() if not math.isnan(r.resistance_ohm)]
    assert len(values) == 3 * 4
    assert not outcome.status.alarms


def test_a_runaway_shuts_the_oven_down_and_fails_nothing(tmp_path):
    outcome = run(tmp_path, fault("runaway", "1 h", "hot"), changes={"cells.hot.heat_up": "1 h"})
    assert "above the limit" in outcome.said("held")
    assert (outcome.status.state, outcome.failed) == ("aborted", set())
    assert not outcome.bench.oven("oven").running


def test_an_oven_that_cannot_get_down_to_cool_to_raises_an_alarm(tmp_path, calm):
    async def amend(daemon):
        await daemon.recorder.until(lambda: daemon.recorder.ledger.alarms)
        act(daemon, "amend", text=plan_text(READPOINTS), source="plan.yaml")

    too_warm = {"measure.cool_to": "22 C", "simulate.ovens.room": "25 C"}
    outcome = run(tmp_path, changes=too_warm, companions=[amend])
    assert "stopped cooling at 25 °C" in outcome.said("alarm")
    assert_sound(outcome)
    assert not outcome.status.alarms
    assert not calm["wired"].told("alarm")


def test_one_wild_reading_at_a_readpoint_fails_nothing(tmp_path):
    assert_sound(run(tmp_path, fault("wild_value", "1 h", "g-101")))


def test_a_watched_furnace_gives_no_temperature_to_specimens_beside_it(tmp_path):
    outcome = run(tmp_path, changes={"cells.hot.watch_only": True})
    assert_sound(outcome)
    assert {r.temperature_c for r in outcome.run.readings() if r.stress_h} == {None}
    assert outcome.bench.oven("oven").writes == 0


def test_no_stress_follows_the_readpoint_at_which_the_last_one_failed(tmp_path):
    outcome = run(tmp_path, changes={"stop.when": "all_failed"})
    assert outcome.said("phase").endswith("Reading. Done. Nothing in it is left to fail.")
    assert outcome.said("oven").count("Heating") == 2


def test_an_excluded_contact_leaves_the_mean_of_its_group(tmp_path):
    async def exclude(daemon):
        await daemon.recorder.until(lambda: daemon.recorder.ledger.time_s > 3 * 3600)
        act(daemon, "exclude", "B", "cracked")

    changes = BY_HAND | {
        "criteria": {"mean": {"above": "0.34 ohm", "of": "mean"}},
        "simulate.specimens": {"resistance": "0.15 ohm", "spread": "0 %", "mechanisms": {}},
    }
    cracked = fault("broken_lead", "1 h", "B")
    assert run(tmp_path, cracked, changes=changes).failed == {"g"}
    row = run(tmp_path, cracked, changes=changes, companions=[exclude]).log["g"]
    assert (row.status, row.final_ohm) == ("survived", pytest.approx(0.15, rel=1e-3))


def test_a_group_is_judged_after_its_scale_and_offset(tmp_path):
    changes = {
        f"{GROUP}.scale": 0.78,
        f"{GROUP}.offset": "-10 mohm",
        f"{GROUP}.tcr": None,
        "stop.after": "2 h",
        "simulate.specimens": {"resistance": "0.2 ohm", "spread": "0 %", "mechanisms": {}},
    }
    outcome = run(tmp_path, changes=changes)
    assert outcome.log["g-101"].baseline_ohm == pytest.approx(0.146, rel=1e-3)
    assert next(outcome.run.readings()).resistance_ohm == pytest.approx(0.2, rel=1e-3)


def test_the_ramp_of_the_contact_study_is_worth_0_6995_minutes(tmp_path):
    changes = (
        BY_HAND
        | NO_PORT
        | {
            "measure": {"every": "1 min", "baseline": 1},
            "cells.hot.temperature": "725 C",
            "cells.hot.tolerance": "10 K",
            "cells.hot.limit": None,
            "activation_energy": "80 kcal/mol",
        }
    )
    (tmp_path / "plan.yaml").write_text(plan_text(READPOINTS, changes), encoding="utf-8")
    rows = [
        "unit,elapsed_min,resistance_ohm,temperature_c",
        "A,0,1,650",
        "A,1,1,700",
        "A,2,1,720",
        "A,3,1,720",
    ]
    (tmp_path / "ramp.csv").write_text("\n".join(rows), encoding="utf-8")
    result = lifedaq(
        "import", tmp_path / "plan.yaml", tmp_path / "ramp.csv", "--run", tmp_path / "r"
    )
    assert result.status == 0, result.err
    row = open_run(tmp_path / "r").failure_log()[0]
    # The last minute, at a steady 720 °C, is there to be judged in tolerance.
    steady = math.exp(80 * 4184 / 8.314462618 * (1 / 998.15 - 1 / 993.15))
    assert row.equivalent_h * 60 - steady == pytest.approx(0.6995, abs=1e-4)
    assert row.time_h * 60 == pytest.approx(1)


def test_a_continuous_test_calls_for_each_scan_by_hand(tmp_path):
    changes = BY_HAND | {"measure": {"every": "30 min", "oven_every": "10 min", "baseline": 1}}
    changes["simulate.specimens.mechanisms.wear.curve"] = {"2 h": "0 %", "3 h": "5 %"}
    outcome = run(tmp_path, changes=changes)
    assert outcome.said("alarm").count("A scan is due") == pytest.approx(12, abs=1)
    assert len(outcome.failed) == 3
    assert not outcome.disagreements(slack_h=0.2)
