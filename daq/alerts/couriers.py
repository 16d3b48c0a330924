"""The threads that wait on servers. They are daemon threads, so none can hold up an exit."""

import math
import threading
import time

from daq.alerts.destinations import Destination, Undelivered, Unusable, Watcher
from daq.alerts.messages import Notice, compose
from daq.alerts.outbox import Batch, Outbox

_TRIES_TO_ALARM = 3
_STUCK_S = 120.0
_LONGEST_WAIT_S = 3600.0


class Health:
    """How a URL's deliveries are going. Its thread writes this, and the engine's loop reads it."""

    def __init__(self) -> None:
        self.works = False  # whether the last try, in this process, got through
        self._trouble: str | None = None
        self._failures = 0
        self._trying_since = math.inf

    @property
    def trouble(self) -> str | None:
        if time.monotonic() - self._trying_since > _STUCK_S:
            return "the server never finishes its answer. Check it, and start lifedaq again."
        return self._trouble

    def trying(self) -> None:
        self._trying_since = time.monotonic()

    def succeeded(self) -> None:
        self.works, self._trouble, self._failures, self._trying_since = True, None, 0, math.inf

    def failed(self, error: Undelivered | Unusable) -> None:
        self.works, self._trying_since = False, math.inf
        self._failures += 1
        if isinstance(error, Unusable):
            self._trouble = str(error)
        elif error.partly or self._failures >= _TRIES_TO_ALARM:
            self._trouble = f"{error}. Check the URL and the server."


class Courier:
    """Carries one outbox to one destination."""

    def __init__(self, template: str, name: str, host: str, gather_s: float) -> None:
        self.template, self.health = template, Health()
        self._name, self._host = name, host
        self._outbox = Outbox(gather_s)
        self._changed = threading.Condition()
        self._closing = False
        self._thread = threading.Thread(target=self._work, name="alerts", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        return self._thread.is_alive()

    def adopt(self, name: str, gather_s: float) -> None:
        with self._changed:
            self._name, self._outbox.gather_s = name, gather_s

    def post(self, notice: Notice) -> None:
        with self._changed:
            self._outbox.add(notice, time.monotonic())
            self._changed.notify()

    def withdraw(self, key: str) -> None:
        with self._changed:
            self._outbox.withdraw(key)

    def close(self) -> None:
        """Begin a last try at whatever waits."""
        with self._changed:
            self._closing = True
            self._changed.notify()

    def wait(self, deadline: float) -> int:
        """Give the last try until the deadline, and return how many notices did not go."""
        self._thread.join(max(deadline - time.monotonic(), 0.0))
        with self._changed:
            return len(self._outbox)

    def _work(self) -> None:
        try:
            destination = Destination(self.template)
        except Unusable as error:
            self.health.failed(error)
            return
        last = False
        while not last:
            with self._changed:
                while not self._closing and (wait_s := self._outbox.due_at - time.monotonic()) > 0:
                    self._changed.wait(min(wait_s, _LONGEST_WAIT_S))
                batch, last = self._outbox.batch(), self._closing
            done = self._try(destination, batch)
            with self._changed:
                if done:
                    self._outbox.delivered(batch, time.monotonic())
                else:
                    self._outbox.failed(time.monotonic())

    def _try(self, destination: Destination, batch: Batch) -> bool:
        if not (batch.notices or batch.unlisted):
            return True
        self.health.trying()
        try:
            destination.send(compose(self._name, self._host, batch.notices, batch.unlisted))
        except Undelivered as error:
            self.health.failed(error)
            return error.partly  # Another try would give the others the same message again.
        self.health.succeeded()
        return True


class Heartbeat:
    """Calls the watcher when it is told to, so that it falls silent with the engine's loop."""

    def __init__(self, template: str) -> None:
        self.template, self.health = template, Health()
        self._called_at = -math.inf
        self._thread: threading.Thread | None = None

    def beat(self, every_s: float) -> None:
        now = time.monotonic()
        if now - self._called_at >= every_s and not (self._thread and self._thread.is_alive()):
            self._called_at = now
            self._thread = threading.Thread(target=self._call, name="heartbeat", daemon=True)
            self._thread.start()

    def _call(self) -> None:
        self.health.trying()
        try:
            Watcher(self.template).call()
        except (Undelivered, Unusable) as error:
            self.health.failed(error)
        else:
            self.health.succeeded()
