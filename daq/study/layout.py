"""Paragraphs, lists and tables for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from daq.study.results import Caution

WIDTH = 100

Row = Sequence[str]


def page(blocks: Iterable[str]) -> str:
    """Join the blocks that are not empty."""
    text = "\n\n".join(filter(None, blocks))
    # Names come from the user's files, and must not steer the terminal.
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def wrap(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def bullets(title: str, items: Sequence[str]) -> str:
    return "\n".join([title, *(wrap(item, "  - ", "    ") for item in items)]) if items else ""


def table(title: str, rows: Sequence[Row]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join([title, *lines]) if rows else ""


def warning_list(warnings: Sequence[Caution]) -> str:
    return bullets("Warnings", [f"{each.message} [{each.code}]" for each in warnings])


def filled_columns(rows: Sequence[Row]) -> list[Row]:
    """Drop the columns that have a header and nothing under it."""
    return list(zip(*(c for c in zip(*rows, strict=True) if any(c[1:])), strict=True))
