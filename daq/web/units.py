"""How each unit is doing: what a tile of the specimen grid shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from daq.curves.limits import Limit, drift_percent, limits, units_of
from daq.monitor import FailureRow, Monitor
from daq.monitor.log import track_rows
from daq.monitor.specimen import Specimen
from daq.monitor.track import Track
from daq.monitor.verdicts import Unit
from daq.records import OPEN

UnitState = Literal["waiting", "ok", "near", "suspect", "open", "failed", "removed", "excluded"]
_NEAR = 0.8


@dataclass(frozen=True)
class UnitStatus:
    """`nearness` runs from 0 at the baseline to 1 at the nearest limit, and on beyond it."""

    unit: str
    group: str
    cell: str
    of: str
    channel: int | None
    state: UnitState
    nearness: float | None
    drift_percent: float | None
    resistance_ohm: float | None
    baseline_ohm: float | None
    limits: tuple[Limit, ...]
    log: FailureRow | None


def unit_statuses(monitor: Monitor) -> Iterator[UnitStatus]:
    for track in monitor.tracks.values():
        rows = list(track_rows(monitor, track))
        whole_row = rows.pop() if track.wholes else None
        own_rows = {row.unit: row for row in rows}
        for of, unit in units_of(track):
            row = own_rows.get(unit.name) if of == "specimen" else whole_row
            yield _status(track, of, unit, row)


def _status(track: Track, of: str, unit: Unit, row: FailureRow | None) -> UnitStatus:
    ohm, baseline_ohm = unit.ohm if unit.ohm == unit.ohm else None, unit.baseline_ohm
    edges, nearness = limits(track, of, unit), None
    if edges and ohm is not None and baseline_ohm is not None:
        spans = [edge.ohm - baseline_ohm for edge in edges]
        nearness = max(0.0, *((ohm - baseline_ohm) / span if span else 1.0 for span in spans))
    return UnitStatus(
        unit=unit.name,
        group=track.group.name,
        cell=track.group.cell_name,
        of=of,
        channel=track.group.wiring[unit.name] if of == "specimen" else None,
        state=_state(unit, row, nearness),
        nearness=nearness,
        drift_percent=drift_percent(ohm, baseline_ohm),
        resistance_ohm=ohm,
        baseline_ohm=baseline_ohm,
        limits=edges,
        log=row,
    )


def _state(unit: Unit, row: FailureRow | None, nearness: float | None) -> UnitState:
    specimen = unit if isinstance(unit, Specimen) else None
    if (specimen and specimen.excluded) or (row and row.status == "excluded"):
        return "excluded"
    if unit.verdict:
        return "failed"
    if specimen and specimen.removed:
        return "removed"
    if specimen and specimen.raw_ohm == OPEN:
        return "open"
    if unit.streaks:
        return "suspect"
    if unit.baseline_ohm is None:
        return "waiting"
    return "near" if nearness is not None and nearness >= _NEAR else "ok"
