"""Listening for the dashboard's requests."""

import socket
from collections.abc import Sequence
from pathlib import Path

import uvicorn

from daq.errors import LifedaqError
from daq.web.access import token_for
from daq.web.app import application


class Server:
    """Listens from the moment that it is made, and answers once it is `run`."""

    def __init__(self, runs: Sequence[Path], host: str, port: int) -> None:
        config = uvicorn.Config(
            application(runs, token_for(host)),
            log_level="error",
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            raise LifedaqError(
                f"The dashboard cannot listen on {host}, port {port}: {error.strerror}.\n"
                "  Check that the address is this PC's, or give another --port; 0 picks a free one."
            ) from error
        # asyncio sets this only on sockets that it makes. Without it, each answer waits 40 ms.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Where it listens on every address, the PC's own name is what another PC can use.
        shown = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        shown = f"[{shown}]" if ":" in shown else shown
        self.url = f"http://{shown}:{self._socket.getsockname()[1]}/"

    def run(self) -> None:
        """Answer until Ctrl-C, SIGTERM or `stop`."""
        with self._socket:
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._uvicorn.should_exit = True
