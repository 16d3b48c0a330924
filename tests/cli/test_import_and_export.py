import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from daq import open_run
from tests.monitor.judging import BASE, GROUP
from tests.support.commands import lifedaq
from tests.support.plans import plan_text
from tests.support.rehearsals import fault, rehearsed

COLUMNS = (
    "unit,group,cell,status,mode,time_h,last_good_h,estimate_h,equivalent_h,last_good_equivalent_h,"
    "unobserved_h,setpoint_c,temperature_c,current_density_a_cm2,baseline_ohm,final_ohm,failed_at"
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    faults = [fault("broken_lead", "3 h", "w-101"), fault("mute", "4 h", "meter", "1 h")]
    faults.append(fault("power_cut", "8 h", lasting="3 h"))
    names = {"cells.hot.groups.h.channels": None}
    names["cells.hot.groups.h.specimens"] = {"=1+1": 201, "0010": 202, "<b>": 203, "Линия": 204}
    return rehearsed(tmp_path_factory.mktemp("run"), *faults, changes=names).run


def imported(folder, table, changes=None):
    (folder / "plan.yaml").write_text(
        plan_text(BASE, {f"{GROUP}.specimens": ["A", "B"]} | (changes or {}))
    )
    (folder / "in.csv").write_text(table)
    result = lifedaq("import", folder / "plan.yaml", folder / "in.csv", "--run", folder / "a.run")
    assert result.status == 0, result.err
    return {row.unit: row for row in open_run(folder / "a.run").failure_log()}


def test_the_failure_log_is_csv_on_stdout(run):
    result = lifedaq("export", run.path)
    assert result.out.splitlines()[0] == COLUMNS
    first = next(csv.DictReader(io.StringIO(result.out)))
    assert (first["unit"], first["mode"], first["final_ohm"]) == ("w-101", "open", "")
    assert json.loads(lifedaq("export", run.path, "--json").out)[4]["unit"] == "=1+1"


@pytest.mark.parametrize(
    ("name", "options"),
    [("r.csv", ["--readings"]), ("r.csv", ["--ovens", "--decimal-comma"]), ("all.xlsx", [])],
)
def test_exported_readings_import_to_the_same_verdicts(run, tmp_path, name, options):
    (plan := tmp_path / "plan.yaml").write_text(run.plan_text)
    assert lifedaq("export", run.path, "-o", tmp_path / name, *options).status == 0
    assert lifedaq("import", plan, tmp_path / name, "--run", tmp_path / "b.run").status == 0
    for ours, theirs in zip(
        run.failure_log(), open_run(tmp_path / "b.run").failure_log(), strict=True
    ):
        # Temperatures between the scans, and the exact edges of a gap, are not in every export.
        assert theirs.temperature_c == pytest.approx(ours.temperature_c, abs=0.1)
        assert theirs.unobserved_h == pytest.approx(ours.unobserved_h, abs=2 / 6)
        spans_the_cut = ours.status == "failed" and ours.time_h - ours.last_good_h > 2
        wider_h = 2 / 6 if spans_the_cut and "--ovens" not in options else 0
        assert 0 <= theirs.time_h - ours.time_h <= wider_h
        assert theirs.estimate_h == pytest.approx(ours.estimate_h, abs=wider_h + 1e-6)
        near = ("temperature_c", "unobserved_h", "time_h", "estimate_h")
        assert replace(theirs, **{key: getattr(ours, key) for key in near}) == ours


def test_a_workbook_has_four_sheets_and_keeps_names_as_text(run, tmp_path):
    lifedaq("export", run.path, "-o", tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert book.sheetnames == ["failures", "readings", "events", "plan"]
    names = [(cell.value, cell.data_type) for cell in book["failures"]["A"][5:8]]
    assert names == [("=1+1", "s"), ("0010", "s"), ("<b>", "s")]


def test_an_export_that_is_open_in_excel_is_named_and_left_whole(run, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "The file is being used by another process")

    (target := tmp_path / "log.csv").write_text("yesterday")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr("os.replace", refuse)
    result = lifedaq("export", run.path, "-o", target)
    assert (result.status, "log.csv" in result.err, target.read_text()) == (1, True, "yesterday")


def test_other_criteria_judge_the_run_again_and_leave_it_as_it_is(run, tmp_path):
    (tmp_path / "c.yaml").write_text("criteria:\n  never: {rise: 900 %}\n  gone: {open: true}\n")
    before = run.path.read_bytes()
    rows = csv.DictReader(
        io.StringIO(lifedaq("export", run.path, "--criteria", tmp_path / "c.yaml").out)
    )
    assert [row["mode"] for row in rows] == ["gone"] + [""] * 7
    assert run.path.read_bytes() == before


def test_a_wide_table_of_stress_times(tmp_path):
    rows = ["0,10,10", "1,10,10", "2,10,", "3,10.1,10", "4,10.1,OL", "5,10.1,9.9E37", "6,10.1,open"]
    log = imported(tmp_path, "\n".join(["time_h,A,B", *rows]))
    assert [(r.mode, r.last_good_h, r.time_h) for r in log.values()] == [
        ("drift", 2, 3),
        ("open", 3, 4),
    ]


def test_stress_time_follows_from_wall_time_and_temperatures_and_a_cold_gap_widens(tmp_path):
    course = [(0, 25, 6), (1, 200, 10), (2, 200, 10), (3, 200, 10), (12, 30, 6)]
    course += [(hour, 200, 11) for hour in (13, 14, 15)]
    rows = [f"{hour},A,{ohm},{celsius}" for hour, celsius, ohm in course]
    row = imported(tmp_path, "\n".join(["elapsed_h,unit,resistance_ohm,temperature_c", *rows]))["A"]
    assert (row.last_good_h, row.time_h, row.unobserved_h) == (2, 11, 9)


def test_rows_that_are_seconds_apart_still_make_one_scan(tmp_path):
    rows = [
        f"2026-03-01T{hour:02}:00:0{second}Z,{unit},{'open' if hour > 3 else 10}"
        for hour in range(9)
        for second, unit in enumerate("AB")
    ]
    log = imported(tmp_path, "\n".join(["timestamp,unit,resistance_ohm", *rows]))
    assert [row.status for row in log.values()] == ["survived"] * 2  # a bench fault


def test_a_bad_table_leaves_no_run_file(tmp_path):
    (tmp_path / "plan.yaml").write_text(plan_text(BASE))
    (tmp_path / "in.csv").write_text("time_h,unit,resistance_ohm\n0,A,1\n1,Z,1\n")
    result = lifedaq(
        "import", tmp_path / "plan.yaml", tmp_path / "in.csv", "--run", tmp_path / "a.run"
    )
    assert (result.status, "in.csv:3" in result.err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "plan.yaml"]


def test_a_readpoint_table_with_no_reading_before_the_stress_gets_a_note(tmp_path):
    imported(tmp_path, "time_h,A,B\n100,1,1\n200,1,1\n", {"measure": {"readpoints": ["100 h"]}})
    assert "came after up to 100 h of stress" in lifedaq("analyze", tmp_path / "a.run").err


def test_each_row_is_corrected_for_its_own_temperature(tmp_path):
    spreads = [0] * 4 + [3] * 4
    rows = [
        f"{hour},{unit},{100 * (1 + 0.004 * (180 + k)) / 1.72},{200 + k}"
        for hour, spread in enumerate(spreads)
        for unit, k in (("A", spread), ("B", -spread))
    ]
    table = "\n".join(["elapsed_h,unit,resistance_ohm,temperature_c", *rows])
    log = imported(tmp_path, table, {f"{GROUP}.tcr": "0.4 %/K"})
    assert [(row.status, row.final_ohm) for row in log.values()] == [("survived", 100)] * 2


def test_a_specimen_that_is_open_in_the_first_pass_is_excluded_though_time_runs(tmp_path):
    rows = [f"{hour},A,1\n{hour}.01,B,open" for hour in range(5)]
    log = imported(tmp_path, "\n".join(["elapsed_h,unit,resistance_ohm", *rows]))
    assert log["B"].status == "excluded"
