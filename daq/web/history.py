"""What takes more than a snapshot to know of a run: its curves, its events and its fit.

None is worked on until it is asked for, so none delays the first view.
"""

import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from daq.curves import Curves, Tracer
from daq.run import LoggedEvent, logged
from daq.store import Reader
from daq.web.job import Job

if TYPE_CHECKING:
    from daq.study import Study

MOST_EVENTS = 1000
_MOST_OF_A_SUBJECT = 100
_SLICE = 5000  # records
_SHOW_EVERY_S = 1.5
_REFIT_EVERY_S = 600.0  # when only the survivors' times have grown


class Traced(NamedTuple):
    curves: Curves
    progress: float  # the share of the journal that is in them


class History:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._tracer: Tracer | None = None
        self._tracing, self._fitting = Job(self._trace), Job(self._fit)
        self._fitted: tuple[object, int, float] = (None, 0, -math.inf)
        self._reading_events = threading.Lock()
        self._last_event = 0
        self._events: deque[LoggedEvent] = deque(maxlen=MOST_EVENTS)
        self._events_of: dict[str, deque[LoggedEvent]] = defaultdict(
            lambda: deque(maxlen=_MOST_OF_A_SUBJECT)
        )
        self._wanted: tuple[object, int] = (None, 0)

    def curves(self, patience_s: float) -> Traced | None:
        self._tracing.start()
        return self._tracing.latest(patience_s)

    def fit(
        self, verdicts: object, revision: int, patience_s: float
    ) -> tuple[dict[str, Any] | None, bool]:
        """Return the latest fit, and whether it was made with these verdicts."""
        self._wanted = (verdicts, revision)
        self._fitting.start()
        return self._fitting.latest(patience_s), self._fitted[0] == verdicts

    def events(self, subject: str | None = None) -> list[LoggedEvent]:
        """Return the latest events, newest first."""
        with self._reading_events, Reader(self._path) as store:
            for seq, stored in store.events(after=self._last_event):
                self._last_event, event = seq, logged(stored)
                self._events.append(event)
                self._events_of[event.subject].append(event)
            kept = self._events if subject is None else self._events_of.get(subject, ())
            return list(reversed(kept))

    def _trace(self) -> Iterator[Traced]:
        shown_s, done = time.monotonic(), False
        while not done:
            with Reader(self._path) as store:
                tracer = self._tracer = self._tracer or Tracer(store)
                done, last = tracer.catch_up(store, _SLICE), store.last_seq()
            if done or time.monotonic() - shown_s > _SHOW_EVERY_S:
                yield Traced(tracer.curves(), 1.0 if done else tracer.seq / last)
                shown_s = time.monotonic()

    def _fit(self) -> Iterator[dict[str, Any]]:
        (verdicts, revision), now_s = self._wanted, time.monotonic()
        fitted_verdicts, fitted_revision, fitted_s = self._fitted
        is_recent = revision == fitted_revision or now_s - fitted_s < _REFIT_EVERY_S
        if verdicts == fitted_verdicts and is_recent:
            return
        from daq.study import to_json

        yield to_json(study_of(self._path))
        self._fitted = (verdicts, revision, now_s)


def study_of(path: Path) -> "Study":
    """Fit a run as `lifedaq analyze` does when it is given no options."""
    from daq import study  # SciPy is slow to load, and the first view does not need it.
    from daq.study.sources import load_run

    return study.analyze(*load_run(path, study.StudyOptions()))
