"""A study from start to end: split the rows, fit each part, project, check and conclude."""

from collections.abc import Sequence
from dataclasses import replace

from daq.analysis import (
    CompetingModes,
    Condition,
    Diagnostics,
    Fit,
    NoEstimateError,
    diagnose,
    fit,
    fit_medians,
)
from daq.analysis.models import Model, choose_model
from daq.errors import InputError
from daq.study import cautions, conclusion
from daq.study.cells import summarise
from daq.study.fallback import lower_bounds
from daq.study.options import StudyOptions
from daq.study.phrases import share
from daq.study.projection import project, tested_condition
from daq.study.results import Analysis, Caution, Combined, Life, Study
from daq.study.samples import Pool, Sample
from daq.tables import LifeTable

_INDEPENDENT = Caution(
    "independent_modes",
    "Failures by the other modes count as censored. That assumes that the modes are independent, "
    "which the data cannot show.",
)


def analyze(tables: Sequence[LifeTable], options: StudyOptions | None = None) -> Study:
    """Analyze tables of units, or of medians, as one set of data. Bad input raises InputError."""
    options = options or StudyOptions()
    pool = Pool(tables, options)
    samples = pool.samples()
    by_mode = (options.by or "").casefold() == "mode" and len(samples) > 1
    if by_mode and not pool.of_medians:
        samples = [replace(s, warnings=(*s.warnings, _INDEPENDENT)) for s in samples]
    sources = tuple(table.name for table in tables)
    analyses = tuple(_analyze(sample, options, ", ".join(sources)) for sample in samples)
    notes = [
        f"{table.name}: {note}" if len(tables) > 1 else note
        for table in tables
        for note in table.notes
    ]
    notes += pool.notes()
    allowed = [analysis.use.fraction for analysis in analyses if analysis.use]
    if options.life_h and options.fraction is None and allowed:
        notes.append(
            f"The share that may fail is taken as {share(allowed[0])}. --fraction sets it."
        )
    combined = _combine(analyses, options) if by_mode else None
    return Study(sources, options, tuple(notes), analyses, combined)


def _analyze(sample: Sample, options: StudyOptions, place: str) -> Analysis:
    data, of_medians = sample.data, sample.sigma is not None
    fitted = use = floors = None
    checks = Diagnostics()
    try:
        model = choose_model(data, options.model, options.fixed, options.area_offset)
        fitted = _fit(sample, model, options)
    except NoEstimateError as error:
        floors = None if of_medians else lower_bounds(data, model, options)
        warnings = list(cautions.of_no_estimate(error, data, model))
        verdict = conclusion.of_no_estimate(data, floors, options)
    except ValueError as error:
        raise InputError(f"{place}: {error}\n  Change the options, or the table.") from None
    else:
        use, checks = project(fitted, sample, options), diagnose(fitted)
        warnings = [
            *cautions.of_fit(fitted, sample),
            *cautions.of_layout(data, model, options),
            *cautions.of_diagnostics(fitted, checks, sample),
            *cautions.of_projection(fitted, use, options),
        ]
        verdict = conclusion.of_fit(fitted, use)
    return Analysis(
        by=sample.by,
        data=data,
        labels=sample.labels,
        of_medians=of_medians,
        model=model,
        method="ls" if of_medians else options.method,
        fit=fitted,
        cells=summarise(sample, fitted, use, options),
        use=use,
        diagnostics=checks,
        lower_bounds=floors,
        conclusion=verdict,
        warnings=(*warnings, *sample.warnings),
    )


def _fit(sample: Sample, model: Model, options: StudyOptions) -> Fit:
    if sample.sigma is not None:
        return fit_medians(
            sample.data,
            model,
            options.distribution,
            sigma=sample.sigma,
            fixed=options.fixed,
            confidence=options.confidence,
        )
    return fit(
        sample.data,
        model,
        options.distribution,
        method=options.method,
        fixed=options.fixed,
        bounds=options.bounds,
        confidence=options.confidence,
    )


def _combine(analyses: Sequence[Analysis], options: StudyOptions) -> Combined | None:
    fits = {str(analysis.by): analysis.fit for analysis in analyses if analysis.fit}
    if len(fits) < 2:
        return None
    modes = CompetingModes(fits)
    uses = [analysis.use for analysis in analyses if analysis.fit]
    known = tested_condition(analyses[0].data).known
    for use in uses:
        known |= use.condition.known if use else {}
    at = Condition(**known)

    lives: tuple[Life, ...] = ()
    failed = dominant = None
    projected = all(use and use.lives for use in uses) and not analyses[0].of_medians
    if projected and uses[0] and all("sigma" in each.values for each in fits.values()):
        lives = tuple(
            Life(life.fraction, modes.life_h(life.fraction, at)) for life in uses[0].lives
        )
        failed = modes.fraction_failed(options.life_h, at) if options.life_h else None
        dominant = modes.dominant(0.5, at)
    thermal = all("ea_ev" in each.values for each in fits.values())
    return Combined(
        modes=modes,
        condition=at,
        lives=lives,
        fraction_failed=failed,
        dominant=dominant,
        crossovers=modes.crossovers(0.5, at) if thermal else (),
        left_out=tuple(str(analysis.by) for analysis in analyses if not analysis.fit),
    )
