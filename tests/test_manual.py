"""The manual's commands run, its plans are valid, and it names every key, fault and command."""

import re
import shlex
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import typer
import yaml

from daq.cli import app
from daq.plan import parse_plan
from daq.plan.fault_checks import PC_FAULTS
from daq.plan.schema import plan_schema
from simulators import FAULTS
from tests.support.commands import lifedaq, process, wait_for
from tests.support.plans import TWO_OVENS, plan_text
from tests.support.rehearsals import rehearsed

ROOT = Path(__file__).parents[1]
PAGES = {p.name: p for p in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
# These need a bench or never end, so they are only parsed, except on the first test's page.
NEEDS_A_BENCH = {"run", "simulate", "serve", "measure", "service", "--connect"}


def commands(page):
    lines = re.findall(r"^\$ lifedaq (.*?)(?: > \S+)?$", TEXT[page], re.MULTILINE)
    return [shlex.split(line) for line in lines]


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", TEXT[page], re.DOTALL)


def leaves(command=None, words=()):
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        return {words: command}
    below = (leaves(each, (*words, name)) for name, each in command.commands.items())
    return {words: leaf for found in below for words, leaf in found.items()}


def parse(arguments):
    """Raise unless these are the arguments of a command. Nothing is run."""
    ((words, command),) = (w for w in leaves().items() if tuple(arguments[: len(w[0])]) == w[0])
    return command.make_context("lifedaq", arguments[len(words) :]).params


@pytest.fixture(scope="module")
def a_run(tmp_path_factory):
    changes = {"use": {"temperature": "85 C"}}
    return rehearsed(tmp_path_factory.mktemp("manual"), changes=changes).run.path


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for shipped in ("docs/data", "configs"):
        shutil.copytree(ROOT / shipped, shipped)
    return tmp_path


@pytest.fixture
def with_a_run(folder, a_run):
    shutil.copy(a_run, "al-lines.run")
    Path("plan.yaml").write_text(plan_text())
    Path("wider.yaml").write_text("criteria: {drift: {rise: 1 %}}")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) and p not in ("README.md", "first-test.md")]
)
@pytest.mark.usefixtures("with_a_run")
def test_a_pages_commands_run(page):
    for arguments in commands(page):
        assert parse(arguments)
        if not NEEDS_A_BENCH & set(arguments):
            result = lifedaq(*arguments)
            assert result.status == 0, (arguments, result.err)


@pytest.mark.skipif(sys.platform == "win32", reason="the simulators' ports are pseudo-terminals")
def test_the_first_test_can_be_followed(folder):
    steps = commands("first-test.md")
    assert all(arguments in steps for arguments in commands("README.md"))
    ready = {"simulate": "Serving until", "run": "Under stress"}
    with ExitStack() as terminals:
        for arguments in steps:
            if arguments[0] in ready:
                log = folder / f"{arguments[0]}.log"
                free_port = ["--port", 0] * ("--serve" in arguments)
                terminals.enter_context(process(*arguments, *free_port, log=log))
                wait_for(lambda: ready[arguments[0]] in log.read_text())  # noqa: B023
            else:
                if "--connect" in arguments:  # The plan's own ports are never opened here.
                    arguments[arguments.index("plan.yaml")] = "simulated.yaml"
                result = lifedaq(*arguments)
                assert result.status == 0, (arguments, result.err)
    assert "first try" in lifedaq("export", "trial.run", "--events").out


@pytest.mark.usefixtures("with_a_run")
def test_the_python_example_runs():
    names = {}
    exec(*blocks("python", "architecture.md"), names)
    assert len(names["failed"]) == 8


@pytest.mark.parametrize(
    "block", [b for page in PAGES if page != "instruments.md" for b in blocks("yaml", page)]
)
def test_a_plan_or_a_part_of_one_is_valid(block):
    given = yaml.load(block, yaml.BaseLoader)
    whole = TWO_OVENS | {"stop": {"after": "1000 h"}} | given
    assert parse_plan(yaml.safe_dump(whole)).plan.model_fields_set


def test_every_key_and_fault_is_on_the_plans_page():
    schema = plan_schema()
    keys = {key for block in (schema, *schema["$defs"].values()) for key in block["properties"]}
    pages = TEXT["plan.md"] + TEXT["instruments.md"]
    wanted = keys | FAULTS.keys() | PC_FAULTS.keys()
    assert [key for key in wanted if not re.search(f"`{key}[`:]", pages)] == []


@pytest.mark.parametrize("words", leaves(), ids=" ".join)
def test_every_command_has_an_example_that_parses_and_is_in_the_manual(words):
    shown = lifedaq(*words, "--help").out.replace("\\\n", "")
    examples = re.findall(r"^ +lifedaq (.*)", shown, re.MULTILINE)
    assert examples
    assert all(parse(shlex.split(example.partition(" > ")[0])) for example in examples)
    assert re.search(f"(lifedaq |`){' '.join(words)}\\b", " ".join(TEXT.values()))


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXT[page]):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXT[target.name], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
