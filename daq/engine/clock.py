"""Real time, for the engine. A rehearsal puts a virtual clock in its place."""

import asyncio
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Protocol, TypeVar

import drivers

T = TypeVar("T")


class Worker(Protocol):
    """Does one link's blocking jobs, one at a time and in order."""

    async def run(self, job: Callable[[], T]) -> T: ...

    def close(self, last_job: Callable[[], None]) -> None:
        """Drop the jobs that have not begun, wait for the one that has, then do `last_job`."""


class Clock(drivers.Clock):
    rehearsal = False
    attention_s = 0.2  # how often the engine looks for an operator's requests

    def now(self) -> float:
        if sys.platform == "linux":  # where the plain monotonic clock stops while the PC sleeps
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()

    def utc(self) -> float:
        return time.time()

    def boot(self) -> str:
        """Return a name for this start of the PC: `now` is comparable while it stays the same."""
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            return f"{(self.utc() - self.now()) / 300:.0f}"

    def worker(self, name: str) -> Worker:
        return _Thread(name)


class _Thread:
    def __init__(self, name: str) -> None:
        self._executor = ThreadPoolExecutor(1, name)

    async def run(self, job: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._executor, job)

    def close(self, last_job: Callable[[], None]) -> None:
        self._executor.shutdown(cancel_futures=True)
        last_job()
