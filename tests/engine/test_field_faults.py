"""What goes wrong in long runs, short of the ovens' safety."""

import asyncio
import itertools
import math
import sqlite3
from contextlib import closing

import pytest

from daq.engine import recorder
from daq.rehearsal.operator import act
from tests.support.rehearsals import AGELESS, fault, rehearsed

SLACK_H = 0.25


def misplaced(done):
    """Return the readings that are not their own specimen's. Specimens differ by about 2 %."""
    return [
        reading
        for reading in done.run.readings()
        if math.isfinite(reading.resistance_ohm)
        and reading.temperature_c
        and abs(
            reading.resistance_ohm
            * (1 + 0.0039 * (done.log[reading.unit].setpoint_c - 20))
            / (1 + 0.0039 * (reading.temperature_c - 20))
            / done.log[reading.unit].baseline_ohm
            - 1
        )
        > 0.002
    ]


@pytest.mark.parametrize(
    "kind", ["late_reply", "late_tail", "garbled", "empty_reply", "cut_off", "drip"]
)
def test_a_bad_reply_never_lands_on_the_wrong_specimen_or_register(tmp_path, kind):
    instruments = ("meter", "oven-a", "oven-b")
    faults = [fault(kind, "2 h", name) for name in instruments]
    faults += [
        fault(kind, f"{4 + n} h", name, "25 min", value=40) for n, name in enumerate(instruments)
    ]
    done = rehearsed(tmp_path, *faults, changes=AGELESS | {"stop.after": "8 h"})
    assert any(math.isnan(reading.resistance_ohm) for reading in done.run.readings())
    assert not misplaced(done)
    assert (done.failed, done.status.state, done.told("held")) == (set(), "completed", [])


def test_a_mute_meter_is_one_alarm_and_is_set_up_again_when_it_returns(tmp_path):
    done = rehearsed(tmp_path, fault("power_cycle", "3 h", "meter", "12 h"), changes=AGELESS)
    assert (len(done.told("alarm")), len(done.told("recovered"))) == (1, 1)
    assert not misplaced(done)
    assert done.log["h-201"].time_h >= 24
    polls = [r.elapsed_h for r in done.run.readings(ovens=True) if r.cell == "hot" and not r.unit]
    assert max(b - a for a, b in itertools.pairwise(polls)) < 5.01 / 60


def test_another_instrument_at_the_address_is_refused_until_it_is_accepted(tmp_path):
    async def accept(daemon):
        await asyncio.sleep(8 * 3600)
        act(daemon, "confirm", "meter")

    swap = [fault("unplug", "3 h", "meter", "1 h"), fault("replace", "210 min", "meter")]
    done = rehearsed(tmp_path, *swap, changes=AGELESS, companions=[accept])
    assert "lifedaq confirm RUN meter" in done.said("alarm")
    read = [r.elapsed_h for r in done.run.readings() if not math.isnan(r.resistance_ohm)]
    assert not [hour for hour in read if 3.01 < hour < 8]
    assert max(read) > 24
    first, second = done.told("instrument", "meter")
    assert first.message not in second.message


def test_only_a_lasting_open_is_a_failure(tmp_path):
    done = rehearsed(
        tmp_path,
        fault("open_reading", "0 s", "h-201"),
        fault("open_reading", "80 min", "h-202", "15 min"),
        fault("wild_value", "90 min", "w-101", value=3),
        fault("wild_value", "5 h", "w-102", "19 min", value=3),
        fault("open_reading", "605 min", "h-203", "100 h"),
        changes=AGELESS,
    )
    assert {u: r.mode for u, r in done.log.items() if r.status != "survived"} == {"h-203": "open"}
    assert all(9 < row.baseline_ohm < 11 for row in done.log.values())


def test_a_pulled_cable_is_an_alarm_and_no_failure(tmp_path):
    done = rehearsed(tmp_path, fault("cable_pulled", "5 h", "h", "3 h"), changes=AGELESS)
    assert not done.failed
    assert "bench fault" in done.said("alarm", "h")
    assert done.told("recovered", "h")


def test_a_controller_that_turns_to_fahrenheit_is_still_read_in_celsius(tmp_path):
    done = rehearsed(tmp_path, fault("fahrenheit", "5 h", "hot"), changes=AGELESS)
    hot = [r.temperature_c for r in done.run.readings() if r.cell == "hot" and r.elapsed_h > 2]
    assert hot == pytest.approx([200] * len(hot), abs=1)
    assert done.status.state == "completed"


@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_a_bad_oven_reading_now_and_then_stops_nothing(tmp_path, factor):
    ovens = itertools.product(range(2, 12), ("oven-a", "oven-b"))
    faults = [fault("wild_reading", f"{hour} h", oven, value=factor) for hour, oven in ovens]
    done = rehearsed(tmp_path, *faults, changes=AGELESS)
    assert (done.told("alarm"), done.failed) == ([], set())
    assert done.events[-1].elapsed_h < 25


def test_a_crash_of_a_minute_changes_no_baseline_and_no_verdict(tmp_path):
    crashes = [fault("crash", f"{minute} min", lasting="1 min") for minute in range(77, 900, 50)]
    calm, crashed = rehearsed(tmp_path), rehearsed(tmp_path, *crashes)
    assert len(crashed.told("started")) == len(crashes) + 1
    assert not crashed.disagreements(SLACK_H)
    assert len(crashed.told("failure")) == 8
    for unit, row in crashed.log.items():
        assert row.baseline_ohm == pytest.approx(calm.log[unit].baseline_ohm, rel=3e-4)
        assert row.unobserved_h > 0


def test_a_failure_while_the_daemon_was_dead_is_an_interval(tmp_path):
    done = rehearsed(tmp_path, fault("crash", "2 h", lasting="8 h"))
    row = done.log["h-201"]
    assert row.last_good_h < 2 < done.truth_h["h-201"] < 9 < row.time_h
    assert row.unobserved_h == pytest.approx(8, abs=0.1)


def test_after_a_power_cut_it_reheats_and_says_so(tmp_path):
    done = rehearsed(tmp_path, fault("power_cut", "3 h", lasting="8 h"))
    assert "after a power cut" in done.said("oven", "hot")
    assert "after a power cut" in done.said("oven", "warm")
    assert not done.disagreements(SLACK_H)
    assert done.events[-1].elapsed_h > 24 + 8


def test_or_waits_if_the_plan_says_so(tmp_path):
    script = [fault("power_cut", "3 h", lasting="1 h"), fault("resume", "9 h", "hot")]
    script.append(fault("resume", "9 h", "warm"))
    done = rehearsed(tmp_path, *script, changes={"after_power_cut": "wait"})
    assert not [e for e in done.told("oven") if 3 < e.elapsed_h < 9 and "standby" not in e.message]
    assert done.status.state == "completed"


def test_a_sleeping_pc_leaves_a_gap_and_no_burst_of_polls(tmp_path):
    done = rehearsed(tmp_path, fault("pc_sleep", "303 min", lasting="2 h"), changes=AGELESS)
    after = [
        r for r in done.run.readings(ovens=True) if r.cell == "hot" and 5.1 < r.elapsed_h < 7.15
    ]
    assert [reading.unit for reading in after if reading.unit in ("", "h-201")] == ["", "h-201", ""]
    assert len(done.told("gap")) == 1
    assert done.log["h-201"].unobserved_h == pytest.approx(2.05, abs=0.01)


@pytest.mark.parametrize("step_s", [3600, -3600, -1e8])
def test_a_stepped_wall_clock_moves_no_stress_time(tmp_path, step_s):
    crash = fault("crash", "3 h", lasting="2 min")
    calm = rehearsed(tmp_path, crash)
    stepped = rehearsed(tmp_path, fault("clock_step", "2 h", value=step_s), crash)
    assert [row.time_h for row in stepped.log.values()] == [r.time_h for r in calm.log.values()]


def fill_the_disk(from_h, to_h):
    """SQLite raises for a file at its page limit just what it raises for a full disk."""

    async def companion(daemon):
        database = daemon.recorder.writer._db
        await asyncio.sleep(from_h * 3600)
        database.execute("PRAGMA max_page_count = 1")
        await asyncio.sleep((to_h - from_h) * 3600)
        database.execute("PRAGMA max_page_count = 1000000")

    return companion


def test_readings_wait_in_memory_while_the_disk_is_full(tmp_path):
    calm, full = rehearsed(tmp_path), rehearsed(tmp_path, companions=[fill_the_disk(2, 14)])
    assert "disk is full" in full.said("alarm")
    assert "can be written again" in full.said("recovered")
    assert (full.log, full.status.readings) == (calm.log, calm.status.readings)


def test_readings_that_cannot_wait_are_recorded_as_lost(tmp_path, monkeypatch):
    calm = rehearsed(tmp_path, changes=AGELESS)
    monkeypatch.setattr(recorder, "MOST_WAITING_READINGS", 500)
    full = rehearsed(tmp_path, changes=AGELESS, companions=[fill_the_disk(2, 14)])
    lost = calm.status.readings - full.status.readings
    assert f"{lost} readings were lost" in full.said("gap")
    assert full.log["h-201"].unobserved_h > 5


def test_a_reader_that_holds_the_file_open_stalls_nothing(tmp_path):
    async def hold(daemon):
        with closing(sqlite3.connect(daemon.recorder.writer.path)) as reader:
            reader.execute("BEGIN").execute("SELECT * FROM events").fetchone()
            await asyncio.sleep(10 * 3600)
            behind.append(daemon.recorder.behind)

    behind = []
    assert not rehearsed(tmp_path, companions=[hold]).told("alarm")
    assert behind == [False]


def test_a_gap_that_hides_the_heat_up_is_noted_with_the_log(tmp_path):
    done = rehearsed(tmp_path, fault("crash", "10 min", lasting="6 h"), changes=AGELESS)
    notes = " ".join(done.status.notes)
    assert "w: gaps of 6.1 h are not counted" in notes
    assert "h: the baseline of h-201 and others came after up to 7" in notes


def test_an_open_reference_raises_an_alarm(tmp_path):
    changes = AGELESS | {"cells.hot.groups.h.reference": "h-204", "stop.after": "6 h"}
    done = rehearsed(tmp_path, fault("broken_lead", "3 h", "h-204"), changes=changes)
    assert "reference is open" in done.said("alarm", "h")
    assert "reference is open" in done.status.notes[0]
