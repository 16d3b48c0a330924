"""A fitted life model, and the questions that it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from daq.analysis.bounds import Bounds, Estimate, Uncertainty, exp
from daq.analysis.data import NOUNS, Condition, LifeData
from daq.analysis.distributions import Distribution, Floats, fraction_at, standard
from daq.analysis.models import Model, stress_at

Method = Literal["mle", "ls"]

ANYWHERE = Condition()


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each row's distance from the fitted line, in sigmas.

    The unit's own lies between `lower` and `upper`, which are equal for an exact time and
    infinite on a censored side. `value` is the one to plot: the best guess, or a survivor's end.
    """

    value: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fit of ln t = intercept + ea_ev / kT - n ln(stress) + sigma Z, with t in hours.

    `values` has the bare parameters, at no cost; `parameters` adds their errors and bounds.
    A least-squares fit has the points that it regressed in `medians`, and Student's bounds
    whatever `bounds` says. A fit to medians of unknown scatter has no sigma, and gives only t50.
    """

    data: LifeData
    model: Model
    distribution: Distribution
    method: Method
    values: Mapping[str, float]
    fixed: Mapping[str, float]
    log_likelihood: float | None
    bounds: Bounds
    confidence: float
    medians: LifeData | None
    _uncertainty: Uncertainty = field(repr=False)

    def __post_init__(self) -> None:
        if self.bounds not in get_args(Bounds):
            raise ValueError(
                f"{self.bounds!r} is not a kind of bounds. "
                f"Choose from {', '.join(get_args(Bounds))}."
            )
        check_share("confidence", self.confidence)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.5g}" for name, value in self.values.items())
        return f"<Fit: {self.distribution}, model {self.model.name}, by {self.method}: {values}>"

    def with_bounds(self, bounds: Bounds | None = None, confidence: float | None = None) -> "Fit":
        """Return the same fit with another kind of bounds, or another confidence."""
        confidence = self.confidence if confidence is None else confidence
        return replace(self, bounds=bounds or self.bounds, confidence=confidence)

    @property
    def covariance(self) -> Floats:
        """The covariance of `values`, in their order. It is NaN for an exact solution."""
        size = len(self.values)
        return self._uncertainty.covariance[:size, :size].copy()

    @cached_property
    def parameters(self) -> Mapping[str, Estimate]:
        """Every parameter, with its standard error and bounds."""
        return {name: self.parameter(name) for name in self.values}

    def parameter(self, name: str) -> Estimate:
        """Return one parameter with its error and bounds. A fixed one has neither."""
        if name not in self.values:
            raise ValueError(f"This fit has no {name!r}. It has {', '.join(self.values)}.")
        if name in self.fixed:
            return Estimate(self.fixed[name])
        estimate = self._ratio(self._axis(name))
        if name != "sigma" or (self.bounds != "wald" and self.method == "mle"):
            return estimate
        if not estimate.se:
            return Estimate(estimate.value)
        # Wald bounds on sigma are formed on its logarithm, which keeps them above zero.
        factor = exp(self._uncertainty.multiplier(self.confidence) * estimate.se / estimate.value)
        return replace(estimate, lower=estimate.value / factor, upper=estimate.value * factor)

    def location(self, at: Condition | LifeData = ANYWHERE) -> Floats:
        """Return the location of ln t at a condition, or for each row of some data."""
        coefficients = self._uncertainty.vector[:-2]
        return np.asarray(self.model.design(at) @ coefficients + self.model.offset(at))

    def line_h(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> float:
        """Return the value of `life_h` alone, without the cost of its bounds."""
        return exp(float(self._log_life(fraction, at) @ self._uncertainty.vector))

    def life_h(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> Estimate:
        """Return the time by which `fraction` of the units fail."""
        return self._ratio(self._log_life(fraction, at)).mapped(exp)

    def fraction_failed(self, time_h: float, at: Condition = ANYWHERE) -> Estimate:
        """Return the fraction of the units that fail by `time_h`."""
        return self._z(time_h, at).mapped(lambda z: float(fraction_at(z, self.distribution)))

    def average_fit(self, time_h: float, at: Condition = ANYWHERE) -> Estimate:
        """Return the mean hazard rate up to `time_h`, in FIT: failures per 1e9 unit-hours."""
        log_survival = standard(self.distribution).log_survival
        return self._z(time_h, at).mapped(
            lambda z: abs(float(log_survival(np.asarray(z))[0])) * 1e9 / time_h
        )

    def acceleration(self, test: Condition, use: Condition) -> Estimate:
        """Return how many times longer a unit lives in `use` than on `test`."""
        return self._ratio(self._log_life(0.5, use) - self._log_life(0.5, test)).mapped(exp)

    def max_temperature_c(
        self, life_h: float, fraction: float, at: Condition = ANYWHERE
    ) -> Estimate | None:
        """Return the highest temperature at which no more than `fraction` fails in `life_h`.

        `at` gives the other stresses. If no temperature is the highest, the answer is None.
        """
        return self._limit("ea_ev", life_h, fraction, at)

    def max_stress(
        self, life_h: float, fraction: float, at: Condition = ANYWHERE
    ) -> Estimate | None:
        """Return the highest current density or voltage, as `max_temperature_c` does."""
        return self._limit("n", life_h, fraction, at)

    def residuals(self) -> Residuals:
        """Return the residual of each row of `data`, in ln t itself if the fit has no sigma."""
        data, location = self.data, self.location(self.data)
        start = np.where(np.isnan(data.last_good_h), data.time_h, data.last_good_h)
        end = np.where(data.failed, data.time_h, np.inf)
        sigma = self.values.get("sigma", 1.0)
        with np.errstate(divide="ignore"):
            return Residuals(
                *((np.log(t) - location) / sigma for t in (data.estimate_h, start, end))
            )

    def _axis(self, name: str) -> Floats:
        names = (*self.model.coefficients, "sigma", "1")
        return np.array([float(name == other) for other in names])

    def _ratio(
        self, numerator: Floats, denominator: Floats | None = None, *, invert: bool = False
    ) -> Estimate:
        if denominator is None:
            denominator = self._axis("1")
        return self._uncertainty.ratio(
            numerator, denominator, self.bounds, self.confidence, invert=invert
        )

    def _log_life(self, fraction: float, at: Condition) -> Floats:
        check_share("fraction", fraction)
        if fraction != 0.5:
            self._need_sigma()
        z = standard(self.distribution).quantile(fraction)
        return np.append(self.model.design(at), [z, self.model.offset(at)])

    def _z(self, time_h: float, at: Condition) -> Estimate:
        self._need_sigma()
        distance = np.append(-self.model.design(at), [0.0, _log(time_h) - self.model.offset(at)])
        return self._ratio(distance, self._axis("sigma"))

    def _limit(self, name: str, life_h: float, fraction: float, at: Condition) -> Estimate | None:
        if name not in self.model.terms:
            noun = NOUNS["temperature_c"] if name == "ea_ev" else "current density or voltage"
            raise ValueError(f"The {self.model.name} model has no term for {noun}.")
        if self.values[name] <= 0:
            return None
        stress, axis = self.model.terms[name], self._axis(name)
        others = self._log_life(fraction, replace(at, **{stress: 1.0})) * (1 - axis)
        x = self._ratio(_log(life_h) * self._axis("1") - others, axis, invert=True)
        limit = x.mapped(lambda value: stress_at(stress, value), falling=True)
        return limit if math.isfinite(limit.value) else None

    def _need_sigma(self) -> None:
        if "sigma" not in self.values:
            raise ValueError("Medians alone give only t50. Give their sigma, or fix it.")


def check_share(name: str, value: float) -> None:
    """Raise a ValueError unless the value lies strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"The {name} must lie between 0 and 1, not {value:g}.")


def _log(time_h: float) -> float:
    if not 0 < time_h < math.inf:
        raise ValueError(f"A time must be above zero, not {time_h:g} h.")
    return math.log(time_h)
