"""Serves a plan's simulators in real time, for a `lifedaq run` in another process."""

import json
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import yaml

from daq.plan import Plan, PlanFile
from daq.plan.document import Document
from daq.rehearsal import bench as simulated
from simulators import Bench

_HEADING = "# Written by `lifedaq simulate`: the addresses are its simulators'."
_LONGEST_LINE = 4096


@contextmanager
def served(source: PlanFile, seed: int = 0) -> Iterator[tuple[Bench, str]]:
    """Yield the bench, which answers while it is pumped, and the plan with its addresses."""
    start = time.monotonic()
    with Bench(simulated.bench_spec(source.plan, seed), lambda: time.monotonic() - start) as bench:
        simulated.inject_faults(source.plan, bench)
        simulated.set_out(source.plan, bench)
        data: Any = Document.parse(source.text, source.source).data
        for name, address in simulated.addresses(source.plan, bench).items():
            data["instruments"][name]["address"] = address
        with _hands(source.plan, bench) as port:
            data["simulate"] = {**(data.get("simulate") or {}), "served": True}
            if port:
                data["simulate"]["hands"] = port
            text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True)
            yield bench, f"{_HEADING}\n{text}"


@contextmanager
def _hands(plan: Plan, bench: Bench) -> Iterator[int | None]:
    """Move probes and specimens as `lifedaq measure` says. Yield the port, if one is needed."""
    if plan.procedure == "continuous" and not any(map(plan.by_hand, plan.groups)):
        yield None
        return

    class Hands(socketserver.StreamRequestHandler):
        timeout = 2.0

        def handle(self) -> None:
            with suppress(OSError, ValueError, TypeError, KeyError):
                action, subject = json.loads(self.rfile.readline(_LONGEST_LINE))
                if action == "probe":
                    bench.probe(subject)
                else:
                    simulated.place(plan, bench, subject, inside=action == "in")
                self.wfile.write(b"\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Hands) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
