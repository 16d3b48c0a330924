"""From a run file to its curves, by watching a monitor judge it again."""

from collections.abc import Sequence
from pathlib import Path

from daq.curves.buffers import Rounds, Temperatures
from daq.curves.curve import CellCurve, Curves, UnitCurve
from daq.curves.limits import limits, units_of
from daq.monitor import Monitor
from daq.monitor.stress import Moment
from daq.monitor.track import Track
from daq.monitor.verdicts import Unit
from daq.records import OPEN, Event, Kind, Scan
from daq.replay import Replay
from daq.store import Reader
from daq.units import HOUR_S


def run_curves(path: str | Path) -> Curves:
    """Judge a whole run again, and return its curves."""
    with Reader(Path(path)) as store:
        tracer = Tracer(store)
        tracer.catch_up(store)
    return tracer.curves()


class Tracer:
    """Follows a run file, and keeps its curves in memory that does not grow with it."""

    def __init__(self, store: Reader) -> None:
        self.seq: int  # the last record that is in the curves
        self._monitor: Monitor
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
                self._monitor.apply(record)
                self._heat[record.layout.cell].add(record)
            else:
                self._note(record)
            self.seq += 1
        return self.seq >= last

    def curves(self) -> Curves:
        """Return the curves as they stand."""
        return Curves(
            tuple(
                self._unit_curve(track, of, unit)
                for track in self._monitor.tracks.values()
                for of, unit in units_of(track)
            ),
            tuple(self._cell_curve(name) for name in self._heat),
        )

    def _begin(self, store: Reader) -> None:
        self._replay = Replay(store, observer=self._observe)
        self.seq, self._monitor = 0, self._replay.monitor
        self._heat = {name: Temperatures() for name in self._monitor.plan.cells}
        self._rounds: dict[int, Rounds] = {}  # by each unit's identity: a group's name is shared
        for track in self._monitor.tracks.values():
            wholes: list[Sequence[Unit]] = [[whole] for whole in track.wholes.values()]
            for units in (track.specimens, *wholes):
                self._rounds |= dict.fromkeys(map(id, units), Rounds(self._monitor, units))

    def _observe(
        self, units: Sequence[Unit], values: Sequence[float], moments: Sequence[Moment]
    ) -> None:
        self._rounds[id(units[0])].add(values, moments)

    def _note(self, event: Event) -> None:
        if event.kind == Kind.REMOVED:
            self._remove(event)
            return
        self._monitor.apply(event)
        if event.kind in (Kind.GAP, Kind.STARTED):
            for cell in [event.subject] if event.subject else self._heat:
                self._heat[cell].interrupt(event.time_s)
        elif event.kind == Kind.LINE and event.data["phase"] == "done":
            cell = self._monitor.track_of[event.subject].group.cell_name
            self._heat[cell].interrupt(event.time_s)

    def _remove(self, event: Event) -> None:
        """Keep a group's past drift as it was, though its baseline moves with its members."""
        track = self._monitor.track_of[event.subject]
        track.close_round()
        before = [(whole, whole.baseline_ohm) for whole in track.wholes.values()]
        self._monitor.apply(event)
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
        cell = self._monitor.plan.cells[name]
        time_s, celsius = self._heat[name].flush().points()
        return CellCurve(name, cell.temperature_c, cell.band_c, time_s / HOUR_S, celsius)
