"""`lifedaq design demonstrate` and `sample-size`: tests that are passed by not failing."""

from dataclasses import asdict, dataclass, replace
from typing import Self

from daq.analysis import Distribution, design
from daq.errors import InputError
from daq.inquiry.acceleration import Stresses
from daq.inquiry.answer import Answer, Row
from daq.inquiry.typed import blaming
from daq.study.phrases import hours, number, percent, plural, quantile, share, span
from daq.study.results import FRACTIONS


@dataclass(frozen=True)
class Terms:
    """What a demonstration allows and assumes. With no sigma, it assumes no distribution."""

    test_h: float
    failures: int
    one_sided: float
    distribution: Distribution
    sigma: float | None

    def settled(self) -> Self:
        """Check sigma against the distribution, and give the exponential its own."""
        if self.sigma is not None and not 0 < self.sigma <= 100:
            raise InputError(f"--sigma: {self.sigma:g} is out of range. Keep it from 0 to 100.")
        if self.distribution != "exponential":
            return self
        if self.sigma not in (None, 1):
            raise InputError("--sigma: the exponential's is 1. For another, use the Weibull.")
        return replace(self, sigma=1.0)

    @property
    def outcome(self) -> str:
        return plural(self.failures, "failure") if self.failures else "no failure"

    @property
    def assumption(self) -> str:
        name = self.distribution.replace("w", "W")
        return f"if life is {name}" + f" with sigma {self.sigma:g}" * (name != "exponential")


def demonstrate(stresses: Stresses, terms: Terms, units: int, fraction: float | None) -> Answer:
    """Say what so many units show by lasting so long."""
    use_h, failures, level = terms.test_h * stresses.factor, terms.failures, terms.one_sided
    lives: dict[float, float] = {}
    with blaming("design demonstrate", "Check --units, --failures and --time."):
        failing = design.demonstrated_fraction(units, failures=failures, one_sided=level)
        fit = design.demonstrated_fit(units, use_h, failures=failures, one_sided=level)
        if terms.sigma is not None:
            for part in (*FRACTIONS, fraction or FRACTIONS[-1]):
                lives[part] = design.demonstrated_life_h(
                    units,
                    use_h,
                    part,
                    terms.sigma,
                    terms.distribution,
                    failures=failures,
                    one_sided=level,
                )
    conclusion = (
        f"With {terms.outcome} among {plural(units, 'unit')} in {span(terms.test_h)}, no more "
        f"than {percent(failing)} fail in {hours(use_h)} of use, at {share(level)} confidence."
    )
    rows: list[Row] = [
        (f"failed in {hours(use_h)}", f"at most {percent(failing)}", "whatever the distribution"),
        ("failure rate", f"at most {number(fit)} FIT", "if it is constant, with no wear-out"),
        *((quantile(p), f"at least {hours(h)}", terms.assumption) for p, h in lives.items()),
    ]
    figures = {
        "units": units,
        "use_h": use_h,
        "fraction_failed": failing,
        "fit": fit,
        "lives": [{"fraction": part, "time_h": time_h} for part, time_h in lives.items()],
    }
    return Answer(
        conclusion,
        stresses.figures() | asdict(terms) | figures,
        {f"In use, at {share(level)} one-sided confidence": rows} | stresses.tables(),
        stresses.warnings(),
        [] if lives else ["For a bound on t50, t1, t0.1 or --fraction, assume a --sigma."],
    )


def sample_size(
    stresses: Stresses, terms: Terms, life_h: float | None, fraction: float, fit: float | None
) -> Answer:
    """Say how many units must last so long to show a life, or a failure rate."""
    use_h, failures, level = terms.test_h * stresses.factor, terms.failures, terms.one_sided
    if life_h is not None and fit is None:
        if terms.sigma is None and use_h < life_h:
            raise InputError(
                f"--time: the test stands for {hours(use_h)}, which is less than the life.\n"
                f"  Test for {number(life_h / stresses.factor, 5)} h, or assume a --sigma."
            )
        with blaming("--life", "Test for longer, or at a higher stress."):
            units = design.units_for_life(
                use_h,
                life_h,
                fraction,
                terms.sigma,
                terms.distribution,
                failures=failures,
                one_sided=level,
            )
        proviso = "whatever the distribution" if terms.sigma is None else terms.assumption
        claim = f"no more than {share(fraction)} fail in {span(life_h)}, {proviso}"
    elif fit is not None and life_h is None:
        with blaming("--fit", "Allow a higher rate, or test for longer or at a higher stress."):
            units = design.units_for_fit(use_h, fit, failures=failures, one_sided=level)
        claim = f"the failure rate is at most {fit:g} FIT, if it is constant"
    else:
        raise InputError('design sample-size: give one target, --life "10 y" or --fit 100.')
    conclusion = (
        f"Test {plural(units, 'unit')} for {span(terms.test_h)}, which stands for {hours(use_h)} "
        f"of use. With {terms.outcome}, that shows at {share(level)} one-sided confidence that "
        f"{claim}."
    )
    target = {"life_h": life_h, "fraction": life_h and fraction, "fit": fit}
    unused = life_h is not None and terms.sigma is None and use_h > 1.1 * life_h
    return Answer(
        conclusion,
        stresses.figures() | asdict(terms) | target | {"units": units, "use_h": use_h},
        stresses.tables(),
        stresses.warnings(),
        ["With an assumed --sigma, the time beyond the life would save units."] if unused else [],
    )
