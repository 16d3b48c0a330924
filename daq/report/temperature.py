"""Each cell's temperature through a run."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from daq.curves import CellCurve
from daq.plan import Plan
from daq.report import panels, scales
from daq.report.figures import ALARM, COLOURS, Entry, Plot, legend


def temperature_plots(plan: Plan, curves: Sequence[CellCurve]) -> Iterator[Plot]:
    """Yield the plots of the cells whose temperature was recorded."""
    read = {curve.cell: curve for curve in curves if np.isfinite(curve.temperature_c).any()}
    isothermal = plan.procedure == "isothermal"
    caption = "One line after another, each by its own resistance. " * isothermal + (
        "The highest and lowest readings are all kept, and a break is a gap in the readings. A "
        "trace runs off the foot of its plot where the cell was far cooler than its tolerance."
    )
    title = "Line temperature" if isothermal else "Oven temperature"
    for suffix, cells in panels.pages(list(read)):
        draw = partial(_draw, plan, [read[cell] for cell in cells])
        yield Plot(f"temperature{suffix}", title, caption, draw)


def _draw(plan: Plan, curves: list[CellCurve], figure: Figure) -> None:
    cells = [curve.cell for curve in curves]
    grid = panels.grid(figure, plan, cells, "Temperature (°C)", 1.35)
    end_h = max(curve.elapsed_h.max() for curve in curves)
    key: dict[str, Entry] = {}
    for curve, axes in zip(curves, grid.values(), strict=True):
        (low, high), limit_c = curve.band_c, plan.cells[curve.cell].limit_c
        (trace,) = axes.plot(curve.elapsed_h, curve.temperature_c, lw=0.6, gid="temperature")
        trace.set_marker("." if len(curve.elapsed_h) < 100 else "")
        band = axes.axhspan(low, high, color=COLOURS[1], alpha=0.15, linewidth=0, gid="band")
        key |= {"trace": (trace, "measured"), "band": (band, "tolerance")}
        coolest, hottest = (float(end(curve.temperature_c)) for end in (np.nanmin, np.nanmax))
        if limit_c is not None and hottest > (high + limit_c) / 2:
            line = axes.axhline(limit_c, color=ALARM, linewidth=0.9, linestyle="--", gid="limit")
            key["limit"], hottest = (line, "limit"), max(hottest, limit_c)
        bottom = low - (high - low) / 2 if hottest >= low else coolest
        top = max(high, hottest)
        axes.set_ylim(bottom, top + 0.15 * (top - bottom))
        scales.linear_time_axis(axes, end_h, "Time since the start", panels.labels(cells))
    panels.label_lowest(grid)
    legend(figure, list(key.values()))
