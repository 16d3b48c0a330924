"""`lifedaq measure`: what a test leaves to an operator's hands."""

from typing import Annotated

import typer

from daq.cli.parameters import Reason, Run
from daq.errors import InputError


def measure(
    run: Run,
    cell: Annotated[
        str, typer.Argument(metavar="[CELL]", help="Default: whichever is due.", show_default=False)
    ] = "",
    out: Annotated[
        bool, typer.Option("--out", help="Record that the specimens are out of the oven.")
    ] = False,
    back_in: Annotated[
        bool, typer.Option("--in", help="Record that they are back in the oven.")
    ] = False,
    value: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Record a reading, unqueried. Repeatable."),
    ] = None,
    redo: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Read this one again. Repeatable.")
    ] = None,
    typed: Annotated[
        bool, typer.Option("--type", help="Leave the meter alone, and type every reading.")
    ] = False,
    reason: Reason = "",
) -> None:
    """Be led from specimen to specimen, or from line to line of an isothermal test.

    It can be left at any point, and the same command carries on. With --out, --value or --in it
    asks nothing, and does those in that order.

    \b
    Example:
      lifedaq measure storage.run
    """
    from daq.by_hand import session
    from daq.by_hand.counter import Counter

    counter = Counter(run, reason)
    session.check(counter, cell)
    if not (out or back_in or value):
        session.lead(counter, cell, redo or [], typed=typed)
    elif redo:
        raise InputError(
            "--redo asks for a reading, and --out, --in and --value ask nothing.\n  Give it alone."
        )
    else:
        readings = session.parse_values(counter, value or [])
        if out:
            counter.move("out", cell)
        session.record(counter, readings)
        if back_in:
            counter.move("in", cell)
    session.remind(counter)
