"""`simulate` in one process and `run` in another, on real ports and the real clock."""

import csv
import json
import os
import re
import select
import signal
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest
import yaml

from daq import open_run
from daq.plan import read_plan
from tests.support.commands import COMMAND, lifedaq, wait_for
from tests.support.lab import LONG, simulated
from tests.support.plans import SECONDS, plan_text

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these send POSIX signals")


def test_a_test_of_some_seconds_gives_a_correct_log_and_is_not_restarted(tmp_path):
    with simulated(tmp_path) as lab:
        with lab.daemon() as daemon:
            assert daemon.wait() == 0
        assert not lab.oven_is_running()
    with (tmp_path / "truth.csv").open() as file:
        truth_s = {
            row["unit"]: float(row["time_h"] or "inf") * 3600 for row in csv.DictReader(file)
        }
    log = open_run(lab.path).failure_log()
    hot = next(r for r in open_run(lab.path).readings(ovens=True) if r.stress_h)
    slack_s = 0.1 + hot.elapsed_h * 3600  # A busy machine may be slow to see the oven arrive.
    assert sum(row.status == "failed" for row in log) >= 3
    for row in (row for row in log if row.status == "failed"):
        assert row.last_good_h * 3600 - 0.1 < truth_s[row.unit] < row.time_h * 3600 + slack_s

    before = lab.path.read_bytes()
    again = lifedaq("run", lab.plan, "--run", lab.path)
    assert (again.status, "is not started again" in again.out) == (0, True)
    assert lab.path.read_bytes() == before
    assert sorted(path.name for path in tmp_path.glob("a.run*")) == ["a.run"]


def test_after_kill_9_the_run_is_down_and_stop_still_cools_the_oven(tmp_path):
    with simulated(tmp_path, LONG) as lab:
        with lab.daemon():
            lab.wait_for_readings()
        down = lifedaq("status", lab.path, "--json")
        assert (down.status, json.loads(down.out)["state"]) == (1, "down")
        assert lab.oven_is_running()
        assert lifedaq("stop", lab.path).status == 0
        assert not lab.oven_is_running()


@pytest.mark.parametrize("leave", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_the_oven_on_and_says_so(tmp_path, leave):
    with simulated(tmp_path, LONG) as lab, lab.daemon() as daemon:
        lab.wait_for_readings()
        daemon.send_signal(leave)
        assert daemon.wait() == 0
        assert lab.oven_is_running()
    assert "are left as they are" in lab.log.read_text()
    assert lab.status().state == "suspended"


def test_an_operator_works_on_a_live_run(tmp_path):
    with simulated(tmp_path, LONG) as lab, lab.daemon() as daemon:
        lab.wait_for_readings()
        assert lifedaq("status", lab.path).status == 0
        assert lifedaq("status", lab.path, "--max-age", "0 s").status == 1
        assert len(lifedaq("export", lab.path).out.splitlines()) == 5
        assert lifedaq("note", lab.path, "door opened").status == 0
        assert lifedaq("remove", lab.path, "nobody").status == 2
        assert lifedaq("backup", lab.path, tmp_path / "copy.run").status == 0
        assert "door opened" in lifedaq("export", tmp_path / "copy.run", "--events").out

        for run in (lab.path, tmp_path / "other.run"):
            second = lifedaq("run", lab.plan, "--run", run)
            assert (second.status, f"process {daemon.pid}" in second.err) == (1, True)
        assert not (tmp_path / "other.run").exists()

        lab.plan.write_text(lab.plan.read_text().replace("after: 1 h", "after: 2 h"))
        changed = lifedaq("run", lab.plan, "--run", lab.path)
        assert changed.status == 2
        assert re.search(r"-  after: 1 h\n.*\+  after: 2 h(.|\n)*lifedaq amend", changed.err)
        assert lifedaq("amend", lab.path, lab.plan).status == 0
        lab.wait_for_readings()
        assert lab.status().cells[0].planned_h == 2

        assert lifedaq("stop", lab.path, "--reason", "enough").status == 0
        assert daemon.wait() == 0
        assert (lab.status().state, lab.oven_is_running()) == ("stopped", False)


def test_the_first_command_still_resumes_a_run_that_was_amended_from_another_file(tmp_path):
    with simulated(tmp_path, LONG) as lab:
        with lab.daemon():
            lab.wait_for_readings()
        (longer := tmp_path / "b.yaml").write_text(lab.plan.read_text().replace(" 1 h", " 2 h"))
        assert lifedaq("amend", lab.path, longer).status == 0
        with lab.daemon():
            lab.wait_for_readings()
    assert "goes on under the amendment" in lab.log.read_text()
    assert lab.status().cells[0].planned_h == 2
    assert "were simulators" in lifedaq("export", lab.path).err


def test_a_new_cell_joins_a_live_run(tmp_path):
    cell = SECONDS["cells"]["hot"] | {"groups": {"n": {"meter": "meter", "channels": "201-202"}}}
    both = {"instruments.spare": {"driver": "watlow-f4", "address": "/dev/ttyUSB7"}}
    both["cells.new"] = cell | {"oven": "spare"}
    with simulated(tmp_path, LONG | both) as lab:
        whole = lab.plan.read_text()
        lab.plan.write_text(plan_text(yaml.safe_load(whole), dict.fromkeys(both)))
        with lab.daemon():
            lab.wait_for_readings(40)
            lab.plan.write_text(whole)
            assert lifedaq("amend", lab.path, lab.plan).status == 0
            wait_for(lambda: lab.status().cells[1].stress_h)
    old, new = lab.status().cells
    assert old.stress_h > new.stress_h > 0


def test_while_one_meter_hangs_the_other_links_go_on(tmp_path):
    changes = {
        "instruments.hung": {"driver": "keithley-2700", "address": "127.0.0.1:1395", "nplc": 0.1},
        "instruments.hung.timeout": "10 min",
        "cells.hot.groups.other": {"meter": "hung", "channels": "101-102"},
    }
    with simulated(tmp_path, LONG | changes) as lab:
        address = read_plan(lab.plan).plan.instruments["hung"].where
        with relay_that_can_hang(address.port) as (port, hang):
            lab.plan.write_text(lab.plan.read_text().replace(f":{address.port}", f":{port}"))
            with lab.daemon():
                lab.wait_for_readings()
                hang()
                lab.wait_for_readings(80)
    units = [reading.unit for reading in open_run(lab.path).readings()]
    assert "other-101" in units
    assert "other-101" not in units[-60:]


@contextmanager
def relay_that_can_hang(port):
    hung = threading.Event()

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as meter:
                ends = {self.request: meter, meter: self.request}
                while data := (ready := select.select(list(ends), [], [])[0][0]).recv(4096):
                    if not hung.is_set():
                        ends[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server.server_address[1], hung.set
        finally:
            server.shutdown()


def test_a_new_run_lists_every_instrument_that_does_not_answer_and_leaves_no_file(tmp_path):
    nowhere = {f"instruments.{name}.address": str(tmp_path / name) for name in ("meter", "oven")}
    (tmp_path / "plan.yaml").write_text(plan_text(SECONDS, nowhere | {"measure.every": "1 s"}))
    result = lifedaq("run", tmp_path / "plan.yaml", "--run", tmp_path / "a.run")
    assert result.status == 1
    assert re.findall(r"^instruments\.(\w+)", result.err, re.MULTILINE) == ["meter", "oven"]
    assert not (tmp_path / "a.run").exists()


def test_check_connect_reads_everything_heats_nothing_and_can_trace(tmp_path):
    with simulated(tmp_path) as lab:
        result = lifedaq("check", lab.plan, "--connect", "--trace")
        assert not lab.oven_is_running()
    assert result.status == 0
    assert len(re.findall(r"h-10\d: \d\.\d+ Ω", result.out)) == 4
    assert re.search(r"> b'.*\*IDN\?.*\n(.|\n)*< b'KEITHLEY", result.err)


def test_a_console_that_nobody_reads_stalls_no_scan(tmp_path):
    unread, console = os.pipe()
    os.set_blocking(console, False)
    with suppress(BlockingIOError):
        while True:
            os.write(console, b"x" * 4096)
    os.set_blocking(console, True)
    with simulated(tmp_path, LONG) as lab, os.fdopen(unread), os.fdopen(console) as full:
        daemon = subprocess.Popen([*COMMAND, "run", lab.plan, "--run", lab.path], stdout=full)
        try:
            lab.wait_for_readings()
            assert lifedaq("stop", lab.path).status == 0
        finally:
            daemon.kill()
            daemon.wait()
    assert lab.status().state == "stopped"
