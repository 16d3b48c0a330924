"""Fits by maximum likelihood."""

import math
from collections.abc import Mapping

import numpy as np

from daq.analysis.bounds import Uncertainty
from daq.analysis.calibration import Calibration
from daq.analysis.data import NOUNS, Condition, LifeData
from daq.analysis.distributions import Floats, standard
from daq.analysis.existence import NoEstimateError, check_location, find_top
from daq.analysis.likelihood import Likelihood
from daq.analysis.models import Model
from daq.analysis.profile import Profile


def likelihood_of(
    data: LifeData,
    model: Model,
    distribution: str,
    fixed: Mapping[str, float],
    design: Floats | None = None,
) -> Likelihood:
    """Return the model's likelihood. Columns of `design` beyond the model's own are free."""
    if design is None:
        design = model.design(data)
    held = [fixed.get(name, math.nan) for name in model.coefficients]
    held += [math.nan] * (design.shape[1] - len(held)) + [fixed.get("sigma", math.nan)]
    return Likelihood(data, design, model.offset(data), standard(distribution), np.array(held))


def maximise(
    data: LifeData, model: Model, distribution: str, fixed: Mapping[str, float]
) -> tuple[Uncertainty, float]:
    """Return what the likelihood says of the parameters, and its logarithm at the top."""
    likelihood = likelihood_of(data, model, distribution, fixed)
    try:
        # Scatter about a level can give the likelihood a top that the test was never set to find.
        as_set = model.design_as_set(data)
        if not np.array_equal(as_set, model.design(data)):
            check_location(likelihood_of(data, model, distribution, fixed, as_set))
        top = find_top(likelihood)
    except NoEstimateError as error:
        raise explained(error, data, model, fixed) from None

    scaled = likelihood.scaled(top.theta)
    vector = scaled / scaled[-1]
    axes = likelihood.basis[:, :-1]
    jacobian = (axes - np.outer(vector, axes[-1])) / scaled[-1]
    free = np.append(np.isnan(likelihood.fixed), False)
    jacobian[~free] = 0.0
    vector[~free] = np.append(likelihood.fixed, 1.0)[~free]
    covariance = jacobian @ np.linalg.solve(top.information, jacobian.T)
    calibration = Calibration(data, covariance, likelihood.shape, vector[-2]) if free[-2] else None
    return Uncertainty(vector, covariance, Profile(likelihood, top), calibration), top.value


def explained(
    error: NoEstimateError, data: LifeData, model: Model, fixed: Mapping[str, float]
) -> NoEstimateError:
    """Name the stress and the level that are to blame, where there is one."""
    for name, stress in model.terms.items():
        if name in fixed or error.reason not in ("confounded", "one_sided", "too_few_cells"):
            continue
        values, level = getattr(data, stress), data.levels[stress]
        if len(np.unique(level[data.failed])) != 1:
            continue
        mean = np.average(values[data.failed], weights=data.count[data.failed])
        where = Condition(**{stress: float(mean)})
        if not level.any():
            text = f"Every unit was at {where}, and one {NOUNS[stress]} cannot give {name}."
        else:
            text = (
                f"Every failure was at {where}. Nothing limits how much longer life is at the "
                f"other levels of {NOUNS[stress]}, so no finite {name} fits best."
            )
        return NoEstimateError(error.reason, text)
    return error
