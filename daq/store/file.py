"""The run file's format, and what is checked before one is opened."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from daq.errors import InputError, LifedaqError

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"LDAQ", "big")

# One row holds a whole scan, which is what keeps a reading near its own eight bytes. Scans and
# events share one sequence of `seq`. In the two REAL columns of a scan, 'missing' is a failed
# reading and NULL is no instrument. `ohms` is little-endian doubles: inf is open, NaN missing.
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE layouts (id INTEGER PRIMARY KEY, cell TEXT, grp TEXT, specimens TEXT);
CREATE TABLE scans (
    seq INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, utc_ms INTEGER, layout INTEGER NOT NULL,
    ohms BLOB NOT NULL, temperature_c REAL, current_a REAL, stress_s REAL
);
CREATE TABLE events (
    seq INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, utc_ms INTEGER, kind TEXT NOT NULL,
    subject TEXT NOT NULL, message TEXT NOT NULL, user TEXT NOT NULL, data TEXT NOT NULL
);
CREATE INDEX events_by_kind ON events (kind);
CREATE TABLE requests (
    id INTEGER PRIMARY KEY, action TEXT NOT NULL, user TEXT NOT NULL, subject TEXT NOT NULL,
    reason TEXT NOT NULL, data TEXT NOT NULL
);
CREATE TABLE cache (name TEXT PRIMARY KEY, key TEXT NOT NULL, seq INTEGER NOT NULL, state BLOB);
"""


def connect(path: Path, *, write: bool, wait_s: float = 10.0) -> sqlite3.Connection:
    """Open an existing run file, or say why not. Opening alters nothing."""
    # An empty authority, so that a UNC path's server is not taken for one.
    uri = "file:///" + quote(path.resolve().as_posix().removeprefix("/"), safe="/:")
    with reading(path):
        _check_present(path)
        connection = sqlite3.connect(
            f"{uri}?mode={'rw' if write else 'ro'}",
            uri=True,
            timeout=wait_s,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            _check_format(path, connection)
        except BaseException:
            connection.close()
            raise
    return connection


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a damaged or unreachable file raises into a message that names it."""
    try:
        yield
    except sqlite3.OperationalError as error:
        # Text that is not UTF-8 raises this with no code.
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (0, sqlite3.SQLITE_ERROR):
            raise damaged(path, str(error)) from error
        raise LifedaqError(
            f"{path}: cannot use this run file: {error}.\n  Check the disk, the permissions of "
            "the file and its folder, and that no other program has it open for writing."
        ) from error
    except (sqlite3.DatabaseError, struct.error, ValueError, KeyError, TypeError) as error:
        raise damaged(path, str(error)) from error


def damaged(path: Path, how: str) -> InputError:
    return InputError(
        f"{path}: this run file is damaged ({how}). It has not been altered.\n"
        "  Use a backup, or try SQLite's `.recover` command on a copy."
    )


def _check_present(path: Path) -> None:
    # Only stat: closing a second descriptor would drop this process's SQLite locks on the file.
    if not path.is_file():
        raise InputError(
            f"{path}: there is no such run file.\n"
            "  Check the name; `lifedaq run`, `rehearse` and `import` make run files."
        )


def _check_format(path: Path, connection: sqlite3.Connection) -> None:
    try:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
            raise
        application = None
    if application != APPLICATION_ID:
        raise InputError(
            f"{path}: this is not a lifedaq run file. It has not been altered.\n"
            "  Check the name. If it was one, it is damaged: use a backup."
        )
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > FORMAT:
        raise InputError(
            f"{path}: this run file has format {version}, from a newer release; this one reads "
            f"format {FORMAT}. It has not been altered.\n  Upgrade lifedaq."
        )
    (page_bytes,) = connection.execute("PRAGMA page_size").fetchone()
    if path.stat().st_size % page_bytes:
        raise damaged(path, "it is cut short")
