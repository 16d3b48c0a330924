"""A file as grids of text cells, before anything is known of what the cells mean."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from daq.errors import InputError
from daq.files import CODE_PAGES, blocks, find_encoding, open_bytes
from daq.tables.cells import Row, StoredNumber, quote
from daq.tables.options import TableOptions

MAX_COLUMNS = 2_000
# A tie goes to the earlier one: "Time, min" is one header, and a comma may be a decimal mark.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\s*', re.IGNORECASE)
_JSON_START = re.compile(r'\s*(\[\s*[{\]]|\{\s*")')
_JSON_GAP = re.compile(r"\s*,?\s*")


@dataclass(frozen=True)
class Limits:
    """The most that a kind of table may hold."""

    size_bytes: int
    rows: int
    cells: int


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]
    place: Callable[[int], str]
    delimiter: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()


@contextmanager
def open_grids(path: str | Path, options: TableOptions, limits: Limits) -> Iterator[list[Grid]]:
    """Open a file of any format, going by its content and not by its suffix."""
    name = str(path)
    with open_bytes(path, limit_bytes=limits.size_bytes) as stream:
        magic = stream.read(16)
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{name}: this is an old .xls workbook, or one with a password.\n"
                "  Save it as .xlsx without a password, or as CSV."
            )
        if magic.startswith(b"PK\x03\x04"):
            from daq.tables.workbook import Workbook

            with closing(Workbook(stream, name, limits)) as workbook:
                yield workbook.grids(options.sheet)
            return
        encoding = find_encoding(stream, name, options.encoding)
        notes: tuple[str, ...] = ()
        if encoding in CODE_PAGES and not options.encoding:
            notes = (f"Read as {CODE_PAGES[encoding]}. If names look wrong, give --encoding.",)
        with io.TextIOWrapper(stream, encoding, newline="") as text:
            yield _text_grids(stream, text, name, notes, limits)


def _text_grids(
    stream: BinaryIO, text: TextIO, name: str, notes: tuple[str, ...], limits: Limits
) -> list[Grid]:
    def place(line: int) -> str:
        return f"{name}:{line}"

    head = text.read(4096).lstrip("\ufeff")
    if _JSON_START.match(head):
        text.seek(0)
        return [Grid(partial(_json_rows, text.read(), name), place, notes=notes)]
    _check_lines(stream, name, limits)
    declared = _SEP_LINE.fullmatch(head.splitlines()[0]) if head else None
    return [
        Grid(partial(_text_rows, text, delimiter), place, delimiter, notes=notes)
        for delimiter in (declared[1] if declared and declared[1] != '"' else _DELIMITERS)
    ]


def _check_lines(stream: BinaryIO, name: str, limits: Limits) -> None:
    """Refuse too long a table in the time that it takes to count its lines."""
    lines = 0
    for block in blocks(stream):
        count = block.count(b"\n") or block.count(b"\r")
        if not count and len(block) > 1_000_000:
            raise InputError(f"{name}: a line is over 1 MB long. Check that this is a table.")
        lines += count
        if lines > limits.rows + 1:
            raise InputError(
                f"{name}: the table is longer than the limit of {limits.rows:,} rows.\n"
                "  Check that it is the file that you meant, or split it."
            )


def _text_rows(text: TextIO, delimiter: str) -> Iterator[Row]:
    text.seek(0)
    first = text.readline().lstrip("\ufeff")
    lines = chain(["" if _SEP_LINE.fullmatch(first) else first], text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    while True:
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
            return
        except csv.Error as error:
            # A title may hold any quotes. Only the caller knows whether this line is one.
            yield line, BrokenLine([f"{error}"])
            if reader.line_num > line:
                return
            line += 1


class BrokenLine(list[str]):
    """Stands for a line that cannot be split into cells, and holds the reason."""


def _json_rows(text: str, name: str) -> Iterator[Row]:
    records = _json_records(text.lstrip("\ufeff"), name)
    head = list(islice(records, 1000))
    keys = dict.fromkeys(key for _, record in head for key in record)
    yield 1, list(keys)
    for line, record in chain(head, records):
        if strays := record.keys() - keys:
            raise InputError(
                f"{name}:{line}: the key {quote(min(strays))} is not in the first records.\n"
                "  Give every record the same keys."
            )
        yield line, [_json_cell(record.get(key)) for key in keys]


def _json_cell(value: object) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _json_records(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Decode a list a record at a time, since all of them at once would not fit in memory."""
    decoder = json.JSONDecoder(
        parse_float=StoredNumber, parse_int=StoredNumber, parse_constant=StoredNumber
    )
    cure = 'A JSON table is one list of records, like [{"unit": "W01", "time_h": 120}].'
    if not re.match(r"\s*\[", text):
        raise InputError(f"{name}:1: this JSON is not a list.\n  {cure}")
    line, start, end = 1, 0, text.index("[") + 1
    while gap := _JSON_GAP.match(text, end):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        if text.startswith("]", start) and not text[start + 1 :].strip():
            return
        try:
            record, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise InputError(f"{name}:{line}: this is not a whole JSON record.\n  {cure}")
        yield line, record
