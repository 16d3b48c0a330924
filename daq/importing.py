"""Makes a run from readings that were taken elsewhere."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

from daq.engine.recorder import plan_event
from daq.errors import InputError
from daq.plan import Plan, PlanFile
from daq.plan.document import suggest
from daq.records import MISSING, Event, Kind, Layout, Record, Scan
from daq.replay import Replay
from daq.store import Writer
from daq.tables import ReadingRow, Readings
from daq.units import HOUR_S

# Readings this many usual steps apart have a gap between them.
_GAP_STEPS = 2.5
_STEPS_SAMPLED = 10_000


@dataclass
class _Cell:
    """What the whole table says about one cell."""

    has_temperatures: bool = False
    beside_specimens: bool = False  # they stand in the specimens' own rows
    step_s: float = math.inf
    last_s: float | None = None
    oven: tuple[float, float] = (-math.inf, MISSING)  # its last temperature alone, and when


def import_readings(source: PlanFile, readings: Readings, path: Path) -> None:
    cells = _survey(source.plan, readings)
    with Writer.create(path, _records(source, readings, cells)) as writer:
        replay = Replay(writer)
        replay.catch_up(writer)
        replay.save(writer)


def _survey(plan: Plan, readings: Readings) -> dict[str, _Cell]:
    cells = {name: _Cell() for name in plan.cells}
    steps: dict[str, list[float]] = {name: [] for name in plan.cells}
    last_s: dict[str, float] = {}
    for row in readings:
        name = _cell_of(plan, row, readings.name)
        if row.temperature_c is not None:
            cells[name].has_temperatures = True
            cells[name].beside_specimens |= bool(row.unit)
        if row.unit and len(steps[name]) < _STEPS_SAMPLED:
            if row.time_s > last_s.get(row.unit, math.inf):
                steps[name].append(row.time_s - last_s[row.unit])
            last_s[row.unit] = row.time_s
    for name, cell in cells.items():
        if steps[name] and plan.procedure != "readpoints":
            cell.step_s = statistics.median_low(steps[name])
    return cells


def _cell_of(plan: Plan, row: ReadingRow, table: str) -> str:
    if row.unit:
        return plan.group_of[row.unit].cell_name
    if row.cell not in plan.cells:
        cure = suggest(row.cell, plan.cells)
        raise InputError(f"{table}:{row.line}: the plan has no cell {row.cell!r}.\n  {cure}")
    return row.cell


def _records(source: PlanFile, readings: Readings, cells: dict[str, _Cell]) -> Iterator[Record]:
    first = next(iter(readings), None)
    if first is None:
        raise InputError(
            f"{readings.name}: it has no readings.\n  Check that it is the right file."
        )
    stamped = readings.clock == "timestamp"
    origin_s = first.time_s if stamped else 0.0
    utc_s = first.time_s if stamped else None
    yield plan_event(source, utc_s)
    yield Event(0.0, utc_s, Kind.IMPORTED, "", f"Imported from {Path(readings.name).name}.")
    time_s = 0.0
    for at_s, rows in itertools.groupby(readings, attrgetter("time_s")):
        time_s, utc_s = at_s - origin_s, at_s if stamped else None
        for layout, together in _by_layout(source.plan, rows):
            cell = cells[layout.cell]
            stress_h = together[0].stress_h
            stress_s = stress_h and round(stress_h * HOUR_S, 3)
            stress_s = at_s if readings.clock == "time_h" else stress_s
            is_late = cell.last_s is not None and at_s - cell.last_s > _GAP_STEPS * cell.step_s
            if is_late and readings.clock != "time_h":
                yield Event(time_s, utc_s, Kind.GAP, layout.cell, "The table has no readings here.")
            cell.last_s = at_s
            ohms = [row.resistance_ohm for row in together if row.unit]
            celsius, amperes = _temperature(cell, together), together[0].current_a
            yield Scan(time_s, utc_s, layout, ohms, celsius, amperes, stress_s)
    yield Event(time_s, utc_s, Kind.ENDED, "", "The table ends.", data={"outcome": "completed"})


def _by_layout(plan: Plan, rows: Iterable[ReadingRow]) -> Iterator[tuple[Layout, list[ReadingRow]]]:
    """Gather the rows of one moment into scans: a group's in plan order, and repeats after."""
    scans: dict[tuple[str, str, int], dict[str, ReadingRow]] = {}
    for row in rows:
        group = plan.group_of.get(row.unit)
        key = (group.cell_name, group.name) if group else (row.cell, "")
        # An isothermal line has a clock of its own, and so a scan of its own.
        repeat = len(scans) if plan.procedure == "isothermal" else 0
        while row.unit in scans.setdefault((*key, repeat), {}):
            repeat += 1
        scans[(*key, repeat)][row.unit] = row
    for (cell, name, _), found in scans.items():
        units = (
            tuple(u for u in plan.group_of[next(iter(found))].wiring if u in found) if name else ()
        )
        together = [found[unit] for unit in units or ("",)]
        if len({row.temperature_c for row in together} - {None}) > 1:
            # Each was read at a temperature of its own, and is corrected for that.
            yield from ((Layout(cell, name, (row.unit,)), [row]) for row in together)
        else:
            yield Layout(cell, name, units), together


def _temperature(cell: _Cell, rows: list[ReadingRow]) -> float | None:
    if not cell.has_temperatures:
        return None
    for row in rows:
        if row.temperature_c is not None:
            cell.oven = (row.time_s, row.temperature_c)
            return row.temperature_c
    read_s, celsius = cell.oven
    is_fresh = rows[0].time_s - read_s <= (0.0 if cell.beside_specimens else cell.step_s)
    return celsius if is_fresh else MISSING
