"""Tables of readings: long, with a row for each reading, or wide, with a column per specimen."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.tables.cells import fold, listing, quote, suggestion
from daq.tables.headers import Interpreter
from daq.tables.layout import Chunk, Table
from daq.tables.numbers import Floats, NumberReader
from daq.tables.options import DEFAULT_OPTIONS, TableOptions
from daq.tables.reading_columns import TIMES, ReadingColumns, arrange
from daq.tables.sources import Limits, open_grids
from daq.tables.timestamps import TimestampReader
from daq.tables.vocabulary import READINGS
from daq.units import HOUR_S, ZERO_C_K

LIMITS = Limits(size_bytes=4_000_000_000, rows=25_000_000, cells=200_000_000)
_BATCH = 20_000
_MAX_HOURS = 1e7


class ReadingRow(NamedTuple):
    """One reading or, with an empty `unit`, an oven's temperature alone."""

    time_s: float
    """UTC seconds if the clock is `timestamp`, or else seconds on the table's own clock."""
    unit: str
    resistance_ohm: float
    """Infinite for an open, and NaN for a missing reading."""
    temperature_c: float | None
    line: int
    cell: str
    """Empty where the table gives none."""
    current_a: float | None
    stress_h: float | None = None
    """The stress time, where the table gives it beside a wall time."""


@dataclass(frozen=True, eq=False)
class Readings:
    """A table's readings, in time order; those of one time stay in the table's order."""

    name: str
    clock: str
    """The column that gave the time: "timestamp", "elapsed_h" or "time_h"."""
    notes: tuple[str, ...]
    """How the columns were understood, and what was ignored or assumed."""
    _arrays: dict[str, NDArray[Any]] = field(repr=False)
    """By row of the table. In a wide one, `unit` and `resistance_ohm` have several columns."""
    _names: dict[str, list[str]] = field(repr=False)
    """What the codes in `unit` and `cell` stand for."""

    def __len__(self) -> int:
        return self._arrays["resistance_ohm"].size

    def __iter__(self) -> Iterator[ReadingRow]:
        order = np.argsort(self._arrays["time_s"], kind="stable")
        width = self._arrays["resistance_ohm"].shape[1]
        step = _BATCH // width
        for start in range(0, len(order), step):
            rows = order[start : start + step]
            fields = [self._field(name, rows, width) for name in ReadingRow._fields]
            yield from map(ReadingRow._make, zip(*fields, strict=True))

    def _field(self, name: str, rows: NDArray[np.intp], width: int) -> list[Any]:
        if name not in self._arrays:
            return ["" if name == "cell" else None] * (len(rows) * width)
        array = self._arrays[name][rows]
        values: list[Any] = (array.ravel() if array.ndim == 2 else array.repeat(width)).tolist()
        if name in self._names:
            names = self._names[name]
            return [names[code] for code in values]
        if name in ("temperature_c", "current_a", "stress_h"):
            return [value if math.isfinite(value) else None for value in values]
        return values


def read_readings(
    path: str | Path, options: TableOptions = DEFAULT_OPTIONS, *, units: Collection[str] = ()
) -> Readings:
    """Read a table of readings of the specimens `units`, or of any specimens if none are given."""
    with open_grids(path, options, LIMITS) as grids:
        interpreter = Interpreter(READINGS, options, units)
        table = Table(str(path), grids, interpreter, times=TIMES, sheet="readings", limits=LIMITS)
        columns = arrange(table, units)
        collector = _Collector(table, columns, options, units)
        for chunk in table.chunks():
            collector.add(chunk)
    arrays, names = collector.finish()
    if absent := [unit for unit in units if unit not in collector.codes["unit"]]:
        table.notes.append(f"There are no readings of {listing(absent)}.")
    ohms = arrays["resistance_ohm"]
    ovens = np.count_nonzero(arrays["unit"] == collector.codes["unit"].get("", -1))
    table.notes.append(
        f"Readings: {ohms.size - ovens:,}, of which {np.isinf(ohms).sum():,} open and "
        f"{np.isnan(ohms).sum() - ovens:,} missing."
    )
    return Readings(str(path), columns.clock, (*columns.notes, *table.notes), arrays, names)


class _Collector:
    """Checks a table's rows and packs them into arrays."""

    def __init__(
        self, table: Table, columns: ReadingColumns, options: TableOptions, units: Collection[str]
    ) -> None:
        self._table, self._columns = table, columns
        self._units = {fold(unit): unit for unit in units} | {unit: unit for unit in units}
        self._stamps = TimestampReader(table, options) if columns.clock == "timestamp" else None
        self._others = [*columns.conditions, *([] if self._stamps else columns.times)]
        self._numbers = NumberReader(table, [*columns.resistances, *self._others], options.decimal)
        self._parts: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self._wide = [column.specimen for column in columns.resistances if column.specimen]
        self.codes: dict[str, dict[str, int]] = {
            "unit": {name: code for code, name in enumerate(self._wide)},
            "cell": {},
        }

    def add(self, chunk: Chunk) -> None:
        values = self._numbers.read(chunk)
        width = len(self._columns.resistances)
        arrays: dict[str, NDArray[Any]] = {
            column.name: numbers
            for column, numbers in zip(self._others, values[width:], strict=True)
        }
        arrays["resistance_ohm"] = np.column_stack(values[:width])
        arrays["line"] = np.array(chunk.lines, dtype=np.int32)
        for name in ("unit", "cell"):
            if column := self._table.find(name):
                arrays[name] = self._encode(name, chunk.cells[column.index], chunk.lines)
        if self._stamps:
            date, *time = (chunk.cells[column.index] for column in self._columns.times)
            self._stamps.add(_join(date, time[0]) if time else date, chunk.lines)
        else:
            arrays["time_s"] = self._seconds(arrays.pop(self._columns.clock), chunk)
        self._check(arrays, chunk)
        for name, array in arrays.items():
            self._parts[name].append(array)

    def finish(self) -> tuple[dict[str, NDArray[Any]], dict[str, list[str]]]:
        arrays = {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}
        if self._stamps:
            arrays["time_s"] = self._stamps.finish()
            if self._stamps.repeated:
                _unfold(arrays, self._stamps.repeated)
                self._table.notes.append(
                    "Times in the hour that the clocks repeated were told apart by their order."
                )
        if self._wide:
            codes = np.arange(len(self._wide), dtype=np.int32)
            arrays["unit"] = np.broadcast_to(codes, arrays["resistance_ohm"].shape)
        return arrays, {name: list(codes) for name, codes in self.codes.items()}

    def _encode(self, column: str, cells: Sequence[str], lines: list[int]) -> NDArray[np.int32]:
        distinct = list(dict.fromkeys(cells))
        codes, by_cell = self.codes[column], {}
        for cell, name in zip(distinct, self._table.texts(distinct), strict=True):
            if column == "unit" and name and self._units:
                known = self._units.get(name) or self._units.get(fold(name))
                if known is None:
                    raise self._table.error(
                        lines[cells.index(cell)],
                        f"the plan has no specimen {quote(name)}."
                        + suggestion(name, self._units.values()),
                        "Correct the name, or add the specimen to the plan.",
                    )
                name = known
            by_cell[cell] = codes.setdefault(name, len(codes))
        return np.array([by_cell[cell] for cell in cells], dtype=np.int32)

    def _seconds(self, hours: Floats, chunk: Chunk) -> Floats:
        self._refuse(np.isnan(hours), chunk, "the time is empty.")
        self._refuse(hours < 0, chunk, "the time is negative.")
        self._refuse(hours > _MAX_HOURS, chunk, "the time is over a thousand years.")
        return np.round(hours * HOUR_S, 6)

    def _check(self, arrays: dict[str, NDArray[Any]], chunk: Chunk) -> None:
        if "temperature_c" in arrays:
            cold = arrays["temperature_c"] <= -ZERO_C_K
            self._refuse(cold, chunk, "the temperature is not above absolute zero.")
        if "" in self.codes["unit"]:
            nameless = arrays["unit"] == self.codes["unit"][""]
            oven = np.isnan(arrays["resistance_ohm"][:, 0])
            oven &= arrays["cell"] != self.codes["cell"].get("") if "cell" in arrays else False
            self._refuse(
                nameless & ~oven,
                chunk,
                "the unit is empty. Only a row with a cell and its temperature alone has none.",
            )

    def _refuse(self, bad: NDArray[np.bool_], chunk: Chunk, fault: str) -> None:
        if bad.any():
            raise self._table.error(
                chunk.lines[np.argmax(bad)], fault, "Correct or remove the row."
            )


def _join(dates: Sequence[str], times: Sequence[str]) -> list[str]:
    """Join a date and a time of day. A workbook's dates come with a midnight of their own."""
    return [
        f"{date.strip().removesuffix('T00:00:00')} {time.strip() or '(no time)'}"
        for date, time in zip(dates, times, strict=True)
    ]


def _unfold(arrays: dict[str, NDArray[Any]], repeated: dict[float, float]) -> None:
    """Move a specimen's times to the second pass of a repeated hour once they have stepped back."""
    seconds = arrays["time_s"]
    rows = np.flatnonzero(np.isin(seconds, list(repeated)))
    latest: dict[tuple[int, ...], float] = defaultdict(lambda: -math.inf)
    for row in rows[::-1] if seconds[0] > seconds[-1] else rows:
        source = tuple(arrays[name][row] for name in ("unit", "cell") if name in arrays)
        if seconds[row] <= latest[source] < seconds[row] + 2 * HOUR_S:
            seconds[row] = repeated[seconds[row]]
        latest[source] = seconds[row]
