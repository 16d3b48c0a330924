"""The `lifedaq` command. Each command imports what it needs when it runs, so `--help` is quick."""

import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from daq.cli import (
    actions,
    analyze,
    design,
    exports,
    inquiries,
    measure,
    plans,
    rehearsals,
    runs,
    serve,
    service,
)
from daq.errors import LifedaqError

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": rehearsals.demo,
    "init": plans.init,
    "check": plans.check,
    "rehearse": rehearsals.rehearse,
    "simulate": rehearsals.simulate,
    "run": runs.run,
    "status": runs.status,
    "serve": serve.serve,
    "service": service.service,
    "pause": actions.pause,
    "resume": actions.resume,
    "stop": actions.stop,
    "note": actions.note,
    "remove": actions.remove,
    "exclude": actions.exclude,
    "confirm": actions.confirm,
    "amend": actions.amend,
    "measure": measure.measure,
    "backup": exports.backup,
    "import": exports.import_,
    "export": exports.export,
    "analyze": analyze.analyze,
    "sweep": inquiries.sweep,
    "degradation": inquiries.degradation,
    "compare": inquiries.compare,
}
for name, command in _COMMANDS.items():
    app.command(name)(command)
app.add_typer(design.app, name="design")


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lifedaq {version('lifedaq')}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on an error.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Run accelerated life tests unattended, from a YAML plan to a life estimate.

    \b
    Example:
      lifedaq demo
    """


def main() -> None:
    """Run the command line, and turn an error into one plain message and an exit status."""
    # Our matrices are tiny, and idle BLAS threads would spin beside the scans.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # At the usual 700, collecting takes a tenth of a large analysis.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = sys.argv[1:]
    # It is taken anywhere on the line, which is where people add it after an error.
    debug = "--debug" in arguments[: arguments.index("--") if "--" in arguments else None]
    if debug:
        arguments.remove("--debug")
    try:
        app(arguments, prog_name="lifedaq")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if debug:
            raise
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if not isinstance(error, LifedaqError):
            cure = "Give the command again with --debug to see where."
            error = LifedaqError(f"lifedaq failed unexpectedly: {error!r}.\n  {cure}")
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
