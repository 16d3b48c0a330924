"""The answers at the use condition."""

import math
from dataclasses import replace

import numpy as np

from daq.analysis import Condition, Fit, LifeData, NoEstimateError
from daq.analysis.data import LEVEL_K, LEVEL_RATIO, STRESSES
from daq.analysis.fitting import fit as fit_units
from daq.analysis.fitting import refit
from daq.analysis.leverage import extrapolation
from daq.analysis.models import Model
from daq.analysis.worst_case import worst_case_line
from daq.study.options import StudyOptions
from daq.study.results import FRACTIONS, Life, Projection, WorstCase
from daq.study.samples import Sample

DEFAULT_FRACTION = 0.001


def tested_condition(data: LifeData) -> Condition:
    """Return the mean of each stress, and of the area."""
    return Condition(
        **{
            name: float(np.average(values, weights=data.count))
            for name in (*STRESSES, "area_cm2")
            if (values := getattr(data, name)) is not None
        }
    )


def out_of_reach(data: LifeData, model: Model, use: Condition) -> list[str]:
    """Return the stresses that differ in use from the test, and that the model has no term for."""
    tested = tested_condition(data).known

    def differs(name: str, value: float) -> bool:
        if name not in tested:
            return True
        if name == "temperature_c":
            return abs(value - tested[name]) > LEVEL_K
        return abs(math.log(value / tested[name])) > math.log(LEVEL_RATIO)

    return [n for n, value in use.known.items() if n not in model.needs and differs(n, value)]


def reachable_condition(data: LifeData, model: Model, use: Condition) -> Condition:
    """Return where the answers hold: in use for the model's terms, and as tested otherwise."""
    tested = tested_condition(data).known
    steady = {n: tested[n] for n in STRESSES if n in tested and not data.levels[n].any()}
    if model.area_offset and np.ptp(np.asarray(data.area_cm2)) == 0:
        use = replace(use, area_cm2=use.area_cm2 or tested["area_cm2"])
    return Condition(**(steady | {name: getattr(use, name) for name in model.needs}))


def project(fit: Fit, sample: Sample, options: StudyOptions) -> Projection | None:
    """Answer what the options ask and the fit allows. None if that is nothing."""
    model, life_h = fit.model, options.life_h
    if not model.terms and set(out_of_reach(fit.data, model, options.use)) - {"area_cm2"}:
        return None
    at = reachable_condition(fit.data, model, options.use)
    missing = set(model.missing(at))
    if missing and life_h is None:
        return None
    has_sigma = "sigma" in fit.values
    fraction = options.fraction or (DEFAULT_FRACTION if has_sigma else 0.5)
    fractions = dict.fromkeys((*FRACTIONS, fraction) if has_sigma else (0.5,))

    failed = rate = hottest = harshest = None
    if life_h is not None and has_sigma and not missing:
        failed, rate = fit.fraction_failed(life_h, at), fit.average_fit(life_h, at)
    if life_h is not None and fraction in fractions:
        if "ea_ev" in model.terms and missing <= {"temperature_c"}:
            hottest = fit.max_temperature_c(life_h, fraction, at)
        if "n" in model.terms and missing <= {model.stress}:
            harshest = fit.max_stress(life_h, fraction, at)

    # With no use condition, the limits are what is extrapolated.
    reach = at.known
    for stress, limit in (("temperature_c", hottest), (model.stress, harshest)):
        if stress in missing and limit is not None and limit.value:
            reach[stress] = limit.value
    return Projection(
        condition=at,
        lives=() if missing else tuple(Life(share, fit.life_h(share, at)) for share in fractions),
        life_h=life_h,
        fraction=fraction,
        fraction_failed=failed,
        average_fit=rate,
        max_temperature_c=hottest,
        max_stress=harshest,
        worst_case=_worst_case(fit, sample, at, life_h if hottest else None, fraction),
        extrapolation=extrapolation(fit, Condition(**reach)),
    )


def _worst_case(
    fit: Fit, sample: Sample, at: Condition, life_h: float | None, fraction: float
) -> WorstCase | None:
    """Work out the contact study's figures. `life_h` is None where no temperature is asked."""
    data = fit.data
    one_time_each = data.failures == data.units == len(data.cells)
    if not fit.model.terms or not (
        fit.medians or one_time_each or sample.uncertainty_h is not None
    ):
        return None
    try:
        if fit.medians is None:
            fit = fit_units(
                data,
                fit.model,
                fit.distribution,
                method="ls",
                fixed=fit.fixed,
                confidence=fit.confidence,
            )
        refits = [refit(fit, data.scaled(factor)) for factor in _ends(sample)]
    except NoEstimateError:
        return None
    line = worst_case_line(fit)
    if line is None and not refits:
        return None

    t50_h = hottest = refit_t50_h = refit_hottest = None
    if not fit.model.missing(at):
        t50_h = line.life_h(0.5, at) if line else None
        if refits:
            refit_t50_h = refits[0].line_h(0.5, at), refits[1].line_h(0.5, at)
    if life_h is not None and all(fraction == 0.5 or "sigma" in f.values for f in (fit, *refits)):
        hottest = line.max_temperature_c(life_h, fraction, at) if line else None
        limits = [each.max_temperature_c(life_h, fraction, at) for each in refits]
        if limits and limits[0] and limits[1]:
            refit_hottest = limits[0].value, limits[1].value
    return WorstCase(line, t50_h, hottest, refit_t50_h, refit_hottest)


def _ends(sample: Sample) -> list[np.ndarray]:
    """Return the factors that take every time to the short end of its uncertainty, and the long."""
    if sample.uncertainty_h is None or (sample.uncertainty_h >= sample.data.time_h).any():
        return []
    return [1 + side * sample.uncertainty_h / sample.data.time_h for side in (-1, 1)]
