"""The options of every command that reads a table. Each parameter's default is None."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError

if TYPE_CHECKING:
    from daq.tables import TableOptions


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


Column = Annotated[
    list[str] | None,
    _option(
        "--column",
        "NAME=HEADER",
        "Say what a column holds, as in time_h=TTF or time_min=TTF; ignore=HEADER sets one "
        "aside. Repeat for more.",
    ),
]
Decimal = Annotated[
    str | None, _option("--decimal", "point|comma", "The decimal mark, where 1,234 is ambiguous.")
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The file's text encoding, such as cp1251.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet to read from a workbook.")]
Dates = Annotated[
    str | None, _option("--dates", "dmy|mdy|ymd", "The date order, where 03/04/2026 is ambiguous.")
]
Timezone = Annotated[
    str | None,
    _option(
        "--timezone",
        "ZONE",
        "The zone of timestamps that give none, such as Europe/Berlin or +03:00. Default: UTC.",
    ),
]


def table_options(
    column: list[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    timezone: str | None = None,
) -> "TableOptions":
    """Gather the options as typed."""
    from daq.tables import TableOptions

    columns: dict[str, str] = {}
    ignore = []
    for pair in column or ():
        name, _, header = (part.strip() for part in pair.partition("="))
        if not name or not header:
            raise InputError(f"--column: {pair!r} is not NAME=HEADER. Write it like time_h=TTF.")
        if name == "ignore":
            ignore.append(header)
        elif columns.setdefault(name, header) != header:
            raise InputError(f"--column: {name} is given two headers. Keep one of them.")
    return TableOptions(
        columns=columns,
        ignore=tuple(ignore),
        decimal=decimal and {"point": ".", "dot": ".", "comma": ","}.get(decimal.lower(), decimal),
        encoding=encoding,
        sheet=sheet,
        dates=dates and dates.lower(),
        timezone=timezone,
    )
