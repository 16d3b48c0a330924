"""Reading a run file, while it is being written or afterwards."""

import json
import sqlite3
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

from daq.records import Event, Layout, Record, Request
from daq.store import file, rows

# Records are fetched in short transactions, so that a slow reader never pins the writer's log.
_BATCH = 2000


class Reader:
    def __init__(self, path: Path, connection: sqlite3.Connection | None = None) -> None:
        self.path = path
        self._db = connection or file.connect(path, write=False)
        self._layouts: dict[int, Layout] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def last_seq(self) -> int:
        query = "SELECT (SELECT max(seq) FROM scans), (SELECT max(seq) FROM events)"
        return max(seq or 0 for seq in self._fetch(query)[0])

    def records(self, after: int, through: int) -> Iterator[Record]:
        """Yield a stretch of the journal, in order."""
        for start in range(after, through, _BATCH):
            span = (start, min(start + _BATCH, through))
            scans = self._fetch("SELECT * FROM scans WHERE seq > ? AND seq <= ?", span)
            events = self._fetch("SELECT * FROM events WHERE seq > ? AND seq <= ?", span)
            if len(scans) + len(events) != span[1] - span[0]:
                raise file.damaged(self.path, f"records are missing after number {start}")
            with file.reading(self.path):
                layouts = self._known_layouts()
                if events:
                    numbered: list[tuple[int, Record]] = [(r[0], rows.row_event(r)) for r in events]
                    numbered += [(row[0], rows.row_scan(row, layouts)) for row in scans]
                    batch = [record for _, record in sorted(numbered, key=itemgetter(0))]
                else:
                    batch = [rows.row_scan(row, layouts) for row in scans]
            yield from batch

    def events(self, *kinds: str, after: int = 0) -> list[tuple[int, Event]]:
        """Return the events of these kinds, or of all, each with its number in the journal."""
        among = f"AND kind IN ({','.join('?' * len(kinds))})" if kinds else ""
        query = f"SELECT * FROM events WHERE seq > ? {among} ORDER BY seq"
        with file.reading(self.path):
            return [(row[0], rows.row_event(row)) for row in self._fetch(query, (after, *kinds))]

    def requests(self, after: int) -> list[Request]:
        query = "SELECT action, user, subject, reason, data, id FROM requests WHERE id > ?"
        with file.reading(self.path):
            found = map(Request._make, self._fetch(query, (after,)))
            return [request._replace(data=json.loads(str(request.data))) for request in found]

    def cached(self, name: str, key: str) -> tuple[int, bytes] | None:
        """Return a snapshot made under this key, with the number of the last record in it."""
        found = self._fetch("SELECT seq, state FROM cache WHERE name = ? AND key = ?", (name, key))
        return (found[0][0], found[0][1]) if found else None

    def _known_layouts(self) -> dict[int, Layout]:
        query = "SELECT * FROM layouts WHERE id > ?"
        for number, cell, group, specimens in self._fetch(query, (len(self._layouts),)):
            self._layouts[number] = Layout(cell, group, tuple(json.loads(specimens)))
        return self._layouts

    def _fetch(self, query: str, values: tuple[object, ...] = ()) -> list[Any]:
        with file.reading(self.path):
            return self._db.execute(query, values).fetchall()
