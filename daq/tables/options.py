"""What a user can say about a table that the table does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. Whatever is left out is taken from the file, if the file settles it."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """Our name for a column, with its unit as a suffix, to its header: {"time_min": "TTF"}."""
    ignore: tuple[str, ...] = ()
    """Headers that are to be given no meaning."""
    decimal: str | None = None
    """The decimal mark: "." or ","."""
    encoding: str | None = None
    sheet: str | None = None
    dates: str | None = None
    """The order of day, month and year: "dmy", "mdy" or "ymd"."""
    timezone: str | None = None
    """The zone of timestamps that give none: "Europe/Berlin" or "+03:00". The default is UTC."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal: {self.decimal!r} is no decimal mark. Use point or comma.")
        if self.dates not in (None, *DATE_ORDERS):
            raise InputError(f"--dates: {self.dates!r} is no date order. Use dmy, mdy or ymd.")


DEFAULT_OPTIONS = TableOptions()
