"""What can still be said of data that have no best fit: one-sided bounds."""

import math
from collections.abc import Mapping

import numpy as np

from daq.analysis import levels
from daq.analysis.bounds import exp
from daq.analysis.calibration import calibrated_root, resembling_size
from daq.analysis.data import Condition, LifeData
from daq.analysis.distributions import Distribution, standard
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit
from daq.analysis.models import Model, fixed_parameters
from daq.analysis.result import ANYWHERE, check_share
from daq.analysis.roots import crossing

# Activation energies that no mechanism reaches, at which the profile has stopped rising.
_STEEP_EV = 10.0


def zero_failure_life_h(
    data: LifeData,
    model: Model,
    assumed: Mapping[str, float],
    fraction: float = 0.5,
    at: Condition = ANYWHERE,
    *,
    distribution: Distribution = "lognormal",
    one_sided: float = 0.95,
) -> float:
    """Return the lower bound on life from a test with no failures.

    It is the life at which all of the units would survive with chance 1 - `one_sided`. `assumed`
    gives sigma and each stress parameter of the model.
    """
    check_share("fraction", fraction)
    check_share("confidence", one_sided)
    held = fixed_parameters(model, distribution, assumed)
    if data.failures:
        raise ValueError("These data have failures. Fit them, with the assumed parameters fixed.")
    if missing := [name for name in (*model.terms, "sigma") if name not in held]:
        raise ValueError(f"A bound with no failures needs an assumed {missing[0]}.")
    shape = standard(distribution)
    slopes = np.array([0.0, *(held[name] for name in model.terms)])
    # Each survivor's time, as it would have been at `at`.
    log_time = np.log(data.time_h) + (model.design(at) - model.design(data)) @ slopes
    z = (log_time + model.offset(at) - model.offset(data)) / held["sigma"]

    def excess(location: float) -> float:
        return float(data.count @ shape.log_survival(z - location)[0]) - math.log1p(-one_sided)

    location = crossing(excess, z.max() - 50, z.max() + 100)
    return exp(held["sigma"] * (location + float(shape.quantile(fraction))))


def lowest_ea_ev(
    data: LifeData,
    model: Model,
    fixed: Mapping[str, float] | None = None,
    *,
    distribution: Distribution = "lognormal",
    one_sided: float = 0.95,
) -> float | None:
    """Return the lower likelihood bound on Ea where the likelihood rises with Ea without end.

    That is so when only the hottest cell has failures. In any other case the answer is None.
    """
    if data.temperature_c is None:
        return None
    index = data.levels["temperature_c"]
    as_set = data.replace(temperature_c=levels.means(data.temperature_c, index, data.count)[index])

    def profile(ea_ev: float) -> float:
        held = {**(fixed or {}), "ea_ev": ea_ev}
        return fit(as_set, model, distribution, fixed=held).log_likelihood or 0.0

    free = sum(name not in (fixed or {}) for name in model.coefficients) - 1
    size = resembling_size(data, free)
    try:
        summit = profile(2 * _STEEP_EV)
        floor = summit - calibrated_root(size, free, 0.0, 1 - one_sided) ** 2 / 2
        if abs(summit - profile(_STEEP_EV)) > 1e-3 or profile(0.0) > floor:
            return None
        return crossing(lambda ea_ev: profile(ea_ev) - floor, 0.0, _STEEP_EV, 1e-6)
    except NoEstimateError:
        return None
