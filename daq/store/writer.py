"""Writing a run file: the daemon's appends, an operator's requests, and backups."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from daq.errors import InputError, LifedaqError
from daq.records import Layout, Record, Request, Scan
from daq.store import file, rows
from daq.store.reader import Reader

# If something else holds the write lock, records wait in memory; the scans must not.
_WAIT_S = 0.2


class StoreError(LifedaqError):
    """A write failed, and left the file as it was. It may be tried again."""


class Writer(Reader):
    """The one writer of a run's journal. With `durable`, an append survives a power cut."""

    def __init__(self, path: Path, *, durable: bool = True) -> None:
        with closing(file.connect(path, write=False)) as probe, file.reading(path):
            (verdict,) = probe.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise file.damaged(path, verdict.splitlines()[-1])
        super().__init__(path, file.connect(path, write=True))
        # In WAL mode readers and the writer never wait for one another.
        if self._fetch("PRAGMA journal_mode = WAL") != [("wal",)]:
            super().close()
            raise LifedaqError(
                f"{path}: this disk cannot hold SQLite's write-ahead log.\n"
                "  Keep the run file on a local disk."
            )
        self._durable, self._synchronous = durable, ""
        self._fetch("PRAGMA fullfsync = ON")
        self._fetch(f"PRAGMA busy_timeout = {_WAIT_S * 1000:.0f}")
        self.seq = self.last_seq()
        self._layout_ids = {layout: number for number, layout in self._known_layouts().items()}

    @classmethod
    def create(cls, path: Path, first: Iterable[Record], *, durable: bool = True) -> Self:
        """Make a run file that holds these records. It appears whole or not at all."""
        if path.exists():
            raise InputError(f"{path}: this file exists.\n  Choose another name, or remove it.")
        with _draft(path) as draft:
            with closing(sqlite3.connect(draft)) as connection:
                connection.executescript(f"BEGIN; {file.SCHEMA} COMMIT;")
            with cls(draft) as writer:
                writer.append(first)
        return cls(path, durable=durable)

    def append(self, records: Iterable[Record], *, sync: bool = True) -> None:
        """Store all of these records, or none.

        Without `sync` they survive a crash, but a power cut only after the next append with it.
        """
        seq, layouts = self.seq, len(self._layout_ids)
        try:
            with self._transaction(sync=sync):
                for seq, record in enumerate(records, self.seq + 1):
                    if isinstance(record, Scan):
                        row = rows.scan_row(seq, record, self._layout_id(record.layout))
                        self._db.execute("INSERT INTO scans VALUES (?,?,?,?,?,?,?,?)", row)
                    else:
                        row = rows.event_row(seq, record)
                        self._db.execute("INSERT INTO events VALUES (?,?,?,?,?,?,?,?)", row)
        except StoreError:
            self._layout_ids = {k: n for k, n in self._layout_ids.items() if n <= layouts}
            raise
        self.seq = seq

    def cache(self, name: str, key: str, state: bytes) -> None:
        """Keep a snapshot of what follows from the journal so far, if there is room."""
        with suppress(StoreError), self._transaction(sync=False):
            self._db.execute("REPLACE INTO cache VALUES (?,?,?,?)", (name, key, self.seq, state))

    def close(self) -> None:
        # At rest a run is one plain file, which can be mailed or read from a read-only disk.
        # A reader that has it open forbids that, so the log is first emptied into the file.
        for pragma in ("busy_timeout = 2000", "wal_checkpoint(TRUNCATE)", "journal_mode = DELETE"):
            with suppress(sqlite3.Error):
                self._db.execute(f"PRAGMA {pragma}")
        super().close()

    def _layout_id(self, layout: Layout) -> int:
        if layout not in self._layout_ids:
            row = (len(self._layout_ids) + 1, layout.cell, layout.group)
            self._db.execute(
                "INSERT INTO layouts VALUES (?,?,?,?)", (*row, json.dumps(layout.specimens))
            )
            self._layout_ids[layout] = row[0]
        return self._layout_ids[layout]

    @contextmanager
    def _transaction(self, *, sync: bool) -> Iterator[None]:
        synchronous = "OFF" if not self._durable else "FULL" if sync else "NORMAL"
        try:
            if synchronous != self._synchronous:
                self._db.execute(f"PRAGMA synchronous = {synchronous}")
                self._synchronous = synchronous
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise StoreError(
                f"{self.path}: cannot write: {error}.\n"
                "  Free some disk space, and close any program that is writing to the file."
            ) from error


def post(path: Path, request: Request) -> int:
    """Append an operator's request, and return its number."""
    texts = (request.action, request.user, request.subject, request.reason)
    row = (*map(rows.text, texts), json.dumps(request.data))
    with closing(file.connect(path, write=True)) as connection, file.reading(path):
        inserted = connection.execute("INSERT INTO requests VALUES (NULL,?,?,?,?,?)", row)
        return inserted.lastrowid or 0


def backup(path: Path, copy: Path) -> None:
    """Copy a run as it stands at one moment, live or not. `copy` is replaced once that is whole."""
    with (
        closing(file.connect(path, write=False)) as source,
        _draft(copy) as draft,
        closing(sqlite3.connect(draft)) as target,
    ):
        source.backup(target)
        target.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        # A log left behind by an earlier file of this name would be played into the new one.
        for suffix in ("-wal", "-shm", "-journal"):
            path.with_name(path.name + suffix).unlink(missing_ok=True)
        draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path}: cannot write this file: {error}.\n"
            "  Check that its folder exists, has room, and is yours to write in."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
