"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2

from daq.report.figures import Plot, image
from daq.report.plots import analysis_plots
from daq.study import Study, to_text


def render_report(study: Study, runs: Sequence[Path] = ()) -> str:
    """Return the report on a study. `runs` are the run files among its sources."""
    plots = [plot for analysis in study.analyses for plot in analysis_plots(analysis, study)]
    pages = jinja2.Environment(loader=jinja2.PackageLoader("daq.report", "."), autoescape=True)
    pages.filters["source"] = _source
    return pages.get_template("page.html").render(text=to_text(study), plots=plots)


def _source(plot: Plot) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image(plot.draw, "svg")).decode()
