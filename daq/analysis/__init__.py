"""Life data analysis: censored fits, bounds and projections. Pure NumPy and SciPy.

>>> data = LifeData([2100, 3400, 4000, 310, 520, 700], [1, 1, 0, 1, 1, 1],
...                 temperature_c=[150, 150, 150, 200, 200, 200])
>>> result = fit(data)
>>> result.parameters["ea_ev"]
>>> result.life_h(0.001, Condition(temperature_c=85))

The names below are the supported ones, and docs/analysis.md describes them. The modules are
internal.
"""

from daq.analysis.bounds import Estimate
from daq.analysis.data import Condition, LifeData
from daq.analysis.diagnostics import Diagnostics, diagnose
from daq.analysis.distributions import Distribution, fraction_at, probability_scale
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit, fit_medians
from daq.analysis.modes import CompetingModes
from daq.analysis.positions import PlottingPositions, plotting_positions
from daq.analysis.result import Fit

__all__ = [
    "CompetingModes",
    "Condition",
    "Diagnostics",
    "Distribution",
    "Estimate",
    "Fit",
    "LifeData",
    "NoEstimateError",
    "PlottingPositions",
    "diagnose",
    "fit",
    "fit_medians",
    "fraction_at",
    "plotting_positions",
    "probability_scale",
]
