"""The unit, as systemd reads it, and the notify protocol against a socket of our own."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from daq import service
from daq.errors import InputError
from tests.alerts.servers import simulated
from tests.support.commands import lifedaq, process
from tests.support.plans import SECONDS, plan_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="no systemd here")
AWKWARD = """my 100%h $HOME ${X} "lot" it's \\n [1]; Проба"""


def verify(folder, text):
    """Return systemd's complaints about a unit, and its own account of the unit."""
    (path := folder / "lifedaq-trial.service").write_text(text, encoding="utf-8")
    plain, dump = (
        subprocess.run(
            ["systemd-analyze", "verify", "--man=no", path],
            env=os.environ | {"SYSTEMD_LOG_LEVEL": level},
            capture_output=True,
            text=True,
            check=True,
        )
        for level in ("info", "debug")
    )
    return [line for line in plain.stderr.splitlines() if "lifedaq" in line], dump.stdout


@needs_systemd
def test_systemd_reads_awkward_paths_and_names_as_they_are(tmp_path):
    (folder := tmp_path / AWKWARD).mkdir()
    (plan := folder / "plan.yaml").write_text(plan_text(SECONDS, {"name": "50%n \\"}))
    result = lifedaq("service", plan, "--run", folder / "a.run")
    complaints, account = verify(tmp_path, result.out)
    assert complaints == []
    assert "Description: lifedaq: 50%n \\ (life test)" in account
    assert f"RequiresMountsFor: {folder} " in account
    assert "Type: notify" in account
    assert "Restart: on-failure" in account
    # It prints the command for a shell, and halves each $$ only as it starts it.
    (command,) = re.findall("Command Line: (.*)", account)
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {command}"], text=True)
    doubled = str(folder).replace("$", "$$")
    assert words.splitlines()[-3:] == [f"{doubled}/plan.yaml", "--run", f"{doubled}/a.run"]
    (pattern,) = re.findall("EnvironmentFile: -(.*)", account)
    assert re.sub(r"\\(.)", r"\1", pattern) == f"{folder}/plan.env"


@needs_systemd
@pytest.mark.parametrize("name", ["my venv 100%", AWKWARD])
def test_python_may_live_in_an_awkward_place(tmp_path, monkeypatch, name):
    (python := tmp_path / name).symlink_to(sys.executable)
    monkeypatch.setattr(sys, "executable", str(python))
    text = service.unit("trial", tmp_path / "plan.yaml", tmp_path / "a.run", tmp_path / "e", "root")
    assert verify(tmp_path, text)[0] == []


@pytest.mark.parametrize(("run", "user"), [("a\nUser=root", "lab"), ("a.run", "lab\nNice=1")])
def test_what_would_break_a_line_of_the_unit_is_refused(run, user):
    with pytest.raises(InputError):
        service.unit("trial", Path("plan.yaml"), Path(run), Path("plan.env"), user)


@pytest.fixture
def manager(monkeypatch):
    """Stands where systemd would. A socket's path must be short, so it is not in tmp_path."""
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener,
    ):
        listener.bind(f"{folder}/notify")
        listener.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", f"{folder}/notify")
        yield listener


def test_a_run_reports_ready_and_feeds_the_watchdog_and_a_finished_one_is_no_failure(
    tmp_path, manager, monkeypatch
):
    monkeypatch.setenv("WATCHDOG_USEC", "1000000")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    run = tmp_path / "a.run"
    with simulated(tmp_path / "plan.yaml", {"stop.after": "60 s"}) as (plan, _):
        with process("run", plan, "--run", run, log=tmp_path / "log") as daemon:
            assert [manager.recv(99) for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]
            assert lifedaq("stop", run).status == 0
            assert daemon.wait(60) == 0
        manager.setblocking(False)
        with pytest.raises(BlockingIOError):  # noqa: PT012
            while True:
                manager.recv(99)
        assert lifedaq("run", plan, "--run", run).status == 0
        assert manager.recv(99) == b"READY=1"
        assert "is over" in lifedaq("service", plan, "--run", run).err


def test_an_abstract_socket_is_reached_and_a_full_one_does_not_block(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("")  # The kernel picks an abstract name.
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{listener.getsockname()[1:].decode()}")
        for number in range(2000):
            service.notify(f"STATUS={number}")
        assert listener.recv(99) == b"STATUS=0"
