"""Rehearse the demo under many seeds, and hold each log against the simulator's truth.

    python -m benchmarks.accuracy [--seeds 20]

A logged time may be off by one scan period plus 4 × noise ÷ drift rate. The noise is that of a
judged value: the meter's, and what the correction takes over from the oven's sensor.
"""

import argparse
import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from daq import open_run, study
from daq.plan import read_plan
from daq.plan.templates import template
from daq.rehearsal.rehearse import rehearse
from daq.study import sources

# What configs/demo.yaml and the simulators' defaults say.
TRUE_EA_EV = 0.7
PERIOD_H = 0.5
TCR = 0.0039
METER_NOISE = 1e-4
SENSOR_NOISE_K = math.hypot(0.02, 0.1 / math.sqrt(12))  # it reads to a tenth of a degree
RISE_IN_A_LIFE = {"early": 0.003 / (150 / 800), "late": 0.01}  # on each side of the criterion


@dataclass(frozen=True)
class Trial:
    failures: int
    worst: float  # the largest error, as a share of what is allowed
    wrong: list[str]
    ea_ev: tuple[float, float, float]


def allowed_h(truth_h, celsius, side):
    noise = math.hypot(METER_NOISE, SENSOR_NOISE_K * TCR / (1 + TCR * (celsius - 20)))
    return PERIOD_H + 4 * noise / (RISE_IN_A_LIFE[side] / truth_h)


def trial(folder, seed):
    path = folder / f"{seed}.run"
    truth = rehearse(read_plan(template("demo")), path, seed).truth_h
    log = open_run(path).failure_log()
    end_h = max(row.time_h for row in log)
    errors = {}
    for row in log:
        # One that had not met the criterion by the end did so at the end, at the earliest.
        truth_h = truth[row.unit] or end_h
        late_h = row.time_h - truth_h
        if row.status == "failed" or (truth[row.unit] and late_h > 0):
            side = "late" if late_h > 0 else "early"
            errors[row.unit] = abs(late_h) / allowed_h(truth_h, row.setpoint_c, side)
    fit = study.to_json(study.analyze(*sources.load_run(path, study.StudyOptions())))
    ea = fit["fits"][0]["parameters"]["ea_ev"]
    return Trial(
        failures=sum(row.status == "failed" for row in log),
        worst=max(errors.values()),
        wrong=[unit for unit, error in errors.items() if error > 1],
        ea_ev=(ea["lower"], ea["value"], ea["upper"]),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    trials = []
    for seed in range(parser.parse_args().seeds):
        with tempfile.TemporaryDirectory() as folder:
            trials.append(done := trial(Path(folder), seed))
        ea = "{1:.3f} eV ({0:.3f} to {2:.3f})".format(*done.ea_ev)
        print(f"seed {seed}: {done.failures} failures, worst {done.worst:.2f}, {ea}", *done.wrong)
    held = sum(each.ea_ev[0] <= TRUE_EA_EV <= each.ea_ev[2] for each in trials)
    wrong = sum(len(each.wrong) for each in trials)
    print(f"{sum(each.failures for each in trials)} failures; {wrong} false, missed or mistimed.")
    print(f"The worst error is {max(each.worst for each in trials):.0%} of what is allowed.")
    print(f"The 90 % bounds hold the true Ea for {held} of {len(trials)} seeds.")
    return bool(wrong) or held < 0.75 * len(trials)


if __name__ == "__main__":
    sys.exit(main())
