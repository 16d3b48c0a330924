"""What every inquiry ends in: a conclusion, its warnings, and the figures behind it."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from daq.analysis import Estimate
from daq.study import Caution, Study, to_json
from daq.study.as_json import Json, finite
from daq.study.layout import Row, bullets, page, table, warning_list, wrap
from daq.study.phrases import between, number


@dataclass(frozen=True)
class Answer:
    """`tables` are for people, each under its title, and `figures` for programs."""

    conclusion: str
    figures: Json
    tables: Mapping[str, Sequence[Row]] = field(default_factory=dict)
    warnings: Sequence[Caution] = ()
    notes: Sequence[str] = ()

    def as_text(self) -> str:
        tables = (table(title, rows) for title, rows in self.tables.items())
        notes = bullets("Notes", self.notes)
        return page([wrap(self.conclusion), warning_list(self.warnings), *tables, notes])

    def as_json(self) -> str:
        document = self.figures | {
            "conclusion": self.conclusion,
            "warnings": [asdict(warning) for warning in self.warnings],
            "notes": self.notes,
        }
        return json.dumps(finite(document), indent=2, allow_nan=False)


def fit_json(study: Study) -> Json:
    """Return a study's one fit, as `analyze --json` has it."""
    return dict(to_json(study)["fits"][0])


def bounded(estimate: Estimate | None, say: Callable[[float], str] = number) -> str:
    """Say an estimate with its bounds in brackets."""
    return "" if estimate is None else f"{say(estimate.value)} ({between(estimate, say)})"
