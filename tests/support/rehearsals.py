"""Rehearses a plan, and compares its log with the simulator's own account."""

from dataclasses import dataclass

from daq import Run, open_run
from daq.rehearsal.rehearse import rehearse
from simulators import Bench
from tests.support.plans import TWO_OVENS, plan

AGELESS = {"simulate.specimens.mechanisms": {}}


@dataclass
class Outcome:
    run: Run
    truth_h: dict
    bench: Bench

    def __post_init__(self):
        self.log = {row.unit: row for row in self.run.failure_log()}
        self.events = self.run.events()
        self.status = self.run.status()

    def told(self, kind, subject=None):
        return [e for e in self.events if e.kind == kind and subject in (None, e.subject)]

    def said(self, kind, subject=None):
        return " ".join(event.message for event in self.told(kind, subject))

    @property
    def failed(self):
        return {unit for unit, row in self.log.items() if row.status == "failed"}

    def disagreements(self, slack_h, end_h=None):
        """Return each unit whose logged interval, widened by the slack, misses the truth."""
        wrong = {}
        for unit, row in self.log.items():
            truth_h = self.truth_h[unit]
            if row.status != "failed":
                known_good_h = min(row.time_h or 0, end_h or row.time_h or 0)
                agrees = row.status == "survived" and (truth_h or 1e9) > known_good_h - slack_h
            elif truth_h is None:
                agrees = end_h is not None and row.time_h > end_h - slack_h
            else:
                agrees = row.last_good_h - slack_h <= truth_h <= row.time_h + slack_h
            if not agrees:
                wrong[unit] = (row.status, row.last_good_h, row.time_h, truth_h)
        return wrong


def fault(kind, at, target=None, lasting=None, value=None):
    given = {"fault": kind, "at": at, "target": target, "for": lasting, "value": value}
    return {key: value for key, value in given.items() if value is not None}


def rehearsed(folder, *faults, changes=None, seed=0, base=TWO_OVENS, **options):
    path = folder / f"{len(list(folder.glob('*.run')))}.run"
    source = plan({**(changes or {}), "simulate.faults": list(faults)}, base)
    done = rehearse(source, path, seed, **options)
    return Outcome(open_run(path), done.truth_h, done.bench)
