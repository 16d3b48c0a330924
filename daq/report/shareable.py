"""What stays in the lab when a report leaves it: folders, addresses, and where alerts go."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from daq.plan.document import Document
from daq.records import Event
from daq.study import Analysis, Study

ALERTS = "alerts"

# The folders of a file that opens a message, or of an absolute path anywhere in one.
_FOLDERS = re.compile(
    r"^[^\s:]*(?::[\\/])?[^:]*[\\/](?=[^\s\\/:]+\.\w+: )"
    r"|(?<![^\s'\"(])(?:[A-Za-z]:)?[\\/]+(?:[^\s\\/]+[\\/]+)+"
)


class _AsTyped(yaml.SafeDumper):
    """Writes `1` and `true` without quotes, since a plan takes every value as text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


def plan_text(text: str) -> str:
    """Return a plan without its comments, its instruments' addresses and its alerts."""
    plan = _filled(Document.parse(text, "the run's plan").data)
    plan.pop(ALERTS, None)
    for instrument in plan.get("instruments", {}).values():
        instrument.pop("address", None)
    return yaml.dump(
        plan,
        Dumper=_AsTyped,
        default_flow_style=None,
        sort_keys=False,
        allow_unicode=True,
        width=96,
    )


def events(logged: Sequence[Event]) -> list[Event]:
    """Drop the events that quote an alert's URL, and keep an operator's words as they are."""
    return [
        event if event.user else event._replace(message=message(event.message))
        for event in logged
        if not str(event.data.get("key")).startswith(f"{ALERTS}:")
    ]


def message(text: str) -> str:
    """Return one of our own messages with each path cut to its last name."""
    return _FOLDERS.sub("", text)


def study(whole: Study) -> Study:
    """Return a study that names each file with only the folders that tell it from the others."""
    short = dict(zip(whole.sources, _short_names(whole.sources), strict=True))
    full = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))))

    def cut(text: str) -> str:
        return full.sub(lambda found: short.get(found[0], ""), text)

    def shared(analysis: Analysis) -> Analysis:
        return replace(
            analysis,
            by=analysis.by and cut(analysis.by),
            labels=tuple(map(cut, analysis.labels)),
            cells=tuple(replace(cell, name=cut(cell.name)) for cell in analysis.cells),
            warnings=tuple(replace(w, message=cut(w.message)) for w in analysis.warnings),
        )

    # With one file, nothing in an analysis names it.
    analyses = tuple(map(shared, whole.analyses)) if len(short) > 1 else whole.analyses
    notes = tuple(map(cut, whole.notes))
    return replace(whole, sources=tuple(short.values()), notes=notes, analyses=analyses)


def _short_names(sources: Sequence[str]) -> list[str]:
    paths = [Path(os.path.abspath(source)).parts[1:] for source in sources]  # noqa: PTH100
    for depth in range(1, max(map(len, paths), default=0) + 1):
        names = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(names)) == len(names):
            return names
    return list(sources)


def _filled(value: Any) -> Any:
    """Drop the keys that were left empty."""
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items() if item is not None}
    return [_filled(item) for item in value] if isinstance(value, list) else value
