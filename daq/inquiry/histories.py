"""Each unit's readings over stress time, from a run or from a table."""

import math
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq.analysis.distributions import Floats
from daq.files import is_run
from daq.monitor import failure_log
from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.monitor.verdicts import Unit
from daq.plan import Criterion, Plan
from daq.replay import Replay
from daq.run import open_run
from daq.store import Reader
from daq.study.phrases import listing, plural
from daq.tables import TableOptions
from daq.tables.headers import Interpreter
from daq.tables.layout import Table
from daq.tables.life import LIMITS
from daq.tables.numbers import NumberReader
from daq.tables.sources import open_grids
from daq.tables.vocabulary import LIFE
from daq.units import HOUR_S

_VALUES = ("resistance_ohm", "drift_percent")
_STRESSES = ("temperature_c", "setpoint_c", "current_density_a_cm2", "voltage_v")


@dataclass(frozen=True, eq=False)
class History:
    """One unit's readings, in order. An open is infinite, and a missing reading is left out.

    `row` is its row of a failure log or, from a table, its labels and stresses. A table of drift
    gives no ohms: then `ohm` counts in baselines.
    """

    row: Mapping[str, Any]
    time_h: Floats
    ohm: Floats
    baseline_ohm: float | None

    @property
    def name(self) -> str:
        return str(self.row["unit"])

    @property
    def drift_percent(self) -> Floats:
        return 100 * (self.ohm / (self.baseline_ohm or math.nan) - 1)


@dataclass(frozen=True)
class Histories:
    """The units of one file, and how it was read."""

    units: Sequence[History]
    notes: Sequence[str]
    in_ohms: bool = True
    timed: bool = True


def plan_of(path: Path) -> Plan | None:
    """Return a run's plan, or None for a table."""
    return open_run(path).plan if is_run(path) else None


def of_run(path: Path, criteria: Mapping[str, Criterion]) -> Histories:
    """Return the values as they were judged, of the units that these criteria judge."""
    whole = any(criterion.of != "specimen" for criterion in criteria.values())
    seen: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def observe(units: Sequence[Unit], values: Sequence[float], moments: Sequence[Moment]) -> None:
        if isinstance(units[0], Specimen) != whole:
            for unit, value, moment in zip(units, values, moments, strict=True):
                if value == value:
                    seen[unit.name].extend((moment.stress_s / HOUR_S, value))

    with Reader(path) as store:
        log = failure_log(Replay(store, criteria, observe).catch_up(store))
    units = []
    for row in log:
        if row.status != "excluded":
            time_h, ohm = np.frombuffer(seen[row.unit]).reshape(-1, 2).T
            units.append(History(asdict(row), time_h, ohm, row.baseline_ohm))
    excluded = len(log) - len(units)
    notes = [f"Left out: {plural(excluded, 'unit')} marked excluded."] if excluded else []
    return Histories(units, notes)


def of_table(path: Path, options: TableOptions, by: str | None = None) -> Histories:
    """Read a row for each reading. Without a unit column, each row is a unit of its own."""
    columns, lines, table = _read(path, options)
    in_ohms, timed = "resistance_ohm" in columns, "time_h" in columns
    ohm = columns["resistance_ohm"] if in_ohms else 1 + columns["drift_percent"] / 100
    time_h = columns["time_h"] if timed else np.zeros(len(lines))
    if (bad := ~((time_h >= 0) & np.isfinite(time_h))).any():
        raise table.error(lines[bad.argmax()], "the time is empty or negative.", "Correct the row.")
    labels = {name: c for name, c in columns.items() if name not in (*_VALUES, "time_h")}
    labels.setdefault("unit", np.array([f"line {line}" for line in lines], dtype=object))
    if (bad := labels["unit"] == "").any():
        raise table.error(lines[bad.argmax()], "the unit is empty.", "Name it in every row.")
    keys = [labels[n] for n in ("unit", "group", "cell", by) if n in labels and n not in _STRESSES]
    rows_of: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*keys, strict=True)):
        rows_of[key].append(row)

    units = []
    for (name, *_), members in rows_of.items():
        rows = np.array(members)[np.argsort(time_h[members], kind="stable")]
        if (twice := np.diff(time_h[rows]) == 0).any():
            raise table.error(
                lines[rows[twice.argmax() + 1]],
                f"{name!r} has two readings at one time.",
                "Keep one of them or, if they are two specimens, give each its own name or group.",
            )
        known = {n: _label(column[rows], time_h[rows]) for n, column in labels.items()}
        rows = rows[~np.isnan(ohm[rows])]
        first = float(ohm[rows[0]]) if rows.size and not time_h[rows[0]] else math.nan
        baseline = (first if 0 < first < math.inf else None) if in_ohms else 1.0
        units.append(History(known, time_h[rows], ohm[rows], baseline))
    described = [column.describe() for column in table.columns if column.meaning]
    return Histories(units, [f"Columns: {', '.join(described)}.", *table.notes], in_ohms, timed)


def _read(path: Path, options: TableOptions) -> tuple[dict[str, Any], list[int], Table]:
    """Return the table's columns by name, as arrays of numbers or of text, and each row's line."""
    numeric = (*_VALUES, *_STRESSES, "time_h")
    wanted = [m for m in LIFE if m.name in (*numeric, "unit", "group", "cell")]
    with open_grids(path, options, LIMITS) as grids:
        table = Table(
            str(path),
            grids,
            Interpreter(wanted, options),
            times=("time_h", *_VALUES, "group", "unit"),  # Any of these marks the header.
            sheet="readings",
            limits=LIMITS,
        )
        if not any(map(table.find, _VALUES)):
            headers = listing([column.header for column in table.columns])
            raise table.error(
                table.line,
                f"there is no resistance or drift among {headers}.",
                "Give --column resistance_ohm=HEADER or --column drift_percent=HEADER. For a table "
                "with a column for each specimen, make a run with `lifedaq import` first.",
            )
        numbers = [column for column in table.columns if column.name in numeric]
        texts = {c.name or c.header: c for c in table.columns if c not in numbers and c.header}
        reader = NumberReader(table, numbers, options.decimal)
        parts: dict[str, list[Any]] = defaultdict(list)
        lines: list[int] = []
        for chunk in table.chunks():
            lines += chunk.lines
            for column, values in zip(numbers, reader.read(chunk), strict=True):
                parts[column.name].append(values)
            for name, column in texts.items():
                if name not in numeric:
                    parts[name].append(np.array(table.texts(chunk.cells[column.index]), object))
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}, lines, table


def _label(values: Any, time_h: Floats) -> str | float | None:
    """Return a unit's text from its first row, or its median stress after the start."""
    if values.dtype == object:
        return str(values[0])
    stressed = values[np.isfinite(values) & ((time_h > 0) | (time_h[-1] == 0))]
    return float(np.median(stressed)) if stressed.size else None
