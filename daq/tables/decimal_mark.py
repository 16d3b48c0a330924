"""Whether 1,234 is a little over one or over a thousand: decided by evidence, or not at all."""

import re
from collections.abc import Sequence

from daq.errors import InputError
from daq.tables.cells import StoredNumber, quote, split_number
from daq.tables.headers import Column
from daq.tables.layout import Chunk, Table

_NAMES = {".": "point", ",": "comma"}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BELOW_A_THOUSAND = re.compile(r"[-+]?[1-9]\d\d?")
_GRAMMAR = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


class DecimalMark:
    """The one decimal mark of a table, which is None until an option or a number shows it."""

    def __init__(self, table: Table, given: str | None) -> None:
        self.mark = given
        self._table, self._given = table, given
        self._evidence = "--decimal"
        self._grouped: set[int] = set()

    def look(self, columns: Sequence[Column], chunk: Chunk) -> None:
        """Take the mark from the first number that can be read in only one way."""
        if self.mark:
            return
        joined = ["".join(chunk.cells[column.index]) for column in columns]
        plain_csv = self._table.delimiter == "," or len(self._table.columns) == 1
        if plain_csv and "," not in "".join(joined) and "." in "".join(joined):
            self.mark, self._evidence = ".", "the other numbers"
            return
        for column, text in zip(columns, joined, strict=True):
            if "." not in text and "," not in text:
                continue
            for line, cell in zip(chunk.lines, chunk.cells[column.index], strict=True):
                if mark := _mark_shown(cell):
                    self.mark, self._evidence = mark, f"{quote(cell)} on line {line}"
                    if mark == ",":
                        self._table.notes.append("Numbers have a decimal comma.")
                    return

    def digits(self, number: str, column: Column, chunk: Chunk, row: int) -> str:
        """Return `number`, which is from the given cell, as Python writes it."""
        mark = self.mark or "."
        if not _GRAMMAR[mark].fullmatch(number):
            why = f" with a decimal {_NAMES[mark]}, as in {self._evidence}" if self.mark else ""
            raise self._table.cell_error(
                column,
                chunk,
                row,
                f"is not a number{why}",
                "Correct it, so that all the numbers have the same decimal mark.",
            )
        if _EITHER.fullmatch(number):
            if self.mark is None:
                raise self._ambiguous(number, column, chunk, row)
            if mark not in number and column.index not in self._grouped:
                self._accept_thousands(number, column, chunk, row)
        return re.sub(rf"[^-\d{mark}]", "", number).replace(",", ".")

    def _accept_thousands(self, number: str, column: Column, chunk: Chunk, row: int) -> None:
        """Ask the column itself for a sign of thousands: it may be pasted from another locale."""
        if not (
            self._given
            or (self._table.delimiter == "," and self.mark == ".")
            or any(
                _mark_shown(cell) == self.mark or _BELOW_A_THOUSAND.fullmatch(cell)
                for cell in chunk.cells[column.index]
            )
        ):
            raise self._ambiguous(number, column, chunk, row)
        self._grouped.add(column.index)
        self._table.notes.append(
            f"In {quote(column.header)}, {number} was read as {re.sub('[.,]', '', number)}, "
            f"going by {self._evidence}."
        )

    def _ambiguous(self, number: str, column: Column, chunk: Chunk, row: int) -> InputError:
        return self._table.cell_error(
            column,
            chunk,
            row,
            f"could mean {number.replace(',', '.')} or {re.sub('[.,]', '', number)}, and the other "
            "numbers do not show which",
            "Give --decimal comma or --decimal point, whichever is the table's decimal mark.",
        )


def _mark_shown(cell: str) -> str | None:
    parts = None if isinstance(cell, StoredNumber) else split_number(cell)
    if parts is None:
        return None
    number, exponent, _ = parts
    marks = [
        mark
        for mark, grammar in _GRAMMAR.items()
        if grammar.fullmatch(number) and (mark in number or not exponent)
    ]
    return marks[0] if len(marks) == 1 else None
