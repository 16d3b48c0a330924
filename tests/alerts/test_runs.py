"""Alerts from end to end: `lifedaq run` in its own process, simulators, and real local servers."""

import subprocess
import sys

import pytest

from daq.run import open_run
from tests.alerts.servers import simulated
from tests.support.commands import lifedaq, process, wait_for


def test_a_test_tells_of_its_failures_and_its_end_and_keeps_no_secret(
    tmp_path, hook, other_hook, mailbox, monkeypatch
):
    monkeypatch.setenv("TOKEN", "hunter2")
    alerts = {
        "to": [f"{hook.url}/${{TOKEN}}", mailbox.url],
        "heartbeat": f"http://{other_hook.address}/${{TOKEN}}",
    }
    run, log = tmp_path / "a.run", tmp_path / "log"
    with (
        simulated(tmp_path / "plan.yaml", {"alerts": alerts}) as (plan, _),
        process("run", plan, "--run", run, log=log) as daemon,
    ):
        assert daemon.wait(90) == 0, log.read_text()
    failed = [row.unit for row in open_run(run).failure_log() if row.status == "failed"]
    assert failed
    for text in (hook.text, mailbox.text):
        assert [text.count(f"Failure, {unit}: Failed (drift)") for unit in failed] == [1] * len(
            failed
        )
        assert text.count("Ended: The test is complete.") == 1
    assert {path for path, _ in hook.requests + other_hook.requests} == {
        "/hook/hunter2",
        "/hunter2",
    }
    assert not [file for file in tmp_path.iterdir() if b"hunter2" in file.read_bytes()]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_scans_go_on_while_a_server_hangs_and_a_resume_needs_no_secret(
    tmp_path, hook, other_hook, monkeypatch
):
    other_hook.status = None
    monkeypatch.setenv("HANGS", other_hook.url)
    changes = {
        "alerts": {"to": ["${HANGS}", hook.url], "gather": "0 s"},
        "stop.after": "60 s",
        "simulate.faults": [{"fault": "sensor_break", "at": "0 s", "target": "hot"}],
    }
    run, log = tmp_path / "a.run", tmp_path / "log"
    with simulated(tmp_path / "plan.yaml", changes) as (plan, _):
        with process("run", plan, "--run", run, log=log):
            wait_for(lambda: other_hook.requests and "Shut down" in hook.text)
            assert lifedaq("note", run, "The loop still answers.").status == 0
        hook.messages.clear()
        monkeypatch.delenv("HANGS")
        with process("run", plan, "--run", run, log=log) as daemon:
            wait_for(lambda: "the environment has no HANGS" in hook.text)
            assert "the environment has no HANGS" in lifedaq("status", run).out
            daemon.terminate()
            assert daemon.wait(60) == 0
    assert "Warning: alerts.to: ${HANGS}" in log.read_text()
    assert "after a crash or a power cut" in hook.text
    assert "Shut down" in hook.text


def test_apprise_is_not_loaded_for_a_plan_with_no_alerts():
    code = (
        "import sys, daq.alerts.dispatcher, daq.alerts.checks as checks, daq.plan as plans\n"
        "from daq.plan.templates import template\n"
        "assert checks.check_urls(plans.read_plan(template('demo')).plan) == []\n"
        "sys.exit('apprise' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
