"""`lifedaq demo`, `rehearse` and `simulate`: a plan against the simulators."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli import parameters, serve
from daq.errors import InputError, LifedaqError

if TYPE_CHECKING:
    from daq.plan import PlanFile

Truth = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write when each specimen really met a criterion."),
]


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the files.")] = Path(),
) -> None:
    """Rehearse a 1,000-hour test in three ovens, and analyse it.

    \b
    Example:
      lifedaq demo --out demo
    """
    from daq import export, study
    from daq.files import atomic_write
    from daq.plan import read_plan
    from daq.plan.templates import template
    from daq.rehearsal.physics import lot
    from daq.report import render_report
    from daq.run import open_run
    from daq.study import sources
    from daq.tables import save_table

    source, run = read_plan(template("demo")), out / "demo.run"
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}.\n  Choose another folder.") from error
    if run.exists() and open_run(run).status().rehearsal:
        run.unlink()  # These files are an earlier demo's.
    elif taken := [name for name in ("failures.csv", "report.html") if (out / name).exists()]:
        raise InputError(f"{out / taken[0]}: this file exists.\n  Choose a folder with --out.")
    _rehearse(source, run, seed=0)
    save_table(out / "failures.csv", *export.failures(open_run(run).failure_log()))
    result = study.analyze(*sources.load_run(run, study.StudyOptions()))
    with atomic_write(out / "report.html") as stream:
        stream.write(render_report(result, [run]))
    print(study.to_text(result))
    (wear,) = lot(source.plan, source.plan.groups[0]).mechanisms
    ea = study.to_json(result)["fits"][0]["parameters"]["ea_ev"]
    fitted = "{value:.3f} eV ({lower:.3f} to {upper:.3f})".format(**ea)
    print(f"\nThe fitted Ea is {fitted}; the simulated truth is {wear.ea_ev:g} eV.")
    print(f"Wrote {run}, {out / 'failures.csv'} and {out / 'report.html'}.")


def rehearse(
    plan: parameters.Plan,
    run: parameters.NewRun,
    seed: parameters.Seed = 0,
    truth: Truth = None,
    trace: parameters.Trace = False,
    dashboard: serve.Serve = False,
    port: serve.Port = serve.PORT,
    host: serve.Host = serve.HOST,
) -> None:
    """Run a plan against simulators, in virtual time. Its own addresses are never opened.

    With --serve, the dashboard stays up afterwards, until Ctrl-C.

    \b
    Example:
      lifedaq rehearse plan.yaml --run rehearsal.run --seed 7
    """
    from daq.plan import read_plan

    source = read_plan(plan)
    _check_output("--truth", truth, plan, run)
    with serve.beside(dashboard, run, host, port):
        _rehearse(source, run, seed, truth, trace)
        if dashboard:
            with _stop_signals() as stopped:
                print("The dashboard stays up until Ctrl-C.", flush=True)
                while not stopped:
                    time.sleep(0.05)


def simulate(
    plan: parameters.Plan,
    write: Annotated[
        Path, typer.Option(metavar="PLAN2", help="Gets the plan, with the simulators' addresses.")
    ],
    seed: parameters.Seed = 0,
    truth: Truth = None,
) -> None:
    """Serve a plan's simulated instruments in real time, until stopped.

    \b
    Example:
      lifedaq simulate plan.yaml --write simulated.yaml
    """
    from daq.files import atomic_write
    from daq.plan import read_plan
    from daq.rehearsal.rehearse import truth_h
    from daq.rehearsal.serving import served

    source = read_plan(plan)
    _check_output("--write", write, plan)
    _check_output("--truth", truth, plan, write)
    with _stop_signals() as stopped, served(source, seed) as (bench, text):
        with atomic_write(write) as stream:
            stream.write(text)
        print(f"Serving until Ctrl-C. Try `lifedaq run {write} --run trial.run`.", flush=True)
        while not stopped:
            bench.pump(0.05)
        _save_truth(truth, truth_h(bench))


def _check_output(flag: str, path: Path | None, *others: Path) -> None:
    """Refuse, before the work, a place that cannot be written or that holds something precious."""
    from daq.files import is_run

    if path is None:
        return
    if is_run(path) or path.resolve() in [other.resolve() for other in others]:
        raise InputError(
            f"{path}: this would replace a plan or a run.\n  Give {flag} another name."
        )
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: no file can be written there.\n  Check the folder.")


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collect Ctrl-C and SIGTERM, so that a loop can end in good order."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda got, _: caught.append(got)) for number in numbers]
    try:
        yield caught
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _rehearse(
    source: "PlanFile", run: Path, seed: int, truth: Path | None = None, trace: bool = False
) -> None:
    import asyncio

    from daq.cli import display
    from daq.engine.daemon import Daemon
    from daq.records import Event, Kind, Record
    from daq.rehearsal.physics import describe_wear
    from daq.rehearsal.rehearse import rehearse
    from daq.run import open_run
    from daq.units import format_duration

    noteworthy: list[Event] = []

    def note(record: Record) -> None:
        if isinstance(record, Event) and (
            record.data.get("alert") or record.kind in (Kind.ALARM, Kind.RECOVERED, Kind.GAP)
        ):
            noteworthy.extend([] if str(record.data.get("key")).startswith("due:") else [record])

    async def watch(daemon: Daemon) -> None:
        daemon.recorder.listeners.append(note)
        while True:
            show(daemon.recorder.monitor.share_done())
            await asyncio.sleep(source.plan.stop.after_s / 200)

    with display.progress_bar("Rehearsing") as show:
        done = rehearse(
            source, run, seed, companions=[watch], trace=display.trace if trace else None
        )
    _save_truth(truth, done.truth_h)
    opened, output = open_run(run), display.console()
    for event in noteworthy:
        output.print(display.event_line(event, f"After {format_duration(event.time_s)},"))
    output.print(display.failures_view(opened.failure_log(), done.truth_h))
    output.print(*dict.fromkeys(describe_wear(source.plan)), sep="\n")
    output.print()
    status = opened.status()
    output.print(display.status_view(status))
    if status.state != "completed":
        raise LifedaqError(f"{run}: the rehearsal did not complete. {status.reason}")


def _save_truth(path: Path | None, truth_h: dict[str, float | None]) -> None:
    from daq.files import atomic_write
    from daq.tables import write_csv

    if path:
        with atomic_write(path) as stream:
            write_csv(stream, ["unit", "time_h"], truth_h.items())
