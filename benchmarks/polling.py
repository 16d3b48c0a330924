"""The CPU time of a reading that is polled, judged and synced to disk, beside three peers.

    python -m benchmarks.polling [--scans 1500]

Each program asks the same simulated Keithley 2700 for a scan of 20, over TCP, every 10 ms, in a
process of its own. A peer gets its cheapest layout, one record for a whole scan, and the least
judging: a comparison with the first scan. The first 100 scans are not timed.
"""

import argparse
import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PERIOD_S, WARM_UP, CHANNELS = 0.01, 100, 20
SCAN = "READ?;:ROUT:OPEN:ALL;:SYST:FRSW?"
TERMINATORS = {"read_termination": "\n", "write_termination": "\n"}
OHMS = re.compile(r"([-+.\dE]+)OHM4W")


class Stopwatch:
    def __init__(self, scans):
        self.scans, self.done, self.baseline = scans, 0, None

    def lap(self):
        """Count a scan, and say whether it was the last."""
        self.done += 1
        if self.done == WARM_UP:
            self.began_s = time.process_time()
        if self.done == WARM_UP + self.scans:
            cpu_us = 1e6 * (time.process_time() - self.began_s) / self.scans / CHANNELS
            peak_kib = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
            print(json.dumps([cpu_us, int(peak_kib) / 1024]))
        return self.done >= WARM_UP + self.scans

    def paced(self):
        while not self.lap():
            time.sleep(PERIOD_S - time.monotonic() % PERIOD_S)
            yield

    def judged(self, reply):
        ohms = list(map(float, OHMS.findall(reply)))
        self.baseline = self.baseline or ohms
        self.failed = [ohm >= 1.005 * first for ohm, first in zip(ohms, self.baseline, strict=True)]
        assert len(ohms) == CHANNELS
        return ohms


def with_lifedaq(folder, visa, watch):
    from daq.engine.live import run_live
    from daq.plan import PlanFile, recorded_plan
    from daq.records import Scan

    async def count(daemon):
        def note(record):
            if isinstance(record, Scan) and record.ohms and watch.lap():
                daemon.suspend("The benchmark is over.")

        daemon.recorder.listeners.append(note)

    # Unchecked, since a real meter could not scan so fast.
    text = (folder / "served.yaml").read_text().replace("every: 10 s", f"every: {PERIOD_S} s")
    run_live(PlanFile(recorded_plan(text), text, "plan"), folder / "a.run", companions=[count])


def with_pymeasure(folder, visa, watch):
    from pymeasure.adapters import VISAAdapter
    from pymeasure.experiment import Procedure, Results, Worker
    from pymeasure.instruments import Instrument

    meter = Instrument(VISAAdapter(visa, "@py", **TERMINATORS), "meter", includeSCPI=False)

    class Scans(Procedure):
        DATA_COLUMNS = ("time", *(f"r{n}" for n in range(CHANNELS)))

        def execute(self):
            with (folder / "pymeasure.csv").open("a") as file:
                for _ in watch.paced():
                    row = [time.time(), *watch.judged(meter.ask(SCAN))]
                    self.emit("results", dict(zip(self.DATA_COLUMNS, row, strict=True)))
                    os.fsync(file.fileno())

    worker = Worker(Results(Scans(), str(folder / "pymeasure.csv")))
    worker.start()
    worker.join(3600)


def with_qcodes(folder, visa, watch):
    import numpy as np
    from qcodes import dataset
    from qcodes.instrument import VisaInstrument

    meter = VisaInstrument("meter", visa, terminator="\n", visalib="@py", device_clear=False)
    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("scans", "lines"))
    measurement.register_custom_parameter("time")
    measurement.register_custom_parameter("ohms", setpoints=["time"], paramtype="array")
    with measurement.run() as saver:
        saver.dataset.conn.execute("PRAGMA synchronous = FULL")
        for _ in watch.paced():
            ohms = np.array(watch.judged(meter.ask(SCAN)))
            saver.add_result(("time", time.time()), ("ohms", ohms))
            saver.flush_data_to_database()


def with_bluesky(folder, visa, watch):
    import pyvisa
    from bluesky import RunEngine, plan_stubs, preprocessors
    from ophyd.sim import SynSignal

    meter = pyvisa.ResourceManager("@py").open_resource(visa, **TERMINATORS)
    ohms = SynSignal(lambda: watch.judged(meter.query(SCAN)), name="ohms")

    @preprocessors.run_decorator()
    def scans():
        for _ in watch.paced():
            yield from plan_stubs.trigger_and_read([ohms])

    with (folder / "bluesky.jsonl").open("a") as file:

        def store(name, document):
            print(json.dumps([name, document], default=str), file=file, flush=True)
            os.fsync(file.fileno())

        RunEngine({})(scans(), store)


def with_nothing(folder, visa, watch):
    """The floor for any program: a bare socket, and one synced row in SQLite."""
    _, host, port, _ = visa.split("::")
    database = sqlite3.connect(folder / "floor.db", isolation_level=None)
    database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE scans (reply)")
    database.execute("PRAGMA synchronous = FULL")
    with socket.create_connection((host, int(port))) as meter, meter.makefile("rb") as replies:
        for _ in watch.paced():
            meter.sendall(f"{SCAN}\n".encode())
            database.execute("INSERT INTO scans VALUES (?)", [replies.readline()[:160]])


# lifedaq goes first, and leaves the meter set up for the others.
PROGRAMS = {
    "lifedaq": with_lifedaq,
    "PyMeasure": with_pymeasure,
    "QCoDeS": with_qcodes,
    "Bluesky": with_bluesky,
    "a socket and a synced row, with no parsing": with_nothing,
}


def compare(scans):
    from daq.plan import read_plan
    from tests.support.lab import simulated
    from tests.support.rehearsals import AGELESS

    changes = {
        "instruments.oven": None,
        "cells.hot.oven": None,
        "cells.hot.groups.h": {"meter": "meter", "channels": "101-110, 201-210"},
        "measure.every": "10 s",
        "stop.after": "1 h",
    }
    print("| program | CPU per reading | memory |\n|---|---|---|")
    with (
        tempfile.TemporaryDirectory(dir=".") as name,
        simulated(Path(name), changes | AGELESS) as lab,
    ):
        where = read_plan(lab.plan).plan.instruments["meter"].where
        for program in PROGRAMS:
            one = ["--one", program, name, f"TCPIP::{where.host}::{where.port}::SOCKET"]
            command = [sys.executable, "-m", __spec__.name, "--scans", str(scans), *one]
            output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
            cpu_us, mib = json.loads(re.search(r"^\[.*", output, re.MULTILINE)[0])
            print(f"| {program} | {cpu_us:.0f} µs | {mib:.0f} MiB |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=1500)
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        program, folder, visa = given.one
        PROGRAMS[program](Path(folder), visa, Stopwatch(given.scans))
    else:
        compare(given.scans)


if __name__ == "__main__":
    main()
