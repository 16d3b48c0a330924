"""Makes the run file of a long test in seconds, with the records that the daemon would store.

100 specimens, in five groups of 20 and three ovens, are read every 5 min. Half of them fail.
"""

from contextlib import closing
from itertools import islice

import numpy as np

from daq.engine.recorder import plan_event
from daq.records import Event, Kind, Layout, Scan
from daq.replay import Replay
from daq.store import Writer

EVERY_S = 300
RECORDS_AN_HOUR = 12 * (5 + 2 * 3)  # five scans, and two polls of each oven
OVENS = {"warm": 150, "hot": 175, "hottest": 200}
GROUPS = {"a": "warm", "b": "warm", "c": "hot", "d": "hot", "e": "hottest"}
DRIVERS = {f"meter-{group}": "keithley-2700" for group in GROUPS}
DRIVERS |= {f"oven-{cell}": "watlow-f4" for cell in OVENS}
PLAN = {
    "version": 1,
    "name": "long",
    "instruments": {
        name: {"driver": driver, "address": f"127.0.0.1:{5000 + number}"}
        for number, (name, driver) in enumerate(DRIVERS.items())
    },
    "cells": {
        cell: {
            "oven": f"oven-{cell}",
            "temperature": f"{celsius} C",
            "limit": "230 C",
            "groups": {
                group: {
                    "meter": f"meter-{group}",
                    "channels": "101-110, 201-210",
                    "tcr": "0.39 %/K",
                }
                for group in GROUPS
                if GROUPS[group] == cell
            },
        }
        for cell, celsius in OVENS.items()
    },
    "measure": {"every": f"{EVERY_S} s", "settle": "30 min"},
    "criteria": {"drift": {"rise": "0.5 %"}, "open": {"open": True}},
    "stop": {"after": "20000 h"},
    "use": {"temperature": "85 C"},
}


def write_history(source, path, hours):
    """Leave the file as a killed daemon might, with a snapshot that is 1,500 records old."""
    records = _records(source, hours)
    with closing(Writer.create(path, [next(records)], durable=False)) as writer:
        writer.append(islice(records, hours * RECORDS_AN_HOUR - 1500))
        replay = Replay(writer)
        replay.catch_up(writer)
        replay.save(writer)
        writer.append(records)


def _records(source, hours):
    rng, plan, start_s = np.random.default_rng(0), source.plan, 1.7e9
    yield plan_event(source, start_s)
    yield Event(0, start_s, Kind.STARTED, data={"rehearsal": False})
    for cell, celsius in OVENS.items():
        yield Event(0, start_s, Kind.PHASE, cell, data={"phase": "stress", "target": 7.2e7})
        yield Event(0, start_s, Kind.OVEN, cell, data={"setpoint_c": celsius})
    layouts = [Layout(g.cell_name, g.name, tuple(g.wiring)) for g in plan.groups]
    medians = {"warm": 2.0, "hot": 0.8, "hottest": 0.3}
    lives_s = {
        each: 3600 * hours * medians[each.cell] * rng.lognormal(0, 0.4, 20) for each in layouts
    }
    for poll in range(round(hours * 3600 / plan.oven_every_s)):
        time_s = poll * plan.oven_every_s
        read = {cell: round(celsius + rng.normal(0, 0.2), 1) for cell, celsius in OVENS.items()}
        for cell, celsius in read.items():
            yield Scan(time_s, start_s + time_s, Layout(cell), temperature_c=celsius)
        for layout in layouts if time_s % EVERY_S == 0 else ():
            change = 0.005 * (time_s / lives_s[layout]) ** 2 + rng.normal(0, 1e-4, 20)
            ohms = 5 * (1 + 0.0039 * (read[layout.cell] - 20)) * (1 + change)
            yield Scan(time_s + 2, start_s + time_s + 2, layout, ohms.tolist(), read[layout.cell])
