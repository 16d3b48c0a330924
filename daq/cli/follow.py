"""Shows a live run: a table under its events on a terminal, and else a line for each record."""

import asyncio
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from rich.live import Live

from daq.cli import display
from daq.engine.daemon import Daemon
from daq.records import Event, Record
from daq.status import status_of

_MOST_WAITING = 10_000
_LAST_WORDS_S = 3.0

_Job = Callable[[], object]


async def follow(daemon: Daemon) -> None:
    output, recorder = display.console(), daemon.recorder
    live = Live(console=output, auto_refresh=False, transient=True, redirect_stderr=False)

    def hear(record: Record) -> None:
        if not output.is_terminal:
            show(partial(_log, record))
        elif isinstance(record, Event):
            show(partial(output.print, display.event_line(record)))

    with _aside() as show:
        recorder.listeners.append(hear)
        if not output.is_terminal:
            await asyncio.Future()
        show(live.start)
        try:
            while True:
                view = display.status_view(status_of(recorder.monitor, None))
                show(partial(live.update, view, refresh=True))
                await asyncio.sleep(1.0)
        finally:
            show(live.stop)


@contextmanager
def _aside() -> Iterator[Callable[[_Job | None], None]]:
    """Write from a thread. Ctrl-S, a click in a Windows console or an unread pipe blocks a write,
    and must not block the test. What cannot wait is dropped: the run file has it all.
    """
    jobs: queue.Queue[_Job | None] = queue.Queue(_MOST_WAITING)

    def add(job: _Job | None) -> None:
        with suppress(queue.Full):
            jobs.put_nowait(job)

    def work() -> None:
        for job in iter(jobs.get, None):
            with suppress(OSError):  # a full disk, or a closed pipe
                job()

    writer = threading.Thread(target=work, name="console", daemon=True)
    writer.start()
    try:
        yield add
    finally:
        add(None)
        writer.join(_LAST_WORDS_S)


def _log(record: Record) -> None:
    if isinstance(record, Event):
        print(display.event_line(record), flush=True)
    elif record.ohms:
        stored = f"{record.layout.group}: {len(record.ohms)} readings stored"
        celsius = record.temperature_c
        oven = f", at {celsius:g} °C" if celsius is not None and celsius == celsius else ""
        print(f"{display.when(record.utc_s, 'milliseconds')} scan {stored}{oven}.", flush=True)
