import json

import pytest

from tests.report.pages import Page, saved, svg_texts
from tests.support.commands import lifedaq

MEDIANS = "t50_h,temperature_c\n2000,200\n100,250\n"


@pytest.fixture
def table(tmp_path):
    return saved(tmp_path, MEDIANS)


def test_json_stays_alone_on_stdout_beside_a_report_and_plots(table, tmp_path):
    folder = tmp_path / "new" / "plots"
    result = lifedaq("analyze", table, "--json", "--report", folder / "r.html", "--plots", folder)
    assert result.status == 0
    assert json.loads(result.out)["fits"][0]["model"] == "arrhenius"
    assert {path.name for path in folder.iterdir()} == {"arrhenius.png", "arrhenius.svg", "r.html"}
    assert Page((folder / "r.html").read_text("utf-8")).within("h1") == ["lives.csv"]
    assert (folder / "arrhenius.png").read_bytes().startswith(b"\x89PNG")
    assert "Temperature (°C), spaced by 1/T" in svg_texts((folder / "arrhenius.svg").read_bytes())


def test_names_that_no_file_could_have_give_safe_and_distinct_files(tmp_path):
    rows = [f"{lot},{row}" for lot in ("../a", "A?") for row in MEDIANS.split()[1:]]
    table = saved(tmp_path, "\n".join(["lot,t50_h,temperature_c", *rows]))
    assert lifedaq("analyze", table, "--by", "lot", "--plots", tmp_path / "plots").status == 0
    written = {str(path.relative_to(tmp_path / "plots")) for path in tmp_path.rglob("*.svg")}
    assert written == {"1-a-arrhenius.svg", "2-A-arrhenius.svg", "composite.svg"}


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--report", "lives.csv", "one of the files to analyze"),
        ("--report", "other.run", "End its name in .html"),
        ("--report", "absent/r.html", "does not exist"),
        ("--plots", "other.run", "cannot be made a folder"),
    ],
)
def test_a_wrong_place_is_refused_and_nothing_is_touched(table, tmp_path, option, name, cause):
    saved(tmp_path, "2,000 hours", "other.run")
    result = lifedaq("analyze", table, option, tmp_path / name)
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith(f"{tmp_path / name}: ")
    assert cause in result.err
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {"lives.csv": MEDIANS, "other.run": "2,000 hours"}


def test_a_report_that_is_interrupted_leaves_the_old_one(table, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("daq.report.page.image", interrupted)
    old = saved(tmp_path, "the old report", "r.html")
    assert lifedaq("analyze", table, "--report", old).status != 0
    assert old.read_text() == "the old report"
    assert len(list(tmp_path.iterdir())) == 2
