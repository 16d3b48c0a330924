"""Work that a request starts, and waits for only as long as it can afford to."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from daq.errors import LifedaqError

T = TypeVar("T")


class Job(Generic[T]):
    """Runs `work` in the background, one pass at a time. It yields ever better results."""

    def __init__(self, work: Callable[[], Iterator[T]]) -> None:
        self._work = work
        self._starting = threading.Lock()
        self._idle = threading.Event()
        self._idle.set()
        self._latest: tuple[float, T | LifedaqError | None] = (-math.inf, None)

    def start(self) -> None:
        """Begin a pass, unless one is under way."""
        with self._starting:
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._run, daemon=True).start()

    def latest(self, patience_s: float, max_age_s: float = math.inf) -> T | None:
        """Give the pass a while to end. Return the latest result, if any, or raise its error."""
        self._idle.wait(patience_s)
        made_s, result = self._latest
        if time.monotonic() - made_s > max_age_s:
            return None
        if isinstance(result, LifedaqError):
            raise LifedaqError(str(result))
        return result

    def _run(self) -> None:
        try:
            for result in self._work():
                self._latest = (time.monotonic(), result)
        except Exception as error:
            if not isinstance(error, LifedaqError):
                told = f"The dashboard failed unexpectedly: {error!r}."
                if told != str(self._latest[1]):
                    logging.getLogger(__name__).exception(told)
                error = LifedaqError(told)
            self._latest = (time.monotonic(), error)
        finally:
            self._idle.set()
