"""The ways in: fit units, fit medians, or fit again with something changed."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from daq.analysis.bounds import Bounds, Uncertainty
from daq.analysis.data import LifeData
from daq.analysis.distributions import Distribution
from daq.analysis.existence import NoEstimateError
from daq.analysis.least_squares import cell_medians, regress
from daq.analysis.maximum_likelihood import explained, likelihood_of, maximise
from daq.analysis.models import Model, ModelName, choose_model, fixed_parameters
from daq.analysis.result import Fit, Method


def fit(
    data: LifeData,
    model: Model | ModelName | None = None,
    distribution: Distribution = "lognormal",
    *,
    method: Method = "mle",
    fixed: Mapping[str, float] | None = None,
    area_offset: bool = False,
    bounds: Bounds = "calibrated",
    confidence: float = 0.9,
) -> Fit:
    """Fit a life distribution and a life-stress model to units.

    By default the model has a term for each stress that was set at two levels or more. `fixed`
    holds parameters at given values, such as `{"n": 2}`. If the data have no best fit,
    NoEstimateError says why.
    """
    if not isinstance(model, Model):
        model = choose_model(data, model, fixed, area_offset)
    held = fixed_parameters(model, distribution, fixed)
    log_likelihood: float | None
    if method == "mle":
        medians = None
        uncertainty, log_likelihood = maximise(data, model, distribution, held)
    elif method == "ls":
        try:
            medians, sigmas = cell_medians(data, model, distribution, held.get("sigma"))
            one_time_each = np.isnan(sigmas).mean() > 0.5
            uncertainty = regress(
                medians, None if one_time_each else sigmas, model, distribution, held
            )
        except NoEstimateError as error:
            raise explained(error, data, model, held) from None
        log_likelihood = _log_likelihood(data, model, distribution, _values(model, uncertainty))
    else:
        raise ValueError(f"{method!r} is not a method. Choose from mle, ls.")
    return Fit(
        data=data,
        model=model,
        distribution=distribution,
        method=method,
        values=_values(model, uncertainty),
        fixed=held,
        log_likelihood=log_likelihood,
        bounds=bounds,
        confidence=confidence,
        medians=medians,
        _uncertainty=uncertainty,
    )


def fit_medians(
    medians: LifeData,
    model: Model | ModelName | None = None,
    distribution: Distribution = "lognormal",
    *,
    sigma: ArrayLike = math.nan,
    fixed: Mapping[str, float] | None = None,
    area_offset: bool = False,
    confidence: float = 0.9,
) -> Fit:
    """Fit a life-stress model by least squares to rows that each hold a cell's median life.

    `sigma` gives the cells' own sigmas, with NaN for an unknown one. Their mean sets the other
    percentiles. As many cells as parameters are solved exactly, and then there are no bounds.
    """
    if not medians.failed.all():
        raise ValueError("A median cannot be a survivor's time. Leave that cell out.")
    sigmas = np.broadcast_to(np.asarray(sigma, float), len(medians))
    if (sigmas <= 0).any() or np.isinf(sigmas).any():
        raise ValueError("A cell's sigma must be above 0.")
    if not isinstance(model, Model):
        model = choose_model(medians, model, fixed, area_offset)
    held = fixed_parameters(model, distribution, fixed)
    try:
        uncertainty = regress(medians, sigmas, model, distribution, held)
    except NoEstimateError as error:
        raise explained(error, medians, model, held) from None
    return Fit(
        data=medians,
        model=model,
        distribution=distribution,
        method="ls",
        values=_values(model, uncertainty),
        fixed=held,
        log_likelihood=None,
        bounds="wald",
        confidence=confidence,
        medians=medians,
        _uncertainty=uncertainty,
    )


def refit(original: Fit, data: LifeData) -> Fit:
    """Fit other data in the same way."""
    if original.medians is original.data:
        return fit_medians(
            data,
            original.model,
            original.distribution,
            sigma=original.values.get("sigma", math.nan),
            fixed=original.fixed,
            confidence=original.confidence,
        )
    return fit(
        data,
        original.model,
        original.distribution,
        method=original.method,
        fixed=original.fixed,
        bounds=original.bounds,
        confidence=original.confidence,
    )


def _values(model: Model, uncertainty: Uncertainty) -> dict[str, float]:
    values = dict(zip((*model.coefficients, "sigma"), uncertainty.vector.tolist(), strict=False))
    if not values["sigma"]:
        del values["sigma"]
    return values


def _log_likelihood(
    data: LifeData, model: Model, distribution: str, values: Mapping[str, float]
) -> float | None:
    if "sigma" not in values:
        return None
    point = likelihood_of(data, model, distribution, values).at(np.zeros(0))
    return None if point is None else point.value
