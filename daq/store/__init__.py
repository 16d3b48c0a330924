"""The run file: the only SQL. It holds a journal of scans and events, and is only appended to."""

from daq.store.reader import Reader
from daq.store.writer import StoreError, Writer, backup, post

__all__ = ["Reader", "StoreError", "Writer", "backup", "post"]
