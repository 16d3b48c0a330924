"""Numbers as they are written in cells, with the one decimal mark that a table uses."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from daq import units
from daq.errors import InputError
from daq.tables.cells import StoredNumber, quote
from daq.tables.headers import Column, key
from daq.tables.layout import Chunk, Table

Floats = NDArray[np.float64]

EMPTY = frozenset(
    ["", "-", "--", "---", "–", "—", "*", ".", "na", "n/a", "#n/a", "nan", "null", "none"]
)
_OPENS = re.compile("open|ol|ovld|over(load|flow|range)?|ovrflw|обрыв")
_INFINITIES = frozenset(["inf", "+inf", "infinity", "∞"])
# Meters send 9.9e37 for an overflow, and 9.91e37 for "not a number".
_OVERFLOW, _NOT_A_NUMBER = 9e37, 9.91e37

_NAMES = {".": "point", ",": "comma"}
_PLAIN = {mark: str.maketrans("", "", f"0123456789eE+-{mark}") for mark in _NAMES}
_PARTS = re.compile(r"([-+]?[\d.,](?:[\d.,]|[ '’](?=\d))*)([eE][-+]?\d+)?\s*(.*)", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GRAMMAR = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


class NumberReader:
    """Reads a table's numeric columns into our units."""

    def __init__(self, table: Table, columns: Sequence[Column], decimal: str | None) -> None:
        self._table, self._columns, self._mark = table, columns, decimal
        self._reason = "--decimal says"
        self._noted = False
        for column in columns:
            self._check_unit(column)

    def read(self, chunk: Chunk) -> list[Floats]:
        """Return each column's numbers: NaN for an empty cell, and infinity for an open."""
        self._mark = self._mark or self._find_mark(chunk)
        return [self._column(c, chunk.cells[c.index], chunk.lines) for c in self._columns]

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
            f"Put the unit in the header, as in {quote(meaning.name)}, or give "
            f"{column.option(meaning.name)} if it is {meaning.unit}, or {column.option('ignore')}.",
        )

    def _find_mark(self, chunk: Chunk) -> str | None:
        """Take the mark from the first number that can be read in only one way."""
        for column in self._columns:
            cells = chunk.cells[column.index]
            joined = "".join(cells)
            for line, cell in zip(chunk.lines, cells, strict=True) if _marked(joined) else ():
                parts = _PARTS.fullmatch(_tidy(cell)) if _marked(cell) else None
                if parts is None or isinstance(cell, StoredNumber) or parts[1] == ".":
                    continue
                marks = [mark for mark in _NAMES if _GRAMMAR[mark].fullmatch(parts[1])]
                if parts[2]:
                    marks = [mark for mark in marks if mark in parts[1]]
                if len(marks) == 1:
                    self._reason = f"{quote(cell)} on line {line} shows"
                    if marks == [","]:
                        self._table.notes.append("Numbers have a decimal comma.")
                    return marks[0]
        return None

    def _column(self, column: Column, cells: Sequence[str], lines: list[int]) -> Floats:
        values = self._plain(cells)
        if values is not None:
            return _convert(values, column, column.unit)
        values = np.empty(len(cells))
        by_unit: dict[str, list[int]] = {}
        for index, cell in enumerate(cells):
            values[index], unit = self._cell(column, cell, lines[index])
            by_unit.setdefault(unit, []).append(index)
        for unit, indices in by_unit.items():
            values[indices] = _convert(values[indices], column, unit)
        return values

    def _plain(self, cells: Sequence[str]) -> Floats | None:
        """Read a column of bare numbers quickly, or return None if it holds anything else."""
        joined = "".join(cells)
        strays = joined.translate(_PLAIN[self._mark or "."])
        if strays.replace("opn", "") or (self._mark is None and "." in joined):
            return None
        texts: Iterable[str] = cells
        if strays:  # Our own exports say "open", of which "opn" is left above.
            texts = ["inf" if cell == "open" else cell for cell in texts]
        if self._mark == ",":
            texts = [cell.replace(",", ".") for cell in texts]
        try:
            return np.array([float(text) if text else math.nan for text in texts])
        except ValueError:
            return None

    def _cell(self, column: Column, cell: str, line: int) -> tuple[float, str]:
        """Return a cell's number and its unit, which is the column's unless the cell has one."""
        kind = column.meaning.kind if column.meaning else None
        text = _tidy(cell)
        if text.lower() in EMPTY:
            return math.nan, column.unit
        if text.lower() in _INFINITIES or (
            kind is units.RESISTANCE and _OPENS.fullmatch(key(text))
        ):
            return math.inf, column.unit
        if kind is units.DURATION and (clock := _CLOCK.fullmatch(text)):
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(
                clock[3].replace(",", ".")
            ), "s"
        parts = _PARTS.fullmatch(text) if len(text) < 100 else None
        if (
            not parts
            or not parts[1].strip("+-.,")
            or (parts[3] and not (kind and kind.scale(parts[3])))
        ):
            raise self._fault(
                column,
                cell,
                line,
                "is not a number",
                f"Correct it, or set the column aside with {column.option('ignore')}.",
            )
        mark = (
            "." if isinstance(cell, StoredNumber) else self._mark_for(column, cell, line, parts[1])
        )
        digits = re.sub(rf"[^-\d{mark}]", "", parts[1]).replace(",", ".")
        return float(digits + (parts[2] or "")), parts[3] or column.unit

    def _mark_for(self, column: Column, cell: str, line: int, number: str) -> str:
        either = _EITHER.fullmatch(number)
        if either and self._mark is None:
            if "," in number or not (self._table.delimiter == "," or len(self._table.columns) == 1):
                raise self._fault(
                    column,
                    cell,
                    line,
                    f"could mean {number.replace(',', '.')} or {re.sub('[.,]', '', number)}, and "
                    "no other number shows which",
                    "Give --decimal comma or --decimal point.",
                )
            self._mark, self._reason = ".", f"{quote(cell)} on line {line} suggests"
        mark = self._mark or "."
        if not _GRAMMAR[mark].fullmatch(number):
            why = f" with a decimal {_NAMES[mark]}, which {self._reason} this table has"
            raise self._fault(
                column,
                cell,
                line,
                "is not a number" + (why if self._mark else ""),
                "Correct it, so that all the numbers have the same decimal mark.",
            )
        if either and mark not in number and not self._noted:
            self._noted = True
            self._table.notes.append(
                f"{quote(cell)} on line {line} was read as {re.sub('[.,]', '', number)}, since "
                f"{self._reason} that the decimal mark is a {_NAMES[mark]}."
            )
        return mark

    def _fault(self, column: Column, cell: str, line: int, fault: str, cure: str) -> InputError:
        return self._table.error(line, f"{quote(column.header)}: {quote(cell)} {fault}.", cure)


def _marked(text: str) -> bool:
    return "." in text or "," in text


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # Superscripts go first, or 10³ would become 103.
        cell = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", cell).replace("º", "°").replace("−", "-")
        cell = unicodedata.normalize("NFKC", cell)
    return cell.strip().removeprefix("'")


def _convert(values: Floats, column: Column, unit: str) -> Floats:
    meaning = column.meaning
    if meaning is None or meaning.kind is None:
        return values
    if meaning.kind in (units.RESISTANCE, units.TEMPERATURE):
        values[values == _NOT_A_NUMBER] = math.nan
        values[np.abs(values) >= _OVERFLOW] = math.inf
    theirs, ours = meaning.kind.scale(unit), meaning.kind.scale(meaning.unit)
    if theirs is None or ours is None or theirs == ours:
        return values
    with np.errstate(over="ignore"):
        converted = (values * theirs[0] + theirs[1]) / ours[0]
    # Rounding drops the binary residue of a conversion, so that 473.15 K equals 200 °C.
    return np.array([float(f"{value:.13g}") for value in converted.tolist()])
