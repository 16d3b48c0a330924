"""Pseudo-terminals and loopback sockets, none of which ever blocks."""

import contextlib
import os
import selectors
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

HAS_PTYS = sys.platform != "win32"
CHUNK = 65536
BACKLOG_BYTES = 1 << 20  # kept for a client that does not read; beyond it, as on a wire, they go

# Unlike epoll, poll makes the kernel hand over bytes that were written to a pty a moment ago. A
# rehearsal, which never waits, depends on that.
Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Stream:
    """The way back to one client."""

    def __init__(self, write: Callable[[bytes], int]) -> None:
        self.closed = False
        self.unsent = b""
        self._write = write

    def send(self, data: bytes = b"") -> bool:
        """Send what fits, after anything still unsent. Say whether any bytes went."""
        data = (self.unsent + data)[:BACKLOG_BYTES]
        try:
            sent = 0 if self.closed else self._write(data)
        except BlockingIOError:
            sent = 0
        except OSError:
            sent, self.closed = 0, True
        self.unsent = b"" if self.closed else data[sent:]
        return sent > 0


Listener = Callable[[Stream, bytes], None]


class Port(Protocol):
    """An address that stays the same while what is behind it comes and goes.

    It registers with a selector, whose data is the function to call when there is input.
    """

    address: str

    def plug(self) -> None:
        """Start to answer."""

    def unplug(self) -> None:
        """Vanish."""

    def hang_up(self) -> None:
        """Drop every connection, where there are such things."""

    def close(self) -> None:
        """Release everything."""


class PtyPort:
    """A serial port: a symbolic link to a pseudo-terminal."""

    def __init__(self, path: Path, selector: selectors.BaseSelector, hear: Listener) -> None:
        self.address = str(path)
        self._path = path
        self._selector = selector
        self._hear = hear
        self._open: tuple[int, int, Stream] | None = None

    def plug(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals.")
        import tty

        # The slave stays open here too, or reading the master fails between clients.
        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        self._path.symlink_to(os.ttyname(slave))
        self._open = (master, slave, Stream(lambda data: os.write(master, data)))
        self._selector.register(master, selectors.EVENT_READ, self._read)

    def unplug(self) -> None:
        if self._open:
            master, slave, stream = self._open
            self._open, stream.closed = None, True
            self._path.unlink(missing_ok=True)
            self._selector.unregister(master)
            os.close(master)
            os.close(slave)

    def hang_up(self) -> None:
        """A serial line has no connection to drop."""

    def close(self) -> None:
        self.unplug()

    def _read(self) -> None:
        if self._open:
            master, _, stream = self._open
            try:
                data = os.read(master, CHUNK)
            except BlockingIOError:  # the client flushed its output since the select
                return
            self._hear(stream, data)


class TcpPort:
    """A port on loopback that the system chooses."""

    def __init__(self, selector: selectors.BaseSelector, hear: Listener) -> None:
        self._selector = selector
        self._hear = hear
        self._clients: dict[socket.socket, Stream] = {}
        self._listening = False
        self._server = _bound(0)
        self._number: int = self._server.getsockname()[1]
        self.address = f"127.0.0.1:{self._number}"

    def plug(self) -> None:
        self._server.listen()
        self._listening = True
        self._selector.register(self._server, selectors.EVENT_READ, self._accept)

    def unplug(self) -> None:
        self.close()
        self._server = _bound(self._number)  # it refuses connections, and keeps the number ours

    def hang_up(self) -> None:
        for client in list(self._clients):
            self._drop(client)

    def close(self) -> None:
        self.hang_up()
        if self._listening:
            self._selector.unregister(self._server)
        self._listening = False
        self._server.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):  # the client gave up, or we were unplugged meanwhile
            client, _ = self._server.accept()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for earlier in list(self._clients):
                self._read(earlier)
            self._clients[client] = Stream(client.send)
            self._selector.register(client, selectors.EVENT_READ, lambda: self._read(client))
            self._read(client)

    def _read(self, client: socket.socket) -> None:
        if client not in self._clients:
            return
        try:
            data = client.recv(CHUNK)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._hear(self._clients[client], data)
        else:
            self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._clients.pop(client).closed = True
        self._selector.unregister(client)
        client.close()


def _bound(number: int) -> socket.socket:
    server = socket.socket()
    if sys.platform != "win32":  # there it would let others take the port
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    server.bind(("127.0.0.1", number))
    server.setblocking(False)
    return server
