"""The operator's side of a run: what it shows now, and requests to it."""

import json
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.by_hand.prompts import say
from daq.engine.requests import submit
from daq.locks import is_taken
from daq.monitor import Monitor
from daq.records import Event, Kind
from daq.replay import Replay
from daq.store import Reader


class Counter:
    def __init__(self, path: Path, reason: str = "") -> None:
        self.path, self._reason = path, reason
        with Reader(path) as store:
            self._replay = Replay(store)
        self.plan = self.look().plan

    def look(self) -> Monitor:
        """Return the run as it stands."""
        with Reader(self.path) as store:
            return self._replay.catch_up(store)

    def news(self, after: int | None = None) -> list[tuple[int, Event]]:
        """Return the numbered events after this one, or else the last."""
        with Reader(self.path) as store:
            return store.events(after=after or 0)[-1 if after is None else 0 :]

    def request(self, action: str, subject: str, reason: str = "", **data: Any) -> list[Event]:
        return submit(self.path, action, subject, reason or self._reason, **data)

    def move(self, action: str, cell: str) -> None:
        """Record that a cell's specimens are "out" of the oven, or back "in"."""
        for event in self.request(action, cell):
            if event.kind != Kind.RECOVERED:
                say(f"{event.subject}: {event.message}")
                self.mime(action, event.subject)

    def mime(self, action: str, subject: str) -> None:
        """Have `lifedaq simulate`, if the plan is its own, do what the operator would have done."""
        if port := self.plan.simulate.hands:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), 2.0) as hands:
                hands.sendall(json.dumps([action, subject]).encode() + b"\n")
                hands.recv(1)

    def has_daemon(self) -> bool:
        return is_taken(self.path)

    def since_s(self, run_time_s: float) -> float:
        """Return how long ago a time of the run was. With no daemon, the record stands still."""
        ledger = self.look().ledger
        return ledger.time_s - run_time_s + max(time.time() - (ledger.utc_s or time.time()), 0.0)
