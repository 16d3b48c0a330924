"""`lifedaq sweep`, `degradation` and `compare`: questions to ask of the readings themselves."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.cli import parameters
from daq.cli import table_options as reading
from daq.cli.fit_options import Bounds, Confidence, Distribution, Fix, Fraction, Life, Use
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.inquiry.answer import Answer

_Direction = Annotated[
    Literal["rise", "fall", "change"] | None,
    typer.Option(case_sensitive=False, help="Of --criterion. Default: the plan's, or a rise."),
]
_Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the plot, as .png, .svg or .pdf.")
]
_WORTH_A_BAR_BYTES = 20_000_000


def show(answer: "Answer", as_json: bool) -> None:
    print(answer.as_json() if as_json else answer.as_text())


def sweep(
    run: parameters.Run,
    criterion: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SIZES",
            help='Percentages or ohms, as in "50 %, 250 %". Default: nine, from 0.5 % to 250 %.',
        ),
    ] = None,
    direction: _Direction = None,
    use: Use = None,
    distribution: Distribution = "lognormal",
    bounds: Bounds = "calibrated",
    confidence: Confidence = "0.9",
    fix: Fix = None,
    plot: _Plot = None,
    as_json: parameters.Json = False,
) -> None:
    """Judge a run under many criteria. If Ea or n moves, there is a second mechanism.

    \b
    Example:
      lifedaq sweep al-lines.run --criterion "0.5 %, 1 %, 2 %" --plot sweep.png
    """
    from daq.cli.display import progress_bar
    from daq.inquiry import sweep as sweeping
    from daq.inquiry import typed
    from daq.study.typed import study_options

    options = study_options(distribution, confidence, fix, use, bounds=bounds)
    typed.check_plot(plot)
    is_long = run.is_file() and run.stat().st_size > _WORTH_A_BAR_BYTES
    with progress_bar("Judging") if is_long else nullcontext(lambda _: None) as progress:
        result = sweeping.sweep(run, criterion or (), direction, options, progress)
    if plot:
        from daq.inquiry.plots import save_sweep

        save_sweep(result, plot)
    show(sweeping.answer(result), as_json)


def degradation(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A run, or a table of unit, time_h, resistance_ohm or drift_percent, and stress.",
        ),
    ],
    criterion: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE", help='The drift that fails, as in "5 %". Default: the plan\'s.'
        ),
    ] = None,
    direction: _Direction = None,
    use: Use = None,
    life: Life = None,
    fraction: Fraction = None,
    distribution: Distribution = "lognormal",
    bounds: Bounds = "calibrated",
    confidence: Confidence = "0.9",
    fix: Fix = None,
    plot: _Plot = None,
    as_json: parameters.Json = False,
    column: reading.Column = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
) -> None:
    """Extend the drift of units that have not failed, by three paths, and fit their lives.

    \b
    Example:
      lifedaq degradation drift.csv --criterion "5 %" --use "50 C" --plot paths.png
    """
    from daq.inquiry import degradation as extending
    from daq.inquiry import degradation_answer, typed
    from daq.study.typed import study_options

    options = study_options(
        distribution, confidence, fix, use, bounds=bounds, life=life, share=fraction
    )
    typed.check_plot(plot)
    table_options = reading.table_options(column, decimal, encoding, sheet)
    result = extending.degradation(file, criterion, direction, options, table_options)
    if plot:
        from daq.inquiry.plots import save_degradation

        save_degradation(result, plot)
    show(degradation_answer.answer(result), as_json)


def compare(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A run, or a table of group and resistance_ohm."),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The stress time. Default: the last of every group."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="What makes a group. Default: group.")
    ] = None,
    drift: Annotated[
        bool, typer.Option("--drift", help="Compare the change from the baseline, in percent.")
    ] = False,
    summary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help='In place of FILE, a group as in "lot 7: n=21 mean=0.157 ohm sd=0.0135 ohm". '
            "Repeat for each.",
        ),
    ] = None,
    confidence: Confidence = "0.9",
    as_json: parameters.Json = False,
    column: reading.Column = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
) -> None:
    """Compare groups' resistances at a readpoint: t, Welch and F tests, shape and outliers.

    \b
    Example:
      lifedaq compare al-lines.run --at "500 h" --drift
    """
    from daq.inquiry import comparison, groups
    from daq.inquiry.typed import summaries
    from daq.study import typed

    level = typed.confidence(confidence)
    if summary and not (file or at or by or drift):
        show(comparison.of_summaries(summaries(summary), level), as_json)
    elif file and not summary:
        at_h = None if at is None else typed.hours("--at", at, zero=True)
        options = reading.table_options(column, decimal, encoding, sheet)
        point = groups.readpoint(file, at_h, by, drift, options)
        show(comparison.of_readpoint(point, level), as_json)
    else:
        raise InputError(
            "compare: it takes readings or summaries.\n"
            "  Give a FILE, or else --summary for each group, without --at, --by and --drift."
        )
