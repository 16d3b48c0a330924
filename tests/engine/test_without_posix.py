"""The daemon needs nothing that Windows lacks."""

import subprocess
import sys

from daq import open_run
from tests.support.lab import simulated

# pyserial and filelock each pick their own system's module, so they are loaded first.
WITHOUT_POSIX = """
import sys, serial, filelock
for name in "fcntl termios tty pty pwd grp resource syslog".split():
    sys.modules[name] = None
import os, select, signal
del os.fork, os.openpty, os.getuid, os.setsid, select.poll, signal.SIGHUP, signal.SIGKILL
from daq.cli import main
main()
"""


def test_a_run_over_tcp_completes_without_the_posix_modules(tmp_path):
    changes = {"instruments.oven.address": "127.0.0.1:502", "stop.after": "1 s"}
    with simulated(tmp_path, changes) as lab:
        for arguments in (["run", lab.plan, "--run", lab.path], ["note", lab.path, "x"]):
            command = [sys.executable, "-c", WITHOUT_POSIX, *arguments]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stderr
    status = open_run(lab.path).status()
    assert (status.state, status.readings >= 8) == ("completed", True)
