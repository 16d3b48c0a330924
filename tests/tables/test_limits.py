import subprocess
import sys

import pytest

from daq.errors import InputError


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "time_h\n" + "1\n" * 1_000_001, "limit of 1,000,000 rows"),
        (lambda: "time_h" + ",x" * 2000 + "\n1\n", "limit of 2,000 columns"),
        (lambda: "time_h" + ",x" * 1999 + "\n" + "1\n" * 20_000, "limited to 12,500 rows"),
        (lambda: "time_h," + "x" * 2_000_000, "a line is over 1 MB"),
    ],
)
def test_a_table_past_a_limit_is_refused(life, content, message):
    with pytest.raises(InputError, match=message):
        life(content())


def test_importing_loads_no_slow_library_before_it_is_needed():
    script = (
        "import sys, daq.tables\n"
        "print(sorted({'openpyxl', 'scipy', 'pandas', 'pydantic'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.strip() == b"[]"
