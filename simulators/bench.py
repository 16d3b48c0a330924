"""A whole simulated bench, served on pseudo-terminals and loopback TCP."""

import math
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Self

from simulators.faults import Fault
from simulators.physics.world import World
from simulators.protocols.instrument import Instrument, Rig
from simulators.registry import simulator_for
from simulators.schedule import Schedule
from simulators.serving import ports
from simulators.serving.link import Link
from simulators.spec import BenchSpec


class Bench:
    """Ovens, specimens and instruments that answer at `addresses` while the bench is entered.

    `now()` is the seconds since the bench started. The physics catches up with it whenever anyone
    looks, and ignores time that steps back. Nothing happens on the ports outside `pump`. One
    thread may pump while others use the rest.
    """

    def __init__(self, spec: BenchSpec, now: Callable[[], float]) -> None:
        self.addresses: dict[str, str] = {}
        self._now = now
        self._world = World(spec)
        self._links = _connect(rig := Rig(spec, self._world, now))
        self._ports: dict[str, ports.Port] = {}
        self._schedule = Schedule(rig, self._links, self._ports)
        self._owing: list[Link] = []
        self._lock = threading.Lock()
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as resources:
            self._selector = resources.enter_context(ports.Selector())
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="lifedaq-")))
            for index, (name, link) in enumerate(self._links.items()):
                port: ports.Port
                if link.instruments[0].spec.transport == "serial":
                    port = ports.PtyPort(folder / f"tty{index}", self._selector, link.hear)
                else:
                    port = ports.TcpPort(self._selector, link.hear)
                resources.callback(port.close)
                port.plug()
                self._ports[name], self.addresses[name] = port, port.address
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._resources.close()
            self._ports.clear()

    def pump(self, timeout_s: float) -> bool:
        """Wait at most this long for requests, answer them, and send the replies that are due.

        Say whether there was anything to do.
        """
        if timeout_s > 0 and (due_s := self.next_reply_at()) is not None:
            timeout_s = min(timeout_s, max(due_s - self._now(), 0.0))
        if ports.HAS_PTYS or self._selector.get_map():
            ready = self._selector.select(timeout_s)
        else:  # Windows cannot select on nothing
            ready = []
            time.sleep(timeout_s)
        with self._lock:
            self._schedule.advance(self._now())
            for key, _ in ready:
                key.data()
            busy = bool(ready)
            if busy or self._owing:
                self._owing = [link for link in self._links.values() if link.owes()]
                for link in self._owing:
                    busy |= link.flush()
        return busy

    def next_reply_at(self) -> float | None:
        """Return the bench time at which the earliest delayed reply is due."""
        if not self._owing:
            return None
        with self._lock:
            due_s = min((link.next_reply_at() for link in self._owing), default=math.inf)
        return None if due_s == math.inf else due_s

    def inject(self, fault: Fault) -> None:
        """Schedule a fault. One whose time has passed begins at once."""
        with self._lock:
            self._schedule.add(fault)

    def truth(self) -> dict[str, float | None]:
        """Return the stress time in seconds at which each unit, noiseless, first met a limit."""
        with self._present() as world:
            return world.truth()

    def resistance(self, specimen: str) -> float:
        """Return a noisy reading of a specimen in ohms, which is infinite for an open."""
        with self._present() as world:
            return world.sensed_ohm(world.specimens[specimen])

    def temperature_c(self, specimen: str) -> float:
        """Return a specimen's true temperature, self-heating included."""
        with self._present() as world:
            return world.temperature_c(world.specimens[specimen])

    def peak_temperature_c(self, specimen: str) -> float:
        """Return the highest true temperature that a specimen has had."""
        with self._present() as world:
            return world.peak_temperature_c(world.specimens[specimen])

    def peak_test_current_a(self, specimen: str) -> float:
        """Return the highest test current with which any meter has read a specimen."""
        return self._world.specimens[specimen].peak_test_current_a

    def probe(self, specimen: str | None) -> None:
        """Connect unwired meters and one-at-a-time sources to this specimen, or to none."""
        with self._present() as world:
            world.probe(None if specimen is None else world.specimens[specimen])

    def place(self, oven: str, inside: bool) -> None:
        """Put an oven's specimens in, where they start, or take them out into the room."""
        with self._present() as world:
            world.ovens[oven].loaded = inside
            world.steer(world.ovens[oven])

    def oven(self, name: str) -> "OvenView":
        """Return a live view of what an oven really does."""
        return OvenView(self, name)

    def source(self, name: str) -> "SourceView":
        """Return a live view of what a current source really does."""
        return SourceView(self, name)

    @contextmanager
    def _present(self) -> Iterator[World]:
        with self._lock:
            self._schedule.advance(self._now())
            yield self._world


class OvenView:
    """An oven's true state, whatever its controller says."""

    def __init__(self, bench: Bench, name: str) -> None:
        self._present = bench._present
        self._oven = bench._world.ovens[name]

    @property
    def temperature_c(self) -> float:
        with self._present() as world:
            return self._oven.temperature_c(world.time_s)

    @property
    def setpoint_c(self) -> float:
        with self._present():
            return self._oven.setpoint_c

    @property
    def running(self) -> bool:
        with self._present():
            return self._oven.running

    @property
    def writes(self) -> int:
        """How many settings its controller has stored."""
        return self._oven.writes


class SourceView:
    """A current source's true state."""

    def __init__(self, bench: Bench, name: str) -> None:
        self._present = bench._present
        self._circuit = bench._world.sources[name]

    @property
    def on(self) -> bool:
        with self._present():
            return self._circuit.on

    @property
    def current_a(self) -> float:
        """The current that flows, which in compliance is less than what was set."""
        with self._present():
            return self._circuit.current_a


def _connect(rig: Rig) -> dict[str, Link]:
    """Build the instruments, switch them on, and gather them by link."""
    by_link: dict[str, list[Instrument]] = {}
    for spec in rig.spec.instruments:
        if not ports.HAS_PTYS:
            spec = replace(spec, transport="tcp")
        simulator = simulator_for(spec.driver)
        neighbours = by_link.setdefault(spec.link, [])
        if not (simulator.one_box and neighbours):
            neighbours.append(simulator(spec, rig))
            neighbours[-1].power_on()
        rig.instruments[spec.name] = neighbours[-1]
    return {name: Link(instruments, rig.now) for name, instruments in by_link.items()}
