"""An operator's actions on a run. Each is logged with its time, user and reason."""

from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli.parameters import Plan, Reason, Run
from daq.errors import LifedaqError

Cell = Annotated[str, typer.Argument(metavar="[CELL]", help="Default: all.", show_default=False)]
Specimens = Annotated[list[str], typer.Argument(metavar="SPECIMEN...", help="Their names.")]


def pause(
    run: Run,
    cell: Cell = "",
    keep_hot: Annotated[
        bool, typer.Option("--keep-hot", help="Stop only the scans; the stress goes on.")
    ] = False,
    reason: Reason = "",
) -> None:
    """Stop the scans, turn the sources off and put the oven in standby.

    \b
    Example:
      lifedaq pause al-lines.run hot --reason "reseating a connector"
    """
    from daq.locks import is_taken

    _act(run, "pause", cell, reason, keep_hot=keep_hot)
    if not (keep_hot or is_taken(run)):
        print("No daemon is running, so the ovens stay as they are until `lifedaq run` starts.")


def resume(run: Run, cell: Cell = "", reason: Reason = "") -> None:
    """Carry on with a cell that was paused or shut down. Its oven heats again.

    \b
    Example:
      lifedaq resume al-lines.run hot --reason "sensor replaced"
    """
    _act(run, "resume", cell, reason)


def stop(run: Run, reason: Reason = "") -> None:
    """End the test for good, and cool the ovens. Survivors are censored now.

    \b
    Example:
      lifedaq stop al-lines.run --reason "enough failures"
    """
    import time

    from daq.engine.live import run_live
    from daq.locks import is_taken
    from daq.plan import parse_plan
    from daq.run import open_run

    _act(run, "stop", "", reason)
    opened = open_run(run)
    while is_taken(run):  # until the daemon has let go of the instruments too
        time.sleep(0.1)
    status = opened.status()
    if status.state in ("down", "suspended", "running"):
        run_live(parse_plan(opened.plan_text, str(run)), run)  # It goes straight to the end.
        status = opened.status()
    if "A PERSON MUST ACT" in status.reason:
        raise LifedaqError(f"{run}: the run is over. {status.reason}")
    print(f"The run is over ({status.state}). Every oven and source that lifedaq controls is off.")


def note(run: Run, text: Annotated[str, typer.Argument(metavar="TEXT")]) -> None:
    """Add a remark to the run's log.

    \b
    Example:
      lifedaq note al-lines.run "air conditioning off over the weekend"
    """
    _act(run, "note", text=text)


def remove(run: Run, specimens: Specimens, reason: Reason = "") -> None:
    """Record that specimens are taken out. One that has not failed is censored now.

    \b
    Example:
      lifedaq remove al-lines.run W01 --reason "to the microscope"
    """
    for specimen in specimens:
        _act(run, "remove", specimen, reason)


def exclude(run: Run, specimens: Specimens, reason: Reason = "") -> None:
    """Leave specimens out of the results, from the start. Their readings are kept.

    \b
    Example:
      lifedaq exclude al-lines.run W02 --reason "scratched when mounted"
    """
    for specimen in specimens:
        _act(run, "exclude", specimen, reason)


def confirm(
    run: Run,
    name: Annotated[
        str,
        typer.Argument(metavar="[NAME]", help="As in the alarm. Needed if there are several."),
    ] = "",
    reason: Reason = "",
) -> None:
    """Accept opens that are held as a bench fault, or an instrument that was replaced.

    \b
    Example:
      lifedaq confirm al-lines.run meter --reason "swapped for the spare"
    """
    _act(run, "confirm", name, reason)


def amend(run: Run, plan: Plan, reason: Reason = "") -> None:
    """Adopt an edited plan. The run file keeps every version.

    \b
    Example:
      lifedaq amend al-lines.run plan.yaml --reason "extended to 2000 h"
    """
    from daq.plan import read_plan

    _act(run, "amend", "", reason, text=read_plan(plan).text, source=str(plan))


def _act(run: Path, action: str, subject: str = "", reason: str = "", **data: Any) -> None:
    from daq.cli.display import event_line
    from daq.engine.requests import submit

    for event in submit(run, action, subject, reason, **data):
        print(event_line(event))
