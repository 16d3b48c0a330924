"""What readers and writers agree on about a single cell."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from daq.units import tidy

Value = str | float | int | datetime | None
Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

# Apostrophes count as part of the lead-in so that guarding a text can always be undone.
_FORMULA = re.compile(r"['\s]*[-=+@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_NUMBER = re.compile(r"'?([-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d))*)([eE][-+]?\d+)?\s*(.*)", re.ASCII)


class StoredNumber(str):
    """A number that a workbook or JSON held as a number, so that its decimal mark is certain."""

    __slots__ = ()


def split_number(cell: str) -> tuple[str, str, str] | None:
    """Part a cell that begins with a number into its digits, its exponent and the rest."""
    text = cell.strip() if cell.isascii() else tidy(cell)
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    return (match[1], match[2] or "", match[3]) if match else None


def fold(text: str) -> str:
    """Give one form to texts that differ only in case, spacing or the way accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`, and the `="0010"` with which other programs protect a name."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    match = _TEXT_FORMULA.fullmatch(text)
    return match[1] if match else text


def stamp(moment: datetime) -> str:
    """Write a time as ISO 8601 in UTC. One without a zone is in UTC already."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return moment.isoformat() + "Z"


def quote(text: str) -> str:
    """Show a cell in a message, briefly and with nothing that a terminal would act on."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(texts: Sequence[str]) -> str:
    """Show the first few of many cells."""
    more = f" and {len(texts) - 12:,} more" if len(texts) > 12 else ""
    return ", ".join(map(quote, texts[:12])) + more


def suggestion(text: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if one of `known` is like `text`, or else nothing."""
    by_key = {name.casefold().lstrip("0"): name for name in known}
    close = difflib.get_close_matches(text.casefold().lstrip("0"), by_key, n=1)
    return f" Did you mean {quote(by_key[close[0]])}?" if close else ""
