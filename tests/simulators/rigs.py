"""Small benches, and a client that talks to them in virtual time."""

import os
import select
import socket
from dataclasses import replace

from simulators import Bench, BenchSpec, Fault, InstrumentSpec, LotSpec, OvenSpec

HOUR = 3600.0


def oven(name="oven", **changes):
    """An oven that gains 1 K/s, with no lag, overshoot, ripple or noise."""
    return replace(OvenSpec(name, 1.0, 0.0, 0.0, 0.0, 600.0, 0.0, 1000.0, 300.0), **changes)


def lot(name="lot", specimens=("a", "b"), **changes):
    """Specimens of exactly 10 Ω that never change."""
    return replace(LotSpec(name, tuple(specimens), None, 10.0, 0, 0, 0, 0, 0, ()), **changes)


def instrument(driver, name="box", transport="tcp", link=None, options=None, **wiring):
    return InstrumentSpec(name, driver, link or name, transport, options or {}, **wiring)


class Wire:
    """A client of one link. Each call pumps the bench, as a rehearsal's clock does."""

    def __init__(self, bench, link, ending):
        self.bench, self.ending = bench, ending
        address = bench.addresses[link]
        if address.startswith("127.0.0.1:"):
            self.socket = socket.create_connection(("127.0.0.1", int(address.split(":")[1])))
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.handle = self.socket.fileno()
        else:
            self.socket = None
            self.handle = os.open(address, os.O_RDWR | os.O_NOCTTY)

    def close(self):
        self.socket.close() if self.socket else os.close(self.handle)

    def read(self):
        data = b""
        while self.bench.pump(0) | bool(ready := select.select([self.handle], [], [], 0)[0]):
            if ready:
                if not (chunk := os.read(self.handle, 65536)):
                    raise ConnectionResetError
                data += chunk
        return data

    def exchange(self, data):
        os.write(self.handle, data)
        return self.read()

    def frame(self, text):
        return self.exchange(bytes.fromhex(text)).hex(" ").upper()

    def ask(self, line):
        """Return the reply without its ending, which is empty when there is none."""
        return self.exchange(line.encode() + self.ending).decode("latin-1").rstrip("\r\n")

    def tell(self, *lines):
        for line in lines:
            assert self.ask(line) == "", line


class Lab:
    """A bench whose time is the attribute `time_s`."""

    def __init__(self, stack, *parts, seed=0):
        def of(kind):
            return tuple(part for part in parts if isinstance(part, kind))

        self.time_s = 0.0
        self._stack = stack
        spec = BenchSpec(of(OvenSpec), of(LotSpec), of(InstrumentSpec), seed)
        self.bench = stack.enter_context(Bench(spec, lambda: self.time_s))

    def wire(self, link="box", ending=b"\n"):
        wire = Wire(self.bench, link, ending)
        self._stack.callback(wire.close)
        return wire

    def fault(self, kind, target, for_s=None, value=None):
        self.bench.inject(Fault(kind, target, self.time_s, for_s, value))
