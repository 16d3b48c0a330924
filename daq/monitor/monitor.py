"""The monitor: records in, and out come stress time, baselines and verdicts. It does no I/O."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from daq.monitor.ledger import CellState, Ledger, Phase
from daq.monitor.specimen import Specimen
from daq.monitor.stress import StressClock
from daq.monitor.track import Observer, Track, TrackState
from daq.monitor.verdicts import Unit
from daq.monitor.wholes import Wholes
from daq.plan import Cell, PlacedGroup, Plan
from daq.records import Event, Kind, Record, Scan


@dataclass
class State:
    """Everything that the monitor remembers, as plain data that a snapshot can hold."""

    ledger: Ledger
    clocks: dict[str, StressClock]  # by cell
    tracks: dict[str, TrackState]  # by group; in an isothermal test, by specimen

    @classmethod
    def fresh(cls, plan: Plan, excluded: Collection[str] = ()) -> "State":
        """Return the state before any record. An exclusion holds from the start of the run."""
        return cls(
            Ledger({name: CellState() for name in plan.cells}),
            {name: _clock(plan, cell) for name, cell in plan.cells.items()},
            {key: _track(plan, group, names, excluded) for key, group, names in _tracks(plan)},
        )


class Monitor:
    def __init__(self, plan: Plan, state: State, observer: Observer | None = None) -> None:
        self.plan, self.state = plan, state
        self.ledger, self.clocks = state.ledger, state.clocks
        self.tracks = {
            key: Track(plan, group, state.tracks[key], state.clocks[group.cell_name])
            for key, group, _ in _tracks(plan)
        }
        self.tracks_in: dict[str, list[Track]] = {name: [] for name in plan.cells}
        for track in self.tracks.values():
            track.observer = observer
            self.tracks_in[track.group.cell_name].append(track)
        self.track_of = {name: track for track in self.tracks.values() for name in track.names}
        self.specimens = {s.name: s for track in self.tracks.values() for s in track.specimens}
        self._isothermal = plan.procedure == "isothermal"
        self._own_clocks = {
            cell: [track for track in tracks if track.state.clock]
            for cell, tracks in self.tracks_in.items()
        }

    def apply(self, record: Record) -> None:
        self.ledger.time_s, self.ledger.utc_s = record.time_s, record.utc_s
        if isinstance(record, Scan):
            self._read(record)
        else:
            self._note(record)

    def stress_s(self, cell: str) -> float:
        """Return a cell's stress time: that of its most stressed group."""
        return max(track.clock.stress_s for track in self.tracks_in[cell])

    def share_done(self) -> float:
        """Return how far the test has come, from 0 to 1."""
        if self._isothermal:
            return list(self.ledger.lines.values()).count(Phase.DONE) / len(self.specimens)
        shares = [
            1.0 if cell.phase is Phase.DONE else self.stress_s(name) / self.plan.stop.after_s
            for name, cell in self.ledger.cells.items()
        ]
        return min(*shares, 1.0)

    def units(self, track: Track) -> Iterator[tuple[str, Unit]]:
        """Yield what the criteria judge in a track, each as a specimen, a mean or a median."""
        if track.rules["specimen"].rules:
            yield from (("specimen", specimen) for specimen in track.judged)
        yield from track.wholes.items()

    def _read(self, scan: Scan) -> None:
        cell, group, specimens = scan.layout
        if self._isothermal:
            if specimens:
                self.track_of[specimens[0]].clock.read(scan, scan.current_a)
        else:
            self.clocks[cell].read(scan)
            for track in self._own_clocks[cell]:
                track.clock.read(scan, scan.current_a if track.group.name == group else None)
        if specimens:
            calibrating = self.ledger.cells[cell].phase is Phase.CALIBRATING
            self.track_of[specimens[0]].read(scan, calibrating=calibrating)
            self.ledger.readings += len(specimens)
        if scan.temperature_c == scan.temperature_c or any(ohm == ohm for ohm in scan.ohms):
            self.ledger.read_utc_s = scan.utc_s

    def _note(self, event: Event) -> None:
        self.ledger.note(event)
        match event.kind:
            case Kind.PHASE | Kind.OUT | Kind.HELD | Kind.RELEASED | Kind.OVEN:
                self._follow_cell(event)
            case Kind.LINE:
                track = self.track_of[event.subject]
                track.clock.hold(event.time_s, held=event.data["phase"] != Phase.STRESS)
            case Kind.IMPORTED:
                for clock in self._clocks_of(self.plan.cells):
                    clock.held = False
            case Kind.GAP | Kind.STARTED:
                for clock in self._clocks_of([event.subject] if event.subject else self.plan.cells):
                    clock.gap = True
            case Kind.REMOVED:
                self.track_of[event.subject].remove(self.specimens[event.subject])
            case Kind.CONFIRMED if event.subject in self.tracks:
                self.tracks[event.subject].confirm_opens()
            case Kind.ENDED:
                for track in self.tracks.values():
                    track.finish()

    def _follow_cell(self, event: Event) -> None:
        cell = self.ledger.cells[event.subject]
        if event.kind == Kind.PHASE:
            for track in self.tracks_in[event.subject]:
                track.finish() if cell.phase is Phase.DONE else track.close_round()
        hold, plan = cell.hold, self.plan
        stopped = bool(hold and not hold.keep_hot and not plan.has_thermometer(event.subject))
        tripped = bool(hold and hold.cause == "tripped" and plan.controls_oven(event.subject))
        held = not cell.stressed or cell.out or cell.phase is Phase.DONE or stopped
        if not self._isothermal:
            for clock in self._clocks_of([event.subject]):
                clock.hold(event.time_s, held=held)
                clock.suspect = tripped and cell.oven_c is None

    def _clocks_of(self, cells: Collection[str]) -> Iterator[StressClock]:
        for cell in cells:
            yield self.clocks[cell]
            yield from (track.clock for track in self._own_clocks[cell])


def _tracks(plan: Plan) -> Iterator[tuple[str, PlacedGroup, list[str]]]:
    for group in plan.groups:
        if plan.procedure == "isothermal":
            yield from ((name, group, [name]) for name in group.wiring)
        else:
            yield group.name, group, list(group.wiring)


def _clock(plan: Plan, cell: Cell, lag_s: float = 0.0, set_a: float | None = None) -> StressClock:
    return StressClock(cell.temperature_c, *cell.band_c, plan.activation_energy_ev, lag_s, set_a)


def _track(
    plan: Plan, group: PlacedGroup, names: list[str], excluded: Collection[str]
) -> TrackState:
    spec, isothermal = group.spec, plan.procedure == "isothermal"
    tcr = spec.tcr if isinstance(spec.tcr, float) else 0.0
    specimens = [
        Specimen(name, excluded=name in excluded, tcr=tcr, reference_c=group.cell.temperature_c)
        for name in names
    ]
    wholes = {c.of: Unit(group.name) for c in plan.criteria.values() if c.of != "specimen"}
    clock = None
    if isothermal or spec.lag_s or spec.source:
        clock = _clock(plan, group.cell, spec.lag_s, spec.stress_current_a if spec.source else None)
    return TrackState(specimens, Wholes(dict(wholes.items())), clock)
