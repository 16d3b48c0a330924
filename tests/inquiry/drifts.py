"""Specimens whose drift is known exactly, for the `imported` run."""

import math

SPEEDS = (0.8, 0.9, 1.1, 1.25)
# The hot cell is ten times as fast as the warm one.
EA_EV = 8.617333262e-5 * math.log(10) / (1 / 423.15 - 1 / 473.15)


def readings(drift_percent, times_h=range(0, 1001, 100)):
    """Return rows of 10 Ω specimens, given the drift as a function of a specimen's own age."""
    return [
        (f"{group}{n}", time_h, 10 + drift_percent(time_h * speed * pace) / 10)
        for time_h in times_h
        for group, pace in (("w", 1), ("h", 10))
        for n, speed in enumerate(SPEEDS)
    ]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]
