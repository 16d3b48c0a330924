"""One visit to a cell: out of the oven, from specimen to specimen, and back in."""

import statistics

from daq.by_hand import prompts
from daq.by_hand.counter import Counter
from daq.by_hand.meters import Meters, NoReading
from daq.by_hand.prompts import say
from daq.engine import progress
from daq.monitor import Monitor, Phase
from daq.records import OPEN
from daq.units import format_duration

_FAR = 0.2  # of the last reading
_FAR_FROM_NEIGHBOURS = 3.0  # times their median, for a first reading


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
        counter, name = self._counter, self._cell
        if self._at_readpoints:
            self._take_out()
        if unread := self._unread(counter.look()):
            how = (
                "Press Enter to read the meter, or type a value" if self._meters else "Type values"
            )
            say(f"{name}: {len(unread)} to read. {how}: 152 mohm, 0.152 (ohms) or open.")
            say("  r redoes the last one, s skips, q leaves.")
        self._read_all(unread)

    def _left_s(self) -> float:
        monitor, name = self._counter.look(), self._cell
        state, stress_s = monitor.ledger.cells[name], monitor.stress_s(name)
        if not self._plan.has_thermometer(name) and state.hold is None:
            stress_s += self._counter.since_s(monitor.clocks[name].time_s or 0.0)
        return min(state.target, self._plan.stop.after_s) - stress_s

    def _take_out(self) -> None:
        counter, name, rest_s = self._counter, self._cell, self._plan.measure.rest_s
        if counter.look().ledger.cells[name].phase in (Phase.STRESS, Phase.COOLING):
            prompts.choose(f"Take the specimens of {name} out of the oven, then press Enter.")
            counter.move("out", name)
        state = counter.look().ledger.cells[name]
        if state.phase is Phase.RESTING and (rested_s := counter.since_s(state.since_s)) < rest_s:
            rested = f"{format_duration(round(rested_s))} of their {format_duration(rest_s)}"
            if not prompts.agrees(f"They have rested for {rested}. Read them all the same?"):
                raise prompts.Leave
        counter.mime("out", name)

    def _unread(self, monitor: Monitor) -> list[str]:
        tracks = [t for t in monitor.tracks_in[self._cell] if self._plan.by_hand(t.group)]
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

    def _read_all(self, names: list[str]) -> None:
        """The last question is also the chance to redo the last specimen."""
        counter, at = self._counter, 0
        while True:
            if at == len(names):
                if not self._finish(may_redo=bool(names)):
                    return
            elif (ohm := self._read(names[at], f"[{at + 1}/{len(names)}]")) is not None:
                counter.request("reading", names[at], ohm=ohm)
                at += 1
                continue
            if at == 0:
                say("  There is none before this. To read any one again, give --redo NAME.")
            at = max(at - 1, 0)

    def _finish(self, *, may_redo: bool) -> bool:
        """Close the visit, or return True for a redo."""
        monitor, name = self._counter.look(), self._cell
        if monitor.ledger.cells[name].phase not in (Phase.READING, Phase.RESTING):
            return False
        prompt = f"Put the specimens of {name} in the oven, then press Enter."
        if why := progress.reason_to_end(monitor, name):
            prompt = f"{name}: {why} Press Enter to end its test."
        if prompts.choose(prompt, *(["redo"] if may_redo else [])):
            return True
        self._counter.move("in", name)
        return False

    def redo(self, name: str) -> None:
        if (ohm := self._read(name, "Again,")) is not None:
            self._counter.request("reading", name, ohm=ohm)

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
