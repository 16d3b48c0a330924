"""The warnings, in plain words, and the thresholds that raise them."""

from collections.abc import Iterator

import numpy as np

from daq.analysis import Condition, Diagnostics, Fit, LifeData, NoEstimateError
from daq.analysis.data import LEVEL_K, LEVEL_RATIO, NOUNS
from daq.analysis.models import Model
from daq.study.options import StudyOptions
from daq.study.phrases import NAMES, chance, hours, listing, number, parameter, plural, share
from daq.study.projection import out_of_reach, tested_condition
from daq.study.results import Caution, Projection
from daq.study.samples import Sample

SIGNIFICANT = 0.05
RARE = 0.01
FEW_FAILURES = 10
COLLINEAR = 0.95
CLEAR_GAIN = 2.0
COARSE_SIGMAS = 4.0
LONG_SPANS = 1.0
LONG_TIMES = 1000.0

_CURES = {
    "no_failures": "For an estimate, test for longer or at a higher stress.",
    "all_failed_early": "Take readings sooner, or test at a lower stress.",
    "confounded": "Test at another condition, or assume a parameter with --fix.",
    "one_sided": "Run the milder cells until some units fail, or assume a parameter with --fix.",
    "no_scatter": "Take readings more often, test more units, or assume sigma with --fix.",
    "unknown_scatter": "Take readings at more times, or assume sigma with --fix.",
    "too_few_cells": "Use --method mle, which also learns from survivors, or --fix a parameter.",
    "too_flat": "Assume a parameter with --fix.",
}
_ASSUMING = {"temperature_c": "--fix ea_ev=VALUE", "area_cm2": "--area-offset"}


def of_no_estimate(error: NoEstimateError, data: LifeData, model: Model) -> Iterator[Caution]:
    """Say why there is no estimate, and what would give one."""
    cure = _CURES[error.reason]
    if error.reason == "no_scatter" and data.failures == data.units == len(model.coefficients):
        cure = "Test more units, assume sigma with --fix, or solve the line with --method ls."
    elif error.reason == "no_scatter" and (data.failed & (data.last_good_h >= 0)).any():
        cure += " --method ls fits each unit's estimated time in place of its interval."
    elif error.reason == "one_sided" and any(
        (data.last_good_h[cell.rows] == 0).all() for cell in data.cells
    ):
        cure = "A cell had all failed by its first reading: read it sooner, or --fix a parameter."
    yield Caution("no_estimate", f"{error} {cure}")
    varied = all(data.levels[stress].any() for stress in model.terms.values())
    if error.reason in ("confounded", "too_few_cells") and len(model.terms) == 2 and varied:
        tested = model.design_as_set(data)
        if abs(np.corrcoef(tested[:, 1], tested[:, 2])[0, 1]) > COLLINEAR:
            yield Caution(
                "collinear_stresses",
                f"Temperature and {NOUNS[model.terms['n']]} were raised together, so any Ea can "
                "be traded for an n. Fix one of them, as in --fix n=2.",
            )


def of_layout(data: LifeData, model: Model, options: StudyOptions) -> Iterator[Caution]:
    """Warn where the model and the stresses of the test do not match."""
    for stress, level in data.levels.items():
        values = getattr(data, stress)
        if stress == "temperature_c":
            scatters = np.ptp(values) > 5 * LEVEL_K
        else:
            scatters = values.max() / values.min() > LEVEL_RATIO**5
        if stress not in model.needs and (level.any() or scatters):
            low, high = (Condition(**{stress: float(end)}) for end in (values.min(), values.max()))
            yield Caution(
                "unmodelled_stress",
                f"The {NOUNS[stress]} runs from {low} to {high}, but the model has no term for "
                "it. Its effect is counted as scatter, or as that of another stress.",
            )
    for name, stress in model.terms.items():
        scatter_alone = not data.levels[stress].any() and np.ptp(getattr(data, stress)) > 0
        if scatter_alone and name not in options.fixed:
            yield Caution(
                "single_level",
                f"The {NOUNS[stress]} was set at one level, so {NAMES[name]} rests on the scatter "
                "about it. Do not rely on that value.",
            )


def of_fit(fit: Fit, sample: Sample) -> Iterator[Caution]:
    """Warn of what the size of the sample, and the parameters themselves, show."""
    data = fit.data
    if sample.sigma is None and data.failures < FEW_FAILURES:
        yield Caution(
            "few_failures",
            f"The fit rests on {plural(data.failures, 'failure')}. With fewer than {FEW_FAILURES}, "
            "sigma and the early lives are poorly known, and the model can hardly be checked.",
        )
    if (sigmas := _interval_sigmas(fit)) > COARSE_SIGMAS:
        yield Caution(
            "coarse_readings",
            f"The readings are typically {number(sigmas, 2)} sigmas apart, too far to show the "
            "scatter. Sigma, the early lives and their bounds depend on where the readings "
            "happened to fall. Compare --method ls, or assume sigma with --fix.",
        )
    if fit.medians is not None:
        if fit.medians.units == sum(name not in fit.fixed for name in fit.model.coefficients):
            cure = "" if sample.sigma is not None else " --method mle gives bounds."
            yield Caution(
                "no_bounds",
                f"The line passes exactly through {plural(fit.medians.units, 'median')}, which "
                f"leaves nothing to judge its error by.{cure}",
            )
        if sample.sigma is None and (lost := len(data.cells) - len(fit.medians)):
            yield Caution(
                "cells_left_out",
                f"Least squares leaves out {plural(lost, 'cell')} with under two failure times. "
                "--method mle uses every unit.",
            )
    for name, stress in fit.model.terms.items():
        if name in fit.fixed:
            continue
        estimate = fit.parameters[name]
        if estimate.value <= 0:
            yield Caution(
                "reversed_stress",
                f"{parameter(name, fit.values[name])}: life does not shorten as the "
                f"{NOUNS[stress]} rises. Check the data before you rely on a projection.",
            )
        elif estimate.se is not None and (estimate.lower is None or estimate.lower <= 0):
            yield Caution(
                "unproven_stress",
                f"The bounds on {NAMES[name]} take in zero, so the data do not show that the "
                f"{NOUNS[stress]} shortens life. Test over a wider range, or with more units.",
            )


def _interval_sigmas(fit: Fit) -> float:
    """Return the failure intervals' median width, if a fitted sigma rests on them alone."""
    data = fit.data
    between = data.last_good_h > 0
    exact = data.failed & np.isnan(data.last_good_h)
    if fit.method != "mle" or "sigma" in fit.fixed or exact.any() or not between.any():
        return 0.0
    widths = np.log(data.time_h[between] / data.last_good_h[between])
    return float(np.median(widths)) / fit.values["sigma"]


def of_diagnostics(fit: Fit, checks: Diagnostics, sample: Sample) -> Iterator[Caution]:
    """Warn of each assumption that the data contradict."""
    if (linked := checks.collinearity) and abs(linked.correlation) > COLLINEAR:
        yield Caution(
            "collinear_stresses",
            f"Temperature and {NOUNS[fit.model.terms['n']]} move together (correlation "
            f"{linked.correlation:.3f} between 1/T and ln stress), so Ea and n trade against each "
            f"other. With the times at {linked.condition} 1 % longer, Ea would be "
            f"{linked.ea_ev[0]:.3f} eV and n {linked.n[0]:.2f}; with them 1 % shorter, "
            f"{linked.ea_ev[1]:.3f} eV and {linked.n[1]:.2f}. Vary one stress alone, or --fix n.",
        )
    if (test := checks.equal_sigma) and test.p < SIGNIFICANT:
        yield Caution(
            "unequal_sigma",
            f"Sigma differs between the cells ({chance(test.p)}), though the model has one for "
            "all. The mechanism may change with stress, and the early lives are most in doubt.",
        )
    if (test := checks.lack_of_fit) and test.p < SIGNIFICANT:
        yield Caution(
            "poor_fit",
            f"The cells lie further from the life-stress line than chance explains "
            f"({chance(test.p)}). A second mechanism, a wrong stress value or a difference "
            "between lots can do this, and the bounds do not allow for it.",
        )
    if checks.rival and checks.rival_gain is not None and checks.rival_gain > CLEAR_GAIN:
        other = checks.rival.distribution
        yield Caution(
            "other_distribution",
            f"The {other.replace('w', 'W')} fits better, by {checks.rival_gain:.1f} in "
            f"log-likelihood. Compare the early lives under --distribution {other}.",
        )
    if checks.outliers:
        named = [f"{sample.labels[o.row]} ({o.sigmas:+.1f} sigma)" for o in checks.outliers]
        yield Caution(
            "outliers",
            f"Too far from the line for chance: {listing(named)}. The fit includes every row. "
            "Exclude one only if you find a cause.",
        )
    elif checks.normality_p is not None and checks.normality_p < RARE:
        yield Caution(
            "odd_residuals",
            f"The residuals of ln t are not normal ({chance(checks.normality_p)}). "
            "Look at the probability plot before you rely on the early lives.",
        )
    for lull in checks.lulls:
        yield Caution(
            "bimodal_cell",
            f"The failures in cell {lull.cell} come in two bursts, with a lull from "
            f"{hours(lull.start_h)} to {hours(lull.end_h)} ({chance(lull.p)}). That suggests two "
            "populations or mechanisms, which one line does not describe.",
        )


def of_projection(fit: Fit, use: Projection | None, options: StudyOptions) -> Iterator[Caution]:
    """Warn of answers that reach far beyond the test, and of questions left unanswered."""
    yield from _of_unanswered(fit, use, options)
    if use is None:
        return
    reaches = [
        f"Units failed only from {_range_of_failures(fit.data, stress)}, and the projection lies "
        f"{spans:.1f} times that range beyond it."
        for stress, spans in use.extrapolation.items()
        if spans > LONG_SPANS
    ]
    times = use.lives[0].time_h.value / fit.data.time_h.max() if use.lives else 0.0
    if times > LONG_TIMES:
        reaches.append(f"The median life in use is {number(times, 2)} times the longest on test.")
    if reaches:
        yield Caution(
            "long_extrapolation",
            f"{' '.join(reaches)} The bounds hold only if the same mechanism rules all the way.",
        )


def _range_of_failures(data: LifeData, stress: str) -> str:
    values = getattr(data, stress)[data.failed]
    ends = (float(number(end).replace(",", "")) for end in (values.min(), values.max()))
    return " to ".join(str(Condition(**{stress: end})) for end in ends)


def _of_unanswered(fit: Fit, use: Projection | None, options: StudyOptions) -> Iterator[Caution]:
    tested = tested_condition(fit.data).known
    for stress in out_of_reach(fit.data, fit.model, options.use):
        asked = Condition(**{stress: options.use.known[stress]})
        cure = (
            f"To assume its effect, give {_ASSUMING.get(stress, '--fix n=VALUE')}."
            if stress in tested
            else f"The data have no {stress}."
        )
        yield Caution(
            "no_projection",
            f"Nothing is projected to {asked}: the model has no term for {NOUNS[stress]}. {cure}",
        )
    missing = fit.model.missing(use.condition if use else options.use)
    answered = use is not None and (use.max_temperature_c or use.max_stress)
    if missing and (options.use.known or (options.life_h and not answered)):
        yield Caution(
            "incomplete_use",
            f"The lives in use need the {listing([NOUNS[name] for name in missing])} in use. "
            "Give each with its own --use.",
        )
    if use is not None and use.fraction != 0.5 and "sigma" not in fit.values:
        yield Caution(
            "no_sigma",
            f"Medians with no sigma say nothing of the time to {share(use.fraction)} failed. "
            "Add a sigma column, or give --fix sigma=VALUE.",
        )
