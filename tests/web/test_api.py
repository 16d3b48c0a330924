import csv
import io
import json
import re
import shutil
import threading
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

from daq import open_run
from daq.store import Reader
from daq.web import feed
from tests.support.commands import lifedaq, wait_for
from tests.web.serving import AWKWARD, serving, settled

MANUAL = (Path(__file__).parents[2] / "docs" / "dashboard.md").read_text("utf-8")
RUN = "/api/runs/trial"


def status(client):
    return settled(client, RUN)["status"]


def test_the_status_is_that_of_the_status_command(client, live):
    (run,) = settled(client, "/api/runs")["runs"]
    assert run["status"] == json.loads(lifedaq("status", live.path, "--json").out)
    assert (run["id"], run["error"], run["status"]["state"]) == ("trial", None, "running")
    assert run["bands_c"] == {"warm": [172, 178], "hot": [197, 203]}


def test_it_follows_a_run_through_an_alarm_and_the_death_of_its_daemon(client, live):
    assert status(client)["healthy"]
    live.go_to(12.5)
    assert [alarm["subject"] for alarm in status(client)["alarms"]] == ["warm"]
    live.go_to(15)
    assert status(client)["healthy"]
    live.close()
    assert (status(client)["state"], status(client)["healthy"]) == ("down", False)


def test_a_unit_goes_from_waiting_by_way_of_near_to_failed(client, live, finished):
    states = []
    for hours in (0.5, *(5.2 + n / 6 for n in range(40))):
        live.go_to(hours)
        units = {unit["unit"]: unit for unit in settled(client, RUN)["units"]}
        unit = units["h-202"]
        states.append(unit["state"])
        if unit["state"] == "near":
            rise = unit["resistance_ohm"] / unit["baseline_ohm"] - 1
            assert unit["nearness"] == pytest.approx(rise / 0.005)
            assert 0.8 <= unit["nearness"] < 1
    assert list(dict.fromkeys(states)) == ["waiting", "ok", "near", "suspect", "failed"]
    assert unit["log"]["time_h"] == finished.log["h-202"].time_h
    assert units["w-104"]["state"] == "excluded"


def test_the_first_view_reads_nothing_before_the_snapshot(finished, monkeypatch):
    read, records = [], Reader.records

    def counted(store, after, through):
        read.extend(range(after, through))
        return records(store, after, through)

    monkeypatch.setattr(Reader, "records", counted)
    with serving(finished.run.path) as client:
        (run,) = settled(client, "/api/runs")["runs"]
        assert len(settled(client, f"/api/runs/{run['id']}")["units"]) == 8
        assert read == []
        settled(client, f"/api/runs/{run['id']}/curves")
        assert len(read) == run["revision"]


def test_curves_can_be_narrowed_and_show_the_crash_as_a_gap(client):
    warm = settled(client, f"{RUN}/curves", cell="warm")
    assert [unit["unit"] for unit in warm["units"]] == ["w-101", "w-102", "w-103", "w-104"]
    one = settled(client, f"{RUN}/curves", unit="h-202")
    ((unit,), (cell,)) = one["units"], one["cells"]
    assert unit["limits"][0]["percent"] == pytest.approx(0.5)
    assert unit["drift_percent"].count(None) == 1
    gap = cell["temperature_c"].index(None)
    assert cell["elapsed_h"][gap - 1 : gap + 2 : 2] == pytest.approx([3, 5], abs=0.1)


def test_events_come_latest_first_and_once_each(client, live):
    settled(client, f"{RUN}/events")
    live.go_to(14)
    told = [event["message"] for event in settled(client, f"{RUN}/events")["events"]]
    assert told == [event.message for event in reversed(open_run(live.path).events())]
    (latest,) = settled(client, f"{RUN}/events", subject="warm", limit=1)["events"]
    assert (latest["subject"], latest["kind"]) == ("warm", "recovered")


def test_the_fit_is_that_of_the_analyze_command_and_follows_new_failures(client, live):
    live.go_to(0.2)
    assert settled(client, f"{RUN}/fit") == {"current": True, "study": None}
    for hours in (9, 24):
        live.go_to(hours)
        expected = json.loads(lifedaq("analyze", live.path, "--json").out)
        assert settled(client, f"{RUN}/fit")["study"] == expected


@pytest.mark.parametrize(("name", "flags"), [("failures", []), ("events", ["--events"])])
def test_a_download_is_the_file_that_export_writes(awkward, tmp_path, name, flags):
    assert lifedaq("export", awkward, *flags, "-o", tmp_path / "out.csv").status == 0
    with serving(awkward) as client:
        answer = client.get(f"/api/runs/{quote(awkward.stem)}/{name}.csv")
    assert answer.content == (tmp_path / "out.csv").read_bytes()
    cells = [cell for row in csv.reader(io.StringIO(answer.text)) for cell in row]
    assert "=1+1" not in cells
    assert any("=1+1" in cell for cell in cells)
    header = answer.headers["content-disposition"]
    saved_as = re.fullmatch(r"attachment; filename\*=UTF-8''([\w%.-]+)", header, re.ASCII)[1]
    assert unquote(saved_as) == f"{awkward.stem}-{name}.csv"


def test_the_report_is_a_download_in_which_names_stay_text(awkward):
    with serving(awkward) as client:
        answer = client.get(f"/api/runs/{quote(awkward.stem)}/report.html")
    assert answer.headers["content-disposition"].startswith("attachment")
    assert "&lt;i&gt;plan&lt;/i&gt;" in answer.text
    assert "<i>plan" not in answer.text


def test_any_name_can_be_asked_for(awkward):
    with serving(awkward) as client:
        for name in AWKWARD:
            curves = settled(client, f"/api/runs/{quote(awkward.stem)}/curves", unit=name)
            assert [unit["unit"] for unit in curves["units"]] == [name]


@pytest.mark.parametrize(
    ("route", "code", "told"),
    [
        ("/api/runs/other", 404, "No such run"),
        (f"{RUN}/curves?cell=cold", 404, "no such cell"),
        (f"{RUN}/curves?cell=warm&unit=h-201", 404, "no such cell or unit"),
        *((f"{RUN}/events?limit={n}", 400, "1 to 1000") for n in ("0", "1001", "²", "-1", "")),
    ],
)
def test_a_bad_request_is_told_why(client, route, code, told):
    answer = client.get(route)
    assert (answer.status_code, told in answer.json()["error"]) == (code, True)


def test_a_file_may_be_missing_then_junk_then_one_run_then_another(finished, awkward, tmp_path):
    path = tmp_path / "late.run"
    with serving(finished.run.path, path) as client:

        def late():
            sound, run = settled(client, "/api/runs")["runs"]
            assert sound["status"]["state"] == "completed"
            return run["error"] or run["status"]["name"]

        assert "no such run file" in late()
        assert client.get("/api/runs/late/curves").status_code == 503
        path.write_text("junk" * 100)
        assert "not a lifedaq run file" in late()
        for source, name, units in [(awkward, "<i>plan</i>", 7), (finished.run.path, "trial", 8)]:
            shutil.copyfile(source, path)
            assert late() == name
            assert len(settled(client, "/api/runs/late/curves")["units"]) == units


def test_a_run_on_a_hung_disk_holds_up_no_other(finished, live, monkeypatch):
    freed = threading.Event()

    def reader(path):
        if path == live.path:
            freed.wait()
        return Reader(path)

    monkeypatch.setattr(feed, "Reader", reader)
    with serving(live.path, finished.run.path) as client:
        hung, _ = wait_for(lambda: (r := client.get("/api/runs").json()["runs"])[1]["status"] and r)
        freed.set()
        assert (hung["status"], hung["error"]) == (None, None)
        assert status(client)["healthy"]


def test_runs_of_one_name_get_an_id_each_and_a_repeated_file_gets_one():
    paths = [Path("a/x.run"), Path("b/x.run"), Path("a/../a/x.run"), Path("c/x.run")]
    assert list(feed.feeds_of(paths)) == ["x", "x-2", "x-3"]


def test_the_manual_has_every_field(client):
    run, curves = settled(client, RUN), settled(client, f"{RUN}/curves")
    objects = {
        "summary": settled(client, "/api/runs")["runs"][0],
        "unit": run["units"][0],
        "limit": run["units"][0]["limits"][0],
        "unit's curve": curves["units"][0],
        "cell's curve": curves["cells"][0],
        "event": settled(client, f"{RUN}/events")["events"][0],
    }
    for name, found in objects.items():
        row = re.search(rf"^\| {name} \|(.*)", MANUAL, re.MULTILINE)[1]
        assert set(re.findall(r"`(\w+)`", row)) - {"null"} == set(found), name
