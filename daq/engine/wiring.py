"""From a plan's instruments to links: one for each port, and one worker for each bus."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from daq.engine.clock import Clock
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.plan import Plan
from drivers import Link, parse_address

Stations = Mapping[str, Station[Any]]
Trace = Callable[[str, str, bytes], None]
"""Is given the address, ">" or "<", and the bytes, on the link's own thread."""


@dataclass(frozen=True)
class Wiring:
    """How to reach the instruments. With `addresses`, the plan's own are never opened."""

    trace: Trace | None = None
    addresses: Mapping[str, str] | None = None

    def links(self, plan: Plan, clock: Clock) -> dict[str, Link]:
        """Return each wired instrument's link, unopened."""
        by_port: dict[str, Link] = {}
        links = {}
        for name, spec in plan.instruments.items():
            if spec.manual:
                continue
            address = spec.where.text if self.addresses is None else self.addresses[name]
            trace = partial(self.trace, address) if self.trace else None
            link = Link(address, spec.serial, clock=clock, trace=trace, timeout_s=spec.timeout_s)
            links[name] = by_port.setdefault(parse_address(address).key, link)
        return links

    @contextmanager
    def stations(self, recorder: Recorder) -> Iterator[Stations]:
        links = self.links(recorder.plan, recorder.clock)
        buses = {link.address.bus for link in links.values()}
        workers = {bus: recorder.clock.worker(bus) for bus in buses}
        with ExitStack() as stack:
            for link in links.values():
                stack.callback(workers[link.address.bus].close, link.close)
            yield {
                name: Station(name, link, workers[link.address.bus], recorder)
                for name, link in links.items()
            }
