"""Dates and times as they are written in cells, turned into UTC seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from daq.errors import InputError
from daq.tables.cells import quote
from daq.tables.layout import Table
from daq.tables.numbers import Floats
from daq.tables.options import DATE_ORDERS, TableOptions

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})"
    r"(?:[t_, ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?)?"
)
_OFFSET = re.compile(r"(?:z|utc|gmt)?(?:([-+])(\d\d?):?([0-5]\d)?)?", re.IGNORECASE)
_SERIAL = re.compile(r"\d{5,13}(?:[.,]\d+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - Excel's dates are in no zone.


def is_timestamp(cell: str) -> bool:
    """Say whether a cell has the shape of a date."""
    return _STAMP.fullmatch(" ".join(cell.lower().split())) is not None


class TimestampReader:
    """Reads a column in every date order that fits it, until its end shows which one is right."""

    def __init__(self, table: Table, options: TableOptions) -> None:
        self._table, self._options = table, options
        self._zone = _zone(options.timezone) if options.timezone else UTC
        orders = [options.dates] if options.dates else DATE_ORDERS
        self._seconds: dict[str, list[Floats]] = {order: [] for order in orders}
        self._doubt: tuple[int, str] | None = None
        self._zoneless = False
        self.repeated: dict[float, float] = {}
        """For a time in the hour that clocks repeat in autumn: its first instant, to its second."""

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Read the next rows."""
        distinct = dict.fromkeys(cells)
        iso = {cell: moment for cell in distinct if (moment := _iso(cell))}
        if len(iso) == len(distinct):
            seconds = self._instants(iso, cells, lines)
            for parts in self._seconds.values():
                parts.append(seconds)
            return
        failures = []
        for order in list(self._seconds):
            moments = {cell: iso.get(cell) or self._parse(cell, order) for cell in distinct}
            if bad := [cell for cell, moment in moments.items() if moment is None]:
                failures.append(cells.index(bad[0]))
                del self._seconds[order]
            else:
                known = {cell: moment for cell, moment in moments.items() if moment}
                self._seconds[order].append(self._instants(known, cells, lines))
        if not self._seconds:
            raise self._table.error(
                lines[max(failures)],
                f"{quote(cells[max(failures)])} is not a date and time, or not in the same order "
                "as the others.",
                "Write it like 2026-04-03 14:30:00, or give the right order with --dates. If the "
                "column counts from the start, give --column elapsed_h=HEADER (or elapsed_s).",
            )
        self._doubt = self._doubt or next(
            (line, cell) for line, cell in zip(lines, cells, strict=True) if cell not in iso
        )

    def finish(self) -> Floats:
        """Return the seconds of all the rows, or refuse if the order of the dates is still open."""
        (order, seconds), *rivals = ((o, np.concatenate(p)) for o, p in self._seconds.items())
        if self._doubt:
            line, cell = self._doubt
            if any(not np.array_equal(seconds, other) for _, other in rivals):
                raise self._table.error(
                    line,
                    f"the date {quote(cell)} is ambiguous, and no other date shows which number "
                    "is the day.",
                    f"Give {' or '.join(f'--dates {order}' for order in self._seconds)}.",
                )
            self._table.notes.append(
                f"{quote(cell)} on line {line} was read as {self._parse(cell, order)}."
            )
        if self._zoneless:
            self._table.notes.append(
                f"Timestamps that give no zone were taken as {self._zone}."
                + ("" if self._options.timezone else " If they are local, give --timezone.")
            )
        return seconds

    def _instants(
        self, moments: dict[str, datetime], cells: Sequence[str], lines: Sequence[int]
    ) -> Floats:
        seconds = {}
        for cell, moment in moments.items():
            if moment.tzinfo:
                seconds[cell] = moment.timestamp()
                continue
            self._zoneless = True
            first = seconds[cell] = moment.replace(tzinfo=self._zone).timestamp()
            second = moment.replace(tzinfo=self._zone, fold=1).timestamp()
            if second > first:
                self.repeated[first] = second
            elif second < first:
                raise self._table.error(
                    lines[cells.index(cell)],
                    f"{quote(cell)} never was in {self._zone}: the clocks went forward.",
                    "If the logger kept winter time, give its offset, as in --timezone +01:00.",
                )
        return np.array([seconds[cell] for cell in cells])

    def _parse(self, cell: str, order: str) -> datetime | None:
        text = " ".join(cell.lower().split())
        with suppress(ValueError, KeyError):
            if _SERIAL.fullmatch(text):
                return _serial(float(text.replace(",", ".")))
            if match := _STAMP.fullmatch(text):
                dotted = match["mark"] == "." and not self._options.dates
                return _moment(match, "dmy" if dotted else order)
        return None


def _iso(cell: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    # Python reads 1712121212345, which is Unix time in milliseconds, as a day in 1712.
    return moment if 1900 < moment.year < 3000 and (cell[4] == "-" or "T" in cell) else None


def _serial(number: float) -> datetime | None:
    """Read Excel's day numbers and Unix time, whose ranges since 1990 lie far apart."""
    if 32_874 <= number < 73_050:
        return _EXCEL_EPOCH + timedelta(milliseconds=round(number * 86_400_000))
    for seconds in (number, number / 1000):
        if 6.3e8 <= seconds < 4.1e9:
            return datetime.fromtimestamp(seconds, UTC)
    return None


def _moment(match: re.Match[str], order: str) -> datetime | None:
    if len(match["a"]) == 4 and match["a"].isdigit():
        order = "ymd"
    elif match["a"].isalpha():
        order = "mdy"
    elif match["b"].isalpha() and (order == "mdy" or len(match["c"]) == 4):
        order = "dmy"
    parts = dict(zip(order, match.group("a", "b", "c"), strict=True))
    hour = int(match["hour"] or 0)
    if len(parts["y"]) not in (2, 4) or (match["half"] and hour > 12):
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    year = int(parts["y"])
    moment = datetime(
        year if year > 99 else year + (2000 if year < 70 else 1900),
        int(parts["m"]) if parts["m"].isdigit() else _MONTHS[parts["m"]],
        int(parts["d"]),
        hour,
        int(match["minute"] or 0),
        tzinfo=_offset(match["zone"]) if match["zone"] else None,
    )
    if not 1900 < moment.year < 3000:
        return None
    return moment + timedelta(seconds=float((match["second"] or "0").replace(",", ".")))


def _offset(text: str) -> tzinfo:
    match = _OFFSET.fullmatch(text)
    if match is None:
        raise ValueError(text)
    span = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(-span if match[1] == "-" else span)


def _zone(name: str) -> tzinfo:
    try:
        return _offset(name) if _OFFSET.fullmatch(name) else ZoneInfo(name)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise InputError(
            f"--timezone: {quote(name)} is not a time zone. Write it like Europe/Berlin or +03:00."
        ) from None
