"""A punctual operator, for rehearsals: does by hand what the plan leaves to hands."""

import asyncio
from typing import Any

from daq.engine import lines
from daq.engine.daemon import Daemon
from daq.monitor import Phase
from daq.plan import Plan
from daq.records import OPEN, Request
from daq.rehearsal.bench import place, set_out
from simulators import Bench

_USER = "simulated operator"
_SECONDS_A_SPECIMEN = 10.0
_SECONDS_TO_PROBE = 2.0


class Operator:
    def __init__(self, plan: Plan, bench: Bench) -> None:
        self._plan, self._bench = plan, bench
        set_out(plan, bench)

    async def __call__(self, daemon: Daemon) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._give_up_when_stuck(daemon))
            if self._plan.procedure == "isothermal":
                await self._move_probes(daemon)
            for cell in self._plan.cells:
                tasks.create_task(self._answer_calls(daemon, cell))
                if self._plan.procedure == "readpoints":
                    tasks.create_task(self._vouch_for_opens(daemon, cell))

    async def _move_probes(self, daemon: Daemon) -> None:
        recorder = daemon.recorder
        while True:
            await recorder.until(lambda: lines.called_for(recorder.monitor))
            await asyncio.sleep(_SECONDS_TO_PROBE)
            if line := lines.called_for(recorder.monitor):
                self._bench.probe(line)
                tried = line in recorder.ledger.lines
                if tried and self._bench.resistance(line) == OPEN:
                    act(daemon, "exclude", line, "it does not conduct.")
                else:
                    act(daemon, "probe", line)

    async def _answer_calls(self, daemon: Daemon, cell: str) -> None:
        recorder, plan = daemon.recorder, self._plan
        while True:
            await recorder.until(lambda: f"due:{cell}" in recorder.ledger.alarms)
            call, phase = recorder.ledger.alarms[f"due:{cell}"], recorder.ledger.cells[cell].phase
            if phase is Phase.COOLING:
                place(plan, self._bench, cell, inside=False)
                act(daemon, "out", cell)
            elif phase is Phase.STRESS:
                await self._read(daemon, cell, 0.0)
            elif phase is Phase.READING:
                place(plan, self._bench, cell, inside=plan.procedure == "continuous")
                await self._read(daemon, cell, min(_SECONDS_A_SPECIMEN, plan.oven_every_s / 10))
                place(plan, self._bench, cell, inside=True)
                act(daemon, "in", cell)
            await recorder.until(lambda: recorder.ledger.alarms.get(f"due:{cell}") != call)  # noqa: B023

    async def _vouch_for_opens(self, daemon: Daemon, cell: str) -> None:
        """Confirm a group that reads all open at a readpoint, if it has really failed."""
        recorder, key = daemon.recorder, f"unwired:{cell}"
        while True:
            await recorder.until(lambda: key in recorder.ledger.alarms)
            truth = self._bench.truth()
            if any(
                all(truth.get(name, truth.get(group.name)) for name in group.wiring)
                for group in self._plan.groups_in(cell)
            ):
                act(daemon, "confirm", cell)
            await recorder.until(lambda: key not in recorder.ledger.alarms)

    async def _read(self, daemon: Daemon, cell: str, seconds_each: float) -> None:
        for group in filter(self._plan.by_hand, self._plan.groups_in(cell)):
            for name in group.wiring:
                await asyncio.sleep(seconds_each)
                track = daemon.recorder.monitor.tracks[group.name]
                if daemon.recorder.monitor.specimens[name].active and name not in track.state.round:
                    act(daemon, "reading", name, ohm=self._bench.resistance(name))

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
