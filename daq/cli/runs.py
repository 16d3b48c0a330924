"""`lifedaq run` and `status`: a real test."""

import sys
from dataclasses import asdict
from typing import Annotated

import typer

from daq.cli import parameters, serve
from daq.errors import InputError, LifedaqError


def run(
    plan: parameters.Plan,
    run: parameters.NewRun,
    trace: parameters.Trace = False,
    dashboard: serve.Serve = False,
    port: serve.Port = serve.PORT,
    host: serve.Host = serve.HOST,
) -> None:
    """Start a test, or resume it if the run file exists.

    Ctrl-C and SIGTERM leave the ovens on, and the same command carries on. `lifedaq stop` ends the
    test and cools them.

    \b
    Example:
      lifedaq run plan.yaml --run al-lines.run
    """
    from daq import service
    from daq.alerts.checks import check_urls
    from daq.alerts.dispatcher import Dispatcher
    from daq.cli import display
    from daq.cli.follow import follow
    from daq.engine import live
    from daq.plan import explain, read_plan
    from daq.run import open_run
    from daq.store.placement import placement_warning

    source = live.as_amended(read_plan(plan), run)
    if over := live.finished(source, run):
        print(f"{run}: this run is over ({over.outcome}), and is not started again. {over.reason}")
        service.notify("READY=1")  # To systemd, leaving before this is a failure, to be retried.
        return
    unusable = [str(check) for check in check_urls(source.plan) if not check.ok]
    if unusable and not run.exists():
        raise InputError("\n".join([*unusable, "  The test has not been started."]))
    _warn(source.warning, *explain.warnings(source.plan), placement_warning(run), *unusable)
    alerts = Dispatcher()
    companions = [follow, alerts.watch, service.keep_alive]
    try:
        with serve.beside(dashboard, run, host, port):
            ledger = live.run_live(
                source, run, companions=companions, trace=display.trace if trace else None
            )
    finally:
        _warn(*alerts.close())
    if ledger.outcome == "aborted":
        raise LifedaqError(f"{run}: the run was aborted. {ledger.reason}")
    if ledger.outcome:
        display.console().print(display.status_view(open_run(run).status()))
    else:
        print(f"The test is not over. To end it and turn all off, give `lifedaq stop {run}`.")


def _warn(*warnings: str | None) -> None:
    for warning in filter(None, warnings):
        print(f"Warning: {warning}", file=sys.stderr)


def status(
    run: parameters.Run,
    as_json: parameters.Json = False,
    max_age: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How old the last reading may be. Default: 3 periods."),
    ] = None,
) -> None:
    """Show where a test stands. The exit status is 1 if it needs attention.

    \b
    Example:
      lifedaq status al-lines.run --max-age "20 min"
    """
    from daq.cli import display
    from daq.run import open_run
    from daq.units import DURATION

    try:
        max_age_s = None if max_age is None else DURATION.parse(max_age)
    except ValueError as error:
        raise InputError(f"--max-age: {error}") from error
    found = open_run(run).status(max_age_s)
    if as_json:
        display.print_json(asdict(found))
    else:
        display.console().print(display.status_view(found))
    raise typer.Exit(0 if found.healthy else 1)
