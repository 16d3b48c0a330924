"""`lifedaq serve`: the dashboard. `run` and `rehearse` share its options."""

import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

HOST = "127.0.0.1"
PORT = 8642

Serve = Annotated[bool, typer.Option("--serve", help="Serve the dashboard meanwhile.")]
Port = Annotated[
    int,
    typer.Option(metavar="N", min=0, max=65535, help="The dashboard's port; 0 picks a free one."),
]
Host = Annotated[
    str,
    typer.Option(
        metavar="ADDRESS",
        help="Where the dashboard listens. Beyond loopback, it needs a token in LIFEDAQ_TOKEN.",
    ),
]


def serve(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run files, live or not.")],
    port: Port = PORT,
    host: Host = HOST,
) -> None:
    """Serve a dashboard of some runs, with JSON and Prometheus metrics. It only reads.

    \b
    Example:
      lifedaq serve al-lines.run contacts.run
    """
    from daq.errors import LifedaqError
    from daq.store import Reader
    from daq.web.server import Server

    errors = []
    for run in runs:
        try:
            Reader(run).close()
        except LifedaqError as error:
            errors.append(error)
    if len(errors) == len(runs):
        raise type(errors[0])("\n".join(map(str, errors)))
    for unreadable in errors:
        print(f"Warning: {unreadable}", file=sys.stderr)
    with suppress(KeyboardInterrupt):
        server = Server(runs, host, port)
        print(f"The dashboard is at {server.url}", flush=True)
        server.run()


def beside(wanted: bool, run: Path, host: str, port: int) -> AbstractContextManager[None]:
    """The dashboard of `--serve`, for as long as the block lasts."""
    if not wanted:
        return nullcontext()
    from daq.web.child import dashboard_beside

    return dashboard_beside(run, host, port)
