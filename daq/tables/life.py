"""Life tables: a failure log, or any simpler table of times to failure."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.tables.cells import fold, listing, quote, stamp
from daq.tables.headers import Interpreter
from daq.tables.layout import Chunk, Table
from daq.tables.numbers import Floats, NumberReader
from daq.tables.options import DEFAULT_OPTIONS, TableOptions
from daq.tables.sources import Limits, open_grids
from daq.tables.status import read_status
from daq.tables.vocabulary import LIFE
from daq.units import ZERO_C_K

LIMITS = Limits(size_bytes=500_000_000, rows=1_000_000, cells=25_000_000)
_NUMERIC = {meaning.name for meaning in LIFE if meaning.kind} | {"count", "sigma"}
_STATUS_COLUMNS = ("status", "failed", "censored")
_LABELS = ("group", "cell", "mode")
_MAX_COUNT = 1e9

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class LifeTable:
    """A table of lives, checked, with every column as long as `lines`."""

    name: str
    numbers: dict[str, Floats]
    """The numeric columns that we know, under our names and in our units. NaN is an empty cell."""
    text: dict[str, list[str]]
    """The other columns. `status` is always here, and is failed, survived or excluded."""
    lines: Sequence[int]
    """Each row's line in the source."""
    notes: tuple[str, ...] = ()
    """How the columns were understood, and what was ignored or assumed."""

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def from_rows(cls, name: str, rows: Iterable[Mapping[str, object]]) -> "LifeTable":
        """Build the table that exporting this failure log and reading it would give."""
        log: list[Mapping[str, Any]] = list(rows)
        keys = dict.fromkeys(key for row in log for key in row) or {"time_h": None}
        numbers = {
            key: np.array([_number(row.get(key)) for row in log], dtype=np.float64)
            for key in keys
            if key in _NUMERIC
        }
        text = {key: [_text(row.get(key)) for row in log] for key in keys if key not in _NUMERIC}
        text.setdefault("status", ["failed"] * len(log))
        table = cls(name, numbers, text, range(2, len(log) + 2))
        _settle(table, lambda line: f"{name}: row {line - 1}")
        return table


def _number(value: float | str | None) -> float:
    if value is None or value == "":
        return math.nan
    return math.inf if value == "open" else float(value)


def _text(value: object) -> str:
    return "" if value is None else stamp(value) if isinstance(value, datetime) else str(value)


def read_life_table(path: str | Path, options: TableOptions = DEFAULT_OPTIONS) -> LifeTable:
    """Read a life table, or raise an InputError that names the line at fault."""
    with open_grids(path, options, LIMITS) as grids:
        table = Table(
            str(path),
            grids,
            Interpreter(LIFE, options),
            times=("time_h", "t50_h", "start_h", "end_h"),
            sheet="failures",
            limits=LIMITS,
        )
        _choose_times(table)
        _check_no_count_missed(table)
        numeric = [column for column in table.columns if column.name in _NUMERIC]
        reader = NumberReader(table, numeric, options.decimal)
        whole = _whole(table)
    numbers = {c.name: values for c, values in zip(numeric, reader.read(whole), strict=True)}
    text, unused = _text_columns(table, whole)
    status = read_status(table, whole.cells, whole.lines)
    if "start_h" in numbers:
        status = _from_intervals(table, numbers, status, whole.lines)
    elif status is None and "time_h" in numbers:
        table.notes.append("There is no status column, so every row is a failure.")
    text["status"] = status or ["failed"] * len(whole.lines)
    for name in ("group", "cell"):
        if any(text.get(name, ())) and "" in text[name]:  # As merged cells leave it.
            line = whole.lines[text[name].index("")]
            table.notes.append(f"Some rows have no {name}; the first is on line {line}.")
    notes = [f"Columns: {', '.join(c.describe() for c in table.columns if c.meaning)}."]
    if unused:
        notes.append(f"Ignored, except by --by: {listing(unused)}.")
    life = LifeTable(str(path), numbers, text, whole.lines, (*notes, *table.notes))
    _settle(life, table.place)
    return life


def _choose_times(table: Table) -> None:
    if table.find("time_h") or table.find("t50_h"):
        table.set_aside("start_h", "end_h", *(["t50_h"] if table.find("time_h") else []))
    elif not (table.find("start_h") and table.find("end_h")):
        raise table.error(
            table.line,
            "a table of intervals needs both a start and an end column.",
            "Name the other one, as in --column start_h=HEADER, or give --column time_h=HEADER.",
        )


def _check_no_count_missed(table: Table) -> None:
    """Refuse to take a row for one unit when a column such as N may say that it is fifty."""
    if table.find("count") or table.find("t50_h"):
        return
    for column in table.columns:
        if not column.opted and fold(column.header) in ("n", "num", "number", "units", "weight"):
            cells = table.sample(column)
            numbering = cells == [str(row + 1) for row in range(len(cells))]
            if not numbering and all(map(str.isdigit, cells)):
                raise table.error(
                    table.line,
                    f"{quote(column.header)} may be the number of units in each row.",
                    f"If so, give {column.option('count')}. If not, {column.option('ignore')}.",
                )


def _whole(table: Table) -> Chunk:
    lines: list[int] = []
    cells: list[list[str]] = [[] for _ in table.columns]
    for chunk in table.chunks():
        lines += chunk.lines
        for column, more in zip(cells, chunk.cells, strict=True):
            column += more
    return Chunk(lines, cells)


def _text_columns(table: Table, whole: Chunk) -> tuple[dict[str, list[str]], list[str]]:
    """Return the text columns, and the names of those among them that mean nothing to us."""
    text: dict[str, list[str]] = {}
    unused = []
    taken = {"", "status", *(column.name for column in table.columns)}
    for column in table.columns:
        if column.name in _NUMERIC or column.name in _STATUS_COLUMNS:
            continue
        values = table.texts(whole.cells[column.index])
        if column.index == 0 and (marked := re.findall(r"^#\D.*", "\n".join(values), re.MULTILINE)):
            table.notes.append(f"Read as data, though they begin with #: {listing(marked)}.")
        if column.meaning:
            text[column.name] = _unify(table, values) if column.name in _LABELS else values
        elif column.header or any(values):
            name = column.header
            if name in taken or name in text:
                name = f"{name} (column {column.index + 1})".strip()
            text[name] = values
            unused.append(name)
    return text, unused


def _unify(table: Table, labels: list[str]) -> list[str]:
    """Give labels that look the same one spelling, and tell of those that are merely alike."""
    same: dict[str, str] = {}
    spelling = {
        label: same.setdefault(unicodedata.normalize("NFC", label).replace("\xa0", " "), label)
        for label in dict.fromkeys(labels)
    }
    alike: dict[str, list[str]] = {}
    for label in same.values():
        alike.setdefault(fold(label), []).append(label)
    if twins := [label for group in alike.values() if len(group) > 1 for label in group]:
        table.notes.append(f"Kept apart, though only case or spacing differs: {listing(twins)}.")
    return labels if len(same) == len(spelling) else [spelling[label] for label in labels]


def _from_intervals(
    table: Table, numbers: dict[str, Floats], stated: list[str] | None, lines: list[int]
) -> list[str]:
    """Turn start and end into time, last good time and status."""
    start, end = numbers.pop("start_h"), numbers.pop("end_h")
    survived = np.isnan(end) | (end == math.inf)
    numbers["time_h"] = np.where(survived, start, end)
    numbers["last_good_h"] = np.where(survived, math.nan, np.where(np.isnan(start), 0.0, start))
    implied = ["survived" if alive else "failed" for alive in survived]
    for line, one, two in zip(lines, stated or implied, implied, strict=True):
        if one not in (two, "excluded"):
            raise table.error(
                line,
                f"the status is {one}, but start and end say {two}: only a survivor has no end.",
                "Correct the row, or name the time of failure with --column time_h=HEADER.",
            )
    table.notes.append("A unit failed between its start and its end or, with no end, survived.")
    return stated or implied


def _settle(table: LifeTable, place: Callable[[int], str]) -> None:
    """Refuse the first bad row, and make an interval of no width an exact time."""
    used = np.array([status != "excluded" for status in table.text["status"]], dtype=np.bool_)
    faults = [
        (int(np.argmax(bad & used)), int(np.sum(bad & used)), name, fault)
        for name, bad, fault in _checks(table.numbers)
        if np.any(bad & used)
    ]
    if faults:
        row, count, name, fault = min(faults, key=lambda found: found[0])
        value = table.numbers[name][row]
        shown = name if math.isnan(value) else f"{name} = {value:.10g}"
        more = f" The same is true of {count - 1:,} more rows." if count > 1 else ""
        raise InputError(
            f"{place(table.lines[row])}: {shown} {fault}.{more}\n"
            "  Correct the row, or give it the status excluded."
        )
    if "last_good_h" in table.numbers and "time_h" in table.numbers:
        last_good = table.numbers["last_good_h"]
        last_good[(last_good == table.numbers["time_h"]) & (last_good > 0)] = math.nan


def _checks(numbers: dict[str, Floats]) -> Iterator[tuple[str, Mask, str]]:
    for name, values in numbers.items():
        if name in ("time_h", "t50_h", "count"):
            yield name, np.isnan(values), "is empty"
        if not name.endswith("_ohm"):
            yield name, np.isinf(values), "is not finite"
        if name.endswith("_h") or name in ("count", "sigma", "area_cm2"):
            yield name, values < 0, "is negative"
        if name.endswith("_c"):
            yield name, values <= -ZERO_C_K, "is not above absolute zero"
        if name == "count":
            yield name, values > np.floor(values), "is not a whole number"
            yield name, values > _MAX_COUNT, f"is past the limit of {_MAX_COUNT:,.0f}"
    for good, bad in (("last_good_h", "time_h"), ("last_good_equivalent_h", "equivalent_h")):
        if good in numbers and bad in numbers:
            yield good, numbers[good] > numbers[bad], f"is after {bad}, the first bad reading"
