"""Finding the table in a file: its header, its rows, and the titles and notes around them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from daq.errors import InputError
from daq.tables.cells import Row, listing, quote, unguard
from daq.tables.headers import Column, Interpreter, choose, key, unit_in
from daq.tables.sources import MAX_COLUMNS, BrokenLine, Grid, Limits

_HEAD_ROWS = 200
_CHUNK_CELLS = 100_000
_VALUE = re.compile(r"\s*['+\-−]?[.,]?\d")
_SUMMARY_WORDS = "total totals sum mean average avg median stdev summe gesamt итого всего среднее"
_SUMMARIES = frozenset(word + end for word in _SUMMARY_WORDS.split() for end in ("", ":"))


@dataclass(frozen=True)
class Chunk:
    """Some rows of a table, column by column."""

    lines: list[int]
    cells: Sequence[Sequence[str]]


@dataclass(frozen=True)
class _Header:
    grid: Grid
    head: list[Row]
    position: int
    columns: list[Column]

    @property
    def score(self) -> int:
        return sum(1 for column in self.columns if column.meaning)


class Table:
    """The table in a file. It gathers notes on all that is skipped or assumed."""

    def __init__(
        self,
        name: str,
        grids: list[Grid],
        interpreter: Interpreter,
        *,
        times: Collection[str],
        sheet: str,
        limits: Limits,
    ) -> None:
        """Find a header with one of the columns `times`, on the sheet `sheet` if there is one."""
        header = _best_header(name, grids, interpreter, times, sheet)
        self._grid, self._limits = header.grid, limits
        self.line, self._headers = header.head[header.position]
        self.delimiter = header.grid.delimiter
        self.notes = list(header.grid.notes)
        if header.grid.sheet and len(grids) > 1:
            self.notes.append(f"Read the sheet {quote(header.grid.sheet)}.")
        if header.position:
            self.notes.append(f"The header is on line {self.line}; what is above it was skipped.")
        interpreter.check_options(self._headers, self.place(self.line))
        below = [row for row in header.head[header.position + 1 :] if row[1] != self._headers]
        self._start = self.line
        columns = header.columns
        if below and (with_units := _with_units(columns, below[0][1])):
            columns, self._start = with_units, below.pop(0)[0]
        self.columns = choose(columns, self.place(self.line))
        self._sample = [cells for _, cells in below]
        self._times = [column.index for column in columns if column.name in times]

    def place(self, line: int) -> str:
        return self._grid.place(line)

    def error(self, line: int, fault: str, cure: str) -> InputError:
        return InputError(f"{self.place(line)}: {fault}\n  {cure}")

    def find(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    def sample(self, column: Column) -> list[str]:
        """Return the first few cells of a column that are not empty."""
        cells = (row[column.index].strip() for row in self._sample if column.index < len(row))
        return [cell for cell in cells if cell]

    def set_aside(self, *names: str) -> None:
        """Take these meanings away from their columns."""
        self.columns = [Column(c.index, c.header) if c.name in names else c for c in self.columns]

    def texts(self, cells: Sequence[str]) -> list[str]:
        """Return cells as names, trimmed and without a CSV file's guard against formulas."""
        names = list(map(str.strip, cells))
        joined = "".join(names)
        if self.delimiter and ("'" in joined or '="' in joined):
            return list(map(unguard, names))
        return names

    def chunks(self) -> Iterator[Chunk]:
        """Yield the table's rows, all as wide as its header."""
        width = len(self.columns)
        most = min(self._limits.rows, self._limits.cells // width)
        rows, count = self._rows(), 0
        while batch := list(islice(rows, max(_CHUNK_CELLS // width, 1000))):
            count += len(batch)
            if count > most:
                raise self.error(
                    batch[-1][0],
                    f"a table of this width is limited to {most:,} rows.",
                    "Remove the columns that are not needed, or split the table.",
                )
            flat = [cell for _, cells in batch for cell in cells]
            yield Chunk([line for line, _ in batch], [flat[at::width] for at in range(width)])
        if not count:
            raise self.error(self.line, "there are no rows below this header.", "Add the data.")

    def _rows(self) -> Iterator[Row]:
        width, time = len(self.columns), self._times[0]
        skipped: list[Row] = []
        remarks: list[Row] = []  # These are notes only if no data come after them.
        last = self._start
        rows = self._grid.rows()
        next(line for line, _ in rows if line == self._start)
        for row in rows:
            line, cells = row
            plain = type(cells) is list and len(cells) == width and cells[time][:1].isdigit()
            if not plain or width == 1 or cells[0].lower() in _SUMMARIES:
                if not "".join(cells).strip():
                    continue
                if self._is_comment(cells):
                    skipped.append(row)
                    continue
                if self._is_remark(cells, apart=line > last + 1):
                    remarks.append(row)
                    continue
                row = self._fit(row)
            if remarks:
                raise self.error(
                    remarks[0][0],
                    f"{quote(_joined(remarks[0][1]))} is among the rows but is not one of them.",
                    "Complete it or remove it. A line that begins with # is skipped.",
                )
            last = line
            yield row
        if others := skipped + remarks:
            shown = "; ".join(f"line {at}, {quote(_joined(cells))}" for at, cells in others[:5])
            more = f"; and {len(others) - 5:,} more lines" if len(others) > 5 else ""
            self.notes.append(f"Skipped as not data: {shown}{more}.")

    def _is_comment(self, cells: list[str]) -> bool:
        if [cell.strip("\ufeff ") for cell in cells] == [cell.strip() for cell in self._headers]:
            return True  # Files that were joined repeat their header.
        return cells[0].startswith("#") and not self._holds_data(cells)

    def _is_remark(self, cells: list[str], *, apart: bool) -> bool:
        if isinstance(cells, BrokenLine):
            return False
        first = next(cell for cell in cells if cell.strip()).strip()
        if first.lower() in _SUMMARIES:
            return not self._filled(cells, ("status", "start_h", "end_h", "timestamp"))
        return (apart or " " in first or ":" in first or first == "\x1a") and not (
            self._holds_data(cells)
        )

    def _holds_data(self, cells: list[str]) -> bool:
        numeric = [c.index for c in self.columns if c.meaning and c.meaning.kind] + self._times
        if any(_VALUE.match(cells[index]) for index in numeric if index < len(cells)):
            return True
        return len(cells) == len(self.columns) and self._filled(cells, ("status",))

    def _filled(self, cells: list[str], names: Collection[str]) -> bool:
        return any(
            cell.strip() and column.name in names and column.index
            for column, cell in zip(self.columns, cells, strict=False)
        )

    def _fit(self, row: Row) -> Row:
        line, cells = row
        width = len(self.columns)
        if isinstance(cells, BrokenLine):
            raise self.error(
                line,
                f"this line cannot be split into cells ({cells[0]}).",
                'Close its quotation marks, and write one inside a quoted cell as "".',
            )
        if "".join(cells[width:]).strip():
            raise self.error(
                line,
                f"this row has {len(cells)} cells, but the header has {width}.",
                "Give every column a header, and quote any cell that holds the separator.",
            )
        return line, cells[:width] + [""] * (width - len(cells))


def _joined(cells: list[str]) -> str:
    return " ".join(cells).strip()


def _best_header(
    name: str, grids: list[Grid], interpreter: Interpreter, times: Collection[str], sheet: str
) -> _Header:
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
        rows, key=lambda pair: sum(not _VALUE.match(cell) for cell in pair[1][1] if cell)
    )
    if all(_VALUE.match(cell) for cell in cells):
        raise InputError(f"{name}: there is no header.\n  Add a first line that names the columns.")
    interpreter.check_options(cells, grid.place(line))
    raise InputError(
        f"{grid.place(line)}: there is no time column among {listing(cells)}.\n"
        "  The first row must name the columns. Say which is the time, and in what unit, as in "
        "--column time_h=HEADER or --column time_min=HEADER."
    )


def _head(grid: Grid) -> list[Row]:
    head = list(islice((row for row in grid.rows() if "".join(row[1]).strip()), _HEAD_ROWS))
    for line, cells in head:
        if len(cells) > MAX_COLUMNS:
            raise InputError(
                f"{grid.place(line)}: the table is wider than the limit of {MAX_COLUMNS:,} "
                "columns.\n  Remove the columns that are not needed."
            )
    return head


def _find_header(
    grid: Grid, head: list[Row], interpreter: Interpreter, times: Collection[str]
) -> _Header | None:
    """Take the first row that names a time and has one below it, or else the likeliest row."""
    candidates = []
    for position, (_, cells) in enumerate(head):
        columns = interpreter.columns(cells)
        below = head[position + 1][1] if position + 1 < len(head) else []
        if indices := [column.index for column in columns if column.name in times]:
            candidates.append(_Header(grid, head, position, columns))
            valued = any(_VALUE.match(c.header) and not c.meaning for c in columns[:2])
            if not valued and any(_VALUE.match(below[at]) for at in indices if at < len(below)):
                return candidates[-1]
    return max(candidates, key=lambda header: header.score, default=None)


def _with_units(columns: list[Column], cells: list[str]) -> list[Column] | None:
    """Return the columns with their units, if `cells` is a row of units below the header."""
    merged = list(columns)
    for column, cell in zip(columns, cells, strict=False):
        kind = column.meaning and column.meaning.kind
        if kind and cell.strip(" -"):
            unit = unit_in(cell, kind)
            if unit is None or (column.unit and kind.scale(column.unit) != kind.scale(unit)):
                return None
            merged[column.index] = replace(column, unit=unit)
    return merged if any(new is not old for new, old in zip(merged, columns, strict=True)) else None
