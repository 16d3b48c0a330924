"""A table's rows, told apart from the comments, totals and notes among and below them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from daq.errors import InputError
from daq.tables.cells import Row, quote, unguard
from daq.tables.header_search import VALUE, best_header, is_rule, with_units
from daq.tables.headers import Column, Interpreter, choose
from daq.tables.sources import BrokenLine, Grid, Limits

_CHUNK_CELLS = 100_000
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")
_NEVER_TOTALLED = ("status", "start_h", "end_h", "timestamp")
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?\.? ?dev|summe"
    r"|gesamt|mittelwert|итого|всего|среднее)(?![\w-]| \d)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Chunk:
    """Some rows of a table, column by column."""

    lines: list[int]
    cells: Sequence[Sequence[str]]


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
        header = best_header(name, grids, interpreter, times, sheet)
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
        if below and (merged := with_units(columns, below[0][1])):
            columns, self._start = merged, below.pop(0)[0]
        self.columns = choose(columns, self.place(self.line))
        self._sample = [cells for _, cells in below]
        lengths = [len(cells) for cells in self._sample if len(cells) >= len(columns)]
        self._usual_width = min(lengths, default=len(columns))
        self._times = [column.index for column in columns if column.name in times]

    def place(self, line: int) -> str:
        return self._grid.place(line)

    def error(self, line: int, fault: str, cure: str) -> InputError:
        # A wrong code page garbles headers and names, so the error must tell of the guess.
        return InputError("\n  ".join([f"{self.place(line)}: {fault}", cure, *self._grid.notes]))

    def cell_error(
        self, column: Column, chunk: Chunk, row: int, fault: str, cure: str
    ) -> InputError:
        cell = chunk.cells[column.index][row]
        return self.error(chunk.lines[row], f"{quote(column.header)}: {quote(cell)} {fault}.", cure)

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
        while True:
            # Holding on to each row's own list would keep the garbage collector busy.
            lines: list[int] = []
            flat: list[str] = []
            for line, cells in islice(rows, max(_CHUNK_CELLS // width, 1000)):
                lines.append(line)
                flat += cells
            if not lines:
                break
            count += len(lines)
            if count > most:
                raise self.error(
                    lines[-1],
                    f"a table of this width is limited to {most:,} rows.",
                    "Remove the columns that are not needed, or split the table.",
                )
            yield Chunk(lines, [flat[at::width] for at in range(width)])
        if not count:
            raise self.error(self.line, "there are no rows below this header.", "Add the data.")

    def _rows(self) -> Iterator[Row]:
        width, time = len(self.columns), self._times[0]
        label = next(column.index for column in self.columns if column.header)
        witness = next((c.index for c in self.columns if c.name in _NEVER_TOTALLED), None)
        skipped: list[Row] = []
        remarks: list[Row] = []  # These are notes only if no data come after them.
        last = self._start
        rows = self._grid.rows()
        next(line for line, _ in rows if line == self._start)
        for row in rows:
            line, cells = row
            plain = type(cells) is list and len(cells) == width and cells[time][:1].isdigit()
            if not plain or (not (witness and cells[witness]) and _SUMMARY.match(cells[label])):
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
        return is_rule(cells) or bool(_COMMENT.match(cells[0]) and not self._holds_data(cells))

    def _is_remark(self, cells: list[str], *, apart: bool) -> bool:
        """Tell a sentence, a signature or a total from a row whose time is at fault."""
        if isinstance(cells, BrokenLine):
            return False
        first, *others = (cell.strip() for cell in cells if cell.strip())
        if _SUMMARY.match(first):
            return not self._filled(cells, _NEVER_TOTALLED)
        if self._holds_data(cells):
            return False
        if ":" in first or len(first.split()) > 2:
            return True
        return not any(map(str.isdigit, first)) and (apart or (" " in first and not others))

    def _holds_data(self, cells: list[str]) -> bool:
        numeric = [c.index for c in self.columns if c.kind] + self._times
        if any(VALUE.match(cells[index]) for index in numeric if index < len(cells)):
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
        # An unquoted 1,234 pushes an empty last cell past the end, and no more than that shows.
        pushed = len(cells) > self._usual_width and any(
            one.isdigit() and two.isdigit() for one, two in pairwise(cells)
        )
        if "".join(cells[width:]).strip() or (pushed and self.delimiter == ","):
            raise self.error(
                line,
                f"this row has {len(cells)} cells, but the header has {width}.",
                "Give every column a header, and quote any cell that holds the separator.",
            )
        return line, cells[:width] + [""] * (width - len(cells))


def _joined(cells: list[str]) -> str:
    return " ".join(cells).strip()
