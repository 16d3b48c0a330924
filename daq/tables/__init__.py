"""Tables in and out: CSV, TSV, xlsx and JSON, as labs save them."""

from daq.tables.intervals import interval_layout
from daq.tables.life import LifeTable, read_life_table
from daq.tables.options import TableOptions
from daq.tables.readings import ReadingRow, Readings, read_readings
from daq.tables.writers import save_table, write_csv, write_json, write_workbook

__all__ = [
    "LifeTable",
    "ReadingRow",
    "Readings",
    "TableOptions",
    "interval_layout",
    "read_life_table",
    "read_readings",
    "save_table",
    "write_csv",
    "write_json",
    "write_workbook",
]
