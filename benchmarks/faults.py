"""Rehearse under random mixes of every fault, and hold each run against the simulator's truth.

    python -m benchmarks.faults [--first 0] [--seeds 500] [--show]

A seed picks the instruments, the specimens and from two to six faults. A seed that breaks a promise
is printed; `--show` prints its plan too, which `lifedaq rehearse --seed` replays.
"""

import argparse
import asyncio
import math
import random
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from daq.records import Scan
from simulators import FAULTS
from tests.support.plans import plan_text
from tests.support.rehearsals import fault, rehearsed

TEST_MIN = 12 * 60
SLACK_H = 0.25  # four times the noise over the drift rate
POLL_H = 5 / 60
RIPPLE_H = 0.45  # the oven's ripple over the drift rate, where a frozen sensor hides it
WILD = 3
OVEN_OF = {"warm": "oven-a", "hot": "oven-b"}
MOST_SCANS = 6  # to tell of a failure: three to confirm it, and as many for noise
MOST_POLLS = 3  # above the limit with no alarm: it takes 15 min to tell that a sensor is frozen
SETPOINT_C = {"warm": 175, "hot": 200}
LIMIT_C = {"warm": 195, "hot": 220}
GROUPS = {"w": "cells.warm.groups.w", "h": "cells.hot.groups.h"}
SCANNERS = ("keithley-2700", "keithley-daq6510", "keysight-34970a")
SINGLE_METERS = ("gom-805", "hioki-rm3545")
OVENS = ("espec", "watlow-f4", "watlow-f4t", "watlow-pm", "eurotherm-3200")
KINDS = {**FAULTS, "crash": "bench", "pc_sleep": "bench", "clock_step": "bench"}
# What goes on for three scans is a measurement, and no glitch.
LONGEST_MIN = {"wild_value": 19, "open_reading": 19, "wild_reading": 0}
SPECIMENS = {
    "spread": "25 %",  # so that a value on the wrong specimen shows
    "mechanisms": {
        "drift": {
            "t50": "14 h",
            "curve": {"11 h": "0 %", "14 h": "0.5 %", "17 h": "1 %", "20 h": "1 %"},
        },
        "crack": {"effect": "open", "t50": "40 h", "sigma": 0.6},
    },
}


def scenario(seed):
    """Return the changes to the two-oven plan, and the faults."""
    rng = random.Random(seed)
    changes = {"stop.after": f"{TEST_MIN} min", "simulate.specimens": SPECIMENS}
    changes["instruments.meter.driver"] = meter = rng.choice(SCANNERS + SINGLE_METERS)
    changes |= {f"instruments.{oven}.driver": rng.choice(OVENS) for oven in OVEN_OF.values()}
    channels = {"w": range(101, 105), "h": range(105, 109)}
    instruments = ["meter", *OVEN_OF.values()]
    if meter in SINGLE_METERS:
        channels = {"w": range(1, 5), "h": range(5, 9)}
        instruments.append("relays")
        changes["instruments.relays"] = {"driver": "modbus-relay", "address": "/dev/ttyUSB3"}
        changes |= {f"{group}.switch": "relays" for group in GROUPS.values()}
    changes |= {f"{GROUPS[name]}.channels": list(span) for name, span in channels.items()}
    targets = {
        "instrument": instruments,
        "oven": list(OVEN_OF),
        "lot": list(GROUPS),
        "specimen": [f"{name}-{channel}" for name, span in channels.items() for channel in span],
        "bench": [None],
    }
    faults = []
    for kind in rng.sample(sorted(KINDS), rng.randint(2, 6)):
        target, at_min = rng.choice(targets[KINDS[kind]]), rng.uniform(0, TEST_MIN)
        for_min = min(math.exp(rng.uniform(0, math.log(480))), LONGEST_MIN.get(kind, math.inf))
        if KINDS[kind] != "bench" and rng.random() < 0.2:
            for_min = 0  # It strikes once, or lasts for good.
        value = {"wild_value": WILD, "wild_reading": WILD, "clock_step": rng.uniform(-9e3, 9e3)}
        lasting = f"{for_min:.2f} min" if for_min else None
        faults.append(fault(kind, f"{at_min:.2f} min", target, lasting, value.get(kind)))
        if KINDS[kind] == "oven" and for_min and rng.random() < 0.5:
            faults.append(fault("resume", f"{at_min + for_min + 30:.2f} min", target))
    return changes, faults


class Witness:
    """Looks at the simulated bench itself while the daemon works."""

    def __init__(self):
        self.cold_ohms = defaultdict(list)  # each value, taken back to 20 °C from the true one
        self.met_h = {}  # when the first scan came after a specimen had really failed
        self.chances_h = defaultdict(list)  # the scans since then that could show it
        self.unheeded = set()  # the cells that stayed above their limit with no alarm standing

    async def __call__(self, daemon):
        recorder = daemon.recorder
        bench, polls_above = recorder.clock.bench, Counter()
        recorder.listeners.append(lambda record: self._note(bench, record))
        while True:
            await asyncio.sleep(recorder.plan.oven_every_s)
            for cell, oven in OVEN_OF.items():
                above = bench.oven(oven).running and bench.oven(oven).temperature_c > LIMIT_C[cell]
                polls_above[cell] = polls_above[cell] + 1 if above else 0
                told = any(a.subject in (cell, oven) for a in recorder.ledger.alarms.values())
                if polls_above[cell] > MOST_POLLS and not told:
                    self.unheeded.add(cell)

    def _note(self, bench, record):
        if not isinstance(record, Scan) or not record.ohms:
            return
        truth, hour = bench.truth(), record.time_s / 3600
        celsius = (record.temperature_c or 0, bench.temperature_c(record.layout.specimens[0]))
        in_band = all(abs(c - SETPOINT_C[record.layout.cell]) <= 3 for c in celsius)
        for name, ohm in zip(record.layout.specimens, record.ohms, strict=True):
            if math.isfinite(ohm):
                heated = 1 + 0.0039 * (bench.temperature_c(name) - 20)
                self.cold_ohms[name].append(ohm / heated)
            if truth[name] is not None:
                self.met_h.setdefault(name, hour)
                if in_band and not math.isnan(ohm) and any(map(math.isfinite, record.ohms)):
                    self.chances_h[name].append(hour)

    def verdict_on(self, name, told_h):
        """Judge the hour at which a failure was told, if it was, whatever the stress clock says."""
        chances_h = self.chances_h[name]
        if told_h is not None and told_h < self.met_h.get(name, math.inf) - SLACK_H:
            return f"{name} is a false failure"
        if len(chances_h) > MOST_SCANS and (told_h or math.inf) > chances_h[MOST_SCANS]:
            return f"{name} was missed"
        return None

    def misplaced(self):
        """Yield the specimens that got a value which is neither their own nor a scripted glitch."""
        for name, ohms in self.cold_ohms.items():
            own = statistics.median(ohms)
            if any(min(abs(ohm / own / times - 1) for times in (1, WILD)) > 0.03 for ohm in ohms):
                yield name


def band_crossings(run):
    """Count, by cell, the polls between which the stress began or ended. Those never count."""
    hot, crossings = {}, Counter()
    for reading in run.readings(ovens=True):
        if reading.temperature_c is not None:
            now = reading.temperature_c >= SETPOINT_C[reading.cell] - 3
            crossings[reading.cell] += now != hot.get(reading.cell, False)
            hot[reading.cell] = now
    return crossings


def breaches(folder, seed):
    """Rehearse one seed. Return the promises that it broke, and a tally of what it held."""
    changes, faults = scenario(seed)
    witness = Witness()
    done = rehearsed(folder, *faults, changes=changes, seed=seed, companions=[witness])
    leads = {each["target"] for each in faults if each["fault"] == "broken_lead"}
    frozen = {each["target"] for each in faults if each["fault"] == "sensor_freeze"}
    told_h = {event.subject: event.elapsed_h for event in done.told("failure")}
    found, crossings = [], band_crossings(done.run)
    tally = Counter(faults=sum(each["fault"] != "resume" for each in faults))
    tally["failures logged"] = len(done.failed)
    # No program can see drift that came before its first values. The log must say so, though.
    late = {note.split(":")[0] for note in done.status.notes if "baseline" in note}
    for unit in sorted(done.log.keys() - leads):
        wrong = [witness.verdict_on(unit, told_h.get(unit))]
        # What the oven did while nothing watched it cannot be known, and the log says so.
        row = done.log[unit]
        slack_h = SLACK_H + POLL_H * crossings[row.cell] + (row.unobserved_h or 0)
        slack_h += RIPPLE_H * (row.cell in frozen)
        if times := done.disagreements(slack_h).get(unit):
            wrong.append("{}: {} in {} to {} h, and the truth is {}".format(unit, *times))
        real = any(wrong) and done.truth_h[unit] is not None
        if real and row.group in late:
            tally["failures seen late or not at all, after a late baseline that the log notes"] += 1
        elif real and not wrong[0] and (row.final_ohm or 0) > 2 * (row.baseline_ohm or math.inf):
            # Missing readings reset no confirmation, so a real failure can continue a glitch.
            tally["failures dated early, to a glitch just before an outage"] += 1
        else:
            found += filter(None, wrong)
    found += [f"{name} got a value that is not its own" for name in witness.misplaced()]
    found += [f"{cell} overheated with no alarm" for cell in witness.unheeded]
    for cell, oven in OVEN_OF.items():
        alarmed = any(alarm.subject in (cell, oven) for alarm in done.status.alarms)
        if done.bench.oven(oven).running and not alarmed:
            found.append(f"{oven} was left on with no alarm")
    return found, tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--show", action="store_true")
    given = parser.parse_args()
    total = Counter(rehearsals=given.seeds)
    for seed in range(given.first, given.first + given.seeds):
        with tempfile.TemporaryDirectory() as folder:
            try:
                found, tally = breaches(Path(folder), seed)
            except Exception as error:
                found, tally = [f"it crashed: {error!r}"], {}
        total.update(tally, broke=bool(found))
        if found:
            changes, faults = scenario(seed)
            print(f"seed {seed}:", *found, *faults, sep="\n  ", flush=True)
            if given.show:
                print(plan_text(changes=changes | {"simulate.faults": faults}))
    print(*(f"{count:d} {what}" for what, count in total.items()), sep="\n")
    return bool(total["broke"])


if __name__ == "__main__":
    sys.exit(main())
