"""Tables out. Every writer streams its rows, and our readers read back what it wrote."""

import codecs
import csv
import json
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import TextIO

from daq.errors import InputError
from daq.files import atomic_write, blocks
from daq.tables.cells import Value, guard, stamp

Rows = Iterable[Sequence[Value]]

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def write_csv(
    stream: TextIO, columns: Sequence[str], rows: Rows, *, decimal_comma: bool = False
) -> None:
    """Write CSV; with `decimal_comma`, as Excel expects it where one half is 0,5."""
    _write_delimited(stream, columns, rows, ";" if decimal_comma else ",", decimal_comma)


def write_json(stream: TextIO, columns: Sequence[str], rows: Rows) -> None:
    """Write a list of records, one to a line."""
    stream.write("[")
    for index, row in enumerate(rows):
        record = dict(zip(columns, map(_json_value, row), strict=True))
        stream.write((",\n" if index else "\n") + json.dumps(record))
    stream.write("\n]\n")


def write_workbook(path: str | Path, sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> None:
    """Write an xlsx workbook atomically. A table past Excel's row limit takes further sheets."""
    from daq.tables.workbook import write_sheets

    with atomic_write(path, "wb") as stream:
        write_sheets(stream, sheets)


def save_table(
    path: str | Path, columns: Sequence[str], rows: Rows, *, decimal_comma: bool = False
) -> None:
    """Write one table atomically, in the format that the file's suffix names."""
    match Path(path).suffix.lower():
        case ".csv":
            _save_delimited(path, columns, rows, ";" if decimal_comma else ",", decimal_comma)
        case ".tsv":
            _save_delimited(path, columns, rows, "\t", decimal_comma)
        case ".json":
            with atomic_write(path) as stream:
                write_json(stream, columns, rows)
        case ".xlsx":
            write_workbook(path, {"table": (columns, rows)})
        case _:
            raise InputError(
                f"{path}: the name does not say which format to write.\n"
                "  End it in .csv, .tsv, .xlsx or .json."
            )


def _save_delimited(
    path: str | Path, columns: Sequence[str], rows: Rows, delimiter: str, decimal_comma: bool
) -> None:
    """Excel needs a byte-order mark to see UTF-8, and it trips scripts: so ASCII gets none."""
    with (
        atomic_write(path, "wb") as stream,
        tempfile.TemporaryFile(dir=Path(stream.name).parent) as spool,
        open(spool.fileno(), "w", encoding="utf-8", newline="", closefd=False) as text,
    ):
        _write_delimited(text, columns, rows, delimiter, decimal_comma)
        text.flush()
        if not all(block.isascii() for block in blocks(spool)):
            stream.write(codecs.BOM_UTF8)
        spool.seek(0)
        shutil.copyfileobj(spool, stream)


def _write_delimited(
    stream: TextIO, columns: Sequence[str], rows: Rows, delimiter: str, decimal_comma: bool
) -> None:
    guarded = lru_cache(maxsize=4096)(guard)

    def cell(value: Value) -> str | int | None:
        if isinstance(value, float):
            text = "" if math.isnan(value) else repr(float(value))
            if delimiter != "," and _LIKE_THOUSANDS.fullmatch(text):
                text += "0"  # Nobody can take 1,2340 for a thousand and more.
            return text.replace(".", ",") if decimal_comma else text
        if isinstance(value, str):
            return guarded(value)
        return stamp(value) if isinstance(value, datetime) else value

    # The csv module quotes a carriage return only if its own lines end in one. Ours must not,
    # or standard output on Windows would double it.
    lines = SimpleNamespace(write=lambda line: stream.write(line[:-2] + "\n"))
    writer = csv.writer(lines, delimiter=delimiter)
    writer.writerow(map(guard, columns))
    writer.writerows(map(cell, row) for row in rows)


def _json_value(value: Value) -> str | float | None:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return stamp(value) if isinstance(value, datetime) else value
