"""Serves a plan's simulators in real time, for a `lifedaq run` in another process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from daq.plan import PlanFile
from daq.plan.document import Document
from daq.rehearsal import bench as simulated
from simulators import Bench


@contextmanager
def served(source: PlanFile, seed: int = 0) -> Iterator[tuple[Bench, str]]:
    """Yield the bench, which answers while it is pumped, and the plan with its addresses."""
    start = time.monotonic()
    with Bench(simulated.bench_spec(source.plan, seed), lambda: time.monotonic() - start) as bench:
        simulated.inject_faults(source.plan, bench)
        data: Any = Document.parse(source.text, source.source).data
        for name, address in simulated.addresses(source.plan, bench).items():
            data["instruments"][name]["address"] = address
        text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True)
        yield bench, f"# Written by `lifedaq simulate`: the addresses are its simulators'.\n{text}"
