import openpyxl
import pytest

from daq.tables import TableOptions, read_life_table, read_readings


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as t.csv, or a dict of sheets as t.xlsx."""

    def save(content):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(tmp_path / "t.xlsx")
            return tmp_path / "t.xlsx"
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "t.csv"

    return save


@pytest.fixture
def life(saved):
    return lambda content, **options: read_life_table(saved(content), TableOptions(**options))


@pytest.fixture
def readings(saved):
    def read(content, units=("W01", "W02"), **options):
        return read_readings(saved(content), TableOptions(**options), units=units)

    return read
