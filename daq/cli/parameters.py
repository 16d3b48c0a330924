"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Plan = Annotated[Path, typer.Argument(metavar="PLAN", help="A YAML plan.")]
Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")]
NewRun = Annotated[Path, typer.Option("--run", metavar="RUN", help="The run file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")]
Seed = Annotated[int, typer.Option(metavar="N", help="One seed always gives the same specimens.")]
Trace = Annotated[bool, typer.Option("--trace", help="Log every byte exchanged, on stderr.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the log.", show_default=False)]
