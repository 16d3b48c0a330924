"""Feeds a monitor with readings that a test spells out."""

import math

from daq.monitor import Monitor, State, failure_log
from daq.records import Event, Kind, Layout, Scan
from tests.support.plans import plan

OPEN, MISSING = math.inf, math.nan
BASE = {
    "version": 1,
    "name": "judged",
    "cells": {"c": {"temperature": "200 C", "groups": {"g": {"specimens": ["A"]}}}},
    "measure": {"every": "1 h", "baseline": 3},
    "criteria": {"drift": {"rise": "0.5 %"}, "open": {"open": True}},
    "stop": {"after": "1000 h"},
}
GROUP = "cells.c.groups.g"


class Judge:
    def __init__(self, changes=None, specimens="A", excluded=()):
        self.plan = plan({f"{GROUP}.specimens": list(specimens), **(changes or {})}, BASE).plan
        self.monitor = Monitor(self.plan, State.fresh(self.plan, excluded))
        self.layout = Layout("c", "g", tuple(specimens))
        self.hours = -1.0
        self.event(Kind.IMPORTED)

    def event(self, kind, subject="", **data):
        self.monitor.apply(Event(max(self.hours, 0) * 3600, None, kind, subject, data=data))
        return self

    def scans(self, *rows, celsius=None, step_h=1.0):
        """Each row is one scan: a number for one specimen, a tuple for several."""
        temperatures = celsius if isinstance(celsius, list) else [celsius] * len(rows)
        for row, temperature in zip(rows, temperatures, strict=True):
            self.hours = 0.0 if self.hours < 0 else self.hours + step_h
            ohms = row if isinstance(row, tuple) else (row,)
            self.monitor.apply(Scan(self.hours * 3600, None, self.layout, ohms, temperature))
        return self

    def log(self):
        self.event(Kind.ENDED, outcome="completed")
        return {row.unit: row for row in failure_log(self.monitor)}

    def fate(self, unit="A"):
        row = self.log()[unit]
        return row.mode or row.status, row.last_good_h, row.time_h
