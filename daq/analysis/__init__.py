"""Life data analysis: censored fits, bounds and projections. Pure NumPy and SciPy.

>>> data = LifeData([2100, 3400, 4000, 310, 520, 700], [1, 1, 0, 1, 1, 1],
...                 temperature_c=[150, 150, 150, 200, 200, 200])
>>> result = fit(data)
>>> result.parameters["ea_ev"]
>>> result.life_h(0.001, Condition(temperature_c=85))
"""

from daq.analysis.adequacy import RatioTest
from daq.analysis.anomalies import Lull, Outlier
from daq.analysis.bounds import Bounds, Estimate
from daq.analysis.data import Cell, Condition, LifeData
from daq.analysis.diagnostics import Diagnostics, diagnose
from daq.analysis.distributions import Distribution, fraction_at, probability_scale
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit, fit_medians
from daq.analysis.floors import lowest_ea_ev, zero_failure_life_h
from daq.analysis.least_squares import RankLine, rank_regression
from daq.analysis.leverage import Collinearity, extrapolation
from daq.analysis.models import Model, ModelName, choose_model
from daq.analysis.modes import CompetingModes, Crossover
from daq.analysis.positions import PlottingPositions, plotting_positions
from daq.analysis.result import Fit, Method, Residuals
from daq.analysis.worst_case import WorstCaseLine, worst_case_line

__all__ = [
    "Bounds",
    "Cell",
    "Collinearity",
    "CompetingModes",
    "Condition",
    "Crossover",
    "Diagnostics",
    "Distribution",
    "Estimate",
    "Fit",
    "LifeData",
    "Lull",
    "Method",
    "Model",
    "ModelName",
    "NoEstimateError",
    "Outlier",
    "PlottingPositions",
    "RankLine",
    "RatioTest",
    "Residuals",
    "WorstCaseLine",
    "choose_model",
    "diagnose",
    "extrapolation",
    "fit",
    "fit_medians",
    "fraction_at",
    "lowest_ea_ev",
    "plotting_positions",
    "probability_scale",
    "rank_regression",
    "worst_case_line",
    "zero_failure_life_h",
]
