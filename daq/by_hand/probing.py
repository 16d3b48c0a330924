"""Moves the probes from line to line in an isothermal test, which the daemon runs."""

import time

from daq.by_hand import prompts
from daq.by_hand.counter import Counter
from daq.by_hand.prompts import say
from daq.engine import lines
from daq.errors import LifedaqError
from daq.monitor import Monitor
from daq.records import Event, Kind

_POLL_S = 0.1
_WORTH_TELLING = (Kind.LINE, Kind.FAILURE, Kind.ALARM, Kind.EXCLUDED, Kind.ENDED)


def probe_lines(counter: Counter, cell: str) -> None:
    """Lead the operator through the lines that are left, or through one cell's."""
    plan, seen = counter.plan, counter.news()[-1][0]
    while True:
        news, monitor = counter.news(seen), counter.look()
        for number, event in news:
            seen = number
            if _is_worth_telling(event, monitor):
                say(f"  {event.subject}: {event.message}" if event.subject else event.message)
        left = [n for n in lines.untested(monitor) if cell in ("", plan.group_of[n].cell_name)]
        if counter.news(seen):
            continue  # Tell that first.
        if monitor.ledger.outcome or not left:
            say("No line is left to test.")
            return
        if not counter.has_daemon():
            raise LifedaqError(
                f"{counter.path}: no daemon is running, and it is the daemon that heats the lines."
                "\n  Give `lifedaq run` in another terminal, and leave it running."
            )
        ready = [name for name in lines.waiting(monitor) if name in left]
        if ready and lines.called_for(monitor):
            _probe(counter, ready[0])
        elif ready or lines.under_way(monitor):
            time.sleep(_POLL_S)
        else:
            raise LifedaqError(
                f"{counter.path}: the lines that are left are on hold.\n"
                "  See `lifedaq status`, and then give `lifedaq resume`."
            )


def _is_worth_telling(event: Event, monitor: Monitor) -> bool:
    if event.kind == Kind.LINE and event.data["phase"] == lines.Line.DONE:
        return not monitor.specimens[event.subject].verdict  # A failure has its own event.
    return event.kind in _WORTH_TELLING and not event.user and "line" not in event.data


def _probe(counter: Counter, name: str) -> None:
    celsius = counter.plan.group_of[name].cell.temperature_c
    prompt = f"The source is off. Put the probes on {name} ({celsius:g} °C), then press Enter."
    if prompts.choose(f"{prompt} s skips it for good, q leaves.", "skip"):
        counter.request("exclude", name, "skipped at the probe station.")
    else:
        counter.mime("probe", name)
        counter.request("probe", name)
