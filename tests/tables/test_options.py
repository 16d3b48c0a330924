import pytest
import typer
from typer.testing import CliRunner

from daq.cli import table_options as flags
from daq.errors import InputError
from daq.tables import TableOptions


def test_the_flags_become_options():
    app, made = typer.Typer(), []

    @app.command()
    def command(
        column: flags.Column = None,
        decimal: flags.Decimal = None,
        encoding: flags.Encoding = None,
        sheet: flags.Sheet = None,
        dates: flags.Dates = None,
        timezone: flags.Timezone = None,
    ):
        made.append(flags.table_options(column, decimal, encoding, sheet, dates, timezone))

    CliRunner().invoke(
        app,
        "--column time_h=TTF --column ignore=Area --decimal comma --encoding cp1251 --sheet a "
        "--dates DMY --timezone +03:00",
    )
    assert made == [
        TableOptions(
            columns={"time_h": "TTF"},
            ignore=("Area",),
            decimal=",",
            encoding="cp1251",
            sheet="a",
            dates="dmy",
            timezone="+03:00",
        )
    ]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"column": ["TTF"]}, "not NAME=HEADER"),
        ({"column": ["time_h=a", "time_h=b"]}, "two headers"),
        ({"decimal": ";"}, "point or comma"),
        ({"dates": "us"}, "dmy, mdy or ymd"),
    ],
)
def test_a_bad_flag_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        flags.table_options(**typed)
