"""What a curve holds."""

from dataclasses import dataclass

from daq.curves.limits import Limit
from daq.records import MISSING
from daq.thinning import Floats


@dataclass(frozen=True)
class UnitCurve:
    """A specimen's values as they were judged, or with `of` mean or median, its group's.

    `opens_h` holds the start of each spell of opens. `failed_h` is the first bad reading of a
    failure, and `failed_ohm` is None if that was an open. `limits` is empty where the criteria
    judge only the group. Without a baseline, `drift_percent` is all NaN.
    """

    unit: str
    group: str
    cell: str
    of: str
    baseline_ohm: float | None
    stress_h: Floats
    resistance_ohm: Floats
    opens_h: tuple[float, ...]
    limits: tuple[Limit, ...]
    failed_h: float | None
    failed_ohm: float | None

    @property
    def drift_percent(self) -> Floats:
        return (self.resistance_ohm / (self.baseline_ohm or MISSING) - 1) * 100


@dataclass(frozen=True)
class CellCurve:
    """A cell's temperature; in an isothermal test, that of one line after another."""

    cell: str
    setpoint_c: float
    band_c: tuple[float, float]
    elapsed_h: Floats
    temperature_c: Floats


@dataclass(frozen=True)
class Curves:
    """In plan order. A reference specimen has no curve."""

    units: tuple[UnitCurve, ...]
    cells: tuple[CellCurve, ...]
