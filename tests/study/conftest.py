import json

import pytest
import typer
from typer.testing import CliRunner

from daq.cli.analyze import analyze


@pytest.fixture(scope="session")
def command():
    """Run `lifedaq analyze` in this process. Bad input raises its InputError."""
    app = typer.Typer()
    app.command()(analyze)

    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run


@pytest.fixture(scope="session")
def fits(command):
    """Return the `fits` of the command's JSON."""
    return lambda *arguments: json.loads(command(*arguments, "--json").stdout)["fits"]


@pytest.fixture
def table(tmp_path):
    """Write lines to a CSV file and return its path."""

    def write(*lines, name="table.csv"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write
