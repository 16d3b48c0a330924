"""Kill a real-time run at random moments, and check its file after each kill.

    python -m benchmarks.kills [--kills 200] [--seed 0]

One kill in five comes while the daemon starts, and the rest while it scans every 100 ms. The wire
trace tells how many scans the meter was asked for, and the log which were reported as stored.
"""

import argparse
import random
import re
import shutil
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from daq import open_run
from tests.support.commands import process, wait_for
from tests.support.lab import LONG, simulated

SCAN_S = 0.1
REPORTED = re.compile(r"^(\S+)Z scan", re.MULTILINE)


def campaign(folder, kills, seed):
    """Return what went wrong, the number of scans stored, and the number lost in flight."""
    rng, wrong, lost = random.Random(seed), [], 0
    with simulated(folder, LONG) as lab:
        with lab.daemon():
            lab.wait_for_readings(60)
        stored, baselines, _ = inspect(lab.path)
        start_s = 0.0
        for kill in range(kills):
            log, began = folder / f"{kill}.log", time.monotonic()
            with process("run", lab.plan, "--run", lab.path, "--trace", log=log):
                if kill % 5 == 4:
                    time.sleep(rng.uniform(0.5, 1.0) * start_s)
                else:
                    wait_for(lambda: REPORTED.search(log.read_text()))  # noqa: B023
                    start_s = time.monotonic() - began
                    time.sleep(rng.uniform(0, 4 * SCAN_S))
            before, (stored, baselines_now, integrity) = stored, inspect(lab.path)
            in_flight = log.read_text().count("READ?") - (len(stored) - len(before))
            checks = {
                "a reported scan is missing": set(REPORTED.findall(log.read_text())) - set(stored),
                "the record before it changed": stored[: len(before)] != before,
                "a scan is doubled": len(set(stored)) < len(stored) or in_flight < 0,
                "more than the scan in flight is lost": in_flight > 1,
                "a baseline changed": baselines_now != baselines or None in baselines,
                "the file is damaged": integrity != "ok",
            }
            wrong += [f"kill {kill}: {what}" for what, failed in checks.items() if failed]
            lost += in_flight
    return wrong, len(stored), lost


def inspect(path):
    """Look at a copy, so that the next daemon finds the files just as the kill left them."""
    with tempfile.TemporaryDirectory() as folder:
        for part in path.parent.glob(f"{path.name}*"):
            shutil.copy(part, folder)
        run = open_run(copy := Path(folder) / path.name)
        stamps = [reading.timestamp for reading in run.readings() if reading.unit == "h-101"]
        baselines = [row.baseline_ohm for row in run.failure_log()]
        with closing(sqlite3.connect(copy)) as database:
            (integrity,) = database.execute("PRAGMA integrity_check").fetchone()
    return [stamp.isoformat(timespec="milliseconds")[:-6] for stamp in stamps], baselines, integrity


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        wrong, stored, lost = campaign(Path(folder), given.kills, given.seed)
    print(*wrong, sep="\n")
    print(
        f"{given.kills} kills: {stored} scans stored, {lost} lost in flight.", len(wrong), "faults."
    )
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
