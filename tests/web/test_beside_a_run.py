"""`run --serve`, with real processes on the real clock."""

import os
import re
import signal
import socket
import sys
from pathlib import Path

import pytest

from daq import open_run
from daq.web.child import dashboard_beside
from tests.support.commands import process, wait_for
from tests.support.plans import SECONDS, plan_text
from tests.web.serving import client_of, settled

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these find a child in /proc")


def children_of(pid):
    found = []
    for thread in Path(f"/proc/{pid}/task").iterdir():
        found += map(int, (thread / "children").read_text().split())
    return found


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def urls(text):
    return re.findall(r"The dashboard is at (\S+)\n", text)


def test_a_frozen_or_killed_dashboard_leaves_the_run_alone_and_none_outlives_it(tmp_path):
    plan, served, run, log = (tmp_path / n for n in ("a.yaml", "b.yaml", "a.run", "run.log"))
    plan.write_text(plan_text(SECONDS, {"stop.after": "1 h", "measure.every": "250 ms"}))

    def wait_for_scans():
        before = open_run(run).status().readings
        wait_for(lambda: open_run(run).status().readings >= before + 12)

    with process("simulate", plan, "--write", served, log=tmp_path / "simulate.log"):
        wait_for(served.exists)
        with process("run", served, "--run", run, "--serve", "--port", 0, log=log) as daemon:
            (url,) = wait_for(lambda: run.exists() and urls(log.read_text()))
            (first,) = children_of(daemon.pid)
            os.kill(first, signal.SIGSTOP)
            try:
                wait_for_scans()
            finally:
                os.kill(first, signal.SIGKILL)
            wait_for_scans()
            wait_for(lambda: urls(log.read_text()) == [url, url])
            (second,) = children_of(daemon.pid)
            with client_of(url) as client:
                assert settled(client, "/api/runs/a")["status"]["state"] == "running"
    wait_for(lambda: has_ended(second))
    assert "The test goes on" in log.read_text()
    assert [event.kind for event in open_run(run).events()].count("started") == 1


def test_a_port_in_use_costs_only_a_warning(finished, capfd):
    said = []

    def listen():
        said.extend(capfd.readouterr())
        return urls("".join(said))

    with socket.create_server(("127.0.0.1", 0)) as taken:
        with dashboard_beside(finished.run.path, "127.0.0.1", taken.getsockname()[1]):
            (url,) = wait_for(listen)
            with client_of(url) as client:
                assert client.get("/").status_code == 200
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", client.base_url.port))
    assert "Warning: The dashboard cannot listen" in "".join(said)
