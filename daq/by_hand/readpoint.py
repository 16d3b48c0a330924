"""One visit to a cell: out of the oven, from specimen to specimen, and back in."""

import math
import statistics

from daq.by_hand import prompts
from daq.by_hand.counter import Counter
from daq.by_hand.meters import Meters, NoReading
from daq.by_hand.prompts import say
from daq.engine import progress
from daq.errors import InputError
from daq.monitor import Monitor, Phase
from daq.monitor.log import failure_log
from daq.monitor.track import Track
from daq.records import OPEN
from daq.units import format_duration

_FAR = 0.2  # of the last reading
_FAR_FROM_NEIGHBOURS = 3.0  # times their median, for a first reading
_OUT_OF_THE_OVEN = (Phase.READING, Phase.RESTING)
_NO_REDO = "in a continuous test each reading stands, and the next scans confirm it or not."


class Visit:
    """With no `meters`, every reading is typed."""

    def __init__(self, counter: Counter, cell: str, meters: Meters | None) -> None:
        self._counter, self._cell, self._meters = counter, cell, meters
        self._plan = counter.plan
        self._at_readpoints = self._plan.procedure == "readpoints"

    def obstacle(self) -> str | None:
        """Say why there is nothing to do here now, if there is not."""
        monitor, plan, name = self._counter.look(), self._plan, self._cell
        state = monitor.ledger.cells[name]
        if state.phase is Phase.DONE:
            return "its test is over."
        if self._at_readpoints and state.phase is Phase.STRESS and (left_s := self._left_s()) > 0:
            return (
                f"its next readpoint is in {format_duration(left_s)}. To take it now, give --out."
            )
        if state.phase is Phase.COOLING and plan.controls_oven(name):
            return "its oven is cooling. If you take the specimens out hot, give --out."
        waits = state.out or f"due:{name}" in monitor.ledger.alarms
        by_hand = any(map(plan.by_hand, plan.groups_in(name)))
        is_own_oven = self._at_readpoints and not plan.controls_oven(name)
        if state.phase is Phase.CALIBRATING or not (waits or by_hand or is_own_oven):
            return "lifedaq reads it by itself."
        return None

    def run(self) -> None:
        if self._at_readpoints and not self._take_out():
            return
        monitor = self._counter.look()
        names = [s.name for t in self._tracks(monitor) for s in t.specimens if s.active]
        if unread := self._unread(monitor):
            how = "Press Enter to read the meter, or type a value"
            how = how if self._meters else "Type each value"
            say(f"{self._cell}: {len(unread)} to read. {how}: 152 mohm, 0.152 (ohms) or open.")
            say(f"  {'r redoes the last one, ' * self._at_readpoints}s skips, q leaves.")
        for name in unread:
            self._read_in_turn(names, names.index(name))
        self._finish(names if self._at_readpoints else [])

    def redo(self, name: str) -> None:
        if not self._at_readpoints:
            raise InputError(f"--redo {name}: {_NO_REDO}\n  Give `lifedaq measure RUN` for a scan.")
        if self._counter.look().ledger.cells[self._cell].phase not in _OUT_OF_THE_OVEN:
            raise InputError(
                f"--redo {name}: its last readpoint is closed.\n  If that reading spoils its "
                "record, give `lifedaq exclude`."
            )
        self._read_in_turn([name], 0)

    def _left_s(self) -> float:
        monitor, name = self._counter.look(), self._cell
        state, stress_s = monitor.ledger.cells[name], monitor.stress_s(name)
        if not self._plan.has_thermometer(name) and state.hold is None:
            stress_s += self._counter.since_s(monitor.clocks[name].time_s or 0.0)
        return min(state.target, self._plan.stop.after_s) - stress_s

    def _take_out(self) -> bool:
        """Return whether the specimens are to be read now."""
        counter, name, rest_s = self._counter, self._cell, self._plan.measure.rest_s
        if counter.look().ledger.cells[name].phase in (Phase.STRESS, Phase.COOLING):
            prompts.choose(f"Take the specimens of {name} out of the oven, then press Enter.")
            counter.move("out", name)
        state = counter.look().ledger.cells[name]
        left_s = math.ceil(rest_s - counter.since_s(state.since_s))
        if state.phase is Phase.RESTING and left_s > 0:
            rest = f"{name}: its specimens should rest for another {format_duration(left_s)}."
            if not prompts.agrees(f"{rest} Read them all the same?"):
                say("Give the same command when they have rested.")
                return False
        counter.mime("out", name)
        return True

    def _tracks(self, monitor: Monitor) -> list[Track]:
        return [track for track in monitor.tracks_in[self._cell] if self._plan.by_hand(track.group)]

    def _unread(self, monitor: Monitor) -> list[str]:
        tracks = self._tracks(monitor)
        if not self._at_readpoints:
            # A scan leaves no trace in the round once it is whole.
            begun = [n for n, track in enumerate(tracks) if track.state.round]
            if monitor.ledger.cells[self._cell].stressed:
                tracks = tracks[min(begun, default=0) :]
            else:
                tracks = [t for t in tracks if t.state.round or t.state.scanned_s < 0]
        return [
            s.name for t in tracks for s in t.specimens if s.active and s.name not in t.state.round
        ]

    def _read_in_turn(self, names: list[str], last: int) -> None:
        """Read `names[last]`, and on the way those before it that the operator goes back to."""
        at = last
        while at <= last:
            name = names[at]
            ohm = self._read(name, f"[{at + 1}/{len(names)}]")
            if ohm is not None:
                self._store(name, ohm)
                at += 1
            elif not self._at_readpoints:
                prompts.object_to(_NO_REDO.capitalize())
            elif at == 0:
                prompts.object_to("There is none before this.")
            else:
                at -= 1

    def _store(self, name: str, ohm: float) -> None:
        earlier = self._counter.look().track_of[name].state.round.get(name)
        if ohm != ohm and earlier and earlier.ohm == earlier.ohm:
            say(f"  Its reading of {prompts.spell(earlier.ohm)} stands.")
        else:
            self._counter.request("reading", name, ohm=ohm)

    def _finish(self, names: list[str]) -> None:
        """Close the visit. This is the last chance to read one of `names` again."""
        cell = self._cell
        while (monitor := self._counter.look()).ledger.cells[cell].phase in _OUT_OF_THE_OVEN:
            if failing := _failing(monitor, cell):
                say(f"By these readings, {', '.join(failing)} will be logged as failed.")
                if opens := _opens_in_a_statistic(self._tracks(monitor)):
                    say(f"  Open, and so infinite in its group: {', '.join(opens)}.")
                    say("  To leave a damaged one out, type q and give `lifedaq exclude`.")
            if names:
                say("  To read one again first, type its name, or r for the last.")
            prompt = f"Put the specimens of {cell} in the oven, then press Enter."
            if why := progress.reason_to_end(monitor, cell):
                prompt = f"{cell}: {why} Press Enter to end its test."
            again = prompts.choose(prompt, *["redo"] * bool(names), names=names)
            if not again:
                self._counter.move("in", cell)
                return
            self._read_in_turn(names, names.index(again) if again in names else len(names) - 1)

    def _read(self, name: str, place: str) -> float | None:
        """Return a reading that the operator stands by, or None to go back."""
        while True:
            answer = prompts.ask(f"{place} {name}:")
            if answer.lower() in ("r", "redo"):
                return None
            try:
                ohm = prompts.parse_reading(answer) if answer else self._from_meter(name)
            except (ValueError, NoReading) as error:
                prompts.object_to(f"{name}: {error}")
                continue
            doubt = _doubt(self._counter.look(), name, ohm)
            if doubt is None or prompts.agrees(f"  {doubt} Keep {prompts.spell(ohm)}?"):
                return ohm

    def _from_meter(self, name: str) -> float:
        group = self._plan.group_of[name]
        if self._meters is None or not self._plan.is_wired(group.spec.meter):
            raise NoReading("no meter is connected. Type the reading, like 152 mohm.")
        self._counter.mime("probe", name)
        ohm = self._meters.read(group)
        say(f"  {prompts.spell(ohm)}")
        return ohm


def _failing(monitor: Monitor, cell: str) -> list[str]:
    """Return the units that fail when the readpoint closes, each with its mode."""
    failed = {row.unit for row in failure_log(monitor) if row.mode}
    rows = failure_log(progress.once_judged(monitor, cell))
    return [f"{row.unit} ({row.mode})" for row in rows if row.mode and row.unit not in failed]


def _opens_in_a_statistic(tracks: list[Track]) -> list[str]:
    return [
        specimen.name
        for track in tracks
        if track.wholes
        for specimen in track.specimens
        if specimen.active and (p := track.state.round.get(specimen.name)) and p.ohm == OPEN
    ]


def _doubt(monitor: Monitor, name: str, ohm: float) -> str | None:
    """Say why a reading may be a slip of the probes or the fingers."""
    last = monitor.specimens[name].raw_ohm
    if ohm != ohm or ohm == last:
        return None
    if last is not None:
        is_far = OPEN in (ohm, last) or abs(ohm - last) > _FAR * abs(last)
        return f"{name} was {prompts.spell(last)} last time." if is_far else None
    if ohm == OPEN:
        return "One that is open before any stress is excluded."
    others = [p.ohm for n, p in monitor.track_of[name].state.round.items() if n != name]
    if values := [other for other in others if other < OPEN]:
        usual = statistics.median(values)
        if not usual / _FAR_FROM_NEIGHBOURS <= ohm <= usual * _FAR_FROM_NEIGHBOURS:
            return f"The others of its group are near {prompts.spell(usual)}."
    return None
