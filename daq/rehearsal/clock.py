"""Virtual time: it jumps to whatever is due next, so a seed always gives the same run.

Everything happens on one thread. A link's job runs at once, on a clock of its own that starts at
the present, and its result arrives when that clock says that it would have. While a driver waits
for bytes, the simulators are given their turn on the other end of the real port.
"""

import asyncio
import selectors
from collections.abc import Callable
from typing import Any, TypeVar

from daq.engine.clock import Clock, Worker
from simulators import Bench

T = TypeVar("T")

EPOCH_UTC = 946_684_800.0  # 2000-01-01, which nobody will take for a real test's date
_IN_FLIGHT_S = 0.002  # real time for bytes that the kernel has not yet passed on
_TURN_S = 1e-7  # more than a float's grain after years, or a timer might never come due


class VirtualClock(Clock):
    rehearsal = True

    def __init__(self, attention_s: float) -> None:
        self.attention_s = attention_s
        self.bench: Bench
        self.time_s = 0.0
        self.wall_error_s = 0.0
        self.boots = 0

    def now(self) -> float:
        return self.time_s

    def utc(self) -> float:
        return EPOCH_UTC + self.time_s + self.wall_error_s

    def boot(self) -> str:
        return f"virtual-{self.boots}"

    def sleep(self, seconds: float) -> None:
        self.bench.pump(0)
        self.time_s += max(seconds, 0.0)

    def listen(self, receive: Callable[[float], bytes], deadline: float) -> bytes:
        bench = self.bench
        while True:
            busy = bench.pump(0)
            if data := receive(0.0):
                return data
            if busy:
                continue
            due_s = bench.next_reply_at()
            if due_s is not None and self.time_s < due_s <= deadline:
                self.time_s = due_s
            elif not bench.pump(_IN_FLIGHT_S):
                if not (data := receive(0.0)):
                    self.time_s = max(self.time_s, deadline)
                return data

    def worker(self, name: str) -> Worker:
        return _Turn(self)

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return _Loop(self)


class _Turn:
    def __init__(self, clock: VirtualClock) -> None:
        self._clock, self._busy = clock, asyncio.Lock()

    async def run(self, job: Callable[[], T]) -> T:
        async with self._busy:
            start_s = self._clock.time_s
            self._clock.bench.pump(0)  # A port that was unplugged may be back by now.
            try:
                return job()
            finally:
                took_s, self._clock.time_s = self._clock.time_s - start_s, start_s
                if took_s:
                    await asyncio.sleep(took_s)

    def close(self, last_job: Callable[[], None]) -> None:
        last_job()


class _Selector(selectors.SelectSelector):
    def __init__(self, clock: VirtualClock) -> None:
        super().__init__()
        self._clock = clock

    def select(self, timeout: float | None = None) -> list[Any]:
        assert timeout is not None, "the engine always has a timer running"
        self._clock.time_s += timeout + _TURN_S
        return []


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self, clock: VirtualClock) -> None:
        self._clock = clock
        super().__init__(_Selector(clock))

    def time(self) -> float:
        return self._clock.time_s
