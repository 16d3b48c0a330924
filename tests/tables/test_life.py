import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from daq.errors import InputError
from daq.tables import LifeTable, read_life_table

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
CLEAN = "unit,time_h,status\nЖук 1,1234.5,failed\n0010,2000,survived\n"
EUROPEAN = "unit;time_h;status\r\nЖук 1;1234,5;failed\r\n0010;2000;survived\r\n"

SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1251": EUROPEAN.encode("cp1251"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "titles": 'Lot 7, "hot" oven\n"Unit" test\nTime,12:30\nDuration,1000\n\n' + CLEAN,
    "fence": "```csv\n" + CLEAN.replace("Жук", "---,---,---\nЖук") + "```\n\x1a",
    "wide brackets": "unit,Time （min）,status\nЖук 1,74070,F\n0010,１２００００,S\n",
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "notes": CLEAN + "\nChecked\nOven 2 drifted, see the log\n",
    "total": CLEAN + "Total,3234.5,\n",
    "statistics": "".join(f",{line}\n" for line in CLEAN.splitlines())
    + ",Mean life,1617,\n,Max,2000,",
    "comments": "# lot 7\n" + CLEAN.replace("0010", "# door opened\n0010"),
    "joined files": CLEAN.replace("0010", "\ufeffunit,time_h,status\n0010"),
    "padding": ' Unit , "TIME_H", Status\n Жук 1 , 1234.5 , FAILED \n="0010",\u00a02000,Survived',
    "thousands": 'unit,time_h,status\nЖук 1,"1,234.5",F\n0010,"2,000",S\n',
    "point thousands": "unit;time_h;status\nЖук 1;1.234,5;F\n0010;2.000;S\n",
    "space thousands": "unit;time_h;status\nЖук 1;1\u00a0234,5;F\n0010;2 000;S\n",
    "minutes": "Specimen,Time (min),State\nЖук 1,74070,1\n0010,1.2E+05,0\n",
    "russian": "Образец;Наработка, ч;Статус\nЖук 1;1234,5;отказ\n0010;2000;годен\n",
    "row of units": "unit,time,status\n,[min],\nЖук 1,74070,F\n0010,120000,censored\n",
    "units in cells": "unit,TTF [h],censored\nЖук 1,74070 min,0\n0010,2000 h,1\n",
    "clock": "unit,time_h,failed\nЖук 1,1234:30:00,TRUE\n0010,2000:00:00,no\n",
    "json": '[{"unit": "Жук 1", "time_h": 1234.5, "failed": true},\n'
    '{"failed": false, "time_h": 2000, "unit": "0010"}]',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(life, form):
    table = life(SAVED_AS[form])
    assert table.text == {"unit": ["Жук 1", "0010"], "status": ["failed", "survived"]}
    assert table.numbers["time_h"].tolist() == [1234.5, 2000]


@pytest.mark.parametrize(
    ("header", "cell", "name", "expected"),
    [
        ("Temp, °C", "175", "temperature_c", 175),
        ("Temperature (°F)", "392", "temperature_c", 200),
        ("temperature_k", "473.15", "temperature_c", 200),
        ("temperature_k", "273.16", "temperature_c", 0.01),
        ("TempK", "473.15", "temperature_c", 200),
        ("T [degC]", "−40", "temperature_c", -40),
        ("Last good / s", "1800", "last_good_h", 0.5),
        ("R (mΩ)", "340", "resistance_ohm", 0.34),
        ("R (MΩ)", "340", "resistance_ohm", 3.4e8),
        ("current_density_ma_um2", "10", "current_density_a_cm2", 1e6),
        ("CURRENT_DENSITY_MA_UM2", "10", "current_density_a_cm2", 1e6),
        ("J (MA/cm²)", "1", "current_density_a_cm2", 1e6),
        ("J (mA/cm²)", "1", "current_density_a_cm2", 1e-3),
        ("Voltage in kV", "2", "voltage_v", 2000),
        ("Drift (%)", "0.5", "drift_percent", 0.5),
        ("Qty", "3", "count", 3),
    ],
)
def test_a_header_gives_meaning_and_unit(life, header, cell, name, expected):
    assert life(f"time_h;{header}\n5;{cell}\n").numbers[name].tolist() == [expected]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time_h\n1\n\n-2\n-3\n", r"t.csv:4: time_h = -2 is negative. The same is true of 1 more"),
        ("time_h,last_good_h\n5,4\n5,6\n", ":3: last_good_h = 6 is after time_h"),
        ("time_h,temperature_k\n5,-1\n", ":2: .* not above absolute zero"),
        ("unit,time_h\na,1\nb,\n", ":3: time_h is empty"),
        ("unit,time_h\na,1\nb\n", ":3: time_h is empty"),
        ("unit,time_h\na,1\n\nb 2,\n", ":4: time_h is empty"),
        ("unit,time_h\na,1\nb 2,>1000\n", ":3: 'time_h': '>1000' is not a number"),
        ("time_h\n1\n>1000 h\n", ":3: 'time_h': '>1000 h' is not a number"),
        ("time_h,count\n1,1.5\n", "not a whole number"),
        ("time_h\n1e999\n", "not finite"),
        ("time_h\n1_000\n", "not a number"),
        ("time_h\n10³\n", "not a number"),
        ("time_h\n12 5\n", "not a number"),
        ("time_h,status\n1,F\n2,\n", ":3: .*the status is empty"),
        ("time_h,status\n1,1\n2,2\n", ":3: .*'2' is not a status"),
        ("time_h,Censor\n1,1\n", "--column failed=Censor if 1 means failed"),
        ("time_h,failed,censored\n1,1,0\n2,1,1\n", ":3: 'failed' says failed, 'censored' says"),
        ("time_h,Result\n1,fail\n2,pass\n", "--column status=Result"),
        ("time_h,Failed at end?\n1,1\n2,0\n", "looks as if it says which units failed"),
        ("TTF,Time (min)\n1,60\n", "could both be time_h"),
        ("Time (cycles)\n5\n", "'cycles' is not a unit of time"),
        ("time_h,Temp (mV)\n5,1\n", "'mV' is not a unit of temperature"),
        ("time_h,Current density\n5,1\n", "gives no unit"),
        ("time_h,current_density_ma_cm2\n5,1\n", r"milli \(m\) or mega \(M\)"),
        ("time_h,RESISTANCE_MOHM\n5,1\n", r"milli \(m\) or mega \(M\)"),
        ("unit,time_h\na,12,5\n", ":2: this row has 3 cells"),
        ("unit;time_h\na;1,234\nb;850\n", ":2: .*could mean 1.234 or 1234.*\n.*--decimal"),
        ("unit\ttime_h\na\t1.234\n", "could mean 1.234 or 1234"),
        ("time_h;sigma\n1,502;1.25\n1,503;2\n", ":2: .*could mean 1.502 or 1502"),
        ("unit,time_h\na,1\n#2,\n", ":3: time_h is empty"),
        ("time_h,unit\n1,a\n#REF!,b\n", ":3: .*'#REF!' is not a number"),
        ("time_h,Temp (°C)\n1,2\n".encode("gbk"), "give --encoding"),
        ("unit,time_h,remark\na,850,\nb,1,234,\n", ":3: this row has 4 cells"),
        ("time_h,status,N\n5,F,1\n9,S,50\n", "--column count=N"),
        ("unit;time_h\na;1,5\nb;2.5\n", ":3: .*decimal comma, as in '1,5' on line 2"),
        ('unit,time_h\na,1\n"b,2\nc,3\n', ":3: this line cannot be split"),
        ("unit,time_h\na,1\nsecond lot\nb,2\n", ":3: 'second lot' is among the rows"),
        ("unit,Span\na,1\n", "no time column among 'unit', 'Span'"),
        ("1,2\n3,4\n", "there is no header"),
        ("time_h\n", "no rows below"),
        ("\n\n", "is empty"),
        ("start,end,status\n0,5,S\n", "only a survivor has no end"),
        ('[{"time_h": 1},\n{"time_h": 2', ":2: this is not a whole JSON record"),
        ('[{"time_h": ' + "[" * 5000, "not a whole JSON record"),
        (b"time_h\n" + b"1\n" * 3000 + b"\0\0\0", ":3002: .*damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_bad_or_ambiguous_table_is_refused_with_its_line(life, content, message):
    with pytest.raises(InputError, match=message):
        life(content)


@pytest.mark.parametrize(("decimal", "expected"), [(",", 1.234), (".", 1234)])
def test_the_decimal_option_settles_an_ambiguous_number(life, decimal, expected):
    assert life("time_h\n1,234\n", decimal=decimal).numbers["time_h"].tolist() == [expected]


def test_a_number_in_another_column_settles_it_too(life):
    assert life("time_h;sigma\n1,234;0,4\n").numbers["time_h"].tolist() == [1.234]


@pytest.mark.parametrize(
    ("header", "name", "expected"),
    [("Span", "time_h", 90), ("Span", "time_min", 1.5), ("Span (min)", "time_h", 1.5)],
)
def test_an_option_maps_any_column(life, header, name, expected):
    table = life(f"time_h,{header},Censor\n1,90,1\n", columns={name: header, "censored": "censor"})
    assert (table.numbers["time_h"].tolist(), table.text["status"]) == ([expected], ["survived"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"time_h": "Spam"}, "Did you mean 'Span'"), ({"tine_h": "Span"}, "Did you mean 'time_h'")],
)
def test_a_mistyped_mapping_gets_a_suggestion(life, columns, message):
    with pytest.raises(InputError, match=message):
        life("unit,Span\na,1\n", columns=columns)


def test_notes_tell_all_that_was_assumed_ignored_or_skipped(life):
    table = life("Lot 7\nTime,T (K),Area,Wafer\n5,400,north,3\nsee the log\n", ignore=("Area",))
    assert table.notes == (
        "Columns: 'Time' as time_h (no unit given: taken as h), "
        "'T (K)' as temperature_c (converted from K).",
        "Ignored, except by --by: 'Area', 'Wafer'.",
        "The header is on line 2; what is above it was skipped.",
        "Skipped as not data: line 4, 'see the log'.",
        "There is no status column, so every row is a failure.",
    )
    assert table.text == {"Area": ["north"], "Wafer": ["3"], "status": ["failed"]}


def test_a_header_with_a_unit_may_be_followed_by_unknown_ones(life):
    assert life("Time (h),Wafer\n5,3\n").text["Wafer"] == ["3"]


def test_labels_that_look_the_same_are_one_and_those_that_are_alike_are_noted(life):
    table = life("time_h,group\n1,lot é\n1,lot\u00a0e\u0301\n1,LOT É\n1,\n")
    assert table.text["group"] == ["lot é", "lot é", "LOT É", ""]
    assert "Kept apart, though only case or spacing differs: 'lot é', 'LOT É'." in table.notes
    assert "Some rows have no group; the first is on line 5." in table.notes


def test_a_whole_row_behind_a_hash_is_data_and_is_noted(life):
    assert "Read as data, though they begin with #: '#b'." in life("unit,time_h\n#b,1\n").notes


def test_a_column_that_numbers_the_rows_is_no_count(life):
    assert list(life("N,time_h\n1,5,\n2,9,\n").numbers) == ["time_h"]


def test_lines_count_blank_rows_and_breaks_inside_cells(life):
    assert life('unit,time_h\n"a\nb",1\n\n#2,2\n').lines == [2, 5]


def test_intervals_as_minitab_writes_them(life):
    table = life("Start,End,Frequency\n*,10,2\n10,20,3\n15,15,1\n20,*,9\n")
    assert table.text["status"] == ["failed", "failed", "failed", "survived"]
    assert_array_equal(table.numbers["time_h"], [10, 20, 15, 20])
    assert_array_equal(table.numbers["last_good_h"], [0, 10, np.nan, np.nan])


def test_a_failure_log_needs_no_file():
    table = LifeTable.from_rows(
        "a.run",
        [
            {"unit": "a", "status": "failed", "mode": "open", "time_h": 5, "final_ohm": "open"},
            {"unit": "b", "status": "excluded", "mode": None, "time_h": None, "final_ohm": None},
        ],
    )
    assert table.text == {
        "unit": ["a", "b"],
        "status": ["failed", "excluded"],
        "mode": ["open", ""],
    }
    assert_array_equal(table.numbers["time_h"], [5, np.nan])
    assert_array_equal(table.numbers["final_ohm"], [np.inf, np.nan])
    assert len(LifeTable.from_rows("new.run", []).numbers["time_h"]) == 0


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not beside the project")
def test_published_tables_read_as_they_are():
    paths = sorted(REFERENCE.glob("*/*.csv"))
    assert paths
    converted = {"t50_s": ("t50_h", 1 / 3600), "current_ma": ("current_a", 1e-3)}
    converted["current_density_ma_um2"] = ("current_density_a_cm2", 1e5)
    for path in paths:
        table = read_life_table(path)
        rows = list(csv.DictReader(path.read_text().splitlines()))
        for header in rows[0]:
            name, factor = converted.get(header, (header, 1))
            if name in table.text:
                assert table.text[name] == [row[header] for row in rows]
            else:
                expected = [float(row[header] or "nan") * factor for row in rows]
                assert_allclose(table.numbers[name], expected, rtol=1e-12)


PIECES = 'time_h|unit|status|end|start|,|;|\t|\n|\n|\n|"|1|0|.|-|e|F| |(min)|#|Total|open|R|:'


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.sampled_from(["", "time_h\n", "unit;time_h\n"]), st.lists(st.sampled_from(PIECES.split("|")))
)
def test_any_text_gives_a_sound_table_or_an_input_error(life, header, pieces):
    try:
        table = life(header + "".join(pieces))
    except InputError:
        return
    assert {len(column) for column in (*table.numbers.values(), *table.text.values())} == {
        len(table)
    }
    assert np.all(table.numbers["time_h"] >= 0)
