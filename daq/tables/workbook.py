"""The xlsx format, in and out. This module is imported on demand, since openpyxl loads slowly."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, time, timedelta
from functools import cached_property, partial
from itertools import chain, count, islice
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from daq.errors import InputError
from daq.tables.cells import Row, StoredNumber, Value, listing, quote, stamp
from daq.tables.sources import MAX_COLUMNS, Grid, Limits

SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_MAX_PACKING = 200  # Real sheets pack about tenfold.
_MAX_LOADED_BYTES = 100_000_000  # For the parts that openpyxl loads whole: all but the sheets.
_CONTINUED = re.compile(r" \(part \d+\)$")
# The format's own escape, _x000D_, for characters that XML cannot carry.
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


class Workbook:
    """A workbook that is open for reading."""

    def __init__(self, stream: BinaryIO, name: str, limits: Limits) -> None:
        self._stream, self._name = stream, name
        self._opened = ExitStack()
        with self._reading(), zipfile.ZipFile(stream) as archive:
            _check_size(archive.infolist(), name, limits)
        self._formulas = self._load(data_only=False)

    def close(self) -> None:
        self._opened.close()

    def grids(self, wanted: str | None) -> list[Grid]:
        """Return the sheet named `wanted`, or else every visible one, with its further parts."""
        parts: dict[str, list[str]] = {}
        for sheet in self._formulas.worksheets:
            if wanted or sheet.sheet_state == "visible":
                first = _CONTINUED.sub("", sheet.title)
                parts.setdefault(first if first in parts else sheet.title, []).append(sheet.title)
        chosen = [title for title in parts if not wanted or title.casefold() == wanted.casefold()]
        if wanted and not chosen:
            raise InputError(
                f"{self._name}: there is no sheet {quote(wanted)}.\n"
                f"  Give --sheet one of {listing(list(parts))}."
            )
        return [
            Grid(partial(self._rows, parts[title]), partial(self._place, parts[title]), sheet=title)
            for title in chosen
        ]

    @cached_property
    def _results(self) -> Any:
        return self._load(data_only=True)

    def _load(self, *, data_only: bool) -> Any:
        with self._reading():
            book = openpyxl.load_workbook(
                self._stream, read_only=True, data_only=data_only, keep_links=False
            )
        self._opened.callback(book.close)
        return book

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged file makes openpyxl raise nearly anything.
            raise InputError(
                f"{self._name}: this is not an xlsx workbook, or it is damaged.\n"
                "  Open it in a spreadsheet program and save it as .xlsx or as CSV."
            ) from error

    def _place(self, titles: list[str], line: int) -> str:
        part, row = divmod(line - 1, SHEET_ROWS)
        return f"{self._name}[{titles[part]}]:{row + 1}"

    def _rows(self, titles: list[str]) -> Iterator[Row]:
        for part, title in enumerate(titles):
            rows = enumerate(self._sheet_rows(title), 1 + part * SHEET_ROWS)
            yield from islice(rows, 1 if part else 0, None)

    def _sheet_rows(self, title: str) -> Iterator[list[str]]:
        results = None
        for number, cells in self._cells(self._formulas[title]):
            if any(cell.data_type == "f" for cell in cells):
                results = results or self._cells(self._results[title])
                values = next(row for at, row in results if at == number)
                for cell, value in zip(cells, values, strict=True):
                    if cell.data_type == "f" and value.value is None and value.data_type == "n":
                        raise InputError(
                            f"{self._name}[{title}]:{number}: the formula in {cell.coordinate} has "
                            "no saved result.\n  Open the workbook in Excel and save it again."
                        )
                cells = values
            with self._reading():
                texts = [_text(cell) for cell in cells]
            while texts and not texts[-1]:
                texts.pop()
            yield texts

    def _cells(self, sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
        sheet.reset_dimensions()  # Some programs state too small a size, which would hide rows.
        rows = self._opened.enter_context(closing(sheet.iter_rows()))
        for number in count(1):
            with self._reading():
                cells = next(rows, None)
            if cells is None:
                return
            if number > SHEET_ROWS or len(cells) > MAX_COLUMNS:
                raise InputError(
                    f"{self._name}[{sheet.title}]:{number}: the sheet is past the limit of "
                    f"{SHEET_ROWS:,} rows and {MAX_COLUMNS:,} columns.\n"
                    "  Copy the table alone to a new workbook."
                )
            yield number, cells


def _check_size(parts: list[zipfile.ZipInfo], name: str, limits: Limits) -> None:
    """Refuse a zip bomb unopened. zipfile never unpacks more than a part's stated size."""
    unpacked = sum(part.file_size for part in parts)
    packed = sum(part.compress_size for part in parts)
    loaded = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
    limit = min(limits.size_bytes, max(packed * _MAX_PACKING, 10_000_000))
    if unpacked > limit or loaded > _MAX_LOADED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, which is past the limit.\n"
            "  Save the sheet that you need as CSV."
        )


def _text(cell: Any) -> str:
    """Return what a cell shows, at its full precision."""
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if type(value) in (int, float):
        shown = cell.number_format or ""
        if shown.endswith("%") and not shown.endswith("\\%"):
            return StoredNumber(f"{value * 100:.15g}%")
        # A name like 0010 is often the number 10 in the format 0000.
        return StoredNumber(repr(value).zfill(0 if shown.strip("0") else len(shown)))
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value)


def write_sheets(
    stream: BinaryIO, sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Value]]]]
) -> None:
    """Write each table to a sheet, and what does not fit to "NAME (part 2)" and so on."""
    book = openpyxl.Workbook(write_only=True)
    try:
        for title, (columns, rows) in sheets.items():
            remaining = iter(rows)
            _write_sheet(book, title, columns, remaining)
            for part, row in enumerate(remaining, 2):
                _write_sheet(book, f"{title[:20]} (part {part})", columns, chain([row], remaining))
    finally:
        book.save(stream)  # Nothing else makes openpyxl remove its temporary files.


def _write_sheet(
    book: openpyxl.Workbook, title: str, columns: Sequence[str], rows: Iterator[Sequence[Value]]
) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    head = list(islice(rows, min(100, SHEET_ROWS - 1)))
    for index, values in enumerate(zip(columns, *head, strict=False), 1):
        width = max(12 if isinstance(value, float) else len(str(value)) for value in values)
        sheet.column_dimensions[get_column_letter(index)].width = min(width + 3, 80)
    headers = [_typed(sheet, column, "s") for column in columns]
    for header in headers:
        header.font = Font(bold=True)
    sheet.append(headers)
    for row in islice(chain(head, rows), SHEET_ROWS - 1):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, datetime):
        return stamp(value)  # Excel's own dates have no zone, and lose the microseconds.
    if isinstance(value, str):
        return _typed(sheet, value, "s") if value else None
    if isinstance(value, float):
        if not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return _typed(sheet, repr(float(value)), "n")  # openpyxl would drop the 17th digit.
    return value


def _typed(sheet: Any, text: str, data_type: str) -> Any:
    """Make a cell of a stated type: left to guess, openpyxl takes "=1+1" for a formula."""
    escaped = _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(escaped) > _CELL_CHARACTERS:
        raise InputError(f"{quote(text)} is too long for a cell in Excel. Write CSV or JSON.")
    cell = WriteOnlyCell(sheet, escaped)
    cell.data_type = data_type
    return cell
