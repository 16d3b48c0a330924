"""What a long run costs: disk, memory, and the wait for status, a resume and the dashboard.

    python -m benchmarks.long_runs [--hours 1000 10000]

Times are the best of three, for the whole process, with the run file in the system's cache.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.request import urlopen

from benchmarks.history import PLAN, write_history
from daq.plan import read_plan
from daq.records import Scan
from daq.store import Reader
from tests.support.commands import COMMAND, process, wait_for
from tests.support.lab import simulated
from tests.support.plans import plan_text

TRIES = 3
CRITERIA = "criteria: {drift: {rise: 1 %}, open: {open: true}}"


def whole(*arguments):
    """Run a command to its end, and return its seconds and its peak MiB."""
    began = time.monotonic()
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL) as started:
        peak = 0.0
        while started.poll() is None:
            peak = max(peak, peak_mib(started.pid))
            time.sleep(0.005)
    assert started.returncode in (0, 1), arguments
    return time.monotonic() - began, peak


def peak_mib(pid):
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0.0


def resume(lab):
    """From the command to the first oven reading on disk."""
    with Reader(lab.path) as store:
        before, began = store.last_seq(), time.monotonic()

    def has_read():
        with Reader(lab.path) as store:
            return any(isinstance(r, Scan) for r in store.records(before, store.last_seq()))

    with lab.daemon() as daemon:
        wait_for(has_read)
        return time.monotonic() - began, peak_mib(daemon.pid)


def first_view(lab):
    """From the command to the verdict and the tiles; the curves fill in afterwards."""
    (log := lab.folder / "serve.log").write_text("")
    began = time.monotonic()

    def get(route):
        with urlopen(url + route) as reply:
            return reply.read()

    with process("serve", lab.path, "--port", 0, log=log) as server:
        url = wait_for(lambda: re.search(r"http\S+", log.read_text()))[0]
        get("")
        wait_for(lambda: json.loads(get(f"api/runs/{lab.path.stem}")).get("units"))
        return time.monotonic() - began, peak_mib(server.pid)


def soak(folder, hours):
    """The engine and its simulators in one process from start to end, to show any leak."""
    (plan := folder / "soak.yaml").write_text(plan_text(PLAN, {"stop.after": f"{hours} h"}))
    return whole("rehearse", plan, "--run", folder / "soak.run")


def measure(folder, hours):
    with simulated(folder, base=PLAN) as lab:
        write_history(read_plan(lab.plan), lab.path, hours)
        (criteria := folder / "criteria.yaml").write_text(CRITERIA)
        readings = lab.status().readings
        rows = {
            "readings": f"{readings:,}",
            "disk per reading": f"{lab.path.stat().st_size / readings:.1f} bytes",
        }
        jobs = {
            "status": (lambda: whole("status", lab.path), TRIES),
            "the dashboard's first view": (lambda: first_view(lab), TRIES),
            "judging again": (lambda: whole("export", lab.path, "--criteria", criteria), TRIES),
            "exporting readings": (lambda: whole("export", lab.path, "--readings"), 1),
            "resume": (lambda: resume(lab), TRIES),
            "rehearsing a tenth as long": (lambda: soak(folder, hours // 10), 1),
        }
        for name, (job, tries) in jobs.items():
            rows[name] = "{:.2f} s, {:.0f} MiB".format(*min(job() for _ in range(tries)))
        return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, nargs="+", default=[1000, 10_000])
    columns = []
    for hours in parser.parse_args().hours:
        with tempfile.TemporaryDirectory(dir=os.curdir) as folder:
            columns.append(measure(Path(folder), hours))
    for name in columns[0]:
        print("|", name, *(f"| {column[name]}" for column in columns), "|")
    print(f"lifedaq --help: {min(whole('--help') for _ in range(TRIES))[0]:.2f} s")


if __name__ == "__main__":
    main()
