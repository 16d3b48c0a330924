import json
from pathlib import Path
from unittest import mock

import pytest
import typer

from daq import cli
from daq.cli import design, inquiries
from tests.support.commands import lifedaq

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def command():
    """Run one of these commands. Building no others makes each call quicker."""
    app = typer.Typer(rich_markup_mode=None)
    app.add_typer(design.app, name="design")
    for function in (inquiries.sweep, inquiries.degradation, inquiries.compare):
        app.command()(function)

    def run(*arguments):
        with mock.patch.object(cli, "app", app):
            return lifedaq(*arguments)

    return run


@pytest.fixture(scope="session")
def answer(command):
    """Return the JSON of a command that must succeed."""

    def run(*arguments):
        result = command(*arguments, "--json")
        assert result.status == 0, result.err
        return json.loads(result.out)

    return run


@pytest.fixture(scope="session")
def said(command):
    """Return the text of a command that must succeed, on one line."""

    def run(*arguments):
        result = command(*arguments)
        assert result.status == 0, result.err
        return " ".join(result.out.split())

    return run


@pytest.fixture(scope="session")
def refusal(command):
    """Return the message of a command that must refuse its input."""

    def run(*arguments):
        result = command(*arguments)
        assert (result.status, result.out) == (2, ""), result.err
        return result.err

    return run


@pytest.fixture
def table(tmp_path):
    """Write a header and rows to a CSV file, and return its path."""

    def write(header, rows):
        path = tmp_path / "table.csv"
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def imported(tmp_path, table):
    """Make a run of two cells, at 150 and 200 °C, from rows of unit, time_h and resistance_ohm."""

    def make(rows, criteria="{drift: {rise: 5 %}}", measure="{then_every: 100 h}"):
        plan, run = tmp_path / "plan.yaml", tmp_path / "test.run"
        plan.write_text(
            "version: 1\nname: test\ncells:\n"
            "  warm: {temperature: 150 C, groups: {w: {specimens: [w0, w1, w2, w3]}}}\n"
            "  hot: {temperature: 200 C, groups: {h: {specimens: [h0, h1, h2, h3]}}}\n"
            f"measure: {measure}\ncriteria: {criteria}\nstop: {{after: 1000 h}}\n"
            "use: {temperature: 85 C}\n"
        )
        result = lifedaq("import", plan, table("unit,time_h,resistance_ohm", rows), "--run", run)
        assert result.status == 0, result.err
        return run

    return make


@pytest.fixture(scope="session")
def two_mechanisms(tmp_path_factory):
    """The rehearsal that docs/questions.md sweeps."""
    run = tmp_path_factory.mktemp("sweep") / "two.run"
    result = lifedaq("rehearse", ROOT / "docs/data/two-mechanisms.yaml", "--run", run)
    assert result.status == 0, result.err
    return run
