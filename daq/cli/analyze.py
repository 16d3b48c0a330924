"""`lifedaq analyze`: from runs or tables to a life estimate."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.cli import table_options as reading
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.study import Study


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Run files or tables, analyzed as one set of data."),
    ],
    use: Annotated[
        list[str] | None,
        typer.Option(
            metavar="QUANTITY",
            help='The temperature in use, as in "85 C". Repeat for a current density, voltage '
            "or area. Default: a run's plan.",
        ),
    ] = None,
    life: Annotated[
        str | None, typer.Option(metavar="TIME", help='The target life, as in "10 y".')
    ] = None,
    fraction: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="The share that may fail in it. Default: 0.1 %."),
    ] = None,
    distribution: Annotated[
        Literal["lognormal", "weibull", "exponential"],
        typer.Option(case_sensitive=False, help="The distribution of life."),
    ] = "lognormal",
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
    bounds: Annotated[
        Literal["calibrated", "likelihood", "wald"],
        typer.Option(
            case_sensitive=False,
            help="The kind of bounds. Calibrated ones are corrected for small samples.",
        ),
    ] = "calibrated",
    confidence: Annotated[
        str, typer.Option(metavar="LEVEL", help="The two-sided confidence of the bounds.")
    ] = "0.9",
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Hold ea_ev, n, sigma or intercept, as in n=2. Repeatable."
        ),
    ] = None,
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
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")] = False,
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
    from daq.study import sources, typed

    if report:
        _check_report(report, files)
    options = study.StudyOptions(
        distribution=distribution,
        method=method,
        bounds=bounds,
        model=model,
        fixed=typed.fixed(fix or ()),
        area_offset=area_offset,
        by=by,
        clock=clock,
        use=typed.condition(use or ()),
        life_h=None if life is None else typed.life_h(life),
        fraction=None if fraction is None else typed.fraction(fraction),
        confidence=typed.confidence(confidence),
    )
    table_options = reading.table_options(column, decimal, encoding, sheet)
    result = study.analyze(*sources.load(files, options, table_options))
    if report or plots:
        _write(result, [path for path in files if sources.is_run(path)], report, plots)
    if as_json:
        for note in result.notes:
            print(note, file=sys.stderr)
        print(json.dumps(study.to_json(result), indent=2, allow_nan=False))
    else:
        print(study.to_text(result))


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
