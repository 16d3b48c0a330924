"""Validate data against a model, and go on past each error so that all are found at once."""

import copy
import math
import re
import typing
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from daq.plan.document import Place, Problem, closest, suggest

Model = TypeVar("Model", bound=BaseModel)
_MOST_ROUNDS = 12
_MOST_REPAIRS = 200
_EXPECTED = {
    "dict": "a block of keys",
    "model": "a block of keys",
    "tuple": "a list",
    "list": "a list",
    "string": "plain text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
}


@dataclass(frozen=True)
class Validated(Generic[Model]):
    """With problems, `model` is what could be saved: good for further checks, and no more."""

    model: Model | None
    problems: list[Problem]
    lossy: bool = False  # whether a key had to be dropped, so that its absence proves nothing


def validate(
    model: type[Model], data: object, at: Place = (), beside: Sequence[str] = ()
) -> Validated[Model]:
    """Validate `data`, which stands at `at` in its file, in a block with the keys `beside`."""
    problems: list[Problem] = []
    repaired: set[Place] = set()
    lossy = False
    for _ in range(_MOST_ROUNDS):
        try:
            return Validated(model.model_validate(data), problems, lossy)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)[:_MOST_REPAIRS]
        data = copy.deepcopy(data)
        # A misspelt key also shows as a missing one, so those are put right first.
        unknown = [error for error in errors if error["type"] == "extra_forbidden"]
        earlier = frozenset(repaired)
        for error in reversed(unknown or errors):
            place = tuple(part for part in error["loc"] if part != "[key]")
            known = _keys_at(model, place[:-1])
            if not any(done[: len(place)] == place for done in earlier):
                choices = known if len(place) > 1 else [*known, *beside]
                problems.append(Problem.from_message((*at, *place), _explain(error, choices)))
            if not place:
                return Validated(None, problems)
            if _repair(data, place, error, known, again=place in earlier):
                repaired.add(place)
                lossy |= place in earlier or bool(unknown)
    return Validated(None, problems)


def _repair(data: Any, place: Place, error: ErrorDetails, known: list[str], again: bool) -> bool:
    """Rename a misspelt key, blank a faulty value, or drop it. Return False for a rename."""
    parents = [data]
    try:
        for part in place[:-1]:
            parents.append(parents[-1][part])
        holder, key = parents[-1], place[-1]
        if error["type"] == "extra_forbidden":
            value, meant = holder.pop(key), closest(str(key), known)
            if meant and meant not in holder:
                holder[meant] = value
                return False
        elif not again:
            holder[key] = math.nan
        elif error["type"] != "missing":
            del holder[key]
        elif len(place) > 1:
            del parents[-2][place[-2]]
    except (LookupError, TypeError):
        pass  # Another repair has already taken this part away.
    return True


def _explain(error: ErrorDetails, known: list[str]) -> str:
    kind, given = error["type"], error["input"]
    shown = repr(given)[:60] if isinstance(given, str) else "this"
    if kind == "extra_forbidden":
        return f"this key is unknown. {suggest(str(error['loc'][-1]), known)}"
    if kind == "missing":
        return "this key is missing. Add it."
    if given is None or kind == "too_short":
        return "this is empty, or too short. Fill it in, or remove the key."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "literal_error":
        choices = re.findall(r"[^\s',]+", str(error["ctx"]["expected"]).replace(" or ", ","))
        return f"{shown} is not possible here. {suggest(str(given), choices)}"
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"{shown} is not {expected}. Give {expected}."
    return f"{shown} is not possible here. {error['msg'].replace('Input', 'It')}."


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """Return the keys that the block at `place` may have."""
    parts = list(place)
    while True:
        fields = {info.alias or name: info for name, info in model.model_fields.items()}
        if not parts:
            return list(fields)
        info = fields.get(str(parts.pop(0)))
        inner, depth = _model_in(info.annotation) if info else (None, 0)
        if inner is None:
            return []
        model, parts = inner, parts[depth:]


def _model_in(annotation: object) -> tuple[type[BaseModel] | None, int]:
    """Return the model inside a type, and how many dicts and lists are around it."""
    origin = typing.get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation, 0
    for argument in typing.get_args(annotation):
        inner, depth = _model_in(argument)
        if inner:
            return inner, depth + (origin in (dict, tuple, list))
    return None, 0
