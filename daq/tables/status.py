"""Failed, survived or excluded, in the many ways that tables say it."""

import re
from collections.abc import Sequence

from daq.tables.cells import quote
from daq.tables.headers import Column, key
from daq.tables.layout import Table

_SPELLINGS = {
    "failed": "f fail failed failure failures dead broken exact ausfall ausgefallen отказ отказал",
    "survived": "s c survived survivor survive surviving suspended suspension susp censored "
    "rightcensored pass passed ok good alive running working unfailed notfailed nofailure intakt "
    "zensiert годен исправен работает безотказа цензурирован цензурировано",
    "excluded": "excluded exclude исключен исключён",
}
_SURVIVORS = re.compile("cens|suspen|surviv|status|ценз", re.IGNORECASE)
_FAILURES = re.compile("fail|dead|alive|event|result|pass|state|отказ", re.IGNORECASE)
_WORDS = {word: status for status, words in _SPELLINGS.items() for word in words.split()}
_YES = frozenset(["1", "1.0", "1,0", "true", "yes", "y", "да", "истина", "ja", "wahr"])
_NO = frozenset(["0", "0.0", "0,0", "false", "no", "n", "нет", "ложь", "nein", "falsch"])


def read_status(table: Table, cells: Sequence[Sequence[str]], lines: list[int]) -> list[str] | None:
    """Return each row's status, or None if the table gives none."""
    columns = [c for c in table.columns if c.name in ("status", "failed", "censored")]
    if not columns:
        _check_none_missed(table, cells)
        return None
    first, *others = (_read(table, column, cells[column.index], lines) for column in columns)
    for column, other in zip(columns[1:], others, strict=True):
        for line, one, two in zip(lines, first, other, strict=True):
            if one != two and one != "excluded":
                raise table.error(
                    line,
                    f"{quote(columns[0].header)} says {one}, {quote(column.header)} says {two}.",
                    f"Correct one, or give {column.option('ignore')}.",
                )
    return first


def _check_none_missed(table: Table, cells: Sequence[Sequence[str]]) -> None:
    """Refuse to count survivors as failures because their column has a header new to us."""
    for column in table.columns:
        if column.meaning or column.opted:
            continue
        values = {cell.strip().lower() for cell in cells[column.index][:1000]} - {""}
        found = {_WORDS.get(key(value)) for value in values}
        named = _SURVIVORS.search(column.header) or (
            _FAILURES.search(column.header) and values & _NO
        )
        if named or ("survived" in found and ("failed" in found or None not in found)):
            raise table.error(
                table.line,
                f"{quote(column.header)} looks as if it says which units failed.",
                f"If so, give {column.option('status')} (or failed=, or "
                f"censored=, for what 1 means). If not, give {column.option('ignore')}.",
            )


def _read(table: Table, column: Column, cells: Sequence[str], lines: list[int]) -> list[str]:
    yes, no = ("survived", "failed") if column.name == "censored" else ("failed", "survived")
    meanings = {}
    for cell in dict.fromkeys(cells):
        text = cell.strip().lower()
        if text in _YES or text in _NO:
            _check_polarity(table, column, cell, lines[cells.index(cell)])
            meanings[cell] = yes if text in _YES else no
        elif key(text) in _WORDS:
            meanings[cell] = _WORDS[key(text)]
        else:
            raise table.error(
                lines[cells.index(cell)],
                f"{quote(column.header)}: "
                + (f"{quote(cell)} is not a status." if text else "the status is empty."),
                f"Write failed (F), survived (S) or excluded; or 1 for {yes} and 0 for {no}. "
                f"If this is not the status, give {column.option('ignore')}.",
            )
    if coded := [
        f"{c.strip()} is {status}" for c, status in meanings.items() if key(c) not in _WORDS
    ]:
        table.notes.append(f"In {quote(column.header)}, {' and '.join(sorted(coded))}.")
    return [meanings[cell] for cell in cells]


def _check_polarity(table: Table, column: Column, cell: str, line: int) -> None:
    """Under "Censor", 1 is a survivor to some programs and a failure to others."""
    if column.name == "status" and "cens" in key(column.header):
        raise table.error(
            line,
            f"{quote(column.header)}: {quote(cell)} could mean failed or survived.",
            f"Give {column.option('failed')} if 1 means failed, or "
            f"{column.option('censored')} if it means survived.",
        )
