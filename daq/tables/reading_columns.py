"""Which columns of a table of readings give the time, and which the resistances."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from daq.tables.cells import listing, quote, suggestion
from daq.tables.headers import Column, unit_in
from daq.tables.layout import Table
from daq.tables.timestamps import is_timestamp
from daq.tables.vocabulary import READINGS
from daq.units import RESISTANCE

_CONDITIONS = ("temperature_c", "current_a", "stress_h")
TIMES = ("timestamp", "elapsed_h", "time_h", "date")
_MEANINGS = {meaning.name: meaning for meaning in READINGS}
_CLOCKS = {
    "timestamp": "the date and time of each reading",
    "elapsed_h": "wall time since the start",
    "time_h": "stress time (if it is wall time, give --column elapsed_h=HEADER)",
}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_BRACKET = re.compile(r"(.*?)\s*([(\[].*[)\]])?", re.DOTALL)


@dataclass(frozen=True)
class ReadingColumns:
    """The columns that are read, and the notes that say so."""

    clock: str
    times: list[Column]
    """One column, or a date and a time of day."""
    resistances: list[Column]
    """One column, or one for each specimen."""
    conditions: list[Column]
    notes: list[str]


def arrange(table: Table, units: Collection[str]) -> ReadingColumns:
    """Decide what each column is for."""
    clock, times = _times(table)
    resistances = _resistances(table, units)
    conditions = [c for c in table.columns if c.name in _CONDITIONS]
    labels = [c for c in table.columns if c.name in ("unit", "cell")]
    used = {column.index: column for column in (*times, *labels, *resistances, *conditions)}
    described = [column.describe() for _, column in sorted(used.items()) if not column.specimen]
    notes = [f"Columns: {', '.join(described)}."]
    by_unit: dict[str, list[str]] = {}
    for column in resistances:
        if column.specimen:
            by_unit.setdefault(column.unit or "ohm (assumed)", []).append(column.specimen)
    notes += [
        f"A column for each of {listing(names)}, in {unit}." for unit, names in by_unit.items()
    ]
    notes.append(f"The time is {' with '.join(quote(c.header) for c in times)}: {_CLOCKS[clock]}.")
    if ignored := [c.header for c in table.columns if c.index not in used and table.sample(c)]:
        notes.append(f"Ignored: {listing(ignored)}.")
    return ReadingColumns(clock, times, resistances, conditions, notes)


def _times(table: Table) -> tuple[str, list[Column]]:
    """Choose a timestamp, or else wall time, or else stress time; but an option comes first."""
    present = [c for name in TIMES if (c := table.find(name))]
    filled = [column for column in present if table.sample(column)] or present
    first = {c.name: next(iter(table.sample(c)), "") for c in filled}
    time = table.find("time_h")
    of_day = time if time and _TIME_OF_DAY.match(first.get("time_h", "")) else None
    column = min(filled, key=lambda column: not column.opted)
    if column is of_day and "date" in first:
        column = filled[-1]
    if column.name in ("timestamp", "date") or is_timestamp(first[column.name]):
        dateless = ":" not in first[column.name].removesuffix("T00:00:00")
        parts = [column, of_day] if of_day and dateless else [column]
        return "timestamp", [replace(part, meaning=_MEANINGS["timestamp"]) for part in parts]
    if column is of_day and not column.opted and not column.unit:
        raise table.error(
            table.line,
            f"{quote(column.header)} holds times like {quote(first['time_h'])}, with no date.",
            "If they are times of day, add a date column. If they count from the start, give "
            f"{column.option('elapsed_h')}.",
        )
    return column.name, [column]


def _resistances(table: Table, units: Collection[str]) -> list[Column]:
    wide = [column for column in table.columns if column.specimen]
    long = [c for c in table.columns if c.name == "resistance_ohm" and not c.specimen]
    if long and table.find("unit"):
        return long
    unknown = [c for c in table.columns if c.header and not c.meaning and not c.opted]
    if not units and not long and not table.find("unit"):
        wide = [_as_specimen(column) for column in unknown]
    if not wide:
        lacking = "unit" if long else "resistance_ohm"
        guess = next(filter(None, (suggestion(c.header, units) for c in unknown)), "")
        raise table.error(
            table.line,
            f"there is no {lacking} column among {listing([c.header for c in table.columns])}, "
            f"and no header is the name of a specimen.{guess}",
            f"Give --column {lacking}=HEADER or, in a wide table, --column SPECIMEN=HEADER.",
        )
    table.set_aside("unit")
    _check_names(table, unknown if units else [], wide, units)
    return wide


def _as_specimen(column: Column) -> Column:
    match = _BRACKET.fullmatch(column.header)
    unit = match and match[2] and unit_in(match[2], RESISTANCE)
    name = match[1] if match and unit else column.header
    return replace(column, meaning=_MEANINGS["resistance_ohm"], unit=unit or "", specimen=name)


def _check_names(
    table: Table, unknown: list[Column], wide: list[Column], units: Collection[str]
) -> None:
    """Refuse a header that looks like a specimen's name but is not in the plan."""
    names = [column.specimen for column in wide]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise table.error(table.line, f"{quote(twice[0])} has two columns.", "Rename one of them.")
    absent = [unit for unit in units if unit not in names]
    for column in unknown:
        name = _as_specimen(column).specimen or ""
        if guess := suggestion(name, absent) or suggestion(name, units):
            raise table.error(
                table.line,
                f"the plan has no specimen {quote(name)}.{guess}",
                f"Correct the header, or give {column.option('SPECIMEN')} or "
                f"{column.option('ignore')}.",
            )
