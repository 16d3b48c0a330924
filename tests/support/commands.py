"""The `lifedaq` command, in this process or in one of its own."""

import io
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from daq.cli import main

COMMAND = [sys.executable, "-m", "daq"]


class Result(NamedTuple):
    status: int
    out: str
    err: str


def lifedaq(*arguments):
    """Run a command to its end, here."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = ["lifedaq", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code
    return Result(status, out.getvalue(), err.getvalue())


@contextmanager
def process(*arguments, log, **options):
    """Start a command whose output goes to the file `log`, and see that it is gone afterwards."""
    with log.open("ab") as output:
        started = subprocess.Popen(
            [*COMMAND, *map(str, arguments)], stdout=output, stderr=output, **options
        )
    try:
        yield started
    finally:
        started.kill()
        started.wait()


def wait_for(condition, patience_s=60):
    """Return the condition's first true value."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value
