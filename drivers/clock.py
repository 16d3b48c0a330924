"""The time that links and drivers wait on. A rehearsal supplies its own."""

import time
from collections.abc import Callable


class Clock:
    """Real, monotonic time."""

    def now(self) -> float:
        """Return seconds since an arbitrary start."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        """Let this much time pass."""
        time.sleep(max(seconds, 0.0))

    def listen(self, receive: Callable[[float], bytes], deadline: float) -> bytes:
        """Return the next bytes to arrive, or none if `deadline` comes first.

        `receive(seconds)` returns as soon as there are any bytes, and blocks no longer than that.
        """
        return receive(max(deadline - self.now(), 0.0))
