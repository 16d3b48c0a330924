"""Carries an operator's request to a run, and brings back the answer."""

import getpass
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from daq.engine.actions import Desk
from daq.engine.clock import Clock
from daq.engine.daemon import conclude
from daq.engine.recorder import Recorder
from daq.errors import InputError, LifedaqError
from daq.locks import Busy, Locks
from daq.records import Event, Kind, Request
from daq.run import open_run
from daq.store import Reader, Writer, post

_PATIENCE_S = 60.0


def submit(
    path: Path, action: str, subject: str = "", reason: str = "", **data: Any
) -> list[Event]:
    """Return the events that the request became, or raise an InputError with the refusal.

    The daemon answers if there is one. Otherwise this process takes its place for a moment, and
    touches no instrument.
    """
    open_run(path)
    request = Request(action, _user(), subject, reason, data)
    with Reader(path) as store:
        before = store.last_seq()
    try:
        with Locks(f"lifedaq {action}") as locks:
            locks.take_run(path, patience_s=0.0)
            _answer_here(path, request)
        with Reader(path) as store:
            answer = [e for _, e in store.events(after=before) if e.user]
    except Busy:
        answer = _await_answer(path, post(path, request), before)
    if answer and answer[-1].kind == Kind.REFUSED:
        raise InputError(answer[-1].message)
    return answer


def _answer_here(path: Path, request: Request) -> None:
    with closing(Writer(path)) as writer, closing(Recorder(writer, Clock())) as recorder:
        desk = Desk(recorder)
        desk.attend()
        desk.answer(request)
        ledger = recorder.ledger
        if ledger.stop and not ledger.outcome and ledger.origin != "run":
            conclude(recorder)  # An interrupted rehearsal has no ovens to cool.
    if recorder.behind:
        raise LifedaqError(f"{path}: cannot write.\n  Free some disk space, and try again.")


def _await_answer(path: Path, number: int, before: int) -> list[Event]:
    deadline = time.monotonic() + _PATIENCE_S
    with Reader(path) as store:
        while time.monotonic() < deadline:
            events = [e for _, e in store.events(after=before) if e.data.get("request") == number]
            if events:
                return events
            time.sleep(0.05)
    raise LifedaqError(
        f"{path}: the daemon has not answered in {_PATIENCE_S:g} s. The request stays queued.\n"
        "  See `lifedaq status`, and restart the daemon if it hangs."
    )


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
