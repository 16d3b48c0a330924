"""Criteria of another size, in the manner of a plan's own."""

import re
from collections.abc import Iterable
from typing import Literal

from pydantic import ValidationError

from daq.errors import InputError
from daq.plan import Criterion, Plan

Direction = Literal["rise", "fall", "change"]
DRIFT = "drift"

# A comma or a space parts two sizes only after a unit, since it may stand within a number.
_BETWEEN_SIZES = re.compile(r"(?<=[^\d\s,;])(?:\s*[,;]\s*|\s+(?=\d))")


def first_drift(plan: Plan | None) -> Criterion | None:
    """Return the plan's first criterion that is not an open."""
    return next((c for c in plan.criteria.values() if not c.open), None) if plan else None


def sized(texts: Iterable[str], direction: Direction | None, plan: Plan | None) -> list[Criterion]:
    """Read each --criterion. Its direction, `of` and `confirm` are by default the plan's."""
    like = first_drift(plan) or Criterion.model_validate({"rise": "1 %"})
    direction = direction or ("change" if like.change else "rise" if like.looks_up else "fall")
    found = []
    for size in (size for text in texts for size in _BETWEEN_SIZES.split(text.strip())):
        try:
            found.append(
                Criterion.model_validate({direction: size, "of": like.of, "confirm": like.confirm})
            )
        except ValidationError as error:
            fault = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"--criterion: {fault}\n  Give each size its own unit.") from None
        if not found[-1].step or not found[-1].step.of(1):
            raise InputError(f"--criterion: {size!r} must be more than zero. Write it like 5 %.")
    return found


def in_place_of_own(criterion: Criterion, plan: Plan) -> dict[str, Criterion]:
    """Return the criteria to judge by: this one as DRIFT, and the plan's that look elsewhere."""
    others = {
        f"other: {name}": other
        for name, other in plan.criteria.items()
        if other.of == criterion.of and not _sides(other) & _sides(criterion)
    }
    return {DRIFT: criterion} | others


def _sides(criterion: Criterion) -> set[str]:
    looks_down = criterion.fall or criterion.change or criterion.below_ohm
    return {side for side, looks in (("up", criterion.looks_up), ("down", looks_down)) if looks}
