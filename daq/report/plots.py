"""Which plots a study gets, and those plots as files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from daq.curves import run_curves
from daq.errors import InputError
from daq.report import shareable
from daq.report.composite import composite_plot
from daq.report.drift import drift_plots
from daq.report.figures import Plot, save
from daq.report.life_stress import life_stress_plots
from daq.report.probability import probability_plot
from daq.report.residuals import residual_plot
from daq.report.temperature import temperature_plots
from daq.run import open_run
from daq.study import Analysis, Study

_LONGEST_PREFIX = 40


def analysis_plots(analysis: Analysis, study: Study) -> list[Plot]:
    """Return the plots that one fit's data allow."""
    plots = [
        probability_plot(analysis, study.options.distribution),
        *life_stress_plots(analysis, study.options.life_h),
        residual_plot(analysis),
    ]
    return [plot for plot in plots if plot]


def run_plots(path: Path) -> list[Plot]:
    """Return the plots of what a run has read."""
    plan, curves = open_run(path).plan, run_curves(path)
    return [*drift_plots(plan, curves.units), *temperature_plots(plan, curves.cells)]


def write_plots(study: Study, runs: Sequence[Path], folder: Path) -> list[Path]:
    """Write every plot into a folder as SVG and as PNG, and return the files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: this cannot be made a folder ({error.strerror}).\n  Choose another."
        ) from error
    written = []
    for name, plot in _named(shareable.study(study), runs):
        for kind in ("svg", "png"):
            written.append(folder / f"{name}.{kind}")
            save(plot.draw, written[-1])
    return written


def _named(study: Study, runs: Sequence[Path]) -> Iterator[tuple[str, Plot]]:
    prefixes = _prefixes([analysis.by or "" for analysis in study.analyses])
    for prefix, analysis in zip(prefixes, study.analyses, strict=True):
        yield from ((prefix + plot.name, plot) for plot in analysis_plots(analysis, study))
    if plot := composite_plot(study):
        yield plot.name, plot
    for prefix, path in zip(_prefixes([path.stem for path in runs]), runs, strict=True):
        yield from ((prefix + plot.name, plot) for plot in run_plots(path))


def _prefixes(names: Sequence[str]) -> list[str]:
    """Turn users' names into the starts of file names that are safe and distinct on any system."""
    if len(names) == 1:
        return [""]
    safe = [re.sub(r"[\W_]+", "-", name)[:_LONGEST_PREFIX].strip("-") for name in names]
    if not all(safe) or len({name.casefold() for name in safe}) < len(safe):
        safe = [f"{number}-{name}".strip("-") for number, name in enumerate(safe, start=1)]
    return [f"{name}-" for name in safe]
