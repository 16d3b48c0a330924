import itertools

import pytest

from drivers.modbus_relay import ModbusRelay
from drivers.single import SingleMeter
from tests.support.rehearsals import AGELESS, fault, rehearsed

SLACK_H = 0.25  # four times the noise over the slowest drift rate, and a poll


def test_the_log_agrees_with_the_simulators_truth(tmp_path):
    done = rehearsed(tmp_path)
    assert len(done.failed) == 8
    assert not done.disagreements(SLACK_H)
    assert all(
        r.time_h - r.last_good_h == pytest.approx(1 / 6, abs=1e-3) for r in done.log.values()
    )
    assert (done.status.state, done.status.alarms) == ("completed", ())
    assert not done.bench.oven("oven-a").running
    assert not done.bench.oven("oven-b").running


def test_one_seed_always_gives_the_same_log(tmp_path):
    first, again, other = (rehearsed(tmp_path, seed=seed).log for seed in (1, 1, 2))
    assert first == again != other


def test_scans_do_not_drift_and_go_on_after_a_failure(tmp_path):
    done = rehearsed(tmp_path)
    hours = [r.elapsed_h for r in done.run.readings() if r.unit == "h-201"][1:]
    assert max(abs(hour * 6 - round(hour * 6)) for hour in hours) < 3 / 600  # 3 s
    assert {round((b - a) * 6) for a, b in itertools.pairwise(hours)} == {1}
    assert hours[-1] > 24 > done.log["h-201"].time_h


def test_every_specimen_is_read_before_its_oven_heats(tmp_path):
    done = rehearsed(tmp_path, fault("broken_lead", "0 s", "h-202"), changes=AGELESS)
    first = next(reading for reading in done.run.readings() if reading.unit == "w-101")
    assert first.elapsed_h <= done.told("oven", "warm")[0].elapsed_h
    assert first.temperature_c == pytest.approx(25, abs=0.2)
    assert [unit for unit, row in done.log.items() if row.status != "survived"] == ["h-202"]
    assert done.log["h-202"].status == "excluded"
    assert done.log["h-201"].time_h == pytest.approx(24, abs=1 / 6)


def test_nothing_heats_while_a_whole_group_reads_open(tmp_path):
    done = rehearsed(tmp_path, fault("cable_pulled", "0 s", "h", "2 h"), changes=AGELESS)
    assert "Every specimen of h reads open" in done.said("alarm")
    assert done.told("oven", "hot")[0].elapsed_h >= 2
    assert {row.status for row in done.log.values()} == {"survived"}


def test_a_cell_ends_when_all_in_it_have_failed(tmp_path):
    done = rehearsed(tmp_path, changes={"stop.when": "all_failed"})
    last_h = max(row.time_h for row in done.log.values() if row.cell == "hot")
    assert done.status.cells[1].stress_h == pytest.approx(last_h + 2 / 6, abs=0.01)


@pytest.mark.parametrize(
    "group",
    [
        {"tcr": "0.39 %/K"},
        {"tcr": "0.39 %/K", "lag": "20 min"},
        {"reference": "h-204", "simulate": {"lag": "20 min"}},
    ],
    ids=["no lag", "lag given", "reference"],
)
def test_oven_ripple_does_not_trip_a_half_percent_criterion(tmp_path, group):
    changes = {
        "cells.hot.groups.h": {"meter": "meter", "channels": "201-204", **group},
        "simulate.ovens": {"ripple": "2 K", "ripple_period": "37 min", "overshoot": "0.5 K"},
        "measure": {"every": "5 min"},
        "stop.after": "10 h",
    }
    night = fault("power_cut", "5 h", lasting="8 h")
    done = rehearsed(tmp_path, night, changes=changes | AGELESS)
    assert not done.failed
    assert done.log["h-201"].time_h == pytest.approx(10, abs=0.1)


def test_the_same_ripple_trips_it_with_no_correction(tmp_path):
    changes = {
        "cells.hot.groups.h.tcr": None,
        "simulate.specimens.tcr": "0.39 %/K",
        "simulate.ovens": {"ripple": "2.8 K", "ripple_period": "3 h"},
        "measure.settle": "100 min",
    }
    assert rehearsed(tmp_path, changes=changes | AGELESS).failed == {f"h-20{n}" for n in "1234"}


def test_a_watched_oven_is_never_written_to(tmp_path):
    done = rehearsed(tmp_path, changes={"cells.hot.watch_only": True})
    assert (done.bench.oven("oven-b").writes, done.bench.oven("oven-b").running) == (0, True)
    assert not done.disagreements(SLACK_H)


@pytest.mark.parametrize("oven", [{}, {"cells.hot.oven": None}], ids=["controlled", "no port"])
def test_a_thermocouple_gives_a_cell_its_temperature(tmp_path, oven):
    couple = {"cells.hot.thermocouple": {"meter": "meter", "channel": 210}}
    done = rehearsed(tmp_path, changes=couple | oven)
    assert not done.disagreements(SLACK_H + 1 / 6)
    assert done.status.state == "completed"
    read = {r.temperature_c for r in done.run.readings() if r.cell == "hot"}
    assert any(celsius != round(celsius, 1) for celsius in read)  # finer than the controller


def test_with_no_thermometer_all_the_time_counts(tmp_path):
    done = rehearsed(tmp_path, changes={"cells.hot.oven": None})
    assert not done.disagreements(SLACK_H)
    assert "hot: no temperature was recorded" in done.status.notes[0]


def test_a_setpoint_is_written_once_however_often_the_daemon_restarts(tmp_path):
    crashes = [fault("crash", f"{hour} h", lasting="1 min") for hour in (3, 6, 9)]
    calm, crashed = rehearsed(tmp_path), rehearsed(tmp_path, *crashes)
    for oven in ("oven-a", "oven-b"):
        assert crashed.bench.oven(oven).writes == calm.bench.oven(oven).writes <= 4


def test_a_groups_test_current_is_never_exceeded(tmp_path):
    limit = {"cells.hot.groups.h.max_test_current": "200 uA"}
    glitches = [fault("overflow", "2 h", "meter"), fault("power_cycle", "3 h", "meter", "1 min")]
    done = rehearsed(tmp_path, *glitches, changes=limit)
    assert 0 < done.bench.peak_test_current_a("h-201") <= 200e-6
    assert done.bench.peak_test_current_a("w-101") > 200e-6


def test_a_one_input_meter_is_set_up_before_a_relay_connects_it(tmp_path, monkeypatch):
    rack = {
        "instruments.meter": {"driver": "gom-805", "address": "/dev/ttyUSB2"},
        "instruments.relays": {"driver": "modbus-relay", "address": "/dev/ttyUSB3"},
        "cells.warm": None,
        "cells.hot.groups.h": {"meter": "meter", "switch": "relays", "channels": "1-3"},
        "cells.hot.groups.h.max_test_current": "200 uA",
        "stop.after": "2 h",
    }
    calls, read, select = [], SingleMeter.read, ModbusRelay.select
    monkeypatch.setattr(SingleMeter, "read", lambda *a: calls.append("read") or read(*a))
    monkeypatch.setattr(ModbusRelay, "select", lambda *a: calls.append(a[1]) or select(*a))
    done = rehearsed(tmp_path, changes=rack)
    assert calls[-9:] == [None, "read", 1, "read", 2, "read", 3, "read", None]
    assert 0 < done.bench.peak_test_current_a("h-1") <= 200e-6


def test_a_cell_below_room_temperature_rehearses_too(tmp_path):
    cold = {"cells.hot": None, "cells.warm.temperature": "10 C", "cells.warm.limit": "50 C"}
    done = rehearsed(tmp_path, changes=cold)
    assert done.failed
    assert not done.disagreements(1.0)
