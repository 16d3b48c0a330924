"""A study as one self-contained HTML page, and its plots as files.

>>> Path("report.html").write_text(render_report(study, [Path("al-lines.run")]), "utf-8")
"""

from daq.report.page import render_report
from daq.report.plots import write_plots

__all__ = ["render_report", "write_plots"]
