"""The failure log: a row for each unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from daq.monitor.correction import joule_heating_k
from daq.monitor.monitor import Monitor
from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.monitor.track import Track
from daq.monitor.verdicts import Streak, Unit
from daq.plan import Criterion
from daq.records import OPEN, timestamp
from daq.units import in_hours


@dataclass(frozen=True, kw_only=True)
class FailureRow:
    """One unit's fate. Times are hours of stress; what does not apply is None."""

    unit: str
    group: str
    cell: str
    status: Literal["failed", "survived", "excluded"]
    mode: str | None = None
    time_h: float | None = None
    last_good_h: float | None = None
    estimate_h: float | None = None
    equivalent_h: float | None = None
    last_good_equivalent_h: float | None = None
    unobserved_h: float | None = None
    setpoint_c: float
    temperature_c: float | None = None
    current_density_a_cm2: float | None = None
    baseline_ohm: float | None = None
    final_ohm: float | None = None
    failed_at: datetime | None = None


def failure_log(monitor: Monitor) -> list[FailureRow]:
    return [row for track in monitor.tracks.values() for row in track_rows(monitor, track)]


def track_rows(monitor: Monitor, track: Track) -> Iterator[FailureRow]:
    modes = list(monitor.plan.criteria)
    wholes = []
    for of, unit in monitor.units(track):
        row = _row(monitor, track, of, unit)
        if of == "specimen":
            yield row
        else:
            wholes.append(row)
    if wholes:
        # A group that is judged by both its mean and its median is still one unit.
        failed = [row for row in wholes if row.mode]
        yield min(failed, key=lambda r: (r.time_h, modes.index(r.mode or "")), default=wholes[0])


def _row(monitor: Monitor, track: Track, of: str, unit: Unit) -> FailureRow:
    group = track.group
    row = FailureRow(
        unit=unit.name,
        group=group.name,
        cell=group.cell_name,
        status="excluded",
        setpoint_c=group.cell.temperature_c,
    )
    members = [unit] if isinstance(unit, Specimen) else track.judged
    members = [member for member in members if not member.excluded]
    if not members:
        return row
    point = unit.verdict.first_bad if unit.verdict else unit.last_good
    moment = point.moment if point else Moment()
    oven_c = group.cell.temperature_c if moment.mean_c is None else moment.mean_c
    amperes, geometry = moment.mean_a or group.spec.stress_current_a, group.spec.geometry
    density = amperes / geometry.area_cm2 if amperes and geometry else None
    has_equivalent = monitor.plan.activation_energy_ev is not None
    row = replace(
        row,
        status="survived",
        time_h=in_hours(moment.stress_s),
        equivalent_h=in_hours(moment.equivalent_s) if has_equivalent else None,
        unobserved_h=in_hours(moment.unobserved_s),
        temperature_c=round(oven_c + sum(map(joule_heating_k, members)) / len(members), 4),
        current_density_a_cm2=_figures(density or group.spec.current_density_a_cm2),
        baseline_ohm=_figures(unit.baseline_ohm),
        final_ohm=_figures(point.ohm) if point and point.ohm != OPEN else None,
    )
    if unit.verdict is None:
        return row
    mode, criterion, _ = track.rules[of].rules[unit.verdict.rule]
    good = unit.verdict.last_good.moment if unit.verdict.last_good else Moment()
    # Time that was not counted between the two readings may have been stress after all.
    doubt_s = max(moment.doubtful_s - good.doubtful_s, 0.0)
    bad_s = moment.stress_s + doubt_s
    share = _crossing(unit.verdict, criterion, unit.baseline_ohm)
    return replace(
        row,
        status="failed",
        mode=mode,
        time_h=in_hours(bad_s),
        last_good_h=in_hours(good.stress_s),
        estimate_h=in_hours(good.stress_s + share * (bad_s - good.stress_s)),
        equivalent_h=in_hours(moment.equivalent_s + doubt_s) if has_equivalent else None,
        last_good_equivalent_h=in_hours(good.equivalent_s) if has_equivalent else None,
        failed_at=timestamp(moment.utc_s),
    )


def _crossing(verdict: Streak, criterion: Criterion, baseline_ohm: float | None) -> float:
    """Return where, from 0 at the last good reading to 1 at the first bad, the limit was met."""
    bad, good = verdict.first_bad.ohm, verdict.last_good
    if bad == OPEN or good is None or good.ohm == bad:
        return 0.5
    low, high = criterion.window(baseline_ohm)
    limit = min(low, high, key=lambda edge: abs(edge - bad))
    return min(max((limit - good.ohm) / (bad - good.ohm), 0.0), 1.0)


def _figures(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.10g}")
