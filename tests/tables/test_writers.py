import csv
import io
import json
import math
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

from daq.errors import InputError
from daq.tables import (
    LifeTable,
    interval_layout,
    read_life_table,
    read_readings,
    save_table,
    write_csv,
    write_json,
)

MOMENT = datetime(2026, 4, 3, 14, 30, tzinfo=UTC)
ROWS = [["=1+1", -1.5, MOMENT], ["-5", 1.234, None], ["a,b", math.inf, 3], ["0010", math.nan, ""]]


def written(writer, **options):
    stream = io.StringIO()
    writer(stream, ["unit", "x", "at"], iter(ROWS), **options)
    return stream.getvalue()


def test_csv_guards_text_but_not_numbers():
    assert written(write_csv) == (
        "unit,x,at\n'=1+1,-1.5,2026-04-03T14:30:00Z\n'-5,1.234,\n\"a,b\",inf,3\n0010,,\n"
    )


def test_decimal_comma_csv_has_semicolons_and_no_number_that_looks_like_thousands():
    assert written(write_csv, decimal_comma=True) == (
        "unit;x;at\n'=1+1;-1,5;2026-04-03T14:30:00Z\n'-5;1,2340;\na,b;inf;3\n0010;;\n"
    )


def test_json_is_strict_and_keeps_names_as_they_are():
    records = json.loads(written(write_json), parse_constant=pytest.fail)
    assert records[0] == {"unit": "=1+1", "x": -1.5, "at": "2026-04-03T14:30:00Z"}
    assert [record["x"] for record in records[2:]] == ["inf", None]


@pytest.mark.parametrize(("name", "start"), [("a", b"unit"), ("Жук", b"\xef\xbb\xbfunit")])
def test_a_csv_file_has_a_byte_order_mark_only_if_excel_needs_one(tmp_path, name, start):
    save_table(tmp_path / "t.CSV", ["unit"], [["a"]] * 10_000 + [[name]])
    assert (tmp_path / "t.CSV").read_bytes().startswith(start)


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"End it in \.csv"):
        save_table(tmp_path / "t.xls", ["unit"], [])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_a_fault_among_the_rows_leaves_no_file(tmp_path, suffix):
    def rows():
        yield from [["a"]] * 200
        raise InputError("the run file is damaged")

    with pytest.raises(InputError, match="damaged"):
        save_table(tmp_path / f"t{suffix}", ["unit"], rows())
    assert not list(tmp_path.iterdir())


def test_the_interval_layout_follows_the_statistics_packages():
    log = [
        ("exact", "failed", 5.0, None),
        ("between", "failed", 5.0, 4.0),
        ("before", "failed", 5.0, 0.0),
        ("alive", "survived", 9.0, None),
        ("out", "excluded", 3.0, None),
        ("at once", "failed", 0.0, None),
    ]
    keys = ("unit", "status", "time_h", "last_good_h")
    assert interval_layout(dict(zip(keys, row, strict=True)) for row in log) == (
        ["start_h", "end_h", "count", "unit"],
        [[5, 5, 1, "exact"], [4, 5, 1, "between"], [None, 5, 1, "before"], [9, None, 1, "alive"]],
    )


AWKWARD = (
    "=1+1|0010|-5|<b>|'=x|''@a|'a|=\"1\"|#1|NA|Total|unit|1,5|a;b|a\tb|a\rb|a\nb|_x000D_|sep=;|Жук"
)
names = st.sampled_from(AWKWARD.split("|")) | st.text(
    st.characters(min_codepoint=9, exclude_categories=["Cs"]), min_size=1, max_size=6
).filter(lambda name: name == name.strip())
hours = st.sampled_from([1.234, 1000.0, 0.1 + 0.2]) | st.floats(1e-9, 1e9)
moments = st.datetimes(
    MOMENT.replace(tzinfo=None), MOMENT.replace(year=2090, tzinfo=None), timezones=st.just(UTC)
)
FORMATS = [(".csv", False), (".csv", True), (".tsv", False), (".json", False), (".xlsx", False)]
round_trips = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@st.composite
def log_rows(draw):
    time_h, failed = draw(hours), draw(st.booleans())
    return {
        "unit": draw(names),
        "group": draw(names),
        "status": "failed" if failed else "survived",
        "time_h": time_h,
        "last_good_h": draw(st.sampled_from([None, 0.0, time_h / 3])) if failed else None,
        "count": draw(st.integers(1, 5000)),
        "temperature_c": draw(st.none() | st.floats(-200, 900)),
        "final_ohm": draw(st.just(math.inf) | hours),
        "failed_at": draw(st.none() | moments),
    }


@pytest.mark.parametrize(("suffix", "comma"), FORMATS)
@round_trips
@given(log=st.lists(log_rows(), min_size=1, max_size=4))
def test_a_failure_log_reads_back_the_same_in_either_layout(tmp_path, suffix, comma, log):
    expected = LifeTable.from_rows("log", log)
    assert expected.text["unit"] == [row["unit"] for row in log]
    path = tmp_path / f"t{suffix}"
    for columns, rows in ((list(log[0]), [list(r.values()) for r in log]), interval_layout(log)):
        save_table(path, columns, rows, decimal_comma=comma)
        table = read_life_table(path)
        assert table.text == expected.text
        assert_equal(table.numbers, expected.numbers)


@pytest.mark.parametrize(("suffix", "comma"), FORMATS)
@round_trips
@given(
    rows=st.lists(
        st.tuples(
            moments, names, st.sampled_from(["open", None]) | hours, st.none() | hours, names
        ),
        min_size=1,
        max_size=4,
    )
)
def test_readings_read_back_the_same(tmp_path, suffix, comma, rows):
    rows.sort(key=lambda row: row[0])
    columns = ["timestamp", "unit", "resistance_ohm", "temperature_c", "cell"]
    save_table(tmp_path / f"t{suffix}", columns, rows, decimal_comma=comma)
    table = read_readings(tmp_path / f"t{suffix}", units={row[1] for row in rows})
    assert_equal(
        [(*row[:4], row.cell) for row in table],
        [
            (at.timestamp(), unit, {"open": math.inf, None: math.nan}.get(ohm, ohm), *rest)
            for at, unit, ohm, *rest in rows
        ],
    )


@round_trips
@given(st.text(" \t\r'=+-@a", max_size=5))
def test_no_text_reaches_a_csv_as_a_formula(name):
    stream = io.StringIO()
    write_csv(stream, [name], [[name]])
    stream.seek(0)
    assert [row[0].lstrip().startswith(tuple("=+-@")) for row in csv.reader(stream)] == [False] * 2
