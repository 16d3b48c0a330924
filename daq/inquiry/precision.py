"""`lifedaq design precision`: how tight a plan's bounds will be."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from daq.analysis import Condition
from daq.analysis.data import NOUNS
from daq.analysis.design import acceleration
from daq.analysis.precision import PlannedCell, Precision, Spread, simulate_precision
from daq.errors import InputError
from daq.inquiry.answer import Answer
from daq.inquiry.typed import check_exponent, check_sigma
from daq.plan import PlacedGroup, Plan, PlanFile
from daq.plan.physics import MechanismPhysics
from daq.study import Caution, StudyOptions
from daq.study.layout import Row
from daq.study.phrases import NAMES, hours, listing, number, parameter, quantile, share
from daq.study.projection import DEFAULT_FRACTION
from daq.study.sources import with_plan
from daq.study.typed import blaming
from daq.units import HOUR_S

_MOST_READINGS = 100_000
_MOST_SIMULATED_UNITS = 10_000_000
_FEW_FAILURES = 4
_RELIABLE = 0.95


@dataclass(frozen=True)
class Guess:
    """What the specimens are expected to do. What is None is taken from the plan."""

    t50_h: float | None
    at: Condition
    ea_ev: float | None
    n: float | None
    sigma: float | None


@dataclass(frozen=True)
class _Truth:
    t50_h: float
    at: Condition
    ea_ev: float
    n: float | None
    sigma: float

    def t50_at_h(self, condition: Condition) -> float:
        return self.t50_h / acceleration(self.at, condition, self.ea_ev, self.n).factor


def precision(
    source: PlanFile, guess: Guess, options: StudyOptions, trials: int, seed: int
) -> Answer:
    """Simulate the plan's cells, readings and duration, and fit each trial as `analyze` would."""
    plan = source.plan
    sizes = _sizes(plan, source.source)
    if trials * sum(sizes.values()) > _MOST_SIMULATED_UNITS:
        raise InputError(
            f"--trials: that is over {_MOST_SIMULATED_UNITS:,} simulated units. Give fewer trials."
        )
    options = with_plan(options, plan)
    use, unvaried = _projected(options, list(sizes))
    fraction = options.fraction or DEFAULT_FRACTION
    with blaming(source.source, "Check --t50, --at, --ea, --n, --sigma and --fix."):
        truth, notes = _truth(plan, guess, list(sizes), options)
        notes += [f"The plan sets no range of {NOUNS[s]} to project from." for s in unvaried]
        cells = [PlannedCell(at, units, truth.t50_at_h(at)) for at, units in sizes.items()]
        result = simulate_precision(
            cells,
            _readings_h(plan),
            truth.sigma,
            options.distribution,
            fixed=options.fixed,
            use=use,
            fraction=fraction,
            confidence=options.confidence,
            trials=trials,
            seed=seed,
        )
    expected = list(zip(cells, result.failures, strict=True))
    widths: list[Row] = [
        (NAMES[name], _width(name, spread.median), _width(name, spread.nine_in_ten))
        for name, spread in result.half_widths.items()
    ]
    if factor := result.life_factor:
        label = f"{quantile(fraction)} at {use}"
        widths.append((label, _width("", factor.median), _width("", factor.nine_in_ten)))
    tables: dict[str, list[Row]] = {
        f"{share(options.confidence)} bounds in {trials:,} simulated tests": [
            ("", "typically", "in 9 tests of 10, within"),
            *widths,
        ],
        "Cells": [
            ("stress", "units", "assumed t50", "expected failures"),
            *((str(c.condition), f"{c.units:,}", hours(c.t50_h), f"{f:.1f}") for c, f in expected),
        ],
    }
    figures = asdict(result) | {
        "seed": seed,
        "distribution": options.distribution,
        "confidence": options.confidence,
        "assumed": asdict(truth) | {"at": truth.at.known},
        "use": {"condition": use.known, "fraction": fraction},
        "cells": [asdict(c) | {"condition": c.condition.known, "failures": f} for c, f in expected],
    }
    del figures["failures"]
    conclusion = _conclusion(result, truth, options)
    return Answer(conclusion, figures, tables, list(_warnings(result, expected)), notes)


def _sizes(plan: Plan, place: str) -> dict[Condition, int]:
    """Return the number of units under each stress."""
    singly = any(criterion.of == "specimen" for criterion in plan.criteria.values())
    densities = [_density(group) for group in plan.groups]
    if any(densities) and not all(densities):
        raise InputError(
            f"{place}: only some groups have a current density, so they cannot share a fit.\n"
            "  Give each group its current and geometry, or give each kind its own plan."
        )
    sizes: dict[Condition, int] = {}
    for group, density in zip(plan.groups, densities, strict=True):
        at = Condition(group.cell.temperature_c, density)
        units = len(group.wiring) - (group.spec.reference is not None) if singly else 1
        sizes[at] = sizes.get(at, 0) + units
    if len(sizes) < 2:
        raise InputError(
            f"{place}: every specimen is under the same stress, so the test can give no Ea.\n"
            "  Add a cell at another temperature, or see `lifedaq design demonstrate`."
        )
    return sizes


def _projected(options: StudyOptions, tested: list[Condition]) -> tuple[Condition, list[str]]:
    """Return the stresses in use that a fit can project to, and the names of the others."""
    known = {}
    for stress, value in options.use.known.items():
        levels = {each.known.get(stress) for each in tested}
        assumed = ("ea_ev" if stress == "temperature_c" else "n") in options.fixed
        if len(levels) > 1 or (assumed and None not in levels):
            known[stress] = value
    return Condition(**known), [stress for stress in options.use.known if stress not in known]


def _density(group: PlacedGroup) -> float | None:
    spec = group.spec
    if spec.stress_current_a and spec.geometry:
        return spec.stress_current_a / spec.geometry.area_cm2
    return spec.current_density_a_cm2


def _readings_h(plan: Plan) -> list[float]:
    if plan.measure.every_s is None:
        return [point / HOUR_S for point in plan.readpoints_s]
    end_h, scans = plan.stop.after_s / HOUR_S, math.ceil(plan.stop.after_s / plan.measure.every_s)
    return list(np.linspace(0, end_h, min(scans, _MOST_READINGS) + 1)[1:])


def _truth(
    plan: Plan, guess: Guess, tested: list[Condition], options: StudyOptions
) -> tuple[_Truth, list[str]]:
    """Fill in the guess from the plan, and say what was taken from where."""
    check_exponent(guess.n)
    check_sigma(guess.sigma, options.distribution)
    if unset := [stress for stress in guess.at.known if stress not in tested[0].known]:
        raise InputError(f"--at: the plan sets no {NOUNS[unset[0]]}. Leave it out.")
    if guess.n is not None and tested[0].current_density_a_cm2 is None:
        raise InputError("--n: the plan sets no current density. Leave it out.")
    mechanisms = plan.simulate.specimens.mechanisms or {}
    name, physics = next(iter(mechanisms.items()), ("", MechanismPhysics()))
    t50_h = guess.t50_h or (physics.t50_s and physics.t50_s / HOUR_S)
    ea_ev = guess.ea_ev or physics.activation_energy_ev or plan.activation_energy_ev
    if not (t50_h and ea_ev):
        raise InputError(
            "design precision: the plan does not say how long its specimens should last.\n"
            '  Give your best guess, like --t50 "800 h" --at "150 C" --ea "0.7 eV".'
        )
    if guess.at.known and not guess.t50_h:
        raise InputError("--at says where --t50 holds. Give both.")
    at = {stress: min(each.known[stress] for each in tested) for stress in tested[0].known}
    if not guess.t50_h:
        stated = Condition(physics.at_c, physics.at_current_density_a_cm2).known
        at |= {stress: value for stress, value in stated.items() if stress in at}
    n = next(value for value in (guess.n, physics.n, 2.0) if value is not None)
    sigma = physics.sigma if guess.sigma is None else guess.sigma
    truth = _Truth(
        t50_h,
        Condition(**(at | guess.at.known)),
        ea_ev,
        n if "current_density_a_cm2" in at else None,
        1.0 if options.distribution == "exponential" else sigma,
    )
    notes = ["The bounds are those of one mechanism, on a bench with no faults."]
    if name:
        notes.append(f"What no option gave is from the plan's simulated mechanism {name}.")
    return truth, notes


def _conclusion(result: Precision, truth: _Truth, options: StudyOptions) -> str:
    values = {"ea_ev": truth.ea_ev, "n": truth.n, "sigma": truth.sigma}
    assumed = [parameter(name, value) for name, value in values.items() if value is not None]
    premise = f"If t50 is {hours(truth.t50_h)} at {truth.at}, with {listing(assumed)}"
    spreads: list[tuple[str, Spread]] = list(result.half_widths.items())
    if any(math.isinf(spread.median) for _, spread in spreads) or result.estimable <= 0.5:
        return f"{premise}, this plan will more often than not give no estimate with bounds."
    widths = [f"{_width(name, spread.median)} on {NAMES[name]}" for name, spread in spreads]
    if not widths:
        return f"{premise}, {100 * result.estimable:.0f} % of such tests give an estimate."
    return f"{premise}, expect {share(options.confidence)} bounds of {listing(widths)}."


def _width(name: str, width: float) -> str:
    if math.isinf(width):
        return "no bounds"
    return f"± {number(width, 2)}{' eV' * (name == 'ea_ev')}" if name else f"×/÷ {number(width)}"


def _warnings(result: Precision, expected: list[tuple[PlannedCell, float]]) -> Iterator[Caution]:
    if result.estimable < _RELIABLE:
        yield Caution(
            "no_estimate",
            f"{100 * (1 - result.estimable):.0f} % of the simulated tests gave no estimate. That "
            "comes of failures in too few cells, of too few readings while they happen (then "
            "`analyze --method ls` may still give one), or of stresses that are raised together "
            "(then try --fix n=2).",
        )
    if idle := [str(c.condition) for c, f in expected if f < min(_FEW_FAILURES, c.units / 2)]:
        yield Caution(
            "few_failures",
            f"Few units should fail at {listing(idle)}. Test for longer, or move units to a "
            "higher stress.",
        )
