"""A punctual operator, for rehearsals: does by hand what the plan leaves to hands."""

import asyncio
from typing import Any

from daq.engine.daemon import Daemon
from daq.monitor import Phase
from daq.plan import Plan
from daq.records import Request
from daq.rehearsal.physics import oven_name
from simulators import Bench

_USER = "simulated operator"
_SECONDS_A_SPECIMEN = 10.0


class Operator:
    def __init__(self, plan: Plan, bench: Bench) -> None:
        self._plan, self._bench = plan, bench
        for cell in plan.cells:
            if plan.procedure == "readpoints" and not plan.has_thermometer(cell):
                bench.place(oven_name(plan, cell), inside=False)

    async def __call__(self, daemon: Daemon) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._give_up_when_stuck(daemon))
            for cell in self._plan.cells:
                tasks.create_task(self._answer_calls(daemon, cell))
                if self._plan.procedure == "continuous":
                    tasks.create_task(self._read_regularly(daemon, cell))

    async def _answer_calls(self, daemon: Daemon, cell: str) -> None:
        recorder, oven = daemon.recorder, oven_name(self._plan, cell)
        while True:
            await recorder.until(lambda: f"due:{cell}" in recorder.ledger.alarms)
            if recorder.ledger.cells[cell].phase is Phase.COOLING:
                self._bench.place(oven, inside=False)
                act(daemon, "out", cell)
            elif recorder.ledger.cells[cell].phase is Phase.READING:
                await self._read(daemon, cell, _SECONDS_A_SPECIMEN)
                self._bench.place(oven, inside=True)
                act(daemon, "in", cell)
            await recorder.until(lambda: f"due:{cell}" not in recorder.ledger.alarms)

    async def _read_regularly(self, daemon: Daemon, cell: str) -> None:
        if any(map(self._plan.by_hand, self._plan.groups_in(cell))):
            async for _ in daemon.recorder.ticks(self._plan.measure.every_s or 0.0):
                if daemon.recorder.ledger.cells[cell].phase is Phase.STRESS:
                    await self._read(daemon, cell, 0.0)

    async def _read(self, daemon: Daemon, cell: str, seconds_each: float) -> None:
        for group in filter(self._plan.by_hand, self._plan.groups_in(cell)):
            for specimen in group.wiring:
                await asyncio.sleep(min(seconds_each, self._plan.oven_every_s))
                act(daemon, "reading", specimen, ohm=self._bench.resistance(specimen))

    async def _give_up_when_stuck(self, daemon: Daemon) -> None:
        """A real run would wait for a person for ever. A rehearsal has to end."""
        plan, recorder = self._plan, daemon.recorder
        script_s = max((f.at_s + (f.for_s or 0.0) for f in plan.simulate.faults), default=0.0)
        slowest_s = max(cell.heat_up_s for cell in plan.cells.values())
        patience_s = 6 * slowest_s + plan.measure.rest_s + plan.calibrate.hold_s
        patience_s = min(patience_s, 20_000 * plan.oven_every_s) + (plan.measure.every_s or 0.0)
        await asyncio.sleep(script_s - recorder.clock.now())
        before = None
        while (now := _progress(daemon)) != before:
            before = now
            await asyncio.sleep(patience_s)
        act(daemon, "stop", reason="the test can get no further without a person.")


def act(daemon: Daemon, action: str, subject: str = "", reason: str = "", **data: Any) -> None:
    daemon.desk.answer(Request(action, _USER, subject, reason, data))


def _progress(daemon: Daemon) -> object:
    monitor = daemon.recorder.monitor
    cells = monitor.ledger.cells
    hours = [(monitor.stress_s(name), monitor.clocks[name].stress_s) for name in cells]
    return hours, [cell.since_s for cell in cells.values()], dict(monitor.ledger.lines)
