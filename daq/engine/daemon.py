"""Puts the parts of the engine to work on a run, from its start or its resumption to its end."""

import asyncio
import os
import platform
from collections.abc import Callable, Coroutine, Sequence
from importlib.metadata import version
from typing import Any, Protocol

from daq.engine import progress
from daq.engine.actions import Desk
from daq.engine.currents import CurrentKeeper
from daq.engine.findings import Findings
from daq.engine.isothermal import LineKeeper
from daq.engine.ovens import OvenKeeper
from daq.engine.procedure import Procedure
from daq.engine.recorder import Recorder
from daq.engine.scanner import Scanner
from daq.engine.wiring import Stations, Wiring
from daq.monitor import Phase
from daq.plan import Plan
from daq.records import Kind
from daq.units import format_duration

_STOPS_TO_TRY = 3

Companion = Callable[["Daemon"], Coroutine[Any, Any, None]]
"""Runs beside the engine, on its loop, and is cancelled after the engine's last record."""


class Keeper(Protocol):
    """Looks after something that must be off before the run may end."""

    @property
    def failed_stops(self) -> int: ...

    @property
    def safe(self) -> bool: ...

    async def run(self) -> None: ...


class Daemon:
    def __init__(
        self, recorder: Recorder, wiring: Wiring, admit: Callable[[Plan], None] | None = None
    ) -> None:
        self.recorder, self._wiring = recorder, wiring
        self.desk = Desk(recorder, admit)
        self._suspension: str | None = None
        self._lines: LineKeeper | None = None

    def suspend(self, why: str) -> None:
        """Leave in good order: only an isothermal source goes off. Call it on the loop."""
        self._suspension = why
        self.recorder.store()

    async def run(self, companions: Sequence[Companion] = ()) -> None:
        recorder = self.recorder
        beside = [asyncio.create_task(companion(self)) for companion in companions]
        try:
            await asyncio.sleep(0)  # The companions get to listen from the first event.
            recorder.listeners.append(Findings(recorder))
            self._introduce()
            while not recorder.ledger.outcome and not self._suspension:
                with self._wiring.stations(recorder) as stations:
                    try:
                        await self._work(stations)
                    except BaseException:
                        await self._leave_lines()
                        raise
            if not recorder.ledger.outcome:
                recorder.tell(Kind.SUSPENDED, "", f"{self._suspension} {self._left()}")
        except Exception as error:
            message = f"lifedaq has crashed: {_cause(error)!r}. {self._left()}"
            recorder.alarm("crash", "", message, urgent=True)
            raise
        finally:
            for task in beside:
                task.cancel()
            await asyncio.gather(*beside, return_exceptions=True)

    def _introduce(self) -> None:
        recorder, ledger = self.recorder, self.recorder.ledger
        message = "Started."
        if ledger.daemon:
            away = format_duration(recorder.now() - ledger.time_s)
            how = "a stop in good order" if ledger.suspended else "a crash or a power cut"
            message = f"Resumed, {away} after {how}."
        recorder.tell(
            Kind.STARTED,
            message=message,
            alert=bool(ledger.daemon),
            rehearsal=recorder.clock.rehearsal,
            version=version("lifedaq"),
            host=platform.node(),
            pid=os.getpid(),
            boot=recorder.clock.boot(),
            origin=recorder.origin,
        )
        recorder.recover("crash", "lifedaq runs again.")
        recorder.recover("disk", "The run file can be written again.")
        self.desk.attend()

    async def _work(self, stations: Stations) -> None:
        """Work until the run ends, the daemon must leave, or the record is judged afresh."""
        recorder, monitor = self.recorder, self.recorder.monitor
        keepers, others = self._crew(stations)
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in (*(k.run() for k in keepers), *others)]
            tasks.append(group.create_task(self._attend()))

            def is_over() -> bool:
                done = all(cell.phase is Phase.DONE for cell in monitor.ledger.cells.values())
                stopped = monitor.ledger.stop is not None
                return (done or stopped) and all(
                    k.safe or (stopped and k.failed_stops >= _STOPS_TO_TRY) for k in keepers
                )

            await recorder.until(
                lambda: self._suspension or recorder.monitor is not monitor or is_over()
            )
            for task in tasks:
                task.cancel()
        await self._leave_lines()
        if recorder.monitor is monitor and is_over():
            conclude(recorder, safe=all(keeper.safe for keeper in keepers))

    def _crew(self, stations: Stations) -> tuple[list[Keeper], list[Coroutine[Any, Any, None]]]:
        recorder, plan = self.recorder, self.recorder.plan
        if plan.procedure == "isothermal":
            self._lines = LineKeeper(recorder, stations)
            return [self._lines], []
        ovens = {name: OvenKeeper(name, recorder, stations) for name in plan.cells}
        self.desk.temperature_c = lambda cell: ovens[cell].temperature_c()
        currents = {
            group.name: CurrentKeeper(group, recorder, stations[group.spec.source])
            for group in plan.groups
            if group.spec.source
        }
        meters = [name for name, each in stations.items() if "meter" in each.spec.family.roles]
        scanners = [Scanner(name, recorder, stations, ovens, currents) for name in meters]
        procedures = [Procedure(name, recorder, ovens[name], scanners) for name in plan.cells]
        jobs = [*(scanner.run() for scanner in scanners), *(each.run() for each in procedures)]
        return [*ovens.values(), *currents.values()], jobs

    async def _leave_lines(self) -> None:
        """A self-heated line is never left to itself, as an oven or a steady current is."""
        task, recorder = asyncio.current_task(), self.recorder
        # A rehearsal kills its daemon by cancelling it, and a dead process turns nothing off.
        killed = recorder.clock.rehearsal and task is not None and task.cancelling()
        if self._lines and not killed:
            await self._lines.leave()

    def _left(self) -> str:
        """Say in what state the bench is left."""
        if self.recorder.plan.procedure != "isothermal":
            state = "The ovens and steady currents are left as they are"
        elif self._lines and self._lines.safe:
            state = "The source is off"
        else:
            state = "A PERSON MUST ACT: the source may still be on"
        return f"{state}; the same command carries on."

    async def _attend(self) -> None:
        while True:
            await asyncio.sleep(self.recorder.clock.attention_s)
            self.recorder.stay_awake()
            self.recorder.store()  # Retries a backlog, and rouses whatever waits on a keeper.
            self.desk.attend()


def conclude(recorder: Recorder, *, safe: bool = True) -> None:
    """Record the end of the run, and how it came."""
    ledger = recorder.ledger
    cut_short = {n: cell for n, cell in ledger.cells.items() if cell.phase is not Phase.DONE}
    faults = [
        f"{name}: {cell.hold.message}"
        for name, cell in cut_short.items()
        if cell.hold and cell.hold.cause != "paused"
    ]
    if not safe:
        faults.append("An oven or a source could not be turned off: A PERSON MUST ACT.")
    outcome = "aborted" if faults else "stopped" if cut_short else "completed"
    message = " ".join([ledger.stop or "", *faults]) if outcome != "completed" else ""
    recorder.store(
        *(progress.done(recorder, name, "The run is stopped.") for name in cut_short),
        recorder.event(Kind.ENDED, "", message or "The test is complete.", outcome=outcome),
    )


def _cause(error: BaseException) -> BaseException:
    return _cause(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
