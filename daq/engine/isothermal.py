"""Takes an isothermal test from line to line, and sees that its source is off in between.

A line cannot be taken up again once its stress has been cut: damage has spoilt its thermometer,
and nobody knows what it went through unwatched. It is censored at its last good reading.
"""

import asyncio

from daq.engine import holds, lines, progress
from daq.engine.isothermal_line import CutShort, LineTest, OverLimit, Untouched
from daq.engine.lines import Line
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.engine.wiring import Stations
from daq.monitor import Phase
from daq.records import Kind
from drivers import InstrumentError, Refused, Source

_RETRY_S = 1.0
_TRIES_ON_LEAVING = 3


class LineKeeper:
    def __init__(self, recorder: Recorder, stations: Stations) -> None:
        self._recorder, self._plan = recorder, recorder.plan
        self._sources: dict[str, Station[Source]] = {
            group.name: stations[group.spec.source or ""] for group in self._plan.groups
        }
        self._maybe_on = dict.fromkeys(self._sources.values())
        self._watched: str | None = None  # the line that this keeper has in hand
        self._remark = ""
        self.failed_stops = 0

    @property
    def safe(self) -> bool:
        return not self._maybe_on

    async def run(self) -> None:
        await self._put_down("lifedaq or the PC went down", watched=False)
        while True:
            await self._test(await self._probed())

    async def leave(self) -> None:
        """Turn the source off once `run` has been cancelled, whatever the reason."""
        for _ in range(_TRIES_ON_LEAVING):
            await self._turn_off()
        self._account("lifedaq was interrupted", watched=self.safe and bool(self._watched))

    async def _probed(self) -> str:
        """Call an operator to the next line, and wait until the probes are on one."""
        recorder = self._recorder
        while not (probed := lines.under_way(recorder.monitor)):
            self._close_cells()
            self._call_for(queue := lines.waiting(recorder.monitor))
            await recorder.until(
                lambda: (
                    lines.under_way(recorder.monitor) or lines.waiting(recorder.monitor) != queue
                )
            )
        return probed[0]

    def _call_for(self, queue: list[str]) -> None:
        recorder = self._recorder
        if queue[:1] != [lines.called_for(recorder.monitor)]:
            for cell in self._plan.cells:
                recorder.recover(f"due:{cell}", "That line is no longer waited for.")
        if queue:
            line, cell = queue[0], self._plan.group_of[queue[0]].cell_name
            message = f"{self._remark}Put the probes on {line}. Use `lifedaq measure`."
            recorder.alarm(f"due:{cell}", cell, message, line=line)
            self._remark = ""

    async def _test(self, name: str) -> None:
        recorder, cell = self._recorder, self._plan.group_of[name].cell_name
        if recorder.ledger.cells[cell].phase is not Phase.STRESS:
            recorder.tell(Kind.PHASE, cell, "Its lines are being tested.", phase=Phase.STRESS)
        async with asyncio.TaskGroup() as tasks:
            test = tasks.create_task(self._try(name))
            withdrawn = tasks.create_task(
                recorder.until(lambda: not lines.may_heat(recorder.monitor, name))
            )
            await asyncio.wait([test, withdrawn], return_when=asyncio.FIRST_COMPLETED)
            test.cancel()
            withdrawn.cancel()
        await self._put_down("an operator stepped in" if test.cancelled() else test.result())

    async def _try(self, name: str) -> str:
        """Test a line. Return why that was cut short, if it was."""
        recorder, group = self._recorder, self._plan.group_of[name]
        source = self._sources[group.name]
        self._maybe_on[source], self._watched = None, name
        try:
            if lines.may_heat(recorder.monitor, name):
                outcome = await LineTest(name, recorder, source).run()
                await self._turn_off()
                recorder.tell(Kind.LINE, name, outcome, phase=Line.DONE)
        except Untouched:
            self._remark = f"The probes did not reach {name}, or it is open. "
            return "it does not conduct"
        except (OverLimit, Refused) as error:
            await self._turn_off()
            holds.hold(recorder, group.cell_name, "tripped", f"line {name}: {error}")
            return str(error)
        except (CutShort, InstrumentError) as error:
            self._watched = None
            return str(error).rstrip(".")
        return "an operator stepped in"

    async def _put_down(self, why: str, *, watched: bool = True) -> None:
        """Go no further until every source is off. Then account for the line that was in hand."""
        while not await self._turn_off():
            watched = False
            await asyncio.sleep(_RETRY_S)
        self._account(why, watched=watched and bool(self._watched))

    async def _turn_off(self) -> bool:
        recorder = self._recorder
        for source in list(self._maybe_on):
            key = f"unsafe:{source.name}:source"
            try:
                await source.call(lambda source: source.off())
            except InstrumentError as error:
                self.failed_stops += 1
                message = f"A PERSON MUST ACT: {source.name} may still be on. {error}"
                recorder.alarm(key, source.name, message, urgent=True)
            else:
                del self._maybe_on[source]
                recorder.recover(key, "The source is off.")
        if self.safe:
            self.failed_stops = 0
        return self.safe

    def _account(self, why: str, *, watched: bool) -> None:
        """Record what becomes of a line whose test did not reach its end."""
        recorder, self._watched = self._recorder, None
        for name in lines.under_way(recorder.monitor):
            phase = recorder.ledger.lines[name]
            if recorder.monitor.specimens[name].verdict:
                recorder.tell(Kind.LINE, name, "It has failed.", phase=Line.DONE)
            elif phase == Line.STRESS:
                message = f"Its stress was cut: {why}. It is censored at its last good reading."
                recorder.tell(Kind.LINE, name, message, phase=Line.DONE)
            elif phase == Line.PROBED or watched:
                recorder.tell(Kind.LINE, name, f"Not tested: {why}.", phase=Line.WAITING)
            else:
                message = f"Excluded: nobody can tell how far it has aged, since {why}."
                recorder.store(
                    recorder.event(Kind.LINE, name, "Its heating was cut.", phase=Line.DONE),
                    recorder.event(Kind.EXCLUDED, name, message),
                )
        recorder.store()  # Rouses whatever waits for the source to be off.

    def _close_cells(self) -> None:
        recorder = self._recorder
        left = {self._plan.group_of[name].cell_name for name in lines.untested(recorder.monitor)}
        for name, cell in recorder.ledger.cells.items():
            if name not in left and cell.phase is not Phase.DONE:
                recorder.store(progress.done(recorder, name, "Each of its lines is tested."))
