"""The tables of a study: answers, parameters, cells and checks."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from daq.analysis import Condition, Estimate, Fit
from daq.analysis.bounds import exp
from daq.analysis.data import NOUNS, UNITS
from daq.report.fitted import bounds_name, stresses
from daq.report.table import Row, Table, capitalized, table
from daq.study import Analysis, Combined, Life, Projection, StudyOptions
from daq.study.as_text import check_rows
from daq.study.phrases import (
    NAMES,
    between,
    celsius,
    hours,
    listing,
    number,
    parameter,
    percent,
    quantile,
    share,
    span,
)

_BOUNDED = ("", ">Estimate", ">Lower bound", ">Upper bound")
_WORST_CASE = ("", ">On the worst-case line", ">With times at their limits")
_CELLS = (
    *("Cell", "Stress", ">Units", ">Failed"),
    *(">Own t50", ">Own sigma", ">Fitted t50", ">Acceleration"),
)
_MOST_CELLS = 60
_four = partial(number, digits=4)


def analysis_tables(analysis: Analysis, options: StudyOptions) -> Iterator[Table]:
    """Yield the figures behind one fit's conclusion."""
    fit, use = analysis.fit, analysis.use
    if fit and use:
        title = f"Life {_at(use.condition)}" if use.lives else "Limits"
        yield from table(title, _BOUNDED, _answers(fit, use), _bounds_note(fit))
        yield from table("Worst case, by least squares", _WORST_CASE, _worst_case(use))
    if floor := analysis.lower_bounds:
        assumed = [parameter(name, value) for name, value in floor.assumed.items()]
        note = f"One-sided, with {share(floor.one_sided)} confidence."
        note += f" They hold only if {listing(assumed)}, which is assumed." if assumed else ""
        rows = [(_life_name(part), hours(time_h)) for part, time_h in floor.lives_h.items()]
        yield from table(f"Lower bounds {_at(floor.condition)}", ("", ">At least"), rows, note)
    if fit:
        header = (*_BOUNDED, ">Standard error")
        yield from table("Parameters", header, _parameters(fit), _method(fit, options))
    yield from table("Cells", _CELLS, _cells(analysis), most=_MOST_CELLS, rest="analyze --json")
    checks = ([capitalized(text) for text in row] for row in check_rows(analysis))
    yield from table("Checks", ("Question", "Finding"), checks)


def combined_tables(combined: Combined, options: StudyOptions) -> list[Table]:
    """Return the life of the modes together, if it could be worked out."""
    rows = list(_lives(combined.lives))
    if combined.fraction_failed and options.life_h:
        rows.append(_row(f"Failed in {span(options.life_h)}", combined.fraction_failed, percent))
    note = f"Approximate two-sided {share(options.confidence)} bounds."
    return table(f"Life {_at(combined.condition)}", _BOUNDED, rows, note)


def combined_conclusion(combined: Combined, options: StudyOptions) -> str:
    """Say how long a unit lives with every mode at work, and which comes first."""
    sentences = []
    if combined.lives:
        life, at = combined.lives[0].time_h, _at(combined.condition)
        bounds = f"approximate {share(options.confidence)} bounds: {between(life, hours)}"
        sentences.append(f"The median life {at} is {hours(life.value)} ({bounds}).")
    if combined.fraction_failed and options.life_h:
        failed = percent(combined.fraction_failed.value)
        sentences.append(f"In {span(options.life_h)}, {failed} fail.")
    if combined.dominant:
        sentences.append(f"There, {combined.dominant} comes first.")
    sentences += [
        f"By median life, {each.below} comes first below {celsius(each.temperature_c)} "
        f"and {each.above} above it."
        for each in combined.crossovers
    ]
    if sentences and combined.left_out:
        names = listing(combined.left_out)
        sentences.append(f"This leaves out {names} (no estimate), so life may be shorter.")
    return " ".join(sentences)


def _answers(fit: Fit, use: Projection) -> Iterator[Row]:
    yield from _lives(use.lives)
    if use.life_h is None:
        return
    life, target = span(use.life_h), f"{share(use.fraction)} in {span(use.life_h)}"
    if use.fraction_failed and use.average_fit:
        yield _row(f"Failed in {life}", use.fraction_failed, percent)
        yield _row(f"Average failure rate over {life}", use.average_fit, _rate)
    if use.max_temperature_c:
        yield _row(f"Highest temperature for {target}", use.max_temperature_c, celsius)
    if use.max_stress and (stress := fit.model.stress):
        label = f"Highest {NOUNS[stress]} for {target}"
        yield _row(label, use.max_stress, lambda value: f"{number(value)} {UNITS[stress]}")


def _worst_case(use: Projection) -> Iterator[Row]:
    if (worst := use.worst_case) is None:
        return
    for label, value, ends, say in (
        ("t50", worst.t50_h, worst.refit_t50_h, hours),
        ("Highest temperature", worst.max_temperature_c, worst.refit_max_temperature_c, celsius),
    ):
        if value is not None or ends:
            yield label, "" if value is None else say(value), " to ".join(map(say, ends or ()))


def _parameters(fit: Fit) -> Iterator[Row]:
    for name, estimate in fit.parameters.items():
        label = NAMES[name] + " (eV)" * (name == "ea_ev")
        if name in fit.fixed:
            yield f"{label}, fixed", _four(estimate.value), "", "", ""
        else:
            yield *_row(label, estimate, _four), number(estimate.se) if estimate.se else ""
    if fit.distribution == "weibull" and "sigma" in fit.values:
        shape = fit.parameters["sigma"].mapped(lambda sigma: 1 / sigma, falling=True)
        yield *_row("shape = 1/sigma", shape, _four), ""
    if fit.model.terms:
        yield "A = exp(intercept)", _four(exp(fit.values["intercept"])), "", "", ""


def _method(fit: Fit, options: StudyOptions) -> str:
    terms = {
        "ea_ev": " + Ea/kT",
        "n": " − n·ln V" if fit.model.stress == "voltage_v" else " − n·ln J",
    }
    formula = "ln t = intercept" + "".join(terms[name] for name in fit.model.terms)
    formula += " + ln area" * fit.model.area_offset + " + sigma·Z" * ("sigma" in fit.values)
    units = [f"t in hours of {options.clock} time"]
    units += [
        f"{NOUNS[name]} in {UNITS[name]}" for name in fit.model.needs if name != "temperature_c"
    ]
    method = "maximum likelihood" if fit.method == "mle" else "least squares"
    text = f"{fit.distribution.capitalize()}, by {method}: {formula}, with {listing(units)}."
    if fit.log_likelihood is not None:
        text += f" The log-likelihood is {fit.log_likelihood:.3f}."
    return f"{text} {_bounds_note(fit)}"


def _bounds_note(fit: Fit) -> str:
    is_bounded = any(estimate.se for estimate in fit.parameters.values())
    return f"Two-sided {bounds_name(fit)}." if is_bounded else ""


def _cells(analysis: Analysis) -> Iterator[Row]:
    for cell in analysis.cells:
        counts = (f"{cell.data.units:,}", f"{cell.data.failures:,}")
        factor = ""
        if gain := cell.acceleration:
            factor = number(gain.value) + f" ({between(gain)})" * (gain.lower != gain.upper)
        yield (
            "" if cell.name == str(cell.condition) else cell.name,
            stresses(cell.condition),
            *(("", "") if analysis.of_medians else counts),
            "" if cell.t50_h is None else hours(cell.t50_h),
            "" if cell.sigma is None else number(cell.sigma),
            "" if cell.line_t50_h is None else hours(cell.line_t50_h),
            factor,
        )


def _lives(lives: Iterable[Life]) -> Iterator[Row]:
    for life in sorted(lives, key=lambda life: -life.fraction):
        yield _row(_life_name(life.fraction), life.time_h, partial(hours, like_h=life.time_h.value))


def _life_name(fraction: float) -> str:
    return f"{quantile(fraction)}, by when {share(fraction)} fail"


def _row(label: str, estimate: Estimate, say: Callable[[float], str]) -> Row:
    ends = (estimate.lower, estimate.upper)
    missing = "" if ends == (None, None) else "none"
    return label, say(estimate.value), *(missing if end is None else say(end) for end in ends)


def _rate(rate: float) -> str:
    return "under 1e-6 FIT" if rate < 1e-6 else f"{number(rate)} FIT"


def _at(condition: Condition) -> str:
    return f"at {condition}" if condition.known else "as tested"
