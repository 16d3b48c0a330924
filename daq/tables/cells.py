"""What readers and writers agree on about a single cell."""

import difflib
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

Value = str | float | int | datetime | None
Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

# Apostrophes count as part of the lead-in so that guarding a text can always be undone.
_FORMULA = re.compile(r"['\s]*[-=+@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


class StoredNumber(str):
    """A number that a workbook or JSON held as a number, so that its decimal mark is certain."""

    __slots__ = ()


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
