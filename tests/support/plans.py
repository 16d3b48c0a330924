"""Small plans for tests, made by changing a few keys of one that is sound."""

import copy

import yaml

from daq.plan import parse_plan

TWO_OVENS = {
    "version": 1,
    "name": "trial",
    "instruments": {
        "meter": {"driver": "keithley-2700", "address": "/dev/ttyUSB2"},
        "oven-a": {"driver": "espec", "address": "/dev/ttyUSB0"},
        "oven-b": {"driver": "watlow-f4", "address": "/dev/ttyUSB1"},
    },
    "cells": {
        "warm": {
            "oven": "oven-a",
            "temperature": "175 C",
            "tolerance": "3 K",
            "limit": "195 C",
            "groups": {"w": {"meter": "meter", "channels": "101-104", "tcr": "0.39 %/K"}},
        },
        "hot": {
            "oven": "oven-b",
            "temperature": "200 C",
            "tolerance": "3 K",
            "limit": "220 C",
            "groups": {"h": {"meter": "meter", "channels": "201-204", "tcr": "0.39 %/K"}},
        },
    },
    "measure": {"every": "10 min", "oven_every": "5 min", "settle": "30 min"},
    "criteria": {"drift": {"rise": "0.5 %"}, "open": {"open": True}},
    "stop": {"after": "24 h"},
}

# Lasts seconds, in real time. No ESPEC: it must be left a pause after each command.
SECONDS = {
    "version": 1,
    "name": "quick",
    "instruments": {
        "meter": {"driver": "keithley-2700", "address": "127.0.0.1:1394", "nplc": 0.1},
        "oven": {"driver": "watlow-f4", "address": "/dev/ttyUSB1"},
    },
    "cells": {
        "hot": {
            "oven": "oven",
            "temperature": "200 C",
            "limit": "220 C",
            "groups": {"h": {"meter": "meter", "channels": "101-104", "tcr": "0.39 %/K"}},
        }
    },
    "measure": {"every": "100 ms", "settle": "200 ms", "baseline": 3},
    "criteria": {"drift": {"rise": "2 %"}},
    "stop": {"after": "4 s"},
}


def plan_text(base=TWO_OVENS, changes=None):
    """`changes` maps dotted keys to their new values, or to None to drop them."""
    data = copy.deepcopy(base)
    for dotted, value in (changes or {}).items():
        *parents, key = dotted.split(".")
        block = data
        for parent in parents:
            block = block.setdefault(parent, {})
        if value is None:
            del block[key]
        else:
            block[key] = value
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True)


def plan(changes=None, base=TWO_OVENS):
    return parse_plan(plan_text(base, changes), "plan.yaml")
