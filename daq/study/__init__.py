"""From tables of units to fits, projections and warnings: the work of `lifedaq analyze`.

>>> study = analyze([read_life_table("failures.csv")], StudyOptions(use=Condition(85)))
>>> print(study.analyses[0].conclusion)
"""

from daq.study.as_json import to_json
from daq.study.as_text import to_text
from daq.study.options import StudyOptions
from daq.study.results import (
    Analysis,
    Caution,
    CellSummary,
    Combined,
    Life,
    LowerBounds,
    Projection,
    Study,
    WorstCase,
)
from daq.study.steps import analyze

__all__ = [
    "Analysis",
    "Caution",
    "CellSummary",
    "Combined",
    "Life",
    "LowerBounds",
    "Projection",
    "Study",
    "StudyOptions",
    "WorstCase",
    "analyze",
    "to_json",
    "to_text",
]
