"""Starting and ending faults at their exact times, however seldom anyone looks."""

import heapq
import itertools
from collections.abc import Mapping

from simulators.faults import FAULTS, ActiveFaults, Fault
from simulators.protocols.instrument import Instrument, Rig
from simulators.serving.link import Link
from simulators.serving.ports import Port

POWER = ("power_cycle", "power_cut")


class Schedule:
    """The faults to come. It takes the world through each on the way to the present."""

    def __init__(self, rig: Rig, links: Mapping[str, Link], ports: Mapping[str, Port]) -> None:
        self._rig = rig
        self._world = rig.world
        self._links = links
        self._ports = ports
        self._order = itertools.count()
        self._events: list[tuple[float, int, Fault, bool]] = []
        self._unplugged = dict.fromkeys(links, 0)

    def add(self, fault: Fault) -> None:
        """Schedule a fault, or refuse one whose target is not on the bench."""
        world, kind = self._world, FAULTS[fault.kind]
        targets: Mapping[str, Mapping[str, object]] = {
            "instrument": self._rig.instruments,
            "oven": world.ovens,
            "specimen": world.specimens,
            "lot": world.lots,
        }
        if kind != "bench" and fault.target not in targets[kind]:
            raise ValueError(
                f"{fault.kind}: the bench has no {kind} named {fault.target!r}. "
                f"It has: {', '.join(targets[kind]) or 'none'}."
            )
        heapq.heappush(self._events, (fault.at_s, next(self._order), fault, True))
        if fault.for_s is not None:
            heapq.heappush(
                self._events, (fault.at_s + fault.for_s, next(self._order), fault, False)
            )

    def advance(self, time_s: float) -> None:
        """Bring the world up to this time."""
        while self._events and self._events[0][0] <= time_s:
            at_s, _, fault, begins = heapq.heappop(self._events)
            self._world.advance(at_s)
            self._apply(fault, begins)
        self._world.advance(time_s)

    def _apply(self, fault: Fault, begins: bool) -> None:
        world = self._world
        match FAULTS[fault.kind]:
            case "bench":
                for instrument in dict.fromkeys(self._rig.instruments.values()):
                    self._afflict(instrument, fault, begins)
            case "instrument":
                self._afflict(self._rig.instruments[fault.target], fault, begins)
            case "oven":
                oven = world.ovens[fault.target]
                _mark(oven.faults, fault, begins)
                if fault.kind == "panel_stop":
                    # Whoever runs an oven by hand also starts it again.
                    restarts = not begins and oven.spec.held_c is not None
                    oven.running = restarts or (oven.running and not begins)
                world.steer(oven)
            case "lot":
                for specimen in world.lots[fault.target].specimens:
                    _mark(specimen.faults, fault, begins)
                world.rewire()
            case "specimen":
                _mark(world.specimens[fault.target].faults, fault, begins)

    def _afflict(self, instrument: Instrument, fault: Fault, begins: bool) -> None:
        link = instrument.spec.link
        port = self._ports.get(link)  # there is none once the bench has closed
        _mark(instrument.faults, fault, begins)
        if fault.kind == "unplug":
            self._unplugged[link] += 1 if begins else -1
            if port and begins and self._unplugged[link] == 1:
                port.unplug()
            elif port and not self._unplugged[link]:
                port.plug()
        elif fault.kind in (*POWER, "replace"):
            self._links[link].forget(instrument)
            instrument.unparsed = b""
            instrument.power_off()
            if not any(instrument.faults.find(kind) for kind in POWER):
                instrument.power_on()
                if port and len(self._links[link].instruments) == 1:  # else it is a gateway's
                    port.hang_up()


def _mark(active: ActiveFaults, fault: Fault, begins: bool) -> None:
    if begins:
        active.append(fault)
    else:
        active.remove(fault)
