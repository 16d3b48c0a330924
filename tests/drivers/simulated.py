"""Real drivers on a simulated bench, over pseudo-terminals and loopback TCP, in virtual time."""

import math
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from drivers import Clock, Link, find_driver
from simulators import Bench, BenchSpec, Fault, LotSpec, OvenSpec

OVEN = OvenSpec("oven", 1.0, 10.0, 0.0, 0.0, 600.0, 0.0, 600.0, ceiling_c=300.0)


def lot(name, ohm, source=None):
    """One specimen that never changes, on the bench."""
    return LotSpec(name, (name,), None, ohm, 0.0, 0.0, 0.0, 0.0, 0.0, (), source=source)


class VirtualClock(Clock):
    """Serves the bench whenever a driver waits, and jumps to the next thing that is due."""

    def __init__(self):
        self.time_s = 0.0
        self.bench = None

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        self.listen(lambda _: b"", self.time_s + seconds)

    def listen(self, receive, deadline):
        while True:
            while self.bench.pump(0):
                pass
            if (data := receive(0)) or self.time_s >= deadline:
                return data
            due_s = self.bench.next_reply_at()
            self.time_s = max(self.time_s, min(deadline, math.inf if due_s is None else due_s))


class Simulated:
    def __init__(self, bench, clock):
        self.bench = bench
        self.clock = clock
        self.instruments = {}
        self.sent = []

    def __getitem__(self, name):
        return self.instruments[name]

    def fault(self, kind, target, *, after_s=0.0, **details):
        self.bench.inject(Fault(kind, target, self.clock.now() + after_s, **details))

    def trace(self, direction, data):
        if direction == ">":
            self.sent.append(data)


def with_defaults(spec):
    """Give a simulator the options as the driver has validated them, as a rehearsal does."""
    options = find_driver(spec.driver).options.model_validate(spec.options)
    return replace(spec, options=options.model_dump())


@contextmanager
def simulated(instruments, lots=(), ovens=(OVEN,)):
    """Yield the bench, with a connected driver for each instrument."""
    clock = VirtualClock()
    with ExitStack() as stack:
        spec = BenchSpec(tuple(ovens), tuple(lots), tuple(map(with_defaults, instruments)))
        clock.bench = stack.enter_context(Bench(spec, clock.now))
        rig, links = Simulated(clock.bench, clock), {}
        for one in instruments:
            driver = find_driver(one.driver)
            if one.link not in links:
                address = clock.bench.addresses[one.link]
                links[one.link] = Link(address, driver.serial, clock=clock, trace=rig.trace)
                stack.callback(links[one.link].close)
            options = driver.options.model_validate(one.options)
            rig.instruments[one.name] = driver.build(links[one.link], options)
            rig[one.name].connect()
        yield rig
