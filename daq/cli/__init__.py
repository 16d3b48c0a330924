"""The `lifedaq` command. Each command imports what it needs when it runs, so `--help` is quick."""

import sys

import typer

from daq.errors import LifedaqError

app = typer.Typer(
    help="Run accelerated life tests unattended, from a YAML plan to a life estimate.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def main() -> None:
    """Run the command line, and turn an error into one plain message and an exit status."""
    try:
        app()
    except LifedaqError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
