"""From YAML to one frozen, validated plan. Units end here: inside, quantities are plain floats."""

from daq.plan.cells import Cell, Group
from daq.plan.criteria import Criterion
from daq.plan.model import PlacedGroup, Plan
from daq.plan.reader import PlanFile, parse_plan, read_criteria, read_plan, recorded_plan

__all__ = [
    "Cell",
    "Criterion",
    "Group",
    "PlacedGroup",
    "Plan",
    "PlanFile",
    "parse_plan",
    "read_criteria",
    "read_plan",
    "recorded_plan",
]
