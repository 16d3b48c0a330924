"""Finding a table's header among titles, sheets and possible delimiters."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice

from daq.errors import InputError
from daq.tables.cells import Row, listing
from daq.tables.headers import Column, Interpreter, key, unit_in
from daq.tables.sources import MAX_COLUMNS, Grid

_HEAD_ROWS = 100
VALUE = re.compile(r"\s*[<>≤≥~≈]?\s*['+\-−]?[.,]?\d")


@dataclass(frozen=True)
class Header:
    grid: Grid
    head: list[Row]
    position: int
    columns: list[Column]

    @property
    def score(self) -> int:
        return sum(1 for column in self.columns if column.meaning)


def is_rule(cells: list[str]) -> bool:
    """Say whether a row has nothing but dashes or the like."""
    return not any(map(str.isalnum, "".join(cells)))


def best_header(
    name: str, grids: list[Grid], interpreter: Interpreter, times: Collection[str], sheet: str
) -> Header:
    named = [grid for grid in grids if grid.sheet and key(grid.sheet) == sheet]
    heads = [(grid, _head(grid)) for grid in named or grids]
    found = [h for grid, head in heads if (h := _find_header(grid, head, interpreter, times))]
    if len(found) > 1 and found[0].grid.sheet:
        raise InputError(
            f"{name}: several sheets hold such a table: "
            f"{listing([str(header.grid.sheet) for header in found])}.\n  Choose one with --sheet."
        )
    if found:
        return max(found, key=lambda header: header.score)
    rows = [(grid, row) for grid, head in heads for row in head[:20]]
    if not rows:
        raise InputError(f"{name}: the file is empty. Check that it is the one that you meant.")
    grid, (line, cells) = max(
        rows, key=lambda pair: sum(not VALUE.match(cell) for cell in pair[1][1] if cell)
    )
    if all(VALUE.match(cell) for cell in cells):
        raise InputError(f"{name}: there is no header.\n  Add a first line that names the columns.")
    interpreter.check_options(cells, grid.place(line))
    raise InputError(
        f"{grid.place(line)}: there is no time column among {listing(cells)}.\n"
        "  The first row must name the columns. Say which is the time, and in what unit, as in "
        "--column time_h=HEADER or --column time_min=HEADER."
    )


def _head(grid: Grid) -> list[Row]:
    head = list(islice((row for row in grid.rows() if not is_rule(row[1])), _HEAD_ROWS))
    for line, cells in head:
        if len(cells) > MAX_COLUMNS:
            raise InputError(
                f"{grid.place(line)}: the table is wider than the limit of {MAX_COLUMNS:,} "
                "columns.\n  Remove the columns that are not needed."
            )
    return head


def _find_header(
    grid: Grid, head: list[Row], interpreter: Interpreter, times: Collection[str]
) -> Header | None:
    """Take the first row that names a time and has one below it, or else the likeliest row."""
    candidates = []
    for position, (_, cells) in enumerate(head):
        columns = interpreter.columns(cells)
        below = head[position + 1][1] if position + 1 < len(head) else []
        if indices := [column.index for column in columns if column.name in times]:
            candidates.append(Header(grid, head, position, columns))
            valued = any(VALUE.match(c.header) and not c.meaning for c in columns[:2])
            if not valued and any(VALUE.match(below[at]) for at in indices if at < len(below)):
                return candidates[-1]
    return max(candidates, key=lambda header: header.score, default=None)


def with_units(columns: list[Column], cells: list[str]) -> list[Column] | None:
    """Return the columns with their units, if `cells` is a row of units below the header."""
    merged = list(columns)
    for column, cell in zip(columns, cells, strict=False):
        kind = column.kind
        if kind and cell.strip(" -"):
            unit = unit_in(cell, kind)
            if unit is None or (column.unit and kind.scale(column.unit) != kind.scale(unit)):
                return None
            merged[column.index] = replace(column, unit=unit)
    return merged if any(new is not old for new, old in zip(merged, columns, strict=True)) else None
