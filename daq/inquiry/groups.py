"""Groups' values at one readpoint, from a run or from a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.inquiry import histories
from daq.inquiry.histories import Histories, History
from daq.plan import Criterion
from daq.study import Caution
from daq.study.phrases import listing, plural
from daq.tables import TableOptions
from daq.units import HOUR_S

_NEAR = 0.02
_MOST_GROUPS = 50
_RUN_LABELS = ("group", "cell", "setpoint_c")
_OTHERWISE = ("group", "cell", "setpoint_c", "temperature_c")


@dataclass
class Group:
    """The specimens that gave a value, and the values."""

    names: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Readpoint:
    """`time_h` is None for a table with no times. The values are ohms, or else percent of drift."""

    time_h: float | None
    in_ohms: bool
    groups: dict[str, Group]
    warnings: Sequence[Caution]
    notes: Sequence[str]


def readpoint(
    path: Path, at_h: float | None, by: str | None, drift: bool, options: TableOptions
) -> Readpoint:
    """Take each specimen's value at `at_h`, or at the last time that every group has reached."""
    plan = histories.plan_of(path)
    if plan:
        found = histories.of_run(path, {"open": Criterion(open=True)})
    else:
        found = histories.of_table(path, options, by)
    members = _members(path, found, by, is_run=plan is not None)
    if not found.timed and at_h is not None:
        raise InputError(f"--at: {path} has no stress times. Leave it out, or name their column.")
    if at_h is None:
        at_h = min(max(unit.time_h[-1] for unit in units) for units in members.values())
    scan_h = (plan.measure.every_s or 0.0) / HOUR_S if plan else 0.0
    in_ohms = found.in_ohms and not drift
    groups = {name: Group() for name in members}
    opened, unread = [], [unit.name for unit in found.units if not unit.time_h.size]
    for name, units in members.items():
        for unit in units:
            nearest = _nearest(unit, at_h)
            value = float((unit.ohm if in_ohms else unit.drift_percent)[nearest])
            if abs(unit.time_h[nearest] - at_h) > max(_NEAR * at_h, scan_h) or np.isnan(value):
                unread.append(unit.name)
            elif np.isinf(value):
                opened.append(unit.name)
            else:
                groups[name].names.append(unit.name)
                groups[name].values.append(value)
    if len(unread) == len(found.units):
        raise _nothing_at(path, found, at_h, in_ohms)

    warnings = [
        Caution(code, f"Left out, {why}: {listing(names)}.")
        for code, why, names in (("opens", "as open", opened), ("unread", "with no value", unread))
        if names
    ]
    heats = {unit.row["setpoint_c"] for unit in found.units} if scan_h else set()
    if in_ohms and len(heats) > 1:
        message = (
            f"The groups were read hot, at {plural(len(heats), 'temperature')}, which alone makes "
            "their resistances differ. Compare their drift, with --drift."
        )
        warnings.append(Caution("unequal_temperatures", message))
    return Readpoint(float(at_h) if found.timed else None, in_ohms, groups, warnings, found.notes)


def _members(
    path: Path, found: Histories, by: str | None, *, is_run: bool
) -> dict[str, list[History]]:
    units = [unit for unit in found.units if unit.time_h.size]
    if not units:
        raise InputError(f"{path}: it has no readings yet.\n  Check that it is the right file.")
    labels = _RUN_LABELS if is_run else tuple(units[0].row)
    column = next((name for name in _OTHERWISE if name in labels), None)
    if by is not None:
        column = next((name for name in labels if name.casefold() == by.casefold()), None)
        if column is None:
            raise InputError(f"--by: {path} has no {by!r}.\n  Choose from {', '.join(labels)}.")
    members: dict[str, list[History]] = {}
    for unit in units:
        label = unit.row[column] if column else "all"
        if isinstance(label, float):
            label = f"{label:g}{' °C' * str(column).endswith('_c')}"
        members.setdefault(label or "(blank)", []).append(unit)
    if len(members) > _MOST_GROUPS:
        raise InputError(
            f"{path}: {column} has {len(members):,} values, past the limit of {_MOST_GROUPS} "
            "groups.\n  Choose a column that names groups, with --by."
        )
    return members


def _nearest(unit: History, time_h: float) -> int:
    return int(np.argmin(np.abs(unit.time_h - time_h)))


def _nothing_at(path: Path, found: Histories, at_h: float, in_ohms: bool) -> InputError:
    if not in_ohms and not any(unit.baseline_ohm for unit in found.units):
        return InputError(f"--drift: {path} has no baselines to count it from. Leave it out.")
    times = [unit.time_h[_nearest(unit, at_h)] for unit in found.units if unit.time_h.size]
    nearest_h = min(times, key=lambda time_h: abs(time_h - at_h))
    return InputError(
        f"--at: {path} has no readings at {at_h:g} h.\n  The nearest are at {nearest_h:.5g} h."
    )
