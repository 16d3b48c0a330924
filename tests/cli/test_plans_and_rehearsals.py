import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from daq.plan.templates import templates
from tests.support.commands import lifedaq
from tests.support.plans import plan_text


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_finds_the_simulated_activation_energy_and_leaves_three_files():
    result = lifedaq("demo", "--out", "made")
    assert result.status == 0
    assert {p.name for p in Path("made").iterdir()} == {"demo.run", "failures.csv", "report.html"}
    lower, upper = re.search(
        r"\((\S+) to (\S+)\); the simulated truth is 0.7 eV", result.out
    ).groups()
    assert float(lower) < 0.7 < float(upper)
    rows = list(csv.DictReader(Path("made/failures.csv").read_text().splitlines()))
    assert (len(rows), len({row["cell"] for row in rows})) == (45, 3)


@pytest.mark.parametrize("name", templates())
def test_each_template_passes_check_and_its_own_schema(name):
    assert lifedaq("init", name).status == 0
    assert lifedaq("check", "plan.yaml").status == 0
    text = Path("plan.yaml").read_text(encoding="utf-8")
    schema = json.loads(Path(re.match(r".*\$schema=(\S+)", text)[1]).read_text())
    jsonschema.validate(yaml.safe_load(text), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(text) | {"stop": {"aftr": "1 h"}}, schema)


def test_init_and_rehearse_overwrite_nothing():
    Path("plan.yaml").write_text(plan_text())
    Path("mine.run").write_text("mine")
    assert lifedaq("init").status == 2
    assert lifedaq("rehearse", "plan.yaml", "--run", "mine.run").status == 2
    assert (Path("plan.yaml").read_text(), Path("mine.run").read_text()) == (plan_text(), "mine")


def test_a_rehearsal_writes_its_truth_and_no_real_test_continues_it():
    Path("plan.yaml").write_text(plan_text())
    assert lifedaq("rehearse", "plan.yaml", "--run", "a.run", "--truth", "truth.csv").status == 0
    header, *rows = Path("truth.csv").read_text().splitlines()
    assert (header, len(rows)) == ("unit,time_h", 8)
    refused = lifedaq("run", "plan.yaml", "--run", "a.run")
    assert (refused.status, "record of a rehearsal" in refused.err) == (2, True)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "daq", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in loaded
    assert not re.findall(r"\| +(numpy|scipy|pydantic|matplotlib|yaml|asyncio)$", loaded, re.M)


def test_check_says_when_it_had_to_guess_a_plans_code_page():
    Path("plan.yaml").write_bytes(plan_text(changes={"name": "Линии"}).encode("cp1251"))
    result = lifedaq("check", "plan.yaml")
    assert result.out.startswith("Линии: ")
    assert "was read as Windows-1251" in result.out


def test_the_demo_replaces_no_file_of_a_users():
    Path("failures.csv").write_text("mine")
    assert lifedaq("demo").status == 2
    assert Path("failures.csv").read_text() == "mine"


@pytest.mark.parametrize("truth", ["plan.yaml", "a.run", "other.run", "no/truth.csv"])
def test_the_truth_replaces_no_plan_and_no_run(truth):
    Path("plan.yaml").write_text(plan_text())
    assert lifedaq("rehearse", "plan.yaml", "--run", "a.run", "--truth", truth).status == 2
    assert [path.name for path in Path().iterdir()] == ["plan.yaml"]
