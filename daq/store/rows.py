"""Records as rows, and back."""

import json
import math
import struct
from collections.abc import Mapping
from functools import cache
from typing import Any

from daq.records import MISSING, Event, Layout, Scan

_MISSING = "missing"  # SQLite would turn a NaN into NULL


def scan_row(seq: int, scan: Scan, layout_id: int) -> tuple[Any, ...]:
    ohms = _doubles(len(scan.ohms)).pack(*scan.ohms)
    measured = (_stored(scan.temperature_c), _stored(scan.current_a))
    return (seq, _ms(scan.time_s), _ms(scan.utc_s), layout_id, ohms, *measured, scan.stress_s)


def row_scan(row: tuple[Any, ...], layouts: Mapping[int, Layout]) -> Scan:
    _, time_ms, utc_ms, layout_id, ohms, temperature, current, stress_s = row
    layout = layouts[layout_id]
    fields = (
        time_ms / 1000,
        None if utc_ms is None else utc_ms / 1000,
        layout,
        _doubles(len(layout.specimens)).unpack(ohms),
        MISSING if temperature == _MISSING else temperature,
        MISSING if current == _MISSING else current,
        stress_s,
    )
    return tuple.__new__(Scan, fields)  # Scan(*fields) takes twice as long.


def event_row(seq: int, event: Event) -> tuple[Any, ...]:
    texts = (event.kind, event.subject, event.message, event.user)
    return (seq, _ms(event.time_s), _ms(event.utc_s), *map(text, texts), json.dumps(event.data))


def row_event(row: tuple[Any, ...]) -> Event:
    _, time_ms, utc_ms, kind, subject, message, user, data = row
    utc_s = None if utc_ms is None else utc_ms / 1000
    return Event(time_ms / 1000, utc_s, kind, subject, message, user, json.loads(data))


def text(typed: str) -> str:
    """Make storable what a terminal in the wrong encoding can put on a command line."""
    return typed.encode(errors="replace").decode()


@cache
def _doubles(count: int) -> struct.Struct:
    return struct.Struct(f"<{count}d")


def _ms(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * 1000)


def _stored(value: float | None) -> float | str | None:
    return _MISSING if value is not None and math.isnan(value) else value
