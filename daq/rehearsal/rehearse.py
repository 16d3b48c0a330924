"""Runs a plan against the simulators in virtual time, through crashes and power cuts."""

import asyncio
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from daq.engine.daemon import Companion, Daemon
from daq.engine.recorder import Recorder, plan_event
from daq.engine.wiring import Trace, Wiring
from daq.locks import Locks
from daq.plan import PlanFile
from daq.plan.fault_checks import PC_FAULTS
from daq.plan.physics import ScriptedFault
from daq.rehearsal import bench as simulated
from daq.rehearsal.clock import VirtualClock
from daq.rehearsal.operator import Operator, act
from daq.store import Writer
from daq.units import HOUR_S
from simulators import Bench

_POLLS_BETWEEN_REQUESTS = 5


@dataclass(frozen=True)
class Rehearsed:
    """`truth_h` has each unit's stress time at which it really met a criterion, or None."""

    truth_h: dict[str, float | None]
    bench: Bench


def rehearse(
    source: PlanFile,
    path: Path,
    seed: int = 0,
    *,
    companions: Sequence[Companion] = (),
    trace: Trace | None = None,
) -> Rehearsed:
    plan = source.plan
    clock = VirtualClock(_POLLS_BETWEEN_REQUESTS * plan.oven_every_s)
    with Locks(f"lifedaq rehearse {source.source}") as locks:
        locks.take_run(path)
        with Bench(simulated.bench_spec(plan, seed), clock.now) as bench:
            clock.bench = bench
            simulated.inject_faults(plan, bench)
            wiring = Wiring(trace, simulated.addresses(plan, bench))
            at_the_pc = [f for f in plan.simulate.faults if f.fault in (*PC_FAULTS, "power_cut")]
            script = _Script(clock, sorted(at_the_pc, key=lambda fault: fault.at_s))
            companions = [*companions, Operator(plan, bench), script]
            first = [plan_event(source, clock.utc())]
            with (
                closing(Writer.create(path, first, durable=False)) as writer,
                asyncio.Runner(loop_factory=clock.new_loop) as runner,
            ):
                runner.run(script.live_through(writer, wiring, companions))
            return Rehearsed(truth_h(bench), bench)


def truth_h(bench: Bench) -> dict[str, float | None]:
    return {unit: seconds and seconds / HOUR_S for unit, seconds in bench.truth().items()}


class _Script:
    """Plays the scripted faults that happen to the PC."""

    def __init__(self, clock: VirtualClock, faults: list[ScriptedFault]) -> None:
        self._clock, self._faults = clock, faults
        self._life: asyncio.Task[None] | None = None
        self._back_at_s: float | None = None

    async def live_through(
        self, writer: Writer, wiring: Wiring, companions: Sequence[Companion]
    ) -> None:
        while True:
            recorder = Recorder(writer, self._clock)
            self._back_at_s = None
            self._life = asyncio.create_task(Daemon(recorder, wiring).run(companions))
            try:
                await self._life
            except asyncio.CancelledError:
                if self._back_at_s is None:
                    raise
                await asyncio.sleep(self._back_at_s - self._clock.now())
            else:
                recorder.close()
                return

    async def __call__(self, daemon: Daemon) -> None:
        clock = self._clock
        while self._faults and self._life:
            await asyncio.sleep(self._faults[0].at_s - clock.now())
            fault = self._faults.pop(0)
            end_s = fault.at_s + (fault.for_s or 0.0)
            if fault.fault == "resume":
                act(daemon, "resume", fault.target or "")
            elif fault.fault == "clock_step":
                clock.wall_error_s += HOUR_S if fault.value is None else fault.value
            elif fault.fault == "pc_sleep":
                clock.time_s = max(clock.time_s, end_s)
            else:
                clock.boots += fault.fault == "power_cut"
                self._back_at_s = end_s
                self._life.cancel()
                return
