"""Life data: a row per unit, or per set of identical units, and the stress that it was under."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.analysis import levels
from daq.analysis.distributions import Floats
from daq.analysis.levels import Indices

BOLTZMANN_EV_K = 8.617333262e-5
ZERO_C_K = 273.15
LEVEL_K = 2.0
LEVEL_RATIO = 1.02

STRESSES = ("temperature_c", "current_density_a_cm2", "voltage_v")
UNITS = {
    "temperature_c": "°C",
    "current_density_a_cm2": "A/cm²",
    "voltage_v": "V",
    "area_cm2": "cm²",
}
NOUNS = {
    "temperature_c": "temperature",
    "current_density_a_cm2": "current density",
    "voltage_v": "voltage",
    "area_cm2": "area",
}


@dataclass(frozen=True)
class Condition:
    """The stress in a cell or in use. What is not known, or does not matter, is None."""

    temperature_c: float | None = None
    current_density_a_cm2: float | None = None
    voltage_v: float | None = None
    area_cm2: float | None = None

    def __post_init__(self) -> None:
        for name, value in self.known.items():
            floor = -ZERO_C_K if name == "temperature_c" else 0.0
            if not floor < value < math.inf:
                raise ValueError(
                    f"The {NOUNS[name]} must be above {floor:g} {UNITS[name]}, not {value:g}."
                )

    @property
    def known(self) -> dict[str, float]:
        """The quantities that are given, by name."""
        return {name: value for name in UNITS if (value := getattr(self, name)) is not None}

    def __str__(self) -> str:
        return ", ".join(
            f"{round(value, 1):g} °C"
            if name == "temperature_c"
            else f"{_short(value)} {UNITS[name]}"
            for name, value in self.known.items()
        )


@dataclass(frozen=True, eq=False)
class Cell:
    """The rows that were under one stress. `condition` is their mean."""

    name: str
    condition: Condition
    rows: Indices


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LifeData:
    """Times to failure, censored in any way. Each argument is a column, or one value for all rows.

    | `failed` | `last_good_h` | the unit |
    |---|---|---|
    | true | NaN | failed at exactly `time_h` |
    | true | 0 | failed before `time_h` |
    | true | above 0 | failed between `last_good_h` and `time_h` |
    | false | ignored | was still good at `time_h` |

    `count` repeats a row. `estimate_h` is a best guess at the time within an interval, which only
    least squares uses. `cell` and `setpoint_c` say which rows were set to the same stress.
    """

    time_h: Floats
    failed: NDArray[np.bool_]
    last_good_h: Floats
    estimate_h: Floats
    count: Floats
    temperature_c: Floats | None
    current_density_a_cm2: Floats | None
    voltage_v: Floats | None
    area_cm2: Floats | None
    setpoint_c: Floats | None
    cell: NDArray[np.str_] | None

    def __init__(
        self,
        time_h: ArrayLike,
        failed: ArrayLike = True,
        *,
        last_good_h: ArrayLike = math.nan,
        estimate_h: ArrayLike = math.nan,
        count: ArrayLike = 1,
        temperature_c: ArrayLike | None = None,
        current_density_a_cm2: ArrayLike | None = None,
        voltage_v: ArrayLike | None = None,
        area_cm2: ArrayLike | None = None,
        setpoint_c: ArrayLike | None = None,
        cell: ArrayLike | None = None,
    ) -> None:
        time = np.asarray(time_h, dtype=float)
        if time.ndim != 1 or not time.size:
            raise ValueError("time_h must be a list of one time or more.")
        flags = _column("failed", failed, time.size, None)
        _require("failed", flags, (flags == 0) | (flags == 1), "true or false")
        flags = flags.astype(bool)
        last_good = _column("last_good_h", last_good_h, time.size)
        last_good = np.where(flags & (last_good != time), last_good, np.nan)
        estimate = _column("estimate_h", estimate_h, time.size)
        guess = np.where(np.isnan(last_good), time, (last_good + time) / 2)
        columns = {
            "time_h": time,
            "failed": flags,
            "last_good_h": last_good,
            "estimate_h": np.where(flags & (estimate > 0), estimate, guess),
            "count": count,
            "temperature_c": setpoint_c if temperature_c is None else temperature_c,
            "current_density_a_cm2": current_density_a_cm2,
            "voltage_v": voltage_v,
            "area_cm2": area_cm2,
            "setpoint_c": setpoint_c,
            "cell": cell,
        }
        for name, values in columns.items():
            kind = {"failed": bool, "cell": str}.get(name, float)
            column = None if values is None else _column(name, values, time.size, kind)
            object.__setattr__(self, name, column)
        self._check()

    def _check(self) -> None:
        for name in ("time_h", "estimate_h", "count", "setpoint_c", *UNITS):
            if (values := getattr(self, name)) is not None:
                floor = -ZERO_C_K if name.endswith("_c") else 0.0
                _require(name, values, (values > floor) & (values < np.inf), f"above {floor:g}")
        _require("count", self.count, self.count == np.floor(self.count), "a whole number")
        misplaced = (self.last_good_h < 0) | (self.last_good_h > self.time_h)
        _require("last_good_h", self.last_good_h, ~misplaced, "between 0 and time_h")

    def __len__(self) -> int:
        return len(self.time_h)

    def __repr__(self) -> str:
        return f"<LifeData: {self.units} units, {self.failures} failed, {len(self.cells)} cells>"

    @property
    def units(self) -> int:
        """How many units the rows stand for."""
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """How many of the units failed."""
        return int(self.count @ self.failed)

    def conditions(self) -> list[Condition]:
        """Return each row's condition."""
        columns = {name: values for name in UNITS if (values := getattr(self, name)) is not None}
        return [
            Condition(**{name: float(values[row]) for name, values in columns.items()})
            for row in range(len(self))
        ]

    def replace(self, **columns: ArrayLike | None) -> "LifeData":
        """Return the same data with some columns changed."""
        kept: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        if "time_h" in columns or "last_good_h" in columns:
            kept["estimate_h"] = math.nan
        kept.update(columns)
        return LifeData(**kept)

    def select(self, rows: ArrayLike) -> "LifeData":
        """Return some of the rows, chosen by index or by mask."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        chosen = np.asarray(rows)
        return self.replace(**{k: v[chosen] for k, v in columns.items() if v is not None})

    def scaled(self, factor: Floats | float) -> "LifeData":
        """Return the same data with every time multiplied by `factor`."""
        return self.replace(
            time_h=self.time_h * factor,
            last_good_h=self.last_good_h * factor,
            estimate_h=self.estimate_h * factor,
        )

    def with_failures(self, counted: ArrayLike) -> "LifeData":
        """Keep the failures that `counted` marks, and censor the others: one mode's view.

        A unit lost to another mode within an interval is known to have outlived only its start.
        If that is zero, the unit says nothing about this mode and its row is dropped.
        """
        failed = self.failed & np.asarray(counted, dtype=bool)
        time_h = np.where(failed | np.isnan(self.last_good_h), self.time_h, self.last_good_h)
        known = time_h > 0
        return self.select(known).replace(
            time_h=time_h[known], failed=failed[known], estimate_h=self.estimate_h[known]
        )

    @cached_property
    def levels(self) -> dict[str, Indices]:
        """For each stress, the level that each row was set to, numbered in rising order."""
        found = {}
        for name in STRESSES:
            if (values := getattr(self, name)) is None:
                continue
            if name == "temperature_c" and self.setpoint_c is not None:
                found[name] = levels.cluster(self.setpoint_c, 1e-6)
                continue
            if self._named is not None:
                values = levels.means(values, self._named, self.count)[self._named]
            if name == "temperature_c":
                found[name] = levels.cluster(values, LEVEL_K)
            else:
                found[name] = levels.cluster(np.log(values), math.log(LEVEL_RATIO))
        return found

    @cached_property
    def cell_index(self) -> Indices:
        """Each row's place in `cells`."""
        index = np.zeros(len(self), dtype=np.intp)
        for numbering in (*self.levels.values(), self._named):
            if numbering is not None:
                index = levels.cross(index, numbering)
        return index

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """The cells, from the coolest and mildest to the harshest."""
        means = {
            name: levels.means(values, self.cell_index, self.count)
            for name in UNITS
            if (values := getattr(self, name)) is not None
        }
        cells = []
        for place, rows in enumerate(levels.members(self.cell_index)):
            condition = Condition(**{name: float(mean[place]) for name, mean in means.items()})
            name = "" if self.cell is None else str(self.cell[rows[0]])
            cells.append(Cell(name or str(condition) or "all", condition, rows))
        return tuple(cells)

    @cached_property
    def _named(self) -> Indices | None:
        if self.cell is None:
            return None
        index = np.unique(self.cell, return_inverse=True)[1]
        if self.setpoint_c is None:
            return index
        return levels.cross(index, levels.cluster(self.setpoint_c, 1e-6))


def _short(value: float) -> str:
    """Write four digits, as 50000 or 1.154e7."""
    mantissa, exponent = f"{value:.3e}".split("e")
    if -4 <= int(exponent) < 5:
        return f"{float(f'{value:.4g}'):g}"
    return f"{float(mantissa):g}e{int(exponent)}"


def _column(name: str, values: ArrayLike, rows: int, kind: type | None = float) -> NDArray[Any]:
    """Return a private, read-only copy with a value for each row."""
    column: NDArray[Any] = np.array(values, dtype=kind)
    if column.ndim == 0:
        column = np.full(rows, column)
    if column.shape != (rows,):
        raise ValueError(f"{name} has {column.size} values, but time_h has {rows}.")
    column.flags.writeable = False
    return column


def _require(name: str, values: NDArray[Any], good: NDArray[np.bool_], rule: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(f"{name}[{row}] is {values[row]}, but it must be {rule}.")
