"""Takes one cell through its phases, in a continuous test or one with readpoints.

    continuous:  reading -> (calibrating) -> stress -> done
    readpoints:  reading -> (calibrating) -> stress -> cooling -> resting -> reading -> ... -> done

Each phase starts from the ledger alone, so any of them can be resumed, or cut short by an operator.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from daq.engine import progress
from daq.engine.ovens import OvenKeeper
from daq.engine.recorder import Recorder
from daq.engine.scanner import Scanner
from daq.monitor import Phase
from daq.plan import PlacedGroup
from daq.records import OPEN, Event, Kind
from daq.units import format_duration

_READPOINT_ATTEMPTS = 5  # at a specimen that gives no value, before the test goes on without it
_STALLED_K = 1.0  # an oven that cools less than this in its `heat_up` time has stopped


class Procedure:
    def __init__(
        self, cell: str, recorder: Recorder, oven: OvenKeeper, scanners: Sequence[Scanner]
    ) -> None:
        self._name, self._recorder, self._oven, self._scanners = cell, recorder, oven, scanners
        self._plan, self._monitor = recorder.plan, recorder.monitor
        self._state = recorder.ledger.cells[cell]
        self._at_readpoints = self._plan.procedure == "readpoints"

    async def run(self) -> None:
        recorder = self._recorder
        while self._state.phase is not Phase.DONE:
            before = self._standing()
            async with asyncio.TaskGroup() as tasks:
                step = tasks.create_task(self._step())
                await recorder.until(lambda: self._standing() != before)  # noqa: B023
                step.cancel()
            recorder.recover(f"due:{self._name}", "The operator is no longer needed.")
            recorder.recover(f"cooling:{self._name}", "Its oven is no longer waited for.")

    def _standing(self) -> object:
        return self._state.phase, self._state.since_s, self._may_go_on()

    def _may_go_on(self) -> bool:
        """A held cell stays where it is, unless it is hot and its time runs out."""
        return self._state.hold is None or self._state.phase is Phase.STRESS

    async def _step(self) -> None:
        """Do the present phase's work. A step that ends in no change waits for an operator."""
        steps = {
            Phase.READING: self._read,
            Phase.CALIBRATING: self._calibrate,
            Phase.STRESS: self._stress,
            Phase.COOLING: self._cool,
            Phase.RESTING: self._rest,
        }
        before, step = self._standing(), steps.get(self._state.phase)
        if step and self._may_go_on() and (change := await step()) and self._standing() == before:
            self._recorder.store(change)

    def _phase(self, phase: Phase, message: str) -> Event:
        return self._recorder.event(Kind.PHASE, self._name, message, phase=phase)

    def _call_operator(self, message: str) -> None:
        self._recorder.alarm(f"due:{self._name}", self._name, f"{message} Use `lifedaq measure`.")

    def _is_cold(self) -> bool:
        celsius = self._oven.temperature_c()
        return celsius is not None and celsius <= self._plan.measure.cool_to_c

    async def _until_cold(self) -> None:
        """In a room that is warmer than `cool_to`, the test must not stand still in silence."""
        while not self._is_cold():
            before_c = self._oven.temperature_c()
            with suppress(TimeoutError):
                async with asyncio.timeout(self._oven.cell.heat_up_s):
                    await self._recorder.until(self._is_cold)
                return
            celsius = self._oven.temperature_c()
            if before_c is not None and celsius is not None and celsius > before_c - _STALLED_K:
                message = (
                    f"Its oven has stopped cooling at {celsius:g} °C, and the readpoint waits for "
                    f"{self._plan.measure.cool_to_c:g} °C. Cool it, or `amend` cool_to."
                )
                self._recorder.alarm(f"cooling:{self._name}", self._name, message)

    async def _read(self) -> Event | None:
        plan, name = self._plan, self._name
        if self._at_readpoints and plan.controls_oven(name) and not self._state.out:
            await self._until_cold()
        await self._read_wired_groups()
        if any(map(plan.by_hand, plan.groups_in(name))):
            self._call_operator("Its specimens are ready to be read.")
        elif self._at_readpoints and (self._state.out or not plan.controls_oven(name)):
            self._call_operator("Its specimens are read, and can go into the oven.")
        else:
            return progress.after_reading(self._recorder, name)
        return None

    async def _calibrate(self) -> Event:
        number, cell = int(self._state.target), self._oven.cell
        step_c = self._plan.calibration_steps_c(self._name)[number]
        within_k = (cell.band_c[1] - cell.band_c[0]) / 2
        await self._recorder.until(
            lambda: (c := self._oven.temperature_c()) is not None and abs(c - step_c) <= within_k
        )
        await asyncio.sleep(self._plan.calibrate.hold_s)
        await self._read_wired_groups()
        return progress.calibration_step(self._recorder, self._name, number + 1)

    async def _stress(self) -> Event:
        monitor, name = self._monitor, self._name
        is_over = self._readpoint_is_due if self._at_readpoints else self._last_scan_is_in
        async with asyncio.TaskGroup() as tasks:
            reminder = tasks.create_task(self._call_for_scans())
            await self._recorder.until(lambda: is_over() or progress.all_failed(monitor, name))
            reminder.cancel()
        if progress.all_failed(monitor, name):
            return progress.done(self._recorder, name, "Nothing in it is left to fail.")
        reached = format_duration(monitor.stress_s(name))
        if self._at_readpoints:
            return self._phase(Phase.COOLING, f"A readpoint is due, at {reached}.")
        return progress.done(self._recorder, name, f"It has had {reached} of stress.")

    async def _call_for_scans(self) -> None:
        """In a continuous test, call an operator for each scan that has to be taken by hand."""
        every_s, end_s = self._plan.measure.every_s, self._plan.stop.after_s
        tracks = [t for t in self._monitor.tracks_in[self._name] if self._plan.by_hand(t.group)]
        if every_s is None or not tracks:
            return

        def is_due() -> bool:
            return any(
                track.state.round
                or track.clock.stress_s
                >= min(track.state.scanned_s + every_s, end_s)
                > track.state.scanned_s
                for track in tracks
            )

        while True:
            await self._recorder.until(is_due)
            self._call_operator("A scan is due.")
            await self._recorder.until(lambda: not is_due())
            self._recorder.recover(f"due:{self._name}", "Its specimens are read.")

    def _readpoint_is_due(self) -> bool:
        target_s = min(self._state.target, self._plan.stop.after_s)
        return progress.has_reached(self._monitor, self._name, target_s)

    def _last_scan_is_in(self) -> bool:
        """The test ends with a scan, so that survivors are known good for all of it."""
        monitor, end_s = self._monitor, self._plan.stop.after_s
        if not progress.has_reached(monitor, self._name, end_s):
            return False
        overdue_s = end_s + 2 * (self._plan.measure.every_s or 0.0)
        return progress.has_reached(monitor, self._name, overdue_s) or all(
            track.state.scanned_s >= min(end_s, track.clock.stress_s)
            for track in monitor.tracks_in[self._name]
        )

    async def _cool(self) -> Event:
        if not self._plan.controls_oven(self._name):
            self._call_operator("A readpoint is due: take its specimens out of the oven.")
            await self._recorder.until(self._is_cold)
        else:
            await self._until_cold()
        return self._phase(Phase.RESTING, "It has cooled.")

    async def _rest(self) -> Event | None:
        if not self._at_readpoints:
            return None  # The specimens are out of the oven until an operator puts them back.
        await asyncio.sleep(self._state.since_s + self._plan.measure.rest_s - self._recorder.now())
        return self._phase(Phase.READING, "Reading.")

    async def _read_wired_groups(self) -> None:
        for scanner in self._scanners:
            if groups := [group for group in scanner.groups if group.cell_name == self._name]:
                await self._read_until_sound(scanner, groups)

    async def _read_until_sound(self, scanner: Scanner, groups: Sequence[PlacedGroup]) -> None:
        """Nothing is heated on the strength of a dead meter or a cable that is not plugged in."""
        attempts, key = 0, f"unwired:{self._name}"
        while True:
            taken = await scanner.take_carefully(groups)
            attempts += 1
            readings = [ohm for group in groups for ohm in taken.ohms[group.name]]
            missing = sum(ohm != ohm for ohm in readings)
            unplugged = [g.name for g in groups if self._looks_unplugged(g, taken.ohms[g.name])]
            if unplugged:
                message = (
                    f"Every specimen of {unplugged[0]} reads open. Check its cable or, if they "
                    f"really are, give `lifedaq confirm RUN {self._name}`."
                )
                self._recorder.alarm(key, self._name, message)
            elif not missing or (attempts >= _READPOINT_ATTEMPTS and missing < len(readings)):
                await scanner.store(groups, taken)
                self._recorder.recover(key, "Its specimens are read.")
                return
            await asyncio.sleep(self._plan.oven_every_s)

    def _looks_unplugged(self, group: PlacedGroup, ohms: Sequence[float]) -> bool:
        specimens = self._monitor.tracks[group.name].specimens
        conducted = sum(specimen.active and specimen.raw_ohm != OPEN for specimen in specimens)
        return conducted >= 2 and all(ohm == OPEN for ohm in ohms) and not self._state.opens_real
