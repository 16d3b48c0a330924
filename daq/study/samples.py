"""From tables to samples: pool the files, pick the clock, set rows aside, and split by a column."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from daq.analysis import LifeData
from daq.errors import InputError
from daq.study.options import StudyOptions
from daq.study.phrases import listing, plural
from daq.study.results import Caution
from daq.tables import LifeTable

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

MOST_GROUPS = 200
_BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of one fit. `sigma` holds the cells' sigmas if the rows are medians."""

    data: LifeData
    labels: tuple[str, ...]
    by: str | None = None
    sigma: Floats | None = None
    uncertainty_h: Floats | None = None
    warnings: tuple[Caution, ...] = ()


class Pool:
    """The rows of several tables as one, on the chosen clock."""

    def __init__(self, tables: Sequence[LifeTable], options: StudyOptions) -> None:
        self.tables, self.options = tables, options
        self.of_medians = "t50_h" in tables[0].numbers
        for table in tables:
            if ("t50_h" in table.numbers) != self.of_medians:
                raise InputError(
                    f"{tables[0].name} and {table.name}: one holds medians and the other units, "
                    "which cannot share a fit.\n  Analyze them one at a time."
                )
        self.source = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        self.lines = np.concatenate([np.asarray(table.lines, dtype=int) for table in tables])
        status = self.text("status")
        self.failed = status == "failed"
        self.count = np.nan_to_num(self.number("count"), nan=1.0)
        self.included = (status != "excluded") & (self.count > 0)
        self.time_h, self.last_good_h, self.estimate_h = self._times()
        self.used = self.included & (self.time_h > 0)

    def number(self, name: str) -> Floats:
        """Return a numeric column, with NaN where a table lacks it."""
        return np.concatenate([t.numbers.get(name, np.full(len(t), np.nan)) for t in self.tables])

    def text(self, name: str) -> NDArray[np.object_]:
        """Return a text column, empty where a table lacks it."""
        parts = (table.text.get(name) or [""] * len(table) for table in self.tables)
        return np.concatenate([np.array(part, dtype=object) for part in parts])

    def notes(self) -> list[str]:
        """Say which rows are in no fit."""
        idle = self.included & ~self.used
        return [
            f"Left out: {plural(int(self.count[rows].sum()), 'unit')} {why}."
            for rows, why in ((~self.included, "marked excluded"), (idle, "with no stress time"))
            if self.count[rows].sum()
        ]

    def samples(self) -> list[Sample]:
        """Return a sample for each value of `--by`, in the order of their first rows."""
        if not self.used.any():
            raise InputError(
                f"{listing([table.name for table in self.tables])}: no unit has any stress time, "
                "so there is nothing to fit.\n  Check the time and status columns."
            )
        if self.options.by is None:
            return [self._sample(self.included, None)]
        name, values = self._by_column(self.options.by)
        competing = name == "mode" and not self.of_medians
        groups = list(dict.fromkeys(values[self.used & (self.failed | (not competing))]))
        if len(groups) > MOST_GROUPS:
            raise InputError(
                f"--by: {name} has {len(groups):,} values, past the limit of {MOST_GROUPS} fits."
                "\n  Choose a column that names groups, such as cell."
            )
        if not competing:
            return [self._sample(self.included & (values == g), g or _BLANK) for g in groups]
        modes = [self._mode_sample(values == group, group or _BLANK) for group in groups]
        return modes or [self._sample(self.included, None)]

    def _mode_sample(self, of_mode: Mask, mode: str) -> Sample:
        others = self.failed & ~of_mode
        # A unit lost to another mode before its first good reading says nothing of this one.
        silent = others & ((self.last_good_h == 0) | ~self.used)
        return self._sample(self.included & ~silent, mode, of_mode)

    def _sample(self, included: Mask, by: str | None, counted: Mask | None = None) -> Sample:
        rows = included & self.used
        data = LifeData(
            self.time_h[rows],
            self.failed[rows],
            last_good_h=self.last_good_h[rows],
            estimate_h=self.estimate_h[rows],
            count=self.count[rows],
            cell=self._cells(rows),
            **self._stresses(rows),
        )
        warnings = self._early(included & self.failed & ~self.used)
        if counted is not None:
            data = data.with_failures(counted[rows])
        elif len(modes := sorted(set(self.text("mode")[rows & self.failed]) - {""})) > 1:
            message = (
                f"The failures are of {len(modes)} modes ({listing(modes)}), fitted here as one. "
                "If their mechanisms differ, fit each with --by mode."
            )
            warnings.append(Caution("mixed_modes", message))
        sigma, uncertainty_h = self.number("sigma")[rows], self.number("time_uncertainty_h")[rows]
        return Sample(
            data,
            self._labels(rows),
            by,
            np.where(sigma > 0, sigma, np.nan) if self.of_medians else None,
            np.nan_to_num(uncertainty_h) if (uncertainty_h > 0).any() else None,
            tuple(warnings),
        )

    def _early(self, rows: Mask) -> list[Caution]:
        if not rows.any():
            return []
        message = (
            f"{plural(int(self.count[rows].sum()), 'unit')} failed at zero stress time "
            f"({listing(self._labels(rows))}). The fit leaves such failures out."
        )
        return [Caution("zero_time_failures", message)]

    def _times(self) -> tuple[Floats, Floats, Floats]:
        time_h = self.number("t50_h" if self.of_medians else "time_h")
        last_good_h, estimate_h = self.number("last_good_h"), self.number("estimate_h")
        if self.of_medians:
            bad = self.included & ~(self.failed & (time_h > 0))
            self._refuse(bad, "a median must be a time to failure, above zero", "Exclude the row")
        if self.options.clock == "stress":
            return time_h, last_good_h, estimate_h
        end, start = self.number("equivalent_h"), self.number("last_good_equivalent_h")
        cure = "Give the plan an activation_energy, or use --clock stress"
        self._refuse(self.included & np.isnan(end), "the row has no equivalent_h", cure)
        start = np.where(np.isnan(start) & (last_good_h == 0), 0.0, start)
        lacking = self.included & self.failed & np.isnan(start) & (last_good_h > 0)
        self._refuse(lacking, "the row has no last_good_equivalent_h", cure)
        with np.errstate(invalid="ignore", divide="ignore"):
            along = (estimate_h - last_good_h) / (time_h - last_good_h)
            return end, start, start + np.clip(along, 0, 1) * (end - start)

    def _stresses(self, rows: Mask) -> dict[str, Floats]:
        setpoint_c, measured_c = self.number("setpoint_c"), self.number("temperature_c")
        columns = {n: self.number(n) for n in ("current_density_a_cm2", "voltage_v", "area_cm2")}
        at_setpoint = np.isnan(measured_c)
        if self.options.clock == "equivalent":
            # The oven's departures from its setpoint are already in this clock. Self-heating is
            # not, so a powered line keeps its own temperature.
            at_setpoint |= ~np.isnan(setpoint_c) & ~(columns["current_density_a_cm2"] > 0)
        columns["temperature_c"] = np.where(at_setpoint, setpoint_c, measured_c)
        found = {} if np.isnan(setpoint_c[rows]).any() else {"setpoint_c": setpoint_c[rows]}
        for name, values in columns.items():
            good = np.isfinite(values) if name == "temperature_c" else values > 0
            if good[rows].all():
                found[name] = values[rows]
            elif len(np.unique(values[rows])) > 1 and self._may_need(name):
                fault = "is empty" if name == "temperature_c" else "is empty or not above zero"
                cure = "Fill it in, exclude the row, or choose a --model without it"
                self._refuse(rows & ~good, f"{name} {fault}, unlike in other rows", cure)
        return found

    def _may_need(self, column: str) -> bool:
        if column == "area_cm2":
            return self.options.area_offset
        without = {
            "temperature_c": ("none", "power"),
            "current_density_a_cm2": ("none", "arrhenius"),
            "voltage_v": ("none", "arrhenius", "black"),
        }
        return self.options.model not in without[column]

    def _cells(self, rows: Mask) -> list[str] | None:
        cells = self.text("cell")[rows]
        if (cells == "").any():
            return None
        placed = list(zip(self.source[rows].tolist(), cells, strict=True))
        if len(set(placed)) == len(set(cells)):
            return list(cells)
        return [f"{self._file(source)}: {cell}" for source, cell in placed]

    def _labels(self, rows: Mask) -> tuple[str, ...]:
        names = self.text("cell" if self.of_medians else "unit")[rows].tolist()
        prefixes = [f"{self._file(s)} " * (len(self.tables) > 1) for s in range(len(self.tables))]
        places = zip(names, self.source[rows].tolist(), self.lines[rows].tolist(), strict=True)
        return tuple(prefixes[source] + (name or f"line {line}") for name, source, line in places)

    def _file(self, source: int) -> str:
        names = [PurePath(table.name).name for table in self.tables]
        return names[source] if len(set(names)) == len(names) else self.tables[source].name

    def _by_column(self, typed: str) -> tuple[str, NDArray[np.object_]]:
        names = list(dict.fromkeys(n for t in self.tables for n in (*t.text, *t.numbers)))
        alike = [name for name in (*names, "file") if name.casefold() == typed.casefold()]
        if not alike:
            raise InputError(
                f"--by: {self.tables[0].name} has no column {typed!r}.\n"
                f"  Choose from {', '.join(names)}, or file."
            )
        name = typed if typed in alike else alike[0]
        if name not in names:
            files = [self._file(source) for source in range(len(self.tables))]
            return name, np.array(files, dtype=object)[self.source]
        if any(name in table.text for table in self.tables):
            return name, self.text(name)
        shown = ["" if np.isnan(value) else f"{value:.10g}" for value in self.number(name)]
        return name, np.array(shown, dtype=object)

    def _refuse(self, bad: Mask, fault: str, cure: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(
                f"{self.tables[self.source[row]].name}:{self.lines[row]}: {fault}.\n  {cure}."
            )
