"""The options of every command that fits lives."""

from typing import Annotated, Literal

import typer

Use = Annotated[
    list[str] | None,
    typer.Option(
        metavar="QUANTITY",
        help='The temperature in use, as in "85 C". Repeat for a current density, voltage or area. '
        "Default: the plan's.",
    ),
]
Life = Annotated[str | None, typer.Option(metavar="TIME", help='The target life, as in "10 y".')]
Fraction = Annotated[
    str | None, typer.Option(metavar="PERCENT", help="The share that may fail. Default: 0.1 %.")
]
Distribution = Annotated[
    Literal["lognormal", "weibull", "exponential"],
    typer.Option(case_sensitive=False, help="The distribution of life."),
]
Confidence = Annotated[
    str, typer.Option(metavar="LEVEL", help="The two-sided confidence of the bounds.")
]
Fix = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="Hold a parameter, as in n=2 or ea_ev=0.7. Repeatable."
    ),
]
Bounds = Annotated[
    Literal["calibrated", "likelihood", "wald"],
    typer.Option(case_sensitive=False, help="The kind of bounds. Calibrated suits small samples."),
]
