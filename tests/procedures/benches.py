"""Small plans of each kind, and the moments at which to strike them."""

import yaml

from daq.plan.templates import template

LINES = {
    "version": 1,
    "name": "lines",
    "instruments": {"smu": {"driver": "keithley-2450", "address": "127.0.0.1:5025"}},
    "cells": {
        "hot": {
            "temperature": "350 C",
            "tolerance": "2 K",
            "limit": "380 C",
            "groups": {
                "g": {
                    "source": "smu",
                    "specimens": ["L1", "L2"],
                    "tcr": "0.39 %/K",
                    "compliance": "15 V",
                    "geometry": {"width": "1.2 um", "thickness": "0.7 um"},
                }
            },
        }
    },
    "measure": {"every": "100 ms", "isothermal": {"max_current": "150 mA"}},
    "criteria": {"rise": {"rise": "0.5 %"}, "open": {"open": True}},
    "stop": {"after": "20 s"},
    "simulate": {
        "specimens": {
            "resistance": "28.6 ohm",
            "thermal_resistance": "495 K/W",
            "mechanisms": {"wear": {"t50": "5 s", "sigma": 0}},
        }
    },
}

# Read cold at 0, 2, 4 and 6 h. Every specimen fails at 3 h.
READPOINTS = {
    "version": 1,
    "name": "readpoints",
    "instruments": {
        "meter": {"driver": "keithley-2700", "address": "/dev/ttyUSB0"},
        "oven": {"driver": "watlow-f4", "address": "/dev/ttyUSB1"},
    },
    "cells": {
        "hot": {
            "oven": "oven",
            "temperature": "150 C",
            "limit": "170 C",
            "groups": {"g": {"meter": "meter", "channels": "101-103", "tcr": "0.39 %/K"}},
        }
    },
    "measure": {"then_every": "2 h", "rest": "30 min", "oven_every": "5 min"},
    "criteria": {"drift": {"rise": "5 %"}, "open": {"open": True}},
    "stop": {"after": "6 h"},
    "simulate": {
        "specimens": {
            "mechanisms": {"wear": {"t50": "3 h", "sigma": 0, "curve": {"3 h": "5 %"}}},
        }
    },
}

# 50 mA through three lines of 10 Ω at 20 °C, which open at about 5 h.
STRING = {
    "version": 1,
    "name": "string",
    "instruments": {
        **READPOINTS["instruments"],
        "source": {"driver": "keithley-2400", "address": "/dev/ttyUSB2"},
    },
    "cells": {
        "hot": {
            **READPOINTS["cells"]["hot"],
            "groups": {
                "g": {
                    **READPOINTS["cells"]["hot"]["groups"]["g"],
                    "source": "source",
                    "current": "50 mA",
                    "compliance": "12 V",
                    "bypass": "2 V",
                }
            },
        }
    },
    "measure": {"every": "15 min", "oven_every": "15 min", "baseline": 3},
    "calibrate": {"steps": ["60 C", "100 C"], "hold": "20 min"},
    "criteria": {"open": {"open": True}, "rise": {"rise": "20 %"}, "short": {"fall": "50 %"}},
    "stop": {"after": "10 h", "when": "all_failed"},
    "simulate": {
        "ovens": {"ramp": "20 K/min", "lag": "30 s"},
        "specimens": {
            "resistance": "10 ohm",
            "spread": "0 %",
            "thermal_resistance": "200 K/W",
            "mechanisms": {"wear": {"effect": "open", "t50": "7 h", "sigma": 0.25}},
        },
    },
}

GROUP = "cells.hot.groups.g"
BY_HAND = {"instruments.meter": {"driver": "manual"}, GROUP: {"specimens": ["A", "B", "C"]}}
NO_PORT = {"instruments.oven": {"driver": "manual"}}


def shipped(name):
    return yaml.safe_load(template(name).read_text(encoding="utf-8"))


def midway(outcome, kind, text, number=0):
    """Return the time halfway from an event that says `text` to the next of its kind."""
    events = outcome.told(kind)
    at = [n for n, event in enumerate(events) if text in event.message][number]
    return f"{(events[at].elapsed_h + events[at + 1].elapsed_h) / 2 * 3600:.3f} s"
