"""Keeps a second daemon off a run and off its ports, and names the first.

These are the operating system's locks, so they end with the process however it dies.
"""

import hashlib
import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import filelock

from daq.errors import LifedaqError
from daq.plan import Plan

_PATIENCE_S = 1.5  # `status` and an operator's action take a run's lock for a moment


class Busy(LifedaqError):
    """Another process has the run or the port."""


class Locks(ExitStack):
    """What one process holds. `holder` is how it is named to the next."""

    def __init__(self, holder: str) -> None:
        super().__init__()
        self._holder = f"process {os.getpid()} ({holder})"
        self._held: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def take_run(self, run: Path, patience_s: float = _PATIENCE_S) -> None:
        cure = "Use `lifedaq status` to see it, or `lifedaq stop` to end its test."
        self._take(_run_key(run), str(run), cure, patience_s)

    def take_ports(self, plan: Plan) -> None:
        """Take every port but a hand-held meter's, which `lifedaq measure` takes when it reads."""
        by_hand = {group.spec.meter for group in plan.groups if plan.by_hand(group)}
        wired = {group.spec.meter for group in plan.groups if not plan.by_hand(group)}
        wired |= {cell.thermocouple.meter for cell in plan.cells.values() if cell.thermocouple}
        for name, spec in plan.instruments.items():
            if not spec.manual and name not in by_hand - wired:
                self.take_port(plan, name)

    def take_port(self, plan: Plan, name: str) -> None:
        spec = plan.instruments[name]
        cure = "An instrument serves one run at a time: end that one, or use another."
        self._take(spec.where.key, f"{name} at {spec.address}", cure, 0.0)

    def _take(self, key: str, what: str, cure: str, patience_s: float) -> None:
        if key in self._held:
            return
        path = _lock_path(key)
        note = path.with_suffix(".txt")
        try:
            self.enter_context(_lock(path).acquire(patience_s))
        except (filelock.Timeout, PermissionError):
            holder = "another process"
            with suppress(OSError):
                holder = note.read_text(encoding="utf-8")[:500]
            raise Busy(f"{what} is in use by {holder}.\n  {cure}") from None
        self._held.add(key)
        with suppress(OSError):
            note.unlink(missing_ok=True)
            with note.open("x", encoding="utf-8", errors="replace") as file:
                file.write(self._holder)
            self.callback(note.unlink, missing_ok=True)


def is_taken(run: Path) -> bool:
    """Whether a process on this PC is running this run."""
    path = _lock_path(_run_key(run))
    try:
        if path.exists():
            with _lock(path).acquire(0):
                pass
    except (filelock.Timeout, PermissionError):
        return True
    return False


def _run_key(run: Path) -> str:
    return os.path.normcase(run.resolve())


def _lock(path: Path) -> filelock.BaseFileLock:
    return filelock.FileLock(path, mode=0o666, thread_local=False)


def _lock_path(key: str) -> Path:
    # One folder for all users and services, and where possible not one that is swept of old files.
    shared = Path(os.environ.get("PROGRAMDATA", "/run/lock"))
    folder = (shared if os.access(shared, os.W_OK) else Path(tempfile.gettempdir())) / "lifedaq"
    with suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)
    return folder / f"{hashlib.sha256(os.fsencode(key)).hexdigest()[:24]}.lock"
