"""The worst-case line of Sweet's contact study (Sandia report SLA-73-1087, 1974)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from daq.analysis.bounds import exp
from daq.analysis.data import Condition
from daq.analysis.distributions import Floats
from daq.analysis.models import stress_at
from daq.analysis.result import ANYWHERE, Fit


@dataclass(frozen=True, eq=False)
class WorstCaseLine:
    """A least-squares line with its mean ln t and each slope at its own two-sided Student limit.

    All are moved toward shorter life at once, so it lies below the regression's confidence band.
    `centre` is the mean row of the design, and `margins` is how far each coefficient is moved.
    """

    fit: Fit
    centre: Floats
    margins: Floats

    def life_h(self, fraction: float = 0.5, at: Condition = ANYWHERE) -> float:
        """Return the worst-case time by which `fraction` of the units fail."""
        distance = np.abs(self.fit.model.design(at) - self.centre)
        return self.fit.line_h(fraction, at) * exp(-self.margins[0] - distance @ self.margins)

    def max_temperature_c(
        self, life_h: float, fraction: float = 0.5, at: Condition = ANYWHERE
    ) -> float | None:
        """Return the temperature at which the worst-case line gives `life_h`, if it ever does."""
        if "ea_ev" not in self.fit.values:
            raise ValueError(f"The {self.fit.model.name} model has no term for temperature.")
        middle = replace(at, temperature_c=stress_at("temperature_c", self.centre[1]))
        if not 0 < (there_h := self.life_h(fraction, middle)) < math.inf:
            return None
        shortfall = math.log(life_h) - math.log(there_h)
        slope = self.fit.values["ea_ev"] - math.copysign(self.margins[1], shortfall)
        if slope <= 0:
            return None
        temperature_c = stress_at("temperature_c", float(self.centre[1] + shortfall / slope))
        return temperature_c if math.isfinite(temperature_c) else None


def worst_case_line(fit: Fit) -> WorstCaseLine | None:
    """Return the worst case of a least-squares fit, or None if it has no residuals to go by."""
    medians = fit.medians
    if medians is None:
        raise ValueError("The worst-case line belongs to a least-squares fit.")
    free = sum(name not in fit.fixed for name in fit.model.coefficients)
    if medians.units <= free:
        return None
    centre = np.average(fit.model.design(medians), axis=0, weights=medians.count)
    line = np.array([fit.line_h(0.5, cell) for cell in medians.conditions()])
    squares = float(medians.count @ np.log(medians.time_h / line) ** 2)
    errors = np.sqrt(fit.covariance.diagonal()[: centre.size])
    errors[0] = math.sqrt(squares / (medians.units - free) / medians.units)
    student = -special.stdtrit(medians.units - free, (1 - fit.confidence) / 2)
    return WorstCaseLine(fit, centre, student * errors)
