"""`lifedaq analyze`: from runs or tables to a life estimate."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.cli import parameters
from daq.cli import table_options as reading
from daq.cli.fit_options import Bounds, Confidence, Distribution, Fix, Fraction, Life, Use
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.study import Study


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Run files or tables, analyzed as one set of data."),
    ],
    use: Use = None,
    life: Life = None,
    fraction: Fraction = None,
    distribution: Distribution = "lognormal",
    model: Annotated[
        Literal["none", "arrhenius", "black", "power", "arrhenius-power"] | None,
        typer.Option(
            case_sensitive=False,
            help="The life-stress model. Default: a term for each stress that was varied.",
        ),
    ] = None,
    method: Annotated[
        Literal["mle", "ls"],
        typer.Option(
            case_sensitive=False,
            help="Maximum likelihood, or least squares. Medians are always fitted by ls.",
        ),
    ] = "mle",
    bounds: Bounds = "calibrated",
    confidence: Confidence = "0.9",
    fix: Fix = None,
    area_offset: Annotated[
        bool, typer.Option("--area-offset", help="Take life as proportional to area_cm2.")
    ] = False,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="A fit for each value of a column, or for each file. With mode, the other modes' "
            "failures count as censored.",
        ),
    ] = None,
    clock: Annotated[
        Literal["stress", "equivalent"],
        typer.Option(case_sensitive=False, help="Which of the failure log's times to fit."),
    ] = "stress",
    as_json: parameters.Json = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a report, as one printable .html file."),
    ] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each plot there, as SVG and PNG.")
    ] = None,
    column: reading.Column = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
) -> None:
    """Fit failure times, and project the life in use with bounds.

    \b
    Example:
      lifedaq analyze failures.csv --use "85 C" --life "10 y" --fraction "0.1 %"
      lifedaq analyze al-lines.run --report report.html --plots plots
    """
    from daq import study
    from daq.files import is_run
    from daq.study import sources, typed

    if report:
        _check_report(report, files)
    shared = typed.study_options(
        distribution, confidence, fix, use, bounds=bounds, life=life, share=fraction
    )
    options = replace(
        shared, method=method, model=model, area_offset=area_offset, by=by, clock=clock
    )
    table_options = reading.table_options(column, decimal, encoding, sheet)
    result = study.analyze(*sources.load(files, options, table_options))
    runs = [path for path in files if is_run(path)]
    if report or plots:
        _write(result, runs, report, plots)
    for run in runs:
        _tell_caveats(run)
    if as_json:
        for note in result.notes:
            print(note, file=sys.stderr)
        print(json.dumps(study.to_json(result), indent=2, allow_nan=False))
    else:
        print(study.to_text(result))


def _tell_caveats(run: Path) -> None:
    from daq.run import open_run
    from daq.status import caveats

    for caveat in caveats(open_run(run).status()):
        print(f"Note on {run}: {caveat}", file=sys.stderr)


def _check_report(report: Path, files: list[Path]) -> None:
    if report.exists() and any(path.exists() and report.samefile(path) for path in files):
        raise InputError(
            f"{report}: this is one of the files to analyze.\n  Give --report another name."
        )
    # Or else `--report *.run` would put a page in the place of the first run.
    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{report}: a report is an HTML page.\n"
            "  End its name in .html. For a PDF, print that page from a browser."
        )


def _write(result: "Study", runs: list[Path], report: Path | None, plots: Path | None) -> None:
    from daq.files import atomic_write
    from daq.report import render_report, write_plots

    if plots:  # First, since the report may be meant for the folder that this makes.
        written = write_plots(result, runs, plots)
        print(f"Wrote {len(written)} files of plots in {plots}.", file=sys.stderr)
    if report:
        with atomic_write(report) as stream:
            stream.write(render_report(result, runs))
        print(f"Wrote {report}.", file=sys.stderr)
