"""`lifedaq service`: a test that starts with the PC, and again after a crash."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli import parameters
from daq.errors import InputError


def service(
    plan: parameters.Plan,
    run: parameters.NewRun,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="The account that runs it. Default: yours.")
    ] = None,
    env_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Holds the alerts' secrets. Default: PLAN, as .env."),
    ] = None,
) -> None:
    """Print a systemd unit that runs a test, and resumes it after a crash or a reboot.

    \b
    Example:
      lifedaq service plan.yaml --run al-lines.run > lifedaq-al-lines.service
    """
    import getpass

    from daq.engine import live
    from daq.plan import read_plan
    from daq.service import unit

    source = live.as_amended(read_plan(plan), run)
    if not run.parent.is_dir():
        raise InputError(f"{run}: its folder does not exist.\n  Make it, or choose another.")
    if over := live.finished(source, run):
        raise InputError(f"{run}: this run is over ({over.outcome}).\n  Choose another name.")
    environment = env_file or plan.with_suffix(".env")
    print(unit(source.plan.name, plan, run, environment, user or getpass.getuser()), end="")
