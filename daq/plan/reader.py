"""From a file or a text to a checked plan."""

from dataclasses import dataclass, replace
from pathlib import Path

from daq.errors import InputError
from daq.files import CODE_PAGES, read_text
from daq.plan.bench_checks import bench_problems
from daq.plan.checks import plan_problems
from daq.plan.criteria import Criterion
from daq.plan.document import MOST_BYTES, Document
from daq.plan.fault_checks import fault_problems
from daq.plan.fields import Section
from daq.plan.model import Criteria, Plan
from daq.plan.validation import validate


@dataclass(frozen=True)
class PlanFile:
    """A plan, with the text that it came from and a name for that text."""

    plan: Plan
    text: str
    source: str
    warning: str | None = None


class _CriteriaFile(Section):
    criteria: Criteria


def read_plan(path: Path) -> PlanFile:
    """Read and check a plan. An InputError lists everything that is wrong with it."""
    text, encoding = read_text(path, limit_bytes=MOST_BYTES)
    found = parse_plan(text, str(path))
    if encoding not in CODE_PAGES:
        return found
    warning = f"{path} was read as {CODE_PAGES[encoding]}. If names look wrong, save it as UTF-8."
    return replace(found, warning=warning)


def parse_plan(text: str, source: str = "plan") -> PlanFile:
    document = _parse(text, source)
    result = validate(Plan, document.data)
    problems = document.problems + result.problems
    if result.model is not None:
        further = [*plan_problems(result.model), *bench_problems(result.model)]
        further += fault_problems(result.model)
        problems += [problem for problem in further if not (result.lossy and problem.absence)]
    if problems or result.model is None:
        raise InputError(document.describe(problems))
    return PlanFile(result.model, text, source)


def recorded_plan(text: str) -> Plan:
    """Return a plan from a run file. It was checked when stored, and must open with no drivers."""
    return Plan.model_validate(Document.parse(text, "the run's plan").data)


def read_criteria(path: Path) -> dict[str, Criterion]:
    """Read the `criteria:` block of a file, which may be a whole plan."""
    document = _parse(read_text(path, limit_bytes=MOST_BYTES)[0], str(path))
    data = document.data
    if isinstance(data, dict) and "criteria" in data:
        data = {"criteria": data["criteria"]}
    result = validate(_CriteriaFile, data)
    if document.problems or result.problems or result.model is None:
        raise InputError(document.describe(document.problems + result.problems))
    return result.model.criteria


def _parse(text: str, source: str) -> Document:
    document = Document.parse(text, source)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{source}:1: this holds no keys, so it is not a plan.\n"
            "  Check the file's name; `lifedaq init` writes a plan to start from."
        )
    return document
