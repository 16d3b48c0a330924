"""Columns of numbers as people write them, turned into arrays in our units."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from daq import units
from daq.tables.cells import StoredNumber, quote, split_number
from daq.tables.decimal_mark import DecimalMark
from daq.tables.headers import Column, key
from daq.tables.layout import Chunk, Table

Floats = NDArray[np.float64]

_EMPTY = re.compile(r"[-–—]*|[*.]|#?n/?a|nan|null|none")
_INFINITY = re.compile(r"\+?inf(inity)?|∞")
_OPEN = re.compile("open|ol|ovld|over(load|flow|range)?|ovrflw|обрыв")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_PLAIN = {mark: str.maketrans("", "", f"0123456789eE+-{mark}") for mark in ("", ".", ",")}
# What meters send in place of a value: GW Instek's, Hioki's and SCPI's.
_OVERFLOWS = (9e9, 1e20, 9.9e37)
_METER_FAULTS = (9.9999e9, 1e30, 9.91e37)


class NumberReader:
    """Reads a table's numeric columns into our units."""

    def __init__(self, table: Table, columns: Sequence[Column], decimal: str | None) -> None:
        self._table, self._columns = table, columns
        self._decimal = DecimalMark(table, decimal)
        for column in columns:
            self._check_unit(column)

    def read(self, chunk: Chunk) -> list[Floats]:
        """Return each column's numbers: NaN for an empty cell, and infinity for an open."""
        self._decimal.look(self._columns, chunk)
        return [self._column(column, chunk) for column in self._columns]

    def _check_unit(self, column: Column) -> None:
        meaning = column.meaning
        if meaning is None or meaning.kind is None:
            return
        if column.unit_unknown:
            fault = meaning.kind.unit_fault(column.unit)
        elif column.unit or meaning.assume_unit:
            return
        else:
            fault = "the header gives no unit"
        raise self._table.error(
            self._table.line,
            f"{quote(column.header)}: {fault}.",
            f"End the header with its unit, as in ({meaning.unit}). Or give "
            f"{column.option(column.specimen or meaning.name)} to read it as {meaning.unit}, or "
            f"{column.option('ignore')}.",
        )

    def _column(self, column: Column, chunk: Chunk) -> Floats:
        values = self._plain(chunk.cells[column.index], opens=column.kind is units.RESISTANCE)
        if values is not None:
            return _convert(values, column, column.unit)
        values = np.empty(len(chunk.lines))
        by_unit: dict[str, list[int]] = {}
        for row in range(len(values)):
            values[row], unit = self._cell(column, chunk, row)
            by_unit.setdefault(unit, []).append(row)
        for unit, rows in by_unit.items():
            values[rows] = _convert(values[rows], column, unit)
        return values

    def _plain(self, cells: Sequence[str], *, opens: bool) -> Floats | None:
        """Read a column of bare numbers quickly, or return None if it holds anything else."""
        mark = self._decimal.mark or ""
        joined = "".join(cells)
        if opens and "open" in joined:
            joined = joined.replace("open", "")
            cells = ["inf" if cell == "open" else cell for cell in cells]
        if joined.translate(_PLAIN[mark]) and set(map(type, filter(None, cells))) != {StoredNumber}:
            return None
        if mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            return np.array([float(cell) if cell else math.nan for cell in cells])
        except ValueError:
            return None

    def _cell(self, column: Column, chunk: Chunk, row: int) -> tuple[float, str]:
        """Return a cell's number and its unit, which is the column's unless the cell has one."""
        cell, kind = chunk.cells[column.index][row], column.kind
        parts = split_number(cell)
        if parts and (not parts[2] or (kind and kind.scale(parts[2]))):
            number, exponent, unit = parts
            if not isinstance(cell, StoredNumber):
                number = self._decimal.digits(number, column, chunk, row)
            return float(number + exponent), unit or column.unit
        text = cell.strip().lower()
        if _EMPTY.fullmatch(text):
            return math.nan, column.unit
        if _INFINITY.fullmatch(text) or (kind is units.RESISTANCE and _OPEN.fullmatch(key(text))):
            return math.inf, column.unit
        if kind is units.DURATION and (clock := _CLOCK.fullmatch(text.replace(",", "."))):
            return int(clock[1]) * units.HOUR_S + int(clock[2]) * 60 + float(clock[3]), "s"
        cure = (
            f"Correct it or, if this column is not {column.name}, give {column.option('ignore')}."
        )
        raise self._table.cell_error(column, chunk, row, "is not a number", cure)


def _convert(values: Floats, column: Column, unit: str) -> Floats:
    meaning = column.meaning
    if meaning is None or meaning.kind is None:
        return values
    if meaning.kind in (units.RESISTANCE, units.TEMPERATURE):
        size = np.abs(values)
        values[np.isin(size, _OVERFLOWS) | (size > max(_OVERFLOWS))] = math.inf
        values[np.isin(size, _METER_FAULTS)] = math.nan
    theirs, ours = meaning.kind.scale(unit), meaning.kind.scale(meaning.unit)
    if theirs is None or ours is None or theirs == ours:
        return values
    (factor, offset), (our_factor, _) = theirs, ours
    # Rounding drops the binary residue of a conversion, so that 473.15 K equals 200 °C.
    digits = ".10f" if offset else ".15g"
    return np.array(
        [float(format((value * factor + offset) / our_factor, digits)) for value in values.tolist()]
    )
