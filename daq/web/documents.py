"""The dashboard's JSON. Its keys are a public interface."""

import math
from dataclasses import asdict
from typing import Any

from daq.curves import CellCurve, UnitCurve
from daq.thinning import Floats
from daq.web.feed import Look, Snapshot
from daq.web.units import UnitStatus

Json = dict[str, Any]


def summary(look: Look) -> Json:
    snapshot = look.snapshot
    cells = snapshot.plan.cells if snapshot else {}
    return {
        "id": look.id,
        "error": look.error,
        "procedure": snapshot and snapshot.plan.procedure,
        "revision": snapshot and snapshot.revision,
        "status": snapshot and asdict(snapshot.status),
        "calls": snapshot.calls if snapshot else (),
        "bands_c": {name: cell.band_c for name, cell in cells.items()},
    }


def detail(name: str, snapshot: Snapshot) -> Json:
    return summary(Look(name, snapshot)) | {
        "criteria": {mode: str(criterion) for mode, criterion in snapshot.plan.criteria.items()},
        "units": [_unit(unit) for unit in snapshot.units],
    }


def unit_curve(curve: UnitCurve) -> Json:
    return {
        "unit": curve.unit,
        "group": curve.group,
        "cell": curve.cell,
        "of": curve.of,
        "baseline_ohm": curve.baseline_ohm,
        "stress_h": _numbers(curve.stress_h, 6),
        "drift_percent": _numbers(curve.drift_percent, 5),
        "opens_h": curve.opens_h,
        "limits": [limit._asdict() for limit in curve.limits],
        "failed_h": curve.failed_h,
        "failed_ohm": curve.failed_ohm,
    }


def cell_curve(curve: CellCurve) -> Json:
    return {
        "cell": curve.cell,
        "setpoint_c": curve.setpoint_c,
        "band_c": curve.band_c,
        "elapsed_h": _numbers(curve.elapsed_h, 6),
        "temperature_c": _numbers(curve.temperature_c, 3),
    }


def _unit(unit: UnitStatus) -> Json:
    limits = [limit._asdict() for limit in unit.limits]
    return vars(unit) | {"limits": limits, "log": unit.log and vars(unit.log)}


def _numbers(values: Floats, decimals: int) -> list[float | None]:
    return [x if math.isfinite(x) else None for x in values.round(decimals).tolist()]
