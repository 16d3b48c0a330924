"""The dashboard in a process of its own, so that it can neither delay a daemon nor swell it."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from daq.errors import LifedaqError
from daq.web.access import token_for

_BEAT_S = 1.0
_FIRST_RETRY_S = 1.0
_LAST_RETRY_S = 600.0


@contextmanager
def dashboard_beside(run: Path, host: str, port: int) -> Iterator[None]:
    """Serve a run, which need not exist yet, for as long as the block lasts.

    It does not wait for the dashboard, whose URL is printed once it listens. A missing token is
    an InputError at once; any later fault is only a warning, and the dashboard is started again.
    """
    token_for(host)
    keeper = _Keeper(run, host, port)
    keeper.start()
    try:
        yield
    finally:
        keeper.stop()


class _Keeper(threading.Thread):
    """Keeps one child alive."""

    def __init__(self, run: Path, host: str, port: int) -> None:
        super().__init__(name="dashboard", daemon=True)
        self._command = [sys.executable, "-P", "-m", __name__, str(run), host]
        self._port = port
        self._over = threading.Event()
        self._starting = threading.Lock()
        self._child: subprocess.Popen[str] | None = None

    def run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._over.is_set():
            with suppress(OSError):
                self._follow_child()
            if not self._over.wait(retry_s):
                _warn("The dashboard stopped, and is being started again. The test goes on.")
            retry_s = min(2 * retry_s, _LAST_RETRY_S)

    def stop(self) -> None:
        with self._starting:
            self._over.set()
            if self._child:
                self._child.kill()  # It only reads, so it has nothing to finish.
        self.join(5.0)

    def _follow_child(self) -> None:
        with self._starting:
            if self._over.is_set():
                return
            child = self._child = _spawn([*self._command, str(self._port)])
        with child:
            for url in filter(None, map(str.strip, child.stdout or ())):
                self._port = urlsplit(url).port or self._port
                with suppress(OSError):
                    print(f"The dashboard is at {url}", flush=True)


def _spawn(command: list[str]) -> subprocess.Popen[str]:
    # In a process group of its own, since Ctrl-C is for the parent to act on.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        creationflags=flags,
        start_new_session=True,
    )


def _warn(message: str) -> None:
    with suppress(OSError):
        print(f"Warning: {message}", file=sys.stderr, flush=True)


def _main(run: str, host: str, port: str) -> None:
    if sys.platform != "win32":
        os.nice(10)
    from daq.web.server import Server

    try:
        server = Server([Path(run)], host, int(port))
    except LifedaqError as error:
        _warn(f"{error}\n  For now, it takes a free port on this PC's loopback.")
        server = Server([Path(run)], "127.0.0.1", 0)
    threading.Thread(target=_leave_with_parent, args=[server.url], daemon=True).start()
    server.run()


def _leave_with_parent(url: str) -> None:
    """Tell the parent the URL, then write to it until that fails: however it died, it will."""
    with suppress(OSError):
        print(url, flush=True)
        while True:
            time.sleep(_BEAT_S)
            print(flush=True)
    os._exit(0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
