import asyncio

import pytest

from daq.rehearsal.operator import act
from tests.procedures.benches import GROUP, STRING, midway
from tests.support.rehearsals import fault, rehearsed

SCAN_H = 0.25
MEASURED = {f"{GROUP}.tcr": "measure", "simulate.specimens.tcr": "0.35 %/K"}
NO_BYPASS = {f"{GROUP}.bypass": None}
AT_READPOINTS = {"measure": {"then_every": "2.5 h", "oven_every": "15 min"}}


def run(folder, *faults, changes=None, **options):
    return rehearsed(folder, *faults, base=STRING, changes=changes, **options)


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return run(tmp_path_factory.mktemp("calm"), changes=MEASURED)


def assert_sound(outcome):
    assert outcome.status.state == "completed"
    assert [row.mode for row in outcome.log.values()] == ["open"] * 3
    assert not outcome.disagreements(slack_h=SCAN_H)
    # 50 mA through 10 Ω at 200 K/W: T = 150 + 5 · (1 + 0.0035 · (T − 20)).
    for row in outcome.log.values():
        assert row.temperature_c == pytest.approx(157.40, abs=0.4)
    assert not outcome.bench.source("source").on
    assert not outcome.bench.oven("oven").running


def test_a_measured_tcr_gives_each_line_its_own_temperature(calm):
    assert_sound(calm)
    (note,) = calm.status.notes
    tcrs = [float(word) for word in note.split() if word.startswith("0.")]
    assert tcrs == pytest.approx([0.35, 0.35], abs=0.003)


def test_the_current_waits_for_a_hot_oven(calm):
    powered = [reading for reading in calm.run.readings() if reading.current_a]
    assert min(reading.temperature_c for reading in powered) > 147
    assert {round(reading.current_a, 6) for reading in powered} == {0.05}


@pytest.mark.parametrize("blow", ["crash", "power_cut"])
@pytest.mark.parametrize("at", ["first reading", "TCR at 60", "TCR at 100", "soak", "current"])
def test_it_resumes_in_every_phase(tmp_path, calm, at, blow):
    driven_h = calm.told("source")[0].elapsed_h
    times = {
        "first reading": "0.01 s",
        "soak": f"{driven_h - 0.3} h",
        "current": f"{driven_h + 1.6} h",
    }
    at = times.get(at) or midway(calm, "phase", at)
    outcome = run(tmp_path, fault(blow, at, lasting="40 min"), changes=MEASURED)
    assert len(outcome.told("started")) == 2
    assert_sound(outcome)


def test_one_open_line_stops_its_neighbours_and_does_not_fail_them(tmp_path):
    outcome = run(tmp_path, changes=NO_BYPASS)
    (opened,) = outcome.failed
    assert outcome.log[opened].mode == "open"
    assert not outcome.disagreements(slack_h=SCAN_H)
    for unit in outcome.log.keys() - {opened}:
        assert outcome.log[unit].time_h == outcome.log[opened].last_good_h
    assert "voltage limit" in outcome.said("alarm")


def test_a_broken_string_still_gets_through_its_readpoints(tmp_path):
    outcome = run(tmp_path, changes=NO_BYPASS | AT_READPOINTS)
    assert (outcome.status.state, len(outcome.failed)) == ("completed", 1)
    assert not outcome.disagreements(slack_h=2 * SCAN_H)
    assert [reading.current_a for reading in outcome.run.readings()] == [0.0] * 3 * 5


def test_a_string_that_is_all_open_at_a_readpoint_fails_once_that_is_confirmed(tmp_path):
    wear = {"effect": "open", "t50": "2 h", "sigma": 0}
    outcome = run(tmp_path, changes=AT_READPOINTS | {"simulate.specimens.mechanisms.wear": wear})
    assert "Every specimen of g reads open" in outcome.said("alarm")
    assert (outcome.status.state, len(outcome.told("confirmed"))) == ("completed", 1)
    assert [row.mode for row in outcome.log.values()] == ["open"] * 3


@pytest.mark.parametrize(("effect", "mode"), [("drift", "rise"), ("short", "short")])
def test_rises_and_shorts_are_modes_of_their_own(tmp_path, effect, mode):
    wear = {"effect": effect, "t50": "4 h", "sigma": 0.1}
    outcome = run(tmp_path, changes={"simulate.specimens.mechanisms.wear": wear})
    assert [row.mode for row in outcome.log.values()] == [mode] * 3
    assert not outcome.disagreements(slack_h=SCAN_H)


def test_a_pulled_cable_stops_the_clock_and_fails_nothing(tmp_path):
    outcome = run(tmp_path, fault("cable_pulled", "2.1 h", "g", "1.5 h"))
    assert len(outcome.failed) == 3
    assert not outcome.disagreements(slack_h=2 * SCAN_H)


def test_a_trip_turns_the_current_off(tmp_path):
    outcome = run(tmp_path, fault("sensor_break", "2.1 h", "hot"))
    tripped_h = outcome.told("held")[0].elapsed_h
    assert outcome.told("source")[-1].elapsed_h == pytest.approx(tripped_h, abs=0.001)
    assert (outcome.failed, outcome.bench.source("source").on) == (set(), False)


def test_a_pause_turns_the_current_off_and_does_not_end_the_test_early(tmp_path, benches):
    seen = []

    async def pause(daemon):
        await asyncio.sleep(3 * 3600)
        act(daemon, "pause")
        await asyncio.sleep(60)
        seen.append(benches[0].source("source").on)
        act(daemon, "resume")

    changes = {"stop.after": "2.5 h", "simulate.specimens.mechanisms": {}}
    outcome = run(tmp_path, changes=changes, companions=[pause])
    assert seen == [False]
    assert outcome.log["g-101"].time_h >= 2.5
