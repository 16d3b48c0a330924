"""The two kinds of record that a run is made of: scans and events.

Every record has two times. `time_s` counts from the start of the run on a clock that never steps,
and is what all spans are measured on. `utc_s` is the wall clock's word, for people.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, NamedTuple

OPEN = math.inf
MISSING = math.nan


class Layout(NamedTuple):
    """Whose readings a scan holds. With no group, it holds only the cell's temperature."""

    cell: str
    group: str = ""
    specimens: tuple[str, ...] = ()


class Scan(NamedTuple):
    """Raw readings taken together. Each is a value, OPEN or MISSING.

    A temperature or current is None where nothing measures it, and MISSING where that failed.
    `stress_s` is set only where the stress time came with imported readings.
    """

    time_s: float
    utc_s: float | None
    layout: Layout
    ohms: Sequence[float] = ()
    temperature_c: float | None = None
    current_a: float | None = None
    stress_s: float | None = None


class Kind(StrEnum):
    """What an event tells. The values are stored in run files."""

    PLAN = "plan"  # data: text
    STARTED = "started"  # a daemon took up the run, after a gap; data: who and where it is
    IMPORTED = "imported"
    SUSPENDED = "suspended"  # a daemon left in good order, with the test unfinished
    GAP = "gap"  # nothing watched the subject cell, or any cell, since its last reading
    ENDED = "ended"  # data: outcome
    INSTRUMENT = "instrument"  # data: model, serial, firmware
    PHASE = "phase"  # data: phase, target
    OVEN = "oven"  # data: setpoint_c, which is None for standby
    SOURCE = "source"  # data: on
    LINE = "line"  # an isothermal line moves on; data: phase
    HELD = "held"  # data: cause, keep_hot
    RELEASED = "released"
    OUT = "out"
    ALARM = "alarm"  # data: key
    RECOVERED = "recovered"  # data: key
    FAILURE = "failure"  # data: mode, which is empty when a failure is withdrawn
    NOTE = "note"
    MEASURED = "measured"  # an operator took the reading that precedes this
    REMOVED = "removed"
    EXCLUDED = "excluded"
    CONFIRMED = "confirmed"  # the opens held in the subject group are real
    STOP = "stop"
    REFUSED = "refused"


class Event(NamedTuple):
    """Something that happened. `user` is empty unless an operator did it."""

    time_s: float
    utc_s: float | None
    kind: str
    subject: str = ""
    message: str = ""
    user: str = ""
    data: Mapping[str, Any] = {}


Record = Scan | Event


class Request(NamedTuple):
    """What an operator asks of a run. An event with `request` in its data is the answer."""

    action: str
    user: str
    subject: str = ""
    reason: str = ""
    data: Mapping[str, Any] = {}
    id: int = 0


def timestamp(utc_s: float | None) -> datetime | None:
    return None if utc_s is None else datetime.fromtimestamp(round(utc_s, 3), UTC)
