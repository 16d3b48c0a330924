"""A run's contents as tables: columns, and rows that stream."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from typing import Any

from daq.monitor import FailureRow
from daq.run import LoggedEvent, Reading, Run

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]


def failures(rows: Iterable[FailureRow]) -> Table:
    return [field.name for field in fields(FailureRow)], map(astuple, rows)


def events(run: Run) -> Table:
    return [field.name for field in fields(LoggedEvent)], map(astuple, run.events())


def readings(rows: Iterable[Reading]) -> Table:
    return Reading._fields, _spelt_out(rows)


def plan(run: Run) -> Table:
    return ["plan"], ([line] for line in run.plan_text.splitlines())


def _spelt_out(rows: Iterable[Reading]) -> Iterator[Sequence[Any]]:
    for row in rows:
        yield (*row[:2], "open", *row[3:]) if row.resistance_ohm == math.inf else row
