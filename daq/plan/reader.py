"""From a file or a text to a checked plan."""

from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError
from daq.files import read_text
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


class _CriteriaFile(Section):
    criteria: Criteria


def read_plan(path: Path) -> PlanFile:
    """Read and check a plan. An InputError lists everything that is wrong with it."""
    return parse_plan(read_text(path, limit_bytes=MOST_BYTES), str(path))


def parse_plan(text: str, source: str = "plan") -> PlanFile:
    document = _parse(text, source)
    result = validate(Plan, document.data)
    problems = document.problems + result.problems
    if result.model is not None:
        further = [*plan_problems(result.model), *bench_problems(result.model)]
        further += fault_problems(result.model)
        problems += [problem for problem in further if not (result.problems and problem.absence)]
    if problems or result.model is None:
        raise InputError(document.describe(problems))
    return PlanFile(result.model, text, source)


def recorded_plan(text: str) -> Plan:
    """Return a plan from a run file. It was checked when stored, and must open with no drivers."""
    return Plan.model_validate(Document.parse(text, "the run's plan").data)


def read_criteria(path: Path) -> dict[str, Criterion]:
    """Read the `criteria:` block of a file, which may be a whole plan."""
    document = _parse(read_text(path, limit_bytes=MOST_BYTES), str(path))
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
