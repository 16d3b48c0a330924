"""The start, end and count layout in which Minitab, JMP and R take censored data."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from daq.tables.cells import Value

_REPLACED = ("status", "time_h", "last_good_h", "count")


def interval_layout(rows: Iterable[Mapping[str, object]]) -> tuple[list[str], list[list[Value]]]:
    """Turn a failure log into `start_h, end_h, count`, followed by its other columns.

    A survivor has no end, a failure before the first reading has no start, and an exact failure
    starts and ends at once. The rows that no fit uses are left out: the excluded, and those with
    no stress time.
    """
    log: list[Mapping[str, Any]] = list(rows)
    others = [key for key in dict.fromkeys(k for row in log for k in row) if key not in _REPLACED]
    table = [
        [*_interval(row), row.get("count", 1), *(row.get(key) for key in others)]
        for row in log
        if row.get("status") != "excluded" and row["time_h"]
    ]
    return ["start_h", "end_h", "count", *others], table


def _interval(row: Mapping[str, Any]) -> tuple[float | None, float | None]:
    time_h, last_good_h = row["time_h"], row.get("last_good_h")
    if row.get("status") == "survived":
        return time_h, None
    if last_good_h is None or math.isnan(last_good_h):
        return time_h, time_h
    return last_good_h or None, time_h
