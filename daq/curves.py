"""A run's curves, thinned for plotting: each unit's drift and each cell's temperature.

In every curve a NaN marks a gap, so a plotted line breaks there.
"""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.monitor import Monitor
from daq.monitor.stress import Moment
from daq.monitor.track import Track
from daq.monitor.verdicts import Unit
from daq.records import MISSING, OPEN, Event, Kind, Scan
from daq.replay import Replay
from daq.store import Reader
from daq.thinning import MOST_POINTS, Floats, Series
from daq.units import HOUR_S

_BUFFERED = 1024  # rounds that wait to be thinned together
_MOST_OPENS = 20
_MISSED_SCANS = 2.5


class Limit(NamedTuple):
    """Where a criterion is met. `percent` is the drift that it amounts to, given a baseline."""

    mode: str
    ohm: float
    percent: float | None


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


def run_curves(path: str | Path) -> Curves:
    """Judge a whole run again, and return its curves."""
    with Reader(Path(path)) as store:
        tracer = Tracer(store)
        tracer.catch_up(store)
    return tracer.curves()


def drift_percent(ohm: float | None, baseline_ohm: float | None) -> float | None:
    if ohm is None or not math.isfinite(ohm) or not baseline_ohm:
        return None
    return (ohm / baseline_ohm - 1) * 100


def limits(track: Track, of: str, unit: Unit) -> tuple[Limit, ...]:
    """Return the resistances at which a unit would meet each of its criteria."""
    return tuple(
        Limit(mode, ohm, drift_percent(ohm, unit.baseline_ohm))
        for mode, criterion, _ in track.rules[of].rules
        for ohm in criterion.window(unit.baseline_ohm)
        if math.isfinite(ohm)
    )


def units_of(track: Track) -> Iterator[tuple[str, Unit]]:
    """Yield a track's specimens, whether or not a criterion judges them, and then its wholes."""
    yield from (("specimen", specimen) for specimen in track.judged)
    yield from track.state.wholes.items()


class Tracer:
    """Follows a run file, and keeps its curves in memory that does not grow with it."""

    def __init__(self, store: Reader) -> None:
        self.seq: int  # the last record that is in the curves
        self.monitor: Monitor
        self._begin(store)

    def catch_up(self, store: Reader, most: int | None = None) -> bool:
        """Take in the rest of the journal, or `most` records of it. Return whether that was all.

        After an amendment or an exclusion, it starts again from the first record.
        """
        last = store.last_seq()
        if self._replay.is_outdated(store):
            self._begin(store)
        through = last if most is None else min(last, self.seq + most)
        for record in store.records(self.seq, through):
            if isinstance(record, Scan):
                self.monitor.apply(record)
                self._heat[record.layout.cell].add(record)
            else:
                self._note(record)
            self.seq += 1
        return self.seq >= last

    def curves(self, cell: str | None = None) -> Curves:
        """Return the curves as they stand, of one cell or of all."""
        cells = list(self._heat) if cell is None else [cell]
        return Curves(
            tuple(
                self._unit_curve(track, of, unit)
                for name in cells
                for track in self.monitor.tracks_in[name]
                for of, unit in units_of(track)
            ),
            tuple(self._cell_curve(name) for name in cells),
        )

    def _begin(self, store: Reader) -> None:
        self._replay = Replay(store, observer=self._observe)
        self.seq, self.monitor = 0, self._replay.monitor
        self._heat = {name: _Temperatures() for name in self.monitor.plan.cells}
        self._rounds: dict[int, _Rounds] = {}  # by each unit's identity: a group's name is shared
        for track in self.monitor.tracks.values():
            for units in (track.specimens, *([whole] for whole in track.state.wholes.values())):
                self._rounds |= dict.fromkeys(map(id, units), _Rounds(self.monitor, units))

    def _observe(
        self, units: Sequence[Unit], values: Sequence[float], moments: Sequence[Moment]
    ) -> None:
        self._rounds[id(units[0])].add(values, moments)

    def _note(self, event: Event) -> None:
        if event.kind == Kind.REMOVED:
            self._remove(event)
            return
        self.monitor.apply(event)
        if event.kind in (Kind.GAP, Kind.STARTED):
            for cell in [event.subject] if event.subject else self._heat:
                self._heat[cell].interrupt(event.time_s)
        elif event.kind == Kind.LINE and event.data["phase"] == "done":
            cell = self.monitor.track_of[event.subject].group.cell_name
            self._heat[cell].interrupt(event.time_s)

    def _remove(self, event: Event) -> None:
        """Keep a group's past drift as it was, though its baseline moves with its members."""
        track = self.monitor.track_of[event.subject]
        track.close_round()
        before = [(whole, whole.baseline_ohm) for whole in track.state.wholes.values()]
        self.monitor.apply(event)
        for whole, baseline_ohm in before:
            if baseline_ohm and whole.baseline_ohm:
                self._rounds[id(whole)].trace(whole).series.scale(whole.baseline_ohm / baseline_ohm)

    def _unit_curve(self, track: Track, of: str, unit: Unit) -> UnitCurve:
        trace = self._rounds[id(unit)].trace(unit)
        stress_s, ohms = trace.series.points()
        bad = unit.verdict.first_bad if unit.verdict else None
        opens_s = trace.opens_s
        if bad and bad.ohm == OPEN:
            # An open that may be the bench's is judged late, and is shown from its second reading.
            later = [s for s in opens_s if s >= bad.moment.stress_s]
            opens_s = [*opens_s[: len(opens_s) - len(later)], bad.moment.stress_s, *later[1:]]
        return UnitCurve(
            unit=unit.name,
            group=track.group.name,
            cell=track.group.cell_name,
            of=of,
            baseline_ohm=unit.baseline_ohm,
            stress_h=stress_s / HOUR_S,
            resistance_ohm=ohms,
            opens_h=tuple(s / HOUR_S for s in opens_s),
            limits=limits(track, of, unit),
            failed_h=bad.moment.stress_s / HOUR_S if bad else None,
            failed_ohm=bad.ohm if bad and bad.ohm != OPEN else None,
        )

    def _cell_curve(self, name: str) -> CellCurve:
        cell = self.monitor.plan.cells[name]
        time_s, celsius = self._heat[name].flush().points()
        return CellCurve(name, cell.temperature_c, cell.band_c, time_s / HOUR_S, celsius)


class _Temperatures:
    """One cell's temperatures, on their way to being thinned."""

    def __init__(self) -> None:
        self._series = Series()
        self._waiting = array("d")

    def add(self, scan: Scan) -> None:
        if scan.temperature_c is not None:
            self._waiting.extend((scan.time_s, scan.temperature_c))
            if len(self._waiting) >= 8 * _BUFFERED:
                self.flush()

    def interrupt(self, time_s: float) -> None:
        self._waiting.extend((time_s, MISSING))

    def flush(self) -> Series:
        time_s, celsius = np.array(self._waiting).reshape(-1, 2).T
        del self._waiting[:]
        self._series.extend(time_s, celsius, np.zeros(len(time_s), bool))
        return self._series


class _Trace:
    """One unit's thinned values, and when it went open."""

    def __init__(self, most: float) -> None:
        self.series = Series(most)
        self.opens_s: list[float] = []
        self._open = False

    def note_opens(self, stress_s: Floats, ohms: Floats) -> None:
        read = ~np.isnan(ohms)
        opens = np.concatenate([[self._open], ohms[read] == OPEN])
        begun = stress_s[read][opens[1:] & ~opens[:-1]]
        self.opens_s += begun[: _MOST_OPENS - len(self.opens_s)].tolist()
        self._open = bool(opens[-1])


class _Rounds:
    """The values of units that are judged together, on their way to being thinned."""

    def __init__(self, monitor: Monitor, units: Sequence[Unit]) -> None:
        self._monitor = monitor
        self._at_readpoints = monitor.plan.procedure == "readpoints"
        most = math.inf if self._at_readpoints else MOST_POINTS
        self._traces = {id(unit): _Trace(most) for unit in units}
        self._ohms, self._stress_s, self._unobserved_s = array("d"), array("d"), array("d")
        self._before = (0.0, 0.0)  # the stress and unobserved times of the last round thinned

    def add(self, values: Sequence[float], moments: Sequence[Moment]) -> None:
        self._ohms.extend(values)
        self._stress_s.fromlist([moment.stress_s for moment in moments])
        self._unobserved_s.append(moments[-1].unobserved_s)
        if len(self._unobserved_s) >= _BUFFERED:
            self._flush()

    def trace(self, unit: Unit) -> _Trace:
        if self._ohms:
            self._flush()
        return self._traces[id(unit)]

    def _flush(self) -> None:
        ohms = np.array(self._ohms).reshape(-1, len(self._traces)).T
        stress_s = np.array(self._stress_s).reshape(-1, len(self._traces)).T
        unobserved_s = np.array(self._unobserved_s)
        del self._ohms[:], self._stress_s[:], self._unobserved_s[:]
        after_gap = np.diff(stress_s[-1], prepend=self._before[0]) > self._longest_step_s()
        if not self._at_readpoints:
            after_gap |= np.diff(unobserved_s, prepend=self._before[1]) > 0
        self._before = (stress_s[-1, -1], unobserved_s[-1])
        for trace, x, y in zip(self._traces.values(), stress_s, ohms, strict=True):
            trace.series.extend(x, y, after_gap)
            trace.note_opens(x, y)

    def _longest_step_s(self) -> float:
        """Return the stress time between rounds that means a gap. Only a schedule can say."""
        plan, imported = self._monitor.plan, self._monitor.ledger.origin == "import"
        if plan.procedure != "continuous" or imported or not plan.measure.every_s:
            return math.inf
        return _MISSED_SCANS * plan.measure.every_s
