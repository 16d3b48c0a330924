"""One port, the bytes that have come from it, and the clock that bounds every wait."""

import errno
import math
import os
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar, cast

from drivers.address import SerialSettings, parse_address
from drivers.clock import Clock
from drivers.errors import BadReply, LinkError, NoReply
from drivers.ports import Port, open_port

T = TypeVar("T")

MAX_REPLY_BYTES = 65536
_REAL_TIME = Clock()


class Link:
    """The way to one instrument, or to several that take turns. Constructing it opens nothing.

    `trace` is given ">" or "<" and every byte exchanged. `timeout_s` replaces a driver's own
    allowance for a reply; the time to measure and to cross the wire is added to either.
    """

    def __init__(
        self,
        address: str,
        serial: SerialSettings,
        *,
        clock: Clock = _REAL_TIME,
        trace: Callable[[str, bytes], None] | None = None,
        timeout_s: float | None = None,
    ) -> None:
        self.address = parse_address(address)
        self.serial = serial
        self.clock = clock
        self.openings = 0
        self._trace = trace
        self._timeout_s = timeout_s
        self._port: Port | None = None
        self._suspect = False
        self._inbox = bytearray()
        self._heard_at = -math.inf
        self._shared: dict[Hashable, Any] = {}

    def open(self) -> None:
        """Open the port, or reopen it after a time-out: a peer that lost power sends no FIN."""
        if self._suspect:
            self.close()
        if self._port is None:
            try:
                self._port = self._open_port()
            except Exception as error:
                raise self._broken("cannot be opened", error) from error
            self.openings += 1

    def _open_port(self) -> Port:
        return open_port(self.address, self.serial)

    def close(self) -> None:
        """Release the port. This never raises, and the next `connect` opens it again."""
        port, self._port = self._port, None
        self._suspect = False
        self._inbox.clear()
        if port is not None:
            with suppress(Exception):
                port.close()

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the one object that all of this link's instruments know by `key`."""
        if key not in self._shared:
            self._shared[key] = make()
        return cast(T, self._shared[key])

    def deadline(self, allowance_s: float, busy_s: float = 0.0, characters: int = 0) -> float:
        """Return when an exchange that starts now must have ended."""
        wire_s = characters * self.serial.character_s
        return self.clock.now() + (self._timeout_s or allowance_s) + busy_s + wire_s

    def rest(self, seconds: float) -> None:
        """Wait until this long after the last byte that came."""
        if (left_s := self._heard_at + seconds - self.clock.now()) > 0:
            self.clock.sleep(left_s)

    def send(self, data: bytes) -> None:
        port = self._opened()
        if self._trace:
            self._trace(">", data)
        try:
            port.send(data)
        except Exception as error:  # termios.error and VisaIOError are not OSErrors
            raise self._broken("cannot be written to", error) from error

    def take(self, extract: Callable[[bytearray], T | None], deadline: float) -> T:
        """Gather bytes until `extract` can remove a whole reply from them."""
        inbox = self._inbox
        overdue = False
        while not inbox or (reply := extract(inbox)) is None:
            if len(inbox) > MAX_REPLY_BYTES:
                self._suspect = True
                inbox.clear()
                raise BadReply(f"{self.address.text} sends without end. Check the baud rate.")
            if overdue:
                raise self.timed_out()
            self._note(self.clock.listen(self._receive, deadline))
            overdue = self.clock.now() >= deadline
        return reply

    def timed_out(self) -> NoReply:
        """Return the error for a missed deadline, and have the next `open` start afresh."""
        self._suspect = True
        if partial := bytes(self._inbox[:40]).strip():
            return NoReply(
                f"{self.address.text} sent {partial!r}, and no whole reply in time. "
                "Check the cable and the serial settings."
            )
        return NoReply(
            f"{self.address.text} did not reply in time. "
            "Check the instrument's power, its cable and its interface settings."
        )

    def leftover(self) -> bytes:
        """Remove and return what has been gathered and is part of no reply."""
        data = bytes(self._inbox)
        self._inbox.clear()
        return data

    def discard(self) -> bytes:
        """Remove and return all that has arrived, without waiting."""
        self._note(self._receive(0.0))
        return self.leftover()

    def drain(self, deadline: float) -> None:
        """Throw away all that arrives until the deadline."""
        while self.clock.now() < deadline:
            self._note(self.clock.listen(self._receive, deadline))
            self._inbox.clear()

    def _receive(self, seconds: float) -> bytes:
        port = self._opened()
        try:
            return port.receive(seconds)
        except Exception as error:
            raise self._broken("cannot be read", error) from error

    def _note(self, data: bytes) -> None:
        if data:
            self._inbox += data
            self._heard_at = self.clock.now()
            if self._trace:
                self._trace("<", data)

    def _opened(self) -> Port:
        if self._port is None:
            raise LinkError(f"{self.address.text} is not connected.")
        return self._port

    def _broken(self, what: str, error: Exception) -> LinkError:
        self.close()
        cause = str(error).rstrip(".") or type(error).__name__
        if isinstance(error, OSError) and error.errno and error.errno in errno.errorcode:
            cause = os.strerror(error.errno)  # pyserial's own text repeats the port twice
        return LinkError(f"{self.address.text} {what}: {cause}. Check the address and the cable.")
