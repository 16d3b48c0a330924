"""A table of the report, as plain text in rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Row = Sequence[str]


@dataclass(frozen=True)
class Table:
    """`figures` says of each column whether it holds numbers, which are set flush right."""

    title: str
    header: Row
    rows: Sequence[Row]
    figures: Sequence[bool]
    note: str


def capitalized(text: str) -> str:
    """Start with a capital, and leave the other letters as they are."""
    return text[:1].upper() + text[1:]


def table(
    title: str, header: Row, rows: Iterable[Row], note: str = "", most: int = 200, rest: str = ""
) -> list[Table]:
    """Return a table without its empty columns, or none if it has no rows.

    A heading that starts with > marks a column of numbers. Past `most` rows, a note says how many
    are left out, and that `rest` is where to find them.
    """
    every = list(rows)
    if not every:
        return []
    if len(every) > most:
        note = f"These are the first {most:,} of {len(every):,} rows; {rest} has them all. {note}"
    shown = every[:most]
    kept = [column for column in range(len(header)) if any(row[column] for row in shown)]
    return [
        Table(
            title,
            [header[column].removeprefix(">") for column in kept],
            [[row[column] for column in kept] for row in shown],
            [header[column].startswith(">") for column in kept],
            note.strip(),
        )
    ]
