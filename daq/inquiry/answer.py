"""What every inquiry ends in: a conclusion, its warnings, and the figures behind it."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from daq.analysis import Estimate
from daq.study import Caution, Study, to_json
from daq.study.as_json import _finite
from daq.study.as_text import _bullets, _table, _wrap
from daq.study.phrases import between, number

Json = dict[str, Any]
Row = Sequence[str]


@dataclass(frozen=True)
class Answer:
    """`tables` are for people, each under its title, and `figures` for programs."""

    conclusion: str
    figures: Json
    tables: Mapping[str, Sequence[Row]] = field(default_factory=dict)
    warnings: Sequence[Caution] = ()
    notes: Sequence[str] = ()

    def as_text(self) -> str:
        blocks = [
            _wrap(self.conclusion),
            _bullets("Warnings", [f"{w.message} [{w.code}]" for w in self.warnings]),
            *(_table(title, rows) for title, rows in self.tables.items()),
            _bullets("Notes", self.notes),
        ]
        text = "\n\n".join(filter(None, blocks))
        # Names come from the user's files, and must not steer the terminal.
        return "".join(c if c.isprintable() or c == "\n" else " " for c in text)

    def as_json(self) -> str:
        document = self.figures | {
            "conclusion": self.conclusion,
            "warnings": [asdict(warning) for warning in self.warnings],
            "notes": self.notes,
        }
        return json.dumps(_finite(document), indent=2, allow_nan=False)


def fit_json(study: Study) -> Json:
    """Return a study's one fit, as `analyze --json` has it."""
    return dict(to_json(study)["fits"][0])


def bounded(estimate: Estimate | None, say: Callable[[float], str] = number) -> str:
    """Say an estimate with its bounds in brackets."""
    return "" if estimate is None else f"{say(estimate.value)} ({between(estimate, say)})"


def filled_columns(rows: Sequence[Row]) -> list[Row]:
    """Drop the columns that have a header and nothing under it."""
    return list(zip(*(c for c in zip(*rows, strict=True) if any(c[1:])), strict=True))
