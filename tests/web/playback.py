"""A finished rehearsal, played back into another file as if a daemon were writing it."""

import shutil
import sqlite3
from contextlib import closing

from daq.locks import Locks


class Playback(Locks):
    """Holds the run's lock, as a daemon does, until it is closed."""

    def __init__(self, finished, path, elapsed_h):
        super().__init__("a test")
        self._finished, self.path = finished, path
        shutil.copyfile(finished, path)
        self.take_run(path)
        self.go_to(elapsed_h)

    def go_to(self, elapsed_h):
        with closing(sqlite3.connect(self.path)) as database, database:
            database.execute("ATTACH ? AS finished", [str(self._finished)])
            query = "SELECT max(seq) FROM finished.scans WHERE time_ms <= ?"
            last = database.execute(query, [elapsed_h * 3_600_000]).fetchone()
            for table in ("scans", "events", "cache"):
                database.execute(f"DELETE FROM main.{table} WHERE seq > ?", last)
                database.execute(
                    f"INSERT OR IGNORE INTO main.{table} "
                    f"SELECT * FROM finished.{table} WHERE seq <= ?",
                    last,
                )
