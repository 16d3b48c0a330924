"""Which changes a running test's plan can take.

The latest plan judges the whole record. So it may change how readings are judged and what happens
next, and never what the readings so far were readings of.
"""

from collections.abc import Iterator
from typing import Any

from daq.errors import InputError
from daq.monitor import Monitor, Phase
from daq.plan import Plan, PlanFile
from daq.plan.document import Document, Place, Problem
from daq.units import format_duration

_NEW_CELL = "Put what is new in a new cell, or start another run."


def changes(old: Plan, new: Plan) -> list[Place]:
    """Return the keys whose values differ. Comments, layout and the spelling of units do not."""
    return list(_differences(old.model_dump(by_alias=True), new.model_dump(by_alias=True), ()))


def check_amendment(monitor: Monitor, amended: PlanFile) -> list[str]:
    """Return the keys that change, or raise an InputError that says why they cannot."""
    changed = changes(monitor.plan, amended.plan)
    if not changed:
        raise InputError(f"{amended.source}: this is the run's plan already.\n  Edit it first.")
    problems = [*_falsifications(monitor, amended.plan), *_fixed_keys(monitor.plan, changed)]
    if problems:
        raise InputError(Document.parse(amended.text, amended.source).describe(problems))
    return [".".join(map(str, place)) for place in changed]


def _differences(old: Any, new: Any, place: Place) -> Iterator[Place]:
    is_a_step = place[:1] == ("criteria",) and len(place) == 3  # one value, as it is typed
    if isinstance(old, dict) and isinstance(new, dict) and not is_a_step:
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*place, key))
        if place == ("criteria",) and old == new and list(old) != list(new):
            yield place  # Their order settles ties.
    elif old != new:
        yield place


def _fixed_keys(old: Plan, changed: list[Place]) -> Iterator[Problem]:
    for place in changed:
        match place:
            case ("cells", _, "temperature") | (
                "cells",
                _,
                "groups",
                _,
                "current" | "current_density",
            ):
                cause = "the stress so far was at the old value, and would be booked to the new."
                yield Problem(place, cause, _NEW_CELL)
            case ("cells", _, "groups", _, "source") | ("calibrate", "steps"):
                yield Problem(place, "this is settled when the test begins.", "Put it back.")
            case ("cells", str(cell), "groups", group) if group not in old.cells[cell].groups:
                cause = "a new group would be credited with its cell's stress time so far."
                yield Problem(place, cause, _NEW_CELL)


def _falsifications(monitor: Monitor, new: Plan) -> Iterator[Problem]:
    old = monitor.plan
    if new.procedure != old.procedure:
        cause = f"the readings so far are those of another kind of test ({old.procedure})."
        yield Problem(("measure",), cause, "Start another run.")
    groups = {group.name: group for group in new.groups}
    for group in old.groups:
        now = groups.get(group.name)
        if not now or now.cell_name != group.cell_name or list(now.wiring) != list(group.wiring):
            cause = "the record has this group, and its specimens must stay as they were listed."
            yield Problem(group.path, cause, "Use `lifedaq remove` or `exclude` for a specimen.")
        elif (
            now.spec.tcr != group.spec.tcr == "measure"
            or now.spec.tcr == "measure" != group.spec.tcr
        ):
            cause = "a TCR is measured before the stress or not at all."
            yield Problem((*group.path, "tcr"), cause, "Put it back.")
    for name in old.cells.keys() & new.cells.keys():
        if old.has_thermometer(name) != new.has_thermometer(name):
            cause = (
                "its stress time cannot be measured in one part of the test and assumed in another."
            )
            yield Problem(("cells", name), cause, "Keep an oven or a thermocouple as it was.")
    stress_s = max(
        (monitor.stress_s(n) for n, c in monitor.ledger.cells.items() if c.phase is not Phase.DONE),
        default=0.0,
    )
    if new.stop.after_s < min(stress_s, old.stop.after_s):
        cause = f"the test has already had {format_duration(stress_s)}."
        yield Problem(("stop", "after"), cause, "Use `lifedaq stop` to end it now.")
