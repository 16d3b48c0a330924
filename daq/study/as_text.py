"""A study in plain words: the conclusion, its warnings, and then the figures behind it."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from daq.analysis import Condition, Estimate, Fit
from daq.analysis.bounds import exp
from daq.analysis.data import NOUNS, UNITS
from daq.study.layout import WIDTH, Row, bullets, filled_columns, page, table, warning_list, wrap
from daq.study.options import StudyOptions
from daq.study.phrases import (
    NAMES,
    YEAR_H,
    between,
    celsius,
    chance,
    hours,
    listing,
    number,
    percent,
    plural,
    quantile,
    share,
    span,
    where,
)
from daq.study.results import Analysis, Combined, Life, LowerBounds, Projection, Study

_MOST_CELLS_SHOWN = 40
_BOUNDS = {"calibrated": "calibrated", "likelihood": "likelihood-ratio", "wald": "Wald"}
_MODELS = {
    "none": "no stress term",
    "arrhenius": "Arrhenius",
    "black": "Black's equation",
    "power": "a power law",
    "arrhenius-power": "Arrhenius and a power law",
}


def to_text(study: Study) -> str:
    """Return the study as the command prints it."""
    blocks = [
        block
        for analysis in study.analyses
        for block in _analysis(analysis, study.sources, study.options)
    ]
    if study.combined:
        blocks.append(_combined(study.combined, study.options))
    blocks.append(bullets("Notes", study.notes))
    return page(blocks)


def _analysis(analysis: Analysis, sources: Sequence[str], options: StudyOptions) -> Iterator[str]:
    data, fit = analysis.data, analysis.fit
    title = listing(sources) if analysis.by is None else f"{options.by} {analysis.by}"
    size = f"{plural(data.units, 'unit')}, {data.failures:,} failed"
    heading = f"{title}: {plural(data.units, 'median') if analysis.of_medians else size}"
    yield f"{heading}\n{'=' * min(len(heading), WIDTH)}\n{wrap(analysis.conclusion)}"
    yield warning_list(analysis.warnings)
    if fit is not None:
        yield _parameters(fit, options)
    if analysis.use is not None:
        yield _projection(analysis, analysis.use, options)
    if analysis.lower_bounds is not None:
        yield _lower_bounds(analysis.lower_bounds)
    yield _cells(analysis)
    yield table("Checks", list(check_rows(analysis)))


def _parameters(fit: Fit, options: StudyOptions) -> str:
    method = "maximum likelihood" if fit.method == "mle" else "least squares"
    kind = _BOUNDS[fit.bounds] if fit.method == "mle" else "Student"
    title = f"Fit: {fit.distribution.replace('w', 'W')} with {_MODELS[fit.model.name]}, by {method}"
    title += ", in proportion to area" * fit.model.area_offset
    title += ", on equivalent time" * (options.clock == "equivalent")
    rows = [("", "value", "error", f"{share(fit.confidence)} {kind} bounds")]
    for name, estimate in fit.parameters.items():
        label = NAMES[name] + " (eV)" * (name == "ea_ev")
        error = "" if estimate.se is None else number(estimate.se)
        bounds = "fixed" if name in fit.fixed else between(estimate, _four)
        rows.append((label, _four(estimate.value), error, bounds))
    if fit.distribution == "weibull" and "sigma" in fit.values:
        shape = fit.parameters["sigma"].mapped(lambda sigma: 1 / sigma, falling=True)
        rows.append(("shape = 1/sigma", _four(shape.value), "", between(shape, _four)))
    if fit.model.terms:
        rows.append(("A = exp(intercept)", _four(exp(fit.values["intercept"])), "", ""))
    if fit.log_likelihood is not None:
        rows.append(("log-likelihood", f"{fit.log_likelihood:.3f}", "", ""))
    return table(title, rows)


def _projection(analysis: Analysis, use: Projection, options: StudyOptions) -> str:
    rows = _lives(use.lives)
    target = f"{share(use.fraction)} in {span(use.life_h)}" if use.life_h else ""
    if use.life_h and use.fraction_failed and use.average_fit:
        rows.append(_row(f"failed in {span(use.life_h)}", use.fraction_failed, percent))
        rows.append(_row(f"average rate over {span(use.life_h)}", use.average_fit, _fit_rate))
    if use.max_temperature_c:
        rows.append(_row(f"highest temperature for {target}", use.max_temperature_c, celsius))
    if use.max_stress and (stress := analysis.model.stress):
        label = f"highest {NOUNS[stress]} for {target}"
        rows.append(_row(label, use.max_stress, lambda v: f"{number(v)} {UNITS[stress]}"))
    if worst := use.worst_case:
        for label, value, ends, say in (
            ("t50", worst.t50_h, worst.refit_t50_h, hours),
            ("temperature", worst.max_temperature_c, worst.refit_max_temperature_c, celsius),
        ):
            if value is not None:
                rows.append((f"{label} on the worst-case line", say(value), ""))
            if ends is not None:
                rows.append(
                    (f"{label} with times at their limits", " to ".join(map(say, ends)), "")
                )
    header = ("", "value", f"{share(options.confidence)} bounds")
    place = where(use.condition) if use.lives or use.condition.known else "Limits"
    return table(place, [header, *rows]) if rows else ""


def _lower_bounds(bounds: LowerBounds) -> str:
    rows = [(quantile(part), f"at least {_time(time)}") for part, time in bounds.lives_h.items()]
    return table(f"{where(bounds.condition)}, under those assumptions (--fix changes them)", rows)


def _cells(analysis: Analysis) -> str:
    rows = [("", "stress", "units", "failed", "own t50", "own sigma", "line's t50", "acceleration")]
    for cell in analysis.cells[:_MOST_CELLS_SHOWN]:
        stress = str(Condition(**cell.condition.known | {"area_cm2": None}))
        counts = (f"{cell.data.units:,}", f"{cell.data.failures:,}")
        factor = cell.acceleration
        rows.append(
            (
                "" if cell.name == str(cell.condition) else cell.name,
                stress,
                *(("", "") if analysis.of_medians else counts),
                "" if cell.t50_h is None else hours(cell.t50_h),
                "" if cell.sigma is None else number(cell.sigma),
                "" if cell.line_t50_h is None else hours(cell.line_t50_h),
                "" if factor is None else _with_bounds(factor),
            )
        )
    hidden = len(analysis.cells) - _MOST_CELLS_SHOWN
    more = f"\n  and {hidden:,} more, which --json lists" if hidden > 0 else ""
    return table("Cells", filled_columns(rows)) + more


def check_rows(analysis: Analysis) -> Iterator[Row]:
    """Yield each check of the fit, with its finding."""
    checks, codes = analysis.diagnostics, {warning.code for warning in analysis.warnings}

    def verdict(code: str, p: float) -> str:
        return f"{'contradicted' if code in codes else 'not contradicted'} ({chance(p)})"

    if checks.equal_sigma:
        yield "one sigma for all cells", verdict("unequal_sigma", checks.equal_sigma.p)
    if checks.lack_of_fit:
        yield "a straight life-stress line", verdict("poor_fit", checks.lack_of_fit.p)
    if checks.normality_p is not None and "outliers" not in codes:
        yield "normal residuals", verdict("odd_residuals", checks.normality_p)
    if checks.rival and (gain := checks.rival_gain) is not None:
        text = f"log-likelihood {abs(gain):.1f} {'higher' if gain > 0 else 'lower'}"
        if analysis.use and analysis.use.lives:
            text += f"; t0.1 would be {hours(checks.rival.line_h(0.001, analysis.use.condition))}"
        yield f"{checks.rival.distribution.replace('w', 'W')} instead", text
    if checks.collinearity:
        yield "correlation of the stresses", f"{checks.collinearity.correlation:.3f}"
    for stress, spans in analysis.use.extrapolation.items() if analysis.use else ():
        reach = f"{spans:.2f} of the span that had failures" if spans else "none"
        yield f"extrapolation in {NOUNS[stress]}", reach


def _combined(combined: Combined, options: StudyOptions) -> str:
    sentences = [
        f"By median life, {each.below} comes first below {celsius(each.temperature_c)} "
        f"and {each.above} above it."
        for each in combined.crossovers
    ]
    if combined.dominant:
        sentences.append(f"{where(combined.condition)}, {combined.dominant} comes first.")
    if combined.left_out:
        sentences.append(
            f"This leaves out {listing(combined.left_out)} (no estimate), so life may be shorter."
        )
    rows = _lives(combined.lives)
    if combined.fraction_failed and options.life_h:
        rows.append(_row(f"failed in {span(options.life_h)}", combined.fraction_failed, percent))
    heading = "All modes together"
    text = f"{heading}\n{'=' * len(heading)}\n{wrap(' '.join(sentences))}"
    if rows:
        header = ("", "value", f"{share(options.confidence)} bounds, approximate")
        text += "\n\n" + table(where(combined.condition), [header, *rows])
    return text if sentences else ""


def _lives(lives: Iterable[Life]) -> list[Row]:
    return [
        (quantile(life.fraction), _time(life.time_h.value), between(life.time_h, hours))
        for life in lives
    ]


def _row(label: str, estimate: Estimate, say: Callable[[float], str]) -> Row:
    return label, say(estimate.value), between(estimate, say)


def _with_bounds(estimate: Estimate) -> str:
    bounded = estimate.lower != estimate.upper
    return number(estimate.value) + f" ({between(estimate)})" * bounded


def _time(time_h: float) -> str:
    return hours(time_h) + f" ({number(time_h)} h)" * (2 * YEAR_H <= time_h < 1e300)


def _fit_rate(rate: float) -> str:
    return "under 1e-6 FIT" if rate < 1e-6 else f"{number(rate)} FIT"


def _four(value: float) -> str:
    return number(value, 4)
