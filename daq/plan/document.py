"""YAML text as plain data. Every scalar stays as typed, and every key knows its line."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

import yaml

from daq.errors import InputError

MOST_BYTES = 2_000_000
_MOST_VALUES = 200_000
_DEEPEST = 40
_MOST_SHOWN = 50
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """Something wrong at one place in a plan."""

    place: Place
    cause: str
    cure: str
    # A complaint that something is absent may only echo an error that made us drop that thing.
    absence: bool = False

    @classmethod
    def from_message(cls, place: Place, message: str) -> "Problem":
        """Split a message whose first sentence is the cause, and whose others are the cure."""
        cause, _, cure = message.partition(". ")
        return cls(place, f"{cause.rstrip('.')}.", cure or "Correct it.")


def suggest(typed: str, known: Iterable[str]) -> str:
    """Return the cure for a name that is not among the known ones."""
    known = list(known)
    if close := closest(typed, known):
        return f"Did you mean {close}?"
    shown = ", ".join(known[:30]) + (", …" if len(known) > 30 else "")
    return f"Choose from: {shown}." if known else "Remove it, or define it."


def closest(typed: str, known: Iterable[str]) -> str | None:
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(typed.lower()[:100], by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


@dataclass
class Document:
    """A parsed file. `problems` holds its repeated keys."""

    source: str
    data: object = None
    lines: dict[Place, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    _visited: int = 0

    @classmethod
    def parse(cls, text: str, source: str) -> "Document":
        document = cls(source)
        text = _plain_spaces(text)
        try:
            document._check_size(text)
            if (root := yaml.compose(text, _Loader)) is not None:
                document.data = document._convert(root, ())
        except yaml.YAMLError as error:
            raise InputError(_syntax_message(error, text, source)) from error
        return document

    def describe(self, problems: Iterable[Problem]) -> str:
        """Lay out problems in the order of the file, each with its line and key."""
        ordered = sorted(dict.fromkeys(problems), key=lambda problem: self._line(problem.place))
        messages = [
            f"{self.source}:{self._line(problem.place)}: "
            + (f"{'.'.join(map(str, problem.place))}: " if problem.place else "")
            + f"{problem.cause}\n  {problem.cure}"
            for problem in ordered[:_MOST_SHOWN]
        ]
        if len(ordered) > _MOST_SHOWN:
            messages.append(f"{self.source}: and {len(ordered) - _MOST_SHOWN} more.")
        return "\n".join(messages)

    def _line(self, place: Place) -> int:
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)

    def _check_size(self, text: str) -> None:
        depth = 0
        for count, event in enumerate(yaml.parse(text, _Loader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            self._within_limits(depth, count)

    def _within_limits(self, depth: int, values: int) -> None:
        if depth > _DEEPEST or values > _MOST_VALUES:
            raise InputError(
                f"{self.source}: a plan may nest {_DEEPEST} deep and hold {_MOST_VALUES:,} values, "
                "aliases expanded, and this is beyond that.\n  Check that it is the right file, "
                "and that no alias refers to itself."
            )

    def _convert(self, node: yaml.Node, place: Place) -> object:
        self._visited += 1
        self._within_limits(len(place), self._visited)
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.value or node.style else None
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*place, n)) for n, item in enumerate(node.value)]
        mapping = {}
        for name, (line, value) in self._entries(node, place, depth=len(place)).items():
            self.lines[(*place, name)] = line
            mapping[name] = self._convert(value, (*place, name))
        return mapping

    def _entries(
        self, node: yaml.Node, place: Place, depth: int
    ) -> dict[str, tuple[int, yaml.Node]]:
        """Return a mapping's entries with their lines, and with `<<` merges applied."""
        merged: dict[str, tuple[int, yaml.Node]] = {}
        own: dict[str, tuple[int, yaml.Node]] = {}
        for key, value in _rejoined(node):
            self._visited += 1
            self._within_limits(depth, self._visited)
            line = key.start_mark.line + 1
            parts = value.value if isinstance(value, yaml.SequenceNode) else [value]
            if not isinstance(key, yaml.ScalarNode):
                cause = f"the key on line {line} is not plain text."
                self.problems.append(Problem(place, cause, "Check its brackets and braces."))
            elif key.value == "<<" and all(isinstance(part, yaml.MappingNode) for part in parts):
                for part in parts:
                    merged = self._entries(part, place, depth + 1) | merged
            elif (name := " ".join(key.value.split())) in own:
                cause = f"this key appears twice, on lines {own[name][0]} and {line}."
                self.problems.append(Problem((*place, name), cause, "Remove or rename one."))
            else:
                own[name] = (line, value)
        return merged | own


def _rejoined(mapping: yaml.Node) -> list[tuple[yaml.Node, yaml.Node]]:
    """Undo what a comma does inside braces to `{rise: 0,5 %}` and `{channels: 101, 103}`."""
    pairs: list[tuple[yaml.Node, yaml.Node]] = []
    for key, value in mapping.value:
        is_tail = isinstance(key, yaml.ScalarNode) and key.value[:1].isdigit() and value.value == ""
        head = pairs[-1][1] if pairs and is_tail and getattr(mapping, "flow_style", False) else None
        if isinstance(head, yaml.ScalarNode) and head.value[-1:].isdigit():
            comma = "," if key.start_mark.index == head.end_mark.index + 1 else ", "
            text = head.value + comma + key.value
            pairs[-1] = pairs[-1][0], yaml.ScalarNode(head.tag, text, head.start_mark, key.end_mark)
        else:
            pairs.append((key, value))
    return pairs


def _plain_spaces(text: str) -> str:
    """Replace the no-break spaces that word processors leave, which YAML takes for letters."""
    return text.translate(dict.fromkeys([0xA0, 0x2007, 0x2009, 0x202F], " "))


def _syntax_message(error: yaml.YAMLError, text: str, source: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{source}: this holds control characters.\n  Save it as plain UTF-8 text."
    line = [*text.splitlines(), "", ""][mark.line]
    if "\t" in line:
        cause, cure = "YAML does not allow tabs here.", "Indent with spaces."
    else:
        context = getattr(error, "context_mark", None)
        since = f" in what starts on line {context.line + 1}" if context else ""
        cause = f"this is not valid YAML: {getattr(error, 'problem', '')}{since}."
        cure = "Check the indentation, colons and brackets, and quote text that holds : or #."
    return f"{source}:{mark.line + 1}: {cause}\n  {cure}"
