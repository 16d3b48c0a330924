"""`lifedaq design`: questions to ask before a test."""

from typing import Annotated, Any, Literal

import typer

from daq.cli import parameters
from daq.cli.fit_options import Confidence, Distribution, Fix, Fraction, Use
from daq.cli.inquiries import show

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


def _option(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


_Use = Annotated[
    list[str] | None,
    _option(
        "QUANTITY",
        'The ambient temperature in use, as in "85 C". Repeat for a current density or voltage.',
    ),
]
_Test = Annotated[list[str] | None, _option("QUANTITY", "The same, on test.")]
_Ea = Annotated[str | None, _option("ENERGY", 'One activation energy, as in "0.7 eV".')]
_Family = Annotated[
    Literal["bipolar", "nmos", "i2l", "cmos", "cmos-submicron", "cmos-deep-submicron"] | None,
    typer.Option(case_sensitive=False, help="Or Ea by temperature band, after GOST R 57394."),
]
_Band = Annotated[
    list[str] | None,
    _option("RANGE:EA", 'Or your own bands, as in "70 C to 150 C: 0.65 eV". Repeat for each.'),
]
_N = Annotated[float | None, _option("NUMBER", "The exponent of current density or voltage.")]
_Power = Annotated[str | None, _option("WATTS", 'What a unit dissipates, as in "1.5 W".')]
_TestPower = Annotated[str | None, _option("WATTS", "The same on test, if it differs there.")]
_Rth = Annotated[str | None, _option("K/W", 'From junction to ambient, as in "20 K/W".')]
_Time = Annotated[str, _option("DURATION", 'The time on test, as in "1000 h".')]
_Failures = Annotated[int, _option("COUNT", "The failures that are allowed.", min=0, max=10**6)]
_OneSided = Annotated[str, _option("LEVEL", "The one-sided confidence.")]
_Sigma = Annotated[
    float | None, _option("NUMBER", "The assumed scatter of ln life; for a Weibull, 1/shape.")
]


@app.callback()
def _design() -> None:
    """Plan a test: its acceleration, length, sample size and precision.

    \b
    Example:
      lifedaq design acceleration --use "85 C" --test "175 C" --ea "0.7 eV" --life "10 y"
    """


@app.command()
def acceleration(
    use: _Use = None,
    test: _Test = None,
    ea: _Ea = None,
    family: _Family = None,
    band: _Band = None,
    n: _N = None,
    power: _Power = None,
    test_power: _TestPower = None,
    thermal_resistance: _Rth = None,
    life: Annotated[
        list[str] | None, _option("DURATION", "A life in use, to find its test's length.")
    ] = None,
    time: Annotated[
        list[str] | None, _option("DURATION", "A time on test, to find what it stands for.")
    ] = None,
    as_json: parameters.Json = False,
) -> None:
    """Find the acceleration factor and the test's length.

    \b
    Example:
      lifedaq design acceleration --use "100 C" --test "200 C" --family cmos \\
        --power "1.5 W" --thermal-resistance "20 K/W" --life "15 y"
    """
    from daq.inquiry.acceleration import lengths, read_stresses
    from daq.study import typed

    stresses = read_stresses(use, test, ea, family, band, n, power, test_power, thermal_resistance)
    lives_h = [typed.hours("--life", text) for text in life or ()]
    times_h = [typed.hours("--time", text) for text in time or ()]
    show(lengths(stresses, lives_h, times_h), as_json)


@app.command()
def demonstrate(
    units: Annotated[int, _option("COUNT", "The units on test.", min=1, max=10**9)],
    time: _Time,
    failures: _Failures = 0,
    confidence: _OneSided = "0.9",
    sigma: _Sigma = None,
    distribution: Distribution = "lognormal",
    fraction: Fraction = None,
    use: _Use = None,
    test: _Test = None,
    ea: _Ea = None,
    family: _Family = None,
    band: _Band = None,
    n: _N = None,
    power: _Power = None,
    test_power: _TestPower = None,
    thermal_resistance: _Rth = None,
    as_json: parameters.Json = False,
) -> None:
    """Say what life and FIT a test with no failures shows.

    \b
    Example:
      lifedaq design demonstrate --units 77 --time "1000 h" --sigma 0.5 \\
        --use "55 C" --test "125 C" --ea "0.7 eV"
    """
    from daq.inquiry import demonstration
    from daq.inquiry.acceleration import read_stresses
    from daq.study import typed

    stresses = read_stresses(use, test, ea, family, band, n, power, test_power, thermal_resistance)
    level = typed.confidence(confidence)
    terms = demonstration.Terms(typed.hours("--time", time), failures, level, distribution, sigma)
    share = None if fraction is None else typed.fraction(fraction)
    show(demonstration.demonstrate(stresses, terms.settled(), units, share), as_json)


@app.command()
def sample_size(
    time: _Time,
    life: Annotated[str | None, _option("DURATION", 'The life to show, as in "10 y".')] = None,
    fraction: Fraction = None,
    fit: Annotated[float | None, _option("RATE", "Or the failure rate to show, in FIT.")] = None,
    failures: _Failures = 0,
    confidence: _OneSided = "0.9",
    sigma: _Sigma = None,
    distribution: Distribution = "lognormal",
    use: _Use = None,
    test: _Test = None,
    ea: _Ea = None,
    family: _Family = None,
    band: _Band = None,
    n: _N = None,
    power: _Power = None,
    test_power: _TestPower = None,
    thermal_resistance: _Rth = None,
    as_json: parameters.Json = False,
) -> None:
    """Find how many units a test with no failures needs.

    \b
    Example:
      lifedaq design sample-size --life "10 y" --fraction "1 %" --time "2000 h" \\
        --sigma 0.5 --use "55 C" --test "125 C" --ea "0.7 eV"
    """
    from daq.inquiry import demonstration
    from daq.inquiry.acceleration import read_stresses
    from daq.study import typed

    stresses = read_stresses(use, test, ea, family, band, n, power, test_power, thermal_resistance)
    level = typed.confidence(confidence)
    terms = demonstration.Terms(typed.hours("--time", time), failures, level, distribution, sigma)
    life_h = None if life is None else typed.hours("--life", life)
    share = None if fraction is None else typed.fraction(fraction)
    show(demonstration.sample_size(stresses, terms.settled(), life_h, share, fit), as_json)


@app.command()
def precision(
    plan: parameters.Plan,
    t50: Annotated[
        str | None, _option("DURATION", "The expected median life. Default: the plan's simulate.")
    ] = None,
    at: Annotated[
        list[str] | None,
        _option("QUANTITY", "The stress at which --t50 holds. Default: the plan's lowest."),
    ] = None,
    ea: _Ea = None,
    n: _N = None,
    sigma: _Sigma = None,
    distribution: Distribution = "lognormal",
    fix: Fix = None,
    use: Use = None,
    fraction: Fraction = None,
    confidence: Confidence = "0.9",
    trials: Annotated[int, _option("COUNT", "The tests to simulate.", min=10, max=10_000)] = 500,
    seed: Annotated[int, _option("N", "One seed always gives the same answer.", min=0)] = 0,
    as_json: parameters.Json = False,
) -> None:
    """Simulate how tight a plan's bounds on Ea will be.

    \b
    Example:
      lifedaq design precision plan.yaml --t50 "800 h" --at "150 C" --ea "0.7 eV" --sigma 0.4
    """
    from daq.inquiry import precision as simulation
    from daq.inquiry.typed import energy_ev
    from daq.plan import read_plan
    from daq.study import typed

    guess = simulation.Guess(
        t50_h=None if t50 is None else typed.hours("--t50", t50),
        at=typed.condition(at or (), "--at"),
        ea_ev=None if ea is None else energy_ev("--ea", ea),
        n=n,
        sigma=sigma,
    )
    options = typed.study_options(distribution, confidence, fix, use, share=fraction)
    show(simulation.precision(read_plan(plan), guess, options, trials, seed), as_json)
