import zipfile
from datetime import timedelta

import openpyxl
import pytest

from daq.errors import InputError
from daq.tables import read_life_table, read_readings, workbook, write_workbook

LIVES = [["unit", "time_h"], ["a", 1.234], ["b", 2]]


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = change(parts["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_stored_numbers_are_certain_whatever_mark_the_text_has(life):
    assert life({"a": [*LIVES, ["c", "2,5"]]}).numbers["time_h"].tolist() == [1.234, 2, 2.5]


def test_a_cell_is_read_as_it_is_shown(saved):
    path = saved({"a": [["unit", "time_min", "drift_percent"], [10, timedelta(hours=30.5), 0.005]]})
    book = openpyxl.load_workbook(path)
    book.active["A2"].number_format, book.active["C2"].number_format = "0000", "0.0%"
    book.save(path)
    table = read_life_table(path)
    assert table.text["unit"] == ["0010"]
    assert (table.numbers["time_h"][0], table.numbers["drift_percent"][0]) == (30.5, 0.5)


def test_the_sheet_with_the_table_is_found_and_a_choice_is_asked_for(life):
    assert "Read the sheet 'b'." in life({"cover": [["Lot 7"]], "b": LIVES}).notes
    with pytest.raises(InputError, match=r"'a', 'b'\.\n  Choose one with --sheet"):
        life({"a": LIVES, "b": LIVES[:2]})
    assert len(life({"a": LIVES, "b": LIVES[:2]}, sheet="B")) == 1
    with pytest.raises(InputError, match="no sheet 'c'"):
        life({"a": LIVES}, sheet="c")


def test_a_bad_row_is_named_by_sheet_and_row(life):
    with pytest.raises(InputError, match=r"t\.xlsx\[lot 7\]:5: time_h = -1"):
        life({"lot 7": [*LIVES, [], ["c", -1]]})


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(saved):
    path = saved({"a": [*LIVES, ["c", "=B3*2"]]})
    with pytest.raises(InputError, match="B4 has no saved result"):
        read_life_table(path)
    rewrite(path, lambda xml: xml.replace(b"</f>", b"</f><v>4</v>"))
    assert read_life_table(path).numbers["time_h"].tolist() == [1.234, 2, 4]


def test_a_sheet_that_understates_its_size_loses_no_rows(saved):
    path = rewrite(saved({"a": LIVES}), lambda xml: xml.replace(b"A1:B3", b"A1:B2"))
    assert len(read_life_table(path)) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 20_000_000, "unpacks to 20 MB"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_a_zip_bomb_and_a_damaged_workbook_are_refused(saved, change, message):
    with pytest.raises(InputError, match=message):
        read_life_table(rewrite(saved({"a": LIVES}), change))


def test_a_table_continues_past_the_row_limit_and_reads_back_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    path = tmp_path / "run.xlsx"
    rows = ([hour, "a", 1.5] for hour in range(5))
    sheets = {"failures": (LIVES[0], LIVES[1:]), "readings": (["time_h", "unit", "R"], rows)}
    write_workbook(path, sheets)
    assert {sheet.title: sheet.max_row for sheet in openpyxl.load_workbook(path)} == {
        "failures": 3,
        "readings": 3,
        "readings (part 2)": 3,
        "readings (part 3)": 2,
    }
    assert [row.time_s / 3600 for row in read_readings(path)] == [0, 1, 2, 3, 4]
    assert read_life_table(path).text["unit"] == ["a", "b"]


def test_names_are_text_cells_and_numbers_are_number_cells(tmp_path):
    names = ["=1+1", "0010", "-5", "<b>", "#N/A"]
    write_workbook(tmp_path / "t.xlsx", {"a": (["=unit"] * 6, [[*names, 0.1 + 0.2]])})
    header, row = openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows
    assert [cell.value for cell in row] == [*names, 0.30000000000000004]
    assert [cell.data_type for cell in (header[0], *row)] == [*"ssssss", "n"]
