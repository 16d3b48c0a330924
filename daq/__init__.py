"""Unattended accelerated life tests, from the instruments to a life estimate.

>>> import daq
>>> run = daq.open_run("al-lines.run")
>>> [row.unit for row in run.failure_log() if row.status == "failed"]

The statistics are in `daq.analysis`. What these two packages and `drivers` export is supported;
every other module is internal.
"""

import importlib
from typing import TYPE_CHECKING

from daq.errors import InputError, LifedaqError

if TYPE_CHECKING:
    from daq.monitor import FailureRow
    from daq.run import LoggedEvent, Reading, Run, open_run
    from daq.status import Status

__all__ = [
    "FailureRow",
    "InputError",
    "LifedaqError",
    "LoggedEvent",
    "Reading",
    "Run",
    "Status",
    "open_run",
]


def __getattr__(name: str) -> object:
    """Load the rest on first use, so that `daq.analysis` and `--help` do not pay for it."""
    if name not in __all__:
        raise AttributeError(f"module 'daq' has no attribute {name!r}")
    return getattr(importlib.import_module("daq.run"), name)
