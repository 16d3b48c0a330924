"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import jinja2

from daq.report import shareable
from daq.report.composite import composite_plot
from daq.report.estimates import analysis_tables, combined_conclusion, combined_tables
from daq.report.figures import Plot, image
from daq.report.plots import analysis_plots, run_plots
from daq.report.provenance import Provenance, provenance
from daq.report.table import Table, capitalized
from daq.study import Analysis, Study
from daq.study.phrases import listing, plural

# Plots are what a report costs, so later fits and runs have only their tables.
_MOST_FITS_PLOTTED = 4
_MOST_RUNS_PLOTTED = 4
_MOST_PLOTS_OF_A_RUN = 6
_ELSEWHERE = "Some plots are left out, to keep this file small; analyze --plots writes them all."

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("daq.report", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Section:
    heading: str
    plots: Sequence[Plot]
    tables: Sequence[Table] = ()
    note: str = ""


def render_report(study: Study, runs: Sequence[Path] = ()) -> str:
    """Return the report on a study. `runs` are the run files among its sources."""
    origins = [provenance(path) for path in runs]
    study = shareable.study(study)
    return _PAGES.get_template("report.html").render(
        title=listing(list(dict.fromkeys(run.name for run in origins)) or study.sources),
        size=_size(study),
        made=datetime.now(UTC),
        version=version("lifedaq"),
        stamps=dict.fromkeys(notice.stamp for run in origins for notice in run.notices),
        conclusions=list(_conclusions(study)),
        warnings=list(_warnings(study, origins)),
        sections=[*_fit_sections(study), *_run_sections(runs, origins)],
        files=study.sources,
        notes=study.notes,
        runs=origins,
        embedded=_embedded,
    )


def _size(study: Study) -> str:
    parts = [analysis.data for analysis in study.analyses]
    if study.analyses[0].of_medians:
        return plural(sum(data.units for data in parts), "median")
    # Each mode's fit holds the same units, with the other modes' failures censored.
    shared = (study.options.by or "").casefold() == "mode"
    units = (max if shared else sum)(data.units for data in parts)
    return f"{plural(units, 'unit')}, {sum(data.failures for data in parts):,} failed"


def _conclusions(study: Study) -> Iterator[tuple[str, str]]:
    if study.combined and (text := combined_conclusion(study.combined, study.options)):
        yield "All modes together", text
    for analysis in study.analyses:
        yield _name(analysis, study), analysis.conclusion


def _warnings(study: Study, origins: Sequence[Provenance]) -> Iterator[tuple[str, str]]:
    """Yield each warning once, with the fits that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = {}
    for analysis in study.analyses:
        for warning in analysis.warnings:
            concerned.setdefault(warning.message, []).append(str(analysis.by))
    for message, names in concerned.items():
        yield listing(names) if len(names) < len(study.analyses) else "", message
    for run in origins:
        yield from ((run.name if len(origins) > 1 else "", message) for message in run.warnings)


def _fit_sections(study: Study) -> Iterator[_Section]:
    plots = [plot] if (plot := composite_plot(study)) else []
    tables = combined_tables(study.combined, study.options) if study.combined else []
    if plots or tables:
        yield _Section("All modes together" if study.combined else "Comparison", plots, tables)
    for place, analysis in enumerate(study.analyses):
        plotted = place < _MOST_FITS_PLOTTED
        yield _Section(
            _name(analysis, study) or "Life",
            analysis_plots(analysis, study) if plotted else [],
            list(analysis_tables(analysis, study.options)),
            _ELSEWHERE if place == _MOST_FITS_PLOTTED else "",
        )


def _run_sections(runs: Sequence[Path], origins: Sequence[Provenance]) -> Iterator[_Section]:
    for place, (path, run) in enumerate(zip(runs, origins, strict=True)):
        plots = run_plots(path) if place < _MOST_RUNS_PLOTTED else []
        is_cut = place == _MOST_RUNS_PLOTTED or len(plots) > _MOST_PLOTS_OF_A_RUN
        yield _Section(
            "Readings" if len(runs) == 1 else f"Readings of {run.name} ({path.name})",
            plots[:_MOST_PLOTS_OF_A_RUN],
            run.failure_log,
            _ELSEWHERE if is_cut else "",
        )


def _name(analysis: Analysis, study: Study) -> str:
    return "" if analysis.by is None else capitalized(f"{study.options.by} {analysis.by}")


def _embedded(plot: Plot) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image(plot.draw, "svg")).decode()
