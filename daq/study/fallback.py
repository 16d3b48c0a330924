"""Lower bounds on life for data with no estimate, under assumptions that the output states."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from daq.analysis import Condition, LifeData, NoEstimateError, fit
from daq.analysis.bounds import exp
from daq.analysis.floors import lowest_ea_ev, zero_failure_life_h
from daq.analysis.models import Model, choose_model
from daq.study.options import StudyOptions
from daq.study.projection import out_of_reach, reachable_condition
from daq.study.results import FRACTIONS, LowerBounds

ASSUMED_EA_EV = 0.7
ASSUMED_SIGMA = 0.5
# Black's exponent. Voltage has no customary one, so it is given no credit.
ASSUMED_N = {"current_density_a_cm2": 2.0, "voltage_v": 0.0}


def lower_bounds(data: LifeData, model: Model, options: StudyOptions) -> LowerBounds | None:
    """Bound the lives from below, assuming as few parameters as will give a bound."""
    one_sided = (1 + options.confidence) / 2
    fixed = {name: value for name, value in options.fixed.items() if name != "intercept"}
    ea_ev = None
    if data.failures and "ea_ev" in model.terms and "ea_ev" not in fixed:
        ea_ev = lowest_ea_ev(
            data, model, fixed, distribution=options.distribution, one_sided=one_sided
        )
    model = _reaching(data, model, options)
    # Without a use condition, the bounds are for the mildest cell.
    mildest = data.cells[0].condition.known
    at = Condition(**(mildest | reachable_condition(data, model, options.use).known))
    customary = {
        "n": ASSUMED_N.get(model.stress or "", 0.0),
        "ea_ev": max(options.assumed_ea_ev or ASSUMED_EA_EV, ea_ev or 0.0),
        "sigma": 1.0 if options.distribution == "exponential" else ASSUMED_SIGMA,
    }
    unknown = {
        name: value
        for name, value in customary.items()
        if name in (*model.terms, "sigma") and name not in fixed
    }
    fractions = dict.fromkeys((*FRACTIONS, options.fraction or 0.5))

    if not data.failures:
        assumed = fixed | unknown
        lives_h = {
            share: zero_failure_life_h(
                data,
                model,
                assumed,
                share,
                at,
                distribution=options.distribution,
                one_sided=one_sided,
            )
            for share in fractions
        }
        survived_h = _survived_h(data, model, assumed, at)
        return LowerBounds(one_sided, at, assumed, lives_h, survived_h, None)

    for assumed in _subsets(unknown):
        try:
            held = fit(
                data,
                model,
                options.distribution,
                fixed=fixed | assumed,
                bounds=options.bounds,
                confidence=options.confidence,
            )
        except NoEstimateError:
            continue
        lives_h = {share: time for share in fractions if (time := held.life_h(share, at).lower)}
        return LowerBounds(one_sided, at, fixed | assumed, lives_h, None, ea_ev)
    return None


def _reaching(data: LifeData, model: Model, options: StudyOptions) -> Model:
    """Add a term for each tested stress that differs in use, unless the user chose the model."""
    beyond = [name for name in out_of_reach(data, model, options.use) if name in data.levels]
    if options.model is not None or not beyond:
        return model
    terms = ["ea_ev" if name == "temperature_c" else "n" for name in beyond]
    return choose_model(data, None, dict.fromkeys([*model.terms, *terms], 0.0), model.area_offset)


def _subsets(values: Mapping[str, float]) -> Iterator[dict[str, float]]:
    for size in range(len(values) + 1):
        for names in combinations(values, size):
            yield {name: values[name] for name in names}


def _survived_h(data: LifeData, model: Model, assumed: Mapping[str, float], at: Condition) -> float:
    slopes = np.array([0.0, *(assumed[name] for name in model.terms)])
    gain = (model.design(at) - model.design(data)) @ slopes + model.offset(at) - model.offset(data)
    return exp(float((np.log(data.time_h) + gain).max()))
