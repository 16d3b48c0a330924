"""Starts or resumes a run in real time."""

import asyncio
import difflib
import signal
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import current_thread, main_thread

from daq.engine.amendment import changes
from daq.engine.clock import Clock
from daq.engine.daemon import Companion, Daemon
from daq.engine.preflight import require_contact
from daq.engine.recorder import Recorder, plan_event
from daq.engine.wiring import Trace, Wiring
from daq.errors import InputError, LifedaqError
from daq.locks import Locks
from daq.monitor import Ledger
from daq.plan import PlanFile, recorded_plan
from daq.records import Kind
from daq.replay import Replay
from daq.store import Reader, Writer


def as_amended(source: PlanFile, path: Path) -> PlanFile:
    """Return the run's latest plan, if this is one that it has been amended from.

    The command that began a test must go on resuming it, as a service gives it unattended.
    """
    if not path.exists():
        return source
    with Reader(path) as store:
        if len(versions := store.events(Kind.PLAN)) < 2:
            return source
        Replay(store)  # It refuses a file whose plan is damaged.
    *earlier, latest = (event.data["text"] for _, event in versions)
    same = [not changes(recorded_plan(text), source.plan) for text in (*earlier, latest)]
    if same[-1] or not any(same):
        return source
    warning = f"{path} has been amended since {source.source}, and goes on under the amendment."
    return PlanFile(recorded_plan(latest), latest, source.source, warning)


def finished(source: PlanFile, path: Path) -> Ledger | None:
    """Return the ledger of a run that is over. Raise if this plan may not resume this file."""
    if not path.exists():
        return None
    with Reader(path) as store:
        replay = Replay(store)
        monitor = replay.catch_up(store)
    if monitor.ledger.origin != "run":
        raise InputError(
            f"{path}: this is the record of a{'n' * (monitor.ledger.origin == 'import')} "
            f"{monitor.ledger.origin}, which a real test must not continue.\n  Choose another name."
        )
    if changes(monitor.plan, source.plan):
        old, new = replay.plan_text.splitlines(), source.text.splitlines()
        difference = difflib.unified_diff(old, new, str(path), source.source, n=1, lineterm="")
        cure = f"Put it back, or adopt the change with `lifedaq amend {path} {source.source}`."
        if monitor.ledger.outcome:
            cure = "That run is over: choose another name for a new one."
        lines = "\n".join(f"    {line}" for line in difference)
        raise InputError(f"{source.source}: this is not the plan in {path}.\n{lines}\n  {cure}")
    return monitor.ledger if monitor.ledger.outcome else None


def run_live(
    source: PlanFile,
    path: Path,
    *,
    companions: Sequence[Companion] = (),
    trace: Trace | None = None,
) -> Ledger:
    """Run until the test ends or a signal comes, and return where the run then stands."""
    clock, wiring = Clock(), Wiring(trace)
    with Locks(f"lifedaq run {source.source} --run {path.resolve()}") as locks:
        locks.take_run(path)
        if over := finished(source, path):
            return over
        locks.take_ports(source.plan)
        if path.exists():
            writer = Writer(path)
        else:
            # A new test starts on a sound bench. One that resumes must, whatever is broken.
            require_contact(source.plan, wiring, clock)
            writer = Writer.create(path, [plan_event(source, clock.utc())])
        with closing(writer), closing(Recorder(writer, clock)) as recorder:
            asyncio.run(_until_signalled(Daemon(recorder, wiring, locks.take_ports), companions))
    if recorder.behind:
        raise LifedaqError(f"{path}: the last records could not be written.\n  Free some space.")
    return recorder.ledger


async def _until_signalled(daemon: Daemon, companions: Sequence[Companion]) -> None:
    with _signals(daemon):
        await daemon.run(companions)


@contextmanager
def _signals(daemon: Daemon) -> Iterator[None]:
    """A PC's reboot must not spoil a test, so no signal ends one."""
    loop = asyncio.get_running_loop()

    def leave(number: int, _: object) -> None:
        name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
        loop.call_soon_threadsafe(daemon.suspend, f"Left on {name}.")

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if current_thread() is main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup a hang-up is ignored, and stays so.
    before = {
        number: signal.signal(number, leave)
        for number in numbers
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
