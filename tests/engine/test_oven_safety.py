import asyncio

import pytest

from daq import open_run
from drivers import espec
from tests.support.rehearsals import AGELESS, fault, rehearsed

SHORT = AGELESS | {"stop.after": "16 h", "measure.oven_every": "2 min"}
OVENS = {"warm": "oven-a", "hot": "oven-b"}


def heated_after(done, cell, hour):
    return [e for e in done.told("oven", cell) if e.elapsed_h > hour and "standby" not in e.message]


@pytest.mark.parametrize("cell", OVENS)
@pytest.mark.parametrize(
    ("kind", "at", "why"),
    [
        ("runaway", "2 h", "above the limit"),
        ("sensor_break", "2 h", "controller reports"),
        ("sensor_freeze", "10 min", "seems frozen"),
        ("alarm", "2 h", "controller reports"),
        ("heater_failure", "0 s", "seems frozen"),
        ("door_open", "0 s", "has heated for 4 h"),
    ],
)
def test_a_fault_shuts_its_own_cell_down_for_good(tmp_path, cell, kind, at, why):
    restarts = [fault("crash", "6 h", lasting="1 min"), fault("power_cut", "7 h", lasting="1 min")]
    done = rehearsed(tmp_path, fault(kind, at, cell), *restarts, changes=SHORT)
    (trip,) = done.told("held")
    assert (trip.subject, why in trip.message) == (cell, True)
    standby = next(e for e in done.told("oven", cell) if "standby" in e.message)
    assert standby.elapsed_h - trip.elapsed_h < 5 / 3600
    assert not heated_after(done, cell, trip.elapsed_h)
    assert not done.bench.oven(OVENS[cell]).running
    assert not done.failed
    (other,) = (status for status in done.status.cells if status.cell != cell)
    assert other.stress_h >= 16
    assert (done.status.state, done.status.healthy) == ("aborted", False)
    assert why in done.status.reason


def test_an_oven_that_never_gets_there_earns_no_stress_time(tmp_path):
    done = rehearsed(tmp_path, fault("door_open", "0 s", "hot"), changes=SHORT)
    assert done.log["h-201"].time_h == 0


def test_a_sensor_that_freezes_in_its_band_is_noticed(tmp_path):
    done = rehearsed(tmp_path, fault("sensor_freeze", "10 h", "hot"), changes=SHORT)
    assert "seems frozen" in done.said("alarm", "hot")
    assert done.log["h-201"].time_h < 12 or not done.told("held")


def test_a_perfectly_steady_oven_is_not_taken_for_frozen(tmp_path):
    steady = {"simulate.ovens": {"ripple": "0 K", "noise": "0 K"}}
    assert not rehearsed(tmp_path, changes=SHORT | steady).told("alarm")


def test_a_broken_thermocouple_shuts_its_cell_down(tmp_path):
    couple = {"cells.hot.thermocouple": {"meter": "meter", "channel": 210}}
    done = rehearsed(tmp_path, fault("overflow", "2 h", "meter", "2 h"), changes=SHORT | couple)
    assert "the thermocouple is broken" in done.said("held", "hot")


def test_only_an_operator_reheats_a_tripped_cell(tmp_path):
    script = [fault("alarm", "2 h", "hot", "10 min"), fault("resume", "6 h", "hot")]
    done = rehearsed(tmp_path, *script, changes=SHORT)
    assert [round(event.elapsed_h) for event in heated_after(done, "hot", 2)] == [6]
    assert (done.status.state, done.status.alarms) == ("completed", ())


@pytest.mark.parametrize("cell", OVENS)
@pytest.mark.parametrize("daemon_is_dead", [False, True])
def test_an_oven_that_was_stopped_at_its_panel_is_not_restarted(tmp_path, cell, daemon_is_dead):
    crash = [fault("crash", "2 h", lasting="3 h")] * daemon_is_dead
    done = rehearsed(tmp_path, fault("panel_stop", "3 h", cell), *crash, changes=SHORT)
    assert "stopped at its panel" in done.said("alarm", cell)
    assert not heated_after(done, cell, 3)


def test_an_oven_that_alone_lost_power_is_reheated(tmp_path):
    done = rehearsed(tmp_path, fault("power_cycle", "3 h", "oven-a", "1 h"), changes=SHORT)
    assert "after a power cut" in heated_after(done, "warm", 3)[0].message
    assert done.status.state == "completed"


@pytest.mark.parametrize("cell", OVENS)
@pytest.mark.parametrize("kind", ["remote_protect", "drop_writes"])
def test_an_oven_that_will_not_stop_calls_for_a_person(tmp_path, cell, kind):
    done = rehearsed(tmp_path, fault(kind, "2 h", cell), changes=SHORT)
    assert done.bench.oven(OVENS[cell]).running
    assert "A PERSON MUST ACT" in done.said("alarm", cell)
    assert (done.status.state, "A PERSON MUST ACT" in done.status.reason) == ("aborted", True)


@pytest.mark.parametrize("cell", OVENS)
def test_a_setpoint_that_is_acknowledged_and_dropped_is_noticed(tmp_path, cell):
    done = rehearsed(tmp_path, fault("drop_writes", "0 s", cell), changes=SHORT)
    assert "will not heat" in done.said("alarm", cell)


def test_a_cell_that_stays_out_of_tolerance_raises_an_alarm(tmp_path):
    done = rehearsed(tmp_path, fault("door_open", "3 h", "hot", "1 h", value=10), changes=SHORT)
    assert "outside 197 to 203" in done.said("alarm", "hot")
    assert (done.status.state, done.status.alarms) == ("completed", ())


def test_a_watched_oven_that_overheats_calls_for_a_person(tmp_path):
    watched = SHORT | {"cells.hot.watch_only": True}
    done = rehearsed(tmp_path, fault("runaway", "2 h", "hot"), changes=watched)
    assert "A PERSON MUST ACT" in done.said("alarm", "hot")
    assert done.bench.oven("oven-b").writes == 0


def test_a_crash_in_the_oven_poller_shuts_the_cell_down_and_shows_old_values_as_stale(
    tmp_path, monkeypatch
):
    async def break_the_driver(daemon):
        await asyncio.sleep(2 * 3600)
        monkeypatch.setattr(espec.Espec, "state", lambda self: 1 / 0)
        await asyncio.sleep(3600)
        seen.append(open_run(daemon.recorder.writer.path).status().cells[0])
        monkeypatch.undo()

    seen = []
    done = rehearsed(tmp_path, changes=SHORT, companions=[break_the_driver])
    assert "ZeroDivisionError" in done.said("held", "warm")
    assert (seen[0].hold, seen[0].stale) == ("tripped", True)
    assert not done.bench.oven("oven-a").running
