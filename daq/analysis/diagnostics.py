"""Every check of a fit, gathered. A check that the data cannot support is None, or empty."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from daq.analysis.adequacy import RatioTest, equal_sigma, lack_of_fit
from daq.analysis.anomalies import Lull, Outlier, lulls, normality, outliers
from daq.analysis.distributions import Distribution
from daq.analysis.existence import NoEstimateError
from daq.analysis.fitting import fit as fit_units
from daq.analysis.leverage import Collinearity, collinearity
from daq.analysis.result import Fit


@dataclass(frozen=True)
class Diagnostics:
    """The checks of one fit. `rival` is the same model fitted with the other distribution.

    `rival_gain` is how much higher its log-likelihood is.
    """

    equal_sigma: RatioTest | None = None
    lack_of_fit: RatioTest | None = None
    rival: Fit | None = None
    rival_gain: float | None = None
    normality_p: float | None = None
    outliers: tuple[Outlier, ...] = ()
    lulls: tuple[Lull, ...] = ()
    collinearity: Collinearity | None = None


def diagnose(fit: Fit) -> Diagnostics:
    """Check a fit's assumptions. The tests are by likelihood, whatever the fit's own method."""
    of_medians = fit.medians is fit.data
    slopes = {name: value for name, value in fit.fixed.items() if name != "sigma"}
    base: Fit | None = fit
    if of_medians:
        # Medians scatter about the line by their own error, which is not the units' sigma.
        base = _maximum(fit, "lognormal", slopes)
    elif fit.method == "ls":
        base = _maximum(fit, fit.distribution, fit.fixed)
    if base is None:
        return Diagnostics(collinearity=collinearity(fit))

    rival = gain = None
    if not of_medians and (fit.distribution == "exponential" or "sigma" not in fit.fixed):
        rival = _maximum(fit, "lognormal" if fit.distribution == "weibull" else "weibull", slopes)
    if rival and rival.log_likelihood is not None and base.log_likelihood is not None:
        gain = rival.log_likelihood - base.log_likelihood
    return Diagnostics(
        equal_sigma=None if of_medians else equal_sigma(base),
        lack_of_fit=lack_of_fit(base),
        rival=rival,
        rival_gain=gain,
        normality_p=normality(base),
        outliers=outliers(base),
        lulls=() if of_medians else lulls(base),
        collinearity=collinearity(fit),
    )


def _maximum(fit: Fit, distribution: Distribution, fixed: Mapping[str, float]) -> Fit | None:
    with suppress(NoEstimateError):
        return fit_units(
            fit.data,
            fit.model,
            distribution,
            fixed=fixed,
            bounds=fit.bounds,
            confidence=fit.confidence,
        )
    return None
