"""How punctual the scans are with 1,000 specimens on 10 links, read every 10 s, in real time.

    python -m benchmarks.rack [--scans 30] [--hang]

A scan starts when its request goes on the wire, as `--trace` stamps it. With `--hang`, one meter
falls silent after 20 s, and the figures are those of the other nine.
"""

import argparse
import re
import tempfile
import time
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.plan import read_plan
from daq.records import Kind
from daq.store import Reader
from tests.support.commands import process, wait_for
from tests.support.lab import simulated
from tests.support.rehearsals import fault

EVERY_S, LINKS = 10, 10
REQUEST = re.compile(r"^(\S+)Z (\S+) > b'.*READ\?", re.MULTILINE)
METER = {"driver": "keithley-2750", "cards": [7702] * 5, "nplc": 0.1}
CHANNELS = ", ".join(f"{slot}01-{slot}20" for slot in range(1, 6))
PLAN = {
    "version": 1,
    "name": "rack",
    "instruments": {
        "oven": {"driver": "watlow-f4", "address": "/dev/ttyUSB0"},
        **{f"m{n}": METER | {"address": f"127.0.0.1:{5000 + n}"} for n in range(LINKS)},
    },
    "cells": {
        "hot": {
            "oven": "oven",
            "temperature": "200 C",
            "limit": "220 C",
            "groups": {
                f"g{n}": {"meter": f"m{n}", "channels": CHANNELS, "tcr": "0.39 %/K"}
                for n in range(LINKS)
            },
        }
    },
    "measure": {"every": f"{EVERY_S} s"},
    "criteria": {"drift": {"rise": "0.5 %"}, "open": {"open": True}},
    "simulate": {"ovens": {"ramp": "100 K/s", "lag": "0.1 s"}},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=30)
    parser.add_argument("--hang", action="store_true")
    given = parser.parse_args()
    changes = {"stop.after": f"{given.scans * EVERY_S} s"}
    changes["simulate.faults"] = [fault("mute", "20 s", "m0")] * given.hang
    with tempfile.TemporaryDirectory(dir=".") as name, simulated(Path(name), changes, PLAN) as lab:
        with process("run", lab.plan, "--run", lab.path, "--trace", log=lab.log):
            wait_for(lambda: lab.log.read_text().count("Under stress"))
            time.sleep((given.scans + 1) * EVERY_S)
        with Reader(lab.path) as store:
            ((_, stress),) = store.events(Kind.PHASE)[:1]
        hung = read_plan(lab.plan).plan.instruments["m0"].address if given.hang else None
        requests = REQUEST.findall(lab.log.read_text())
    late_ms = defaultdict(dict)
    for stamp, address in requests:
        time_s = datetime.fromisoformat(f"{stamp}Z").timestamp() - (stress.utc_s - stress.time_s)
        number = round(time_s / EVERY_S)
        if address != hung and stress.time_s < time_s and number <= given.scans:
            late_ms[address].setdefault(number, 1000 * (time_s - number * EVERY_S))
    late = np.array([ms for scans in late_ms.values() for ms in scans.values()])
    missed = (LINKS - given.hang) * given.scans - len(late)
    print(f"{len(late)} scans of 100 specimens on {len(late_ms)} links; {missed} missed.")
    print(
        "Late by {:.0f} ms (median), {:.0f} ms (99 %), {:.0f} ms (worst).".format(
            *np.percentile(late, [50, 99, 100])
        )
    )


if __name__ == "__main__":
    main()
