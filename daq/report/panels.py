"""Figures with a panel for each cell of a run."""

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daq.plan import Plan
from daq.report.figures import WIDTH_IN, plain

_MOST_STACKED = 3
_MOST_PANELS = 8


def pages(cells: Sequence[str]) -> Iterator[tuple[str, Sequence[str]]]:
    """Share the cells among as many figures as they need. Each has a suffix for its name."""
    for number, start in enumerate(range(0, len(cells), _MOST_PANELS), start=1):
        yield f"-{number}" if number > 1 else "", cells[start : start + _MOST_PANELS]


def labels(cells: Sequence[str]) -> int:
    """Return how many labels fit along a panel's time axis."""
    return 12 // _columns(cells)


def grid(
    figure: Figure, plan: Plan, cells: Sequence[str], quantity: str, height_in: float
) -> dict[str, Axes]:
    """Give each cell a panel, with its name and setpoint above it."""
    columns = _columns(cells)
    rows = math.ceil(len(cells) / columns)
    figure.set_size_inches(WIDTH_IN, max(rows, 1.5) * height_in + 0.7)
    found = {}
    for place, cell in enumerate(cells):
        axes = found[cell] = figure.add_subplot(rows, columns, place + 1)
        axes.set_title(f"{plain(cell)}, {plan.cells[cell].temperature_c:g} °C")
        axes.set_ylabel("" if place % columns else quantity)
    return found


def label_lowest(panels: dict[str, Axes]) -> None:
    """Name the time axis only at the foot of each column."""
    for axes in list(panels.values())[: -_columns(list(panels))]:
        axes.set_xlabel("")


def _columns(cells: Sequence[str]) -> int:
    return 1 if len(cells) <= _MOST_STACKED else 2
