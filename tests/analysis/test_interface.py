"""What docs/analysis.md promises to a notebook."""

import re
from pathlib import Path

import pytest

import daq.analysis

PAGE = (Path(__file__).parents[2] / "docs/analysis.md").read_text(encoding="utf-8")
NOTEBOOK = PAGE.partition("## In a notebook")[2].partition("\n## ")[0]


def test_the_page_lists_exactly_the_exported_names():
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", NOTEBOOK, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)", first_cells)) == sorted(daq.analysis.__all__)


def test_the_pages_example_runs():
    names = {}
    exec(NOTEBOOK.partition("```python")[2].partition("```")[0], names)
    # The geometric means, near 3,200 h and 483 h, give 0.65 eV. The survivor raises that a little.
    assert names["result"].parameters["ea_ev"].value == pytest.approx(0.66, abs=0.02)
