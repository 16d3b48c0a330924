"""`lifedaq degradation`: lives for units that have not failed yet, by three paths."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq import study
from daq.analysis import Estimate
from daq.analysis.degradation import PATHS, PathName, Trend, extrapolate
from daq.errors import InputError
from daq.inquiry import criteria, histories
from daq.inquiry.histories import Histories, History
from daq.plan import Criterion, Plan
from daq.study import StudyOptions, sources
from daq.tables import LifeTable, TableOptions
from daq.units import HOUR_S

_MOST_REVERSING = 0.1
_KEPT = ("unit", "cell", "temperature_c", "setpoint_c", "current_density_a_cm2", "voltage_v")


@dataclass(frozen=True)
class Course:
    """One unit: what was seen of it, as a row of a failure log, and where its drift is heading."""

    seen: Mapping[str, Any]
    criterion_percent: float | None
    trend: Trend

    @property
    def failed(self) -> bool:
        return bool(self.seen["status"] == "failed")

    @property
    def outcome(self) -> str:
        """Failed, extrapolated, or why the unit could not be."""
        if self.failed:
            return "failed"
        return "extrapolated" if any(map(self.life_h, PATHS)) else self.trend.refusal or "no_trend"

    def life_h(self, name: PathName) -> float | None:
        """Return the path's time, unless the readings contradict it."""
        path = self.trend.paths.get(name)
        if path is None or path.life_h is None:
            return None
        if not self.failed:
            return path.life_h if path.life_h > self.seen["time_h"] else None
        within = self.seen["last_good_h"] < path.life_h <= self.seen["time_h"]
        return path.life_h if within and self.seen["mode"] == criteria.DRIFT else None

    def row(self, name: PathName) -> dict[str, Any]:
        """Return the unit as the fit for this path takes it."""
        row = {key: self.seen.get(key) for key in (*_KEPT, "status", "time_h", "last_good_h")}
        if life_h := self.life_h(name):
            row |= {"status": "failed", "time_h": life_h, "last_good_h": None}
        return row


@dataclass(frozen=True)
class PathFit:
    """The life fit under one path, which extends the drift of so many `units`.

    `misfit` and `on_test_h` are the medians of those units' own misfits and lives.
    """

    study: study.Study
    units: int
    misfit: float
    on_test_h: float

    @property
    def ea_ev(self) -> Estimate | None:
        fit = self.study.analyses[0].fit
        return fit.parameters.get("ea_ev") if fit else None

    @property
    def t50_h(self) -> Estimate | None:
        use = self.study.analyses[0].use
        return use.lives[0].time_h if use and use.lives else None


@dataclass(frozen=True)
class Degradation:
    """`fits` is empty where extrapolation is declined, or there is nothing to extrapolate."""

    criterion: Criterion
    courses: Sequence[Course]
    fits: Mapping[PathName, PathFit]
    confidence: float
    notes: Sequence[str]

    @property
    def closest(self) -> PathName:
        return min(self.fits, key=lambda name: self.fits[name].misfit)

    @property
    def medians_h(self) -> dict[PathName, float]:
        """Each path's median life: in use if every path has one there, and else on test."""
        in_use = {name: fit.t50_h.value for name, fit in self.fits.items() if fit.t50_h}
        on_test = {name: fit.on_test_h for name, fit in self.fits.items()}
        return in_use if len(in_use) == len(on_test) else on_test

    @property
    def shortest(self) -> PathName:
        return min(self.fits, key=self.medians_h.__getitem__)


def degradation(
    path: Path,
    size: str | None,
    direction: criteria.Direction | None,
    options: StudyOptions,
    table_options: TableOptions,
) -> Degradation:
    """Extend each unit's drift to the criterion, and fit the lives that each path gives."""
    plan = histories.plan_of(path)
    criterion = _criterion(path, size, direction, plan)
    if plan:
        found = histories.of_run(path, criteria.in_place_of_own(criterion, plan))
        options = sources.with_plan(options, plan)
    else:
        found = histories.of_table(path, table_options)
        _check_table(path, found, criterion)
    settle_h = plan.measure.settle_s / HOUR_S if plan and plan.measure.every_s else 0.0
    courses = [
        _course(unit, unit.row if plan else _judged(unit, criterion), criterion, settle_h)
        for unit in found.units
    ]
    count = Counter(course.outcome for course in courses)
    sound = count["extrapolated"] and not is_mostly_reversing(courses)
    fits = dict(_fits(str(path), courses, options)) if sound else {}
    return Degradation(criterion, courses, fits, options.confidence, found.notes)


def is_mostly_reversing(courses: Sequence[Course]) -> bool:
    """Say whether so many units drift both ways that the others cannot speak for them."""
    reversing = sum(course.outcome == "not_monotonic" for course in courses)
    return reversing > _MOST_REVERSING * len(courses)


def _criterion(
    path: Path, size: str | None, direction: criteria.Direction | None, plan: Plan | None
) -> Criterion:
    if size is not None:
        first, *more = criteria.sized([size], direction, plan)
        if more:
            raise InputError("--criterion: give one. To try several on a run, see `lifedaq sweep`.")
        return first
    own = criteria.first_drift(plan)
    if own is None or direction:
        raise InputError(f'{path}: how much drift is a failure?\n  Say, like --criterion "5 %".')
    return own


def _check_table(path: Path, found: Histories, criterion: Criterion) -> None:
    if not found.timed or all(len(unit.time_h) < 2 for unit in found.units):
        raise InputError(
            f"{path}: no unit has readings at two stress times.\n  Name the columns, as in "
            "--column unit=HEADER and --column time_h=HEADER. For timestamps, use `lifedaq import`."
        )
    if lacking := [unit.name for unit in found.units if unit.baseline_ohm is None]:
        raise InputError(
            f"{path}: {lacking[0]!r} has no resistance at 0 h, from which its drift would count.\n"
            "  Add that reading, remove the unit, or give drift_percent in place of resistances."
        )
    if not found.in_ohms and criterion.step and criterion.step.ohms:
        raise InputError(f"--criterion: {path} holds drift in percent. Give the criterion so too.")


def _judged(unit: History, criterion: Criterion) -> dict[str, Any]:
    """Judge a table's unit as at readpoints, where one reading confirms a failure."""
    low, high = criterion.window(unit.baseline_ohm)
    bad = np.flatnonzero((unit.ohm <= low) | (unit.ohm >= high))
    times = [0.0, *unit.time_h.tolist()]
    if not bad.size:
        return {**unit.row, "status": "survived", "time_h": times[-1]}
    mode = "open" if math.isinf(unit.ohm[bad[0]]) else criteria.DRIFT
    interval = {"last_good_h": times[bad[0]], "time_h": times[bad[0] + 1]}
    return {**unit.row, "status": "failed", "mode": mode, **interval}


def _course(
    unit: History, seen: Mapping[str, Any], criterion: Criterion, settle_h: float
) -> Course:
    settled = (unit.time_h >= settle_h) & np.isfinite(unit.drift_percent)
    time_h, drift = unit.time_h[settled], unit.drift_percent[settled]
    if not (unit.baseline_ohm and drift.size):
        return Course(seen, None, Trend(time_h, drift, {}, "too_few_readings"))
    down, up = (
        100 * (edge / unit.baseline_ohm - 1) for edge in criterion.window(unit.baseline_ohm)
    )
    if not down < 0 < up:  # It began beyond a limit in ohms.
        return Course(seen, None, Trend(time_h[:0], drift[:0], {}, "no_trend"))
    falling = math.isinf(up) or (math.isfinite(down) and np.median(drift[len(drift) // 2 :]) < 0)
    limit = down if falling else up
    return Course(seen, limit, extrapolate(time_h, drift, limit))


def _fits(
    place: str, courses: Sequence[Course], options: StudyOptions
) -> Iterator[tuple[PathName, PathFit]]:
    extended = [course for course in courses if course.outcome == "extrapolated"]
    for name in PATHS:
        led = [(c.trend.misfit(name), life_h) for c in extended if (life_h := c.life_h(name))]
        if led:
            table = LifeTable.from_rows(place, (course.row(name) for course in courses))
            misfit, on_test_h = np.median(led, axis=0).tolist()
            yield name, PathFit(study.analyze([table], options), len(led), misfit, on_test_h)
