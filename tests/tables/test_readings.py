import math
from datetime import UTC, date, datetime, time

import pytest
from numpy.testing import assert_array_equal

from daq.errors import InputError

APRIL_3 = datetime(2026, 4, 3, 14, 30, tzinfo=UTC).timestamp()
LONG = "unit,time_h,resistance_ohm\n"


def stamped(*stamps):
    return "timestamp;W01\n" + "".join(f"{stamp};1\n" for stamp in stamps)


def test_a_long_table_comes_in_time_order_with_ties_as_written(readings):
    table = readings(
        "Specimen,Elapsed (min),R (mΩ),Temp (K),cell,current_ma\n"
        "W02,10,340,,hot,60\nw01,10,350,473.15,hot,\nW01,5,open,473.15,,\n"
    )
    assert (table.clock, len(table)) == ("elapsed_h", 3)
    assert list(table) == [
        (300, "W01", math.inf, 200, 4, "", None, None),
        (600, "W02", 0.34, None, 2, "hot", 0.06, None),
        (600, "W01", 0.35, 200, 3, "hot", None, None),
    ]


def test_a_wide_table_has_a_column_for_each_specimen(readings):
    table = readings(
        "Time;W01 (mΩ);CH2;Temp, °C;Humidity\n2;1500;OL;175;40\n1;1400;2,5;174;41\n",
        columns={"W02": "CH2"},
    )
    assert [row[:5] for row in table] == [
        (3600, "W01", 1.4, 174, 3),
        (3600, "W02", 2.5, 174, 3),
        (7200, "W01", 1.5, 175, 2),
        (7200, "W02", math.inf, 175, 2),
    ]
    assert {"Ignored: 'Humidity'.", "Readings: 4, of which 1 open and 0 missing."} < {*table.notes}


@pytest.mark.parametrize("names", [("101", "102"), ("R", "ID"), ("0010", "=1+1")])
def test_a_specimen_may_have_any_name(readings, names):
    table = readings(f"Lot 7\n{names[0]},{names[1]},time_h\n1,2,0\n", units=names)
    assert [row[1:3] for row in table] == [(names[0], 1), (names[1], 2)]


def test_without_a_plan_every_unknown_column_is_a_specimen(readings):
    assert [r[1:3] for r in readings("time_h,a,b (kΩ)\n0,1,2\n", units=())] == [
        ("a", 1),
        ("b", 2e3),
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["open", "OPEN", "OL", "O.L.", "inf", "+9.9E37", "-9.9e37", "+9.0000E+9", "1E20"],
            math.inf,
        ),
        (["", "NaN", "N/A", "-", "9.91E+37", "+9.9999E+9", "1E30"], math.nan),
        (["1500", "+1.50000E+03", "1.5 Ω", "1.5OHM"], 1.5),
    ],
)
def test_values_opens_and_missing_readings_never_blur(readings, cells, expected):
    table = readings("unit,time_h,R (mΩ)\n" + "".join(f"W01,1,{cell}\n" for cell in cells))
    assert_array_equal([row.resistance_ohm for row in table], [expected] * len(cells))


def test_a_row_may_hold_an_ovens_temperature_alone(readings):
    (row,) = readings("time_h,unit,resistance_ohm,temperature_c,cell\n1,,,175,hot\n")
    assert (row.unit, row.cell, row.temperature_c) == ("", "hot", 175)


def test_the_best_clock_is_chosen_and_named(readings):
    content = "time_h,elapsed_h,timestamp,W01\n1,2,2026-04-03T14:30:00Z,5\n"
    table = readings(content)
    assert (table.clock, next(iter(table)).time_s) == ("timestamp", APRIL_3)
    assert "Ignored: 'time_h', 'elapsed_h'." in table.notes
    assert readings(content, ignore=("timestamp",)).clock == "elapsed_h"
    assert readings(content, columns={"time_h": "time_h"}).clock == "time_h"
    assert readings("Date,Time (h),W01\n2026-04-03,1,5\n").clock == "time_h"


@pytest.mark.parametrize(
    ("stamp", "options"),
    [
        ("2026-04-03 14:30", {}),
        ("2026-04-03T17:30:00+03:00", {"timezone": "Asia/Tokyo"}),
        ("2026-04-03 14:30:00 UTC", {}),
        ("2026/4/3 2:30 PM", {}),
        ("03.04.2026 14:30:00,000", {}),
        ("03.04.26 17:30", {"timezone": "+03:00"}),
        ("03/04/2026 16:30", {"dates": "dmy", "timezone": "Europe/Berlin"}),
        ("4/3/26 14:30", {"dates": "mdy"}),
        ("3-Apr-2026 14:30", {}),
        ("April 3, 2026 02:30:00 pm", {}),
        (str(int(APRIL_3)), {}),
        (str(int(APRIL_3) * 1000), {}),
        ("46115,6041666667", {}),
    ],
)
def test_timestamps_as_loggers_write_them(readings, stamp, options):
    assert [row.time_s for row in readings(stamped(stamp), **options)] == [APRIL_3]


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,W01\n2026-04-03,14:30:00,1\n",
        "Time,W01\n2026-04-03 14:30,1\n",
        {"log": [["Date", "Time", "W01"], [date(2026, 4, 3), time(14, 30), 1]]},
    ],
)
def test_a_timestamp_is_known_by_its_content_and_may_take_two_columns(readings, content):
    assert [row.time_s for row in readings(content)] == [APRIL_3]


def test_one_date_at_the_very_end_settles_the_order_of_all(readings):
    table = readings(stamped(*["04/03/2026 14:30"] * 60_000, "04/13/2026 14:30"))
    assert {row.time_s for row in table} == {APRIL_3, APRIL_3 + 10 * 86400}


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_clocks_repeat_keeps_its_length(readings, step):
    stamps = [f"2026-10-25 {at}" for at in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]
    seconds = [row.time_s for row in readings(stamped(*stamps[::step]), timezone="Europe/Berlin")]
    assert [at - seconds[0] for at in seconds] == [0, 1800, 3600, 5400, 7200, 9000]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (stamped("03/04/2026 10:00"), {}, ":2: .* ambiguous.*\n  Give --dates dmy or --dates mdy"),
        (stamped("13/04/2026", "04/14/2026"), {}, ":3: '04/14/2026' is not a date"),
        (stamped("2026-04-03", "2026-02-30"), {}, ":3: '2026-02-30' is not a date"),
        (stamped("2026-04-03", ""), {}, ":3: '' is not a date"),
        (stamped("2026-03-29 02:30"), {"timezone": "Europe/Berlin"}, "clocks went forward"),
        (stamped("2026-04-03"), {"timezone": "Mars"}, "not a time zone"),
        ("Time,W01\n14:30:00,1\n", {}, "with no date"),
        (LONG + "W01,1,1\nW2,1,1\n", {}, ":3: the plan has no specimen 'W2'. Did you mean 'W02'"),
        ("time_h,W01,WO2\n1,1,1\n", {}, ":1: the plan has no specimen 'WO2'. Did you mean 'W02'"),
        ("time_h,W01,W01\n1,1,1\n", {}, "could both be W01"),
        ("time_h,W01 (V)\n1,1\n", {}, "'V' is not a unit of resistance"),
        ("time_h,resistance_ohm\n1,1\n", {}, "no unit column"),
        ("unit,time_h,drift_percent\nW01,1,1\n", {}, "no resistance_ohm column"),
        (LONG + "W01,-1,1\n", {}, ":2: the time is negative"),
        (LONG + "W01,,1\n", {}, ":2: the time is empty"),
        (LONG + ",1,1\n", {}, ":2: the unit is empty"),
        (LONG + "W01,1,short\n", {}, "'short' is not a number"),
        ("time_h,W01,T (°C)\n1,1,-300\n", {}, ":2: .* absolute zero"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_bad_readings_are_refused_with_their_line(readings, content, options, message):
    with pytest.raises(InputError, match=message):
        readings(content, **options)
