"""A run's curves, thinned for plotting: each unit's drift and each cell's temperature.

In every curve a NaN marks a gap, so a plotted line breaks there.
"""

from daq.curves.curve import CellCurve, Curves, UnitCurve
from daq.curves.tracer import Tracer, run_curves

__all__ = ["CellCurve", "Curves", "Tracer", "UnitCurve", "run_curves"]
