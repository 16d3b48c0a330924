"""`lifedaq design demonstrate` and `sample-size`: tests that are passed by not failing."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Self

from daq.analysis import Distribution
from daq.analysis.demonstration import (
    demonstrated_fit,
    demonstrated_fraction,
    demonstrated_life_h,
    units_for_fit,
    units_for_life,
)
from daq.errors import InputError
from daq.inquiry.acceleration import Stresses, length
from daq.inquiry.answer import Answer
from daq.inquiry.typed import check_sigma
from daq.study.layout import Row
from daq.study.phrases import hours, number, percent, plural, quantile, share, span
from daq.study.projection import DEFAULT_FRACTION
from daq.study.results import FRACTIONS
from daq.study.typed import blaming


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
        check_sigma(self.sigma, self.distribution)
        return replace(self, sigma=1.0) if self.distribution == "exponential" else self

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
        failing = demonstrated_fraction(units, failures=failures, one_sided=level)
        fit = demonstrated_fit(units, use_h, failures=failures, one_sided=level)
        if terms.sigma is not None:
            for part in (*FRACTIONS, fraction or FRACTIONS[-1]):
                lives[part] = demonstrated_life_h(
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
    stresses: Stresses,
    terms: Terms,
    life_h: float | None,
    fraction: float | None,
    fit: float | None,
) -> Answer:
    """Say how many units must last so long to show a life, or a failure rate."""
    use_h, failures, level = terms.test_h * stresses.factor, terms.failures, terms.one_sided
    if life_h is not None and fit is None:
        fraction = fraction or DEFAULT_FRACTION
        if terms.sigma is None and use_h < life_h:
            raise InputError(
                f"--time: the test stands for {hours(use_h)}, which is less than the life.\n"
                f"  Test for {length(life_h / stresses.factor)}, or assume a --sigma."
            )
        with blaming("--life", "Test for longer, or at a higher stress."):
            units = units_for_life(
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
        if fraction is not None or terms.sigma not in (None, 1):
            raise InputError("--fit: a constant rate has no --fraction or --sigma. Leave them out.")
        if not 0 < fit < math.inf:
            raise InputError(f"--fit: {fit:g} is not a rate above zero. Write it like 100.")
        with blaming("--fit", "Allow a higher rate, or test for longer or at a higher stress."):
            units = units_for_fit(use_h, fit, failures=failures, one_sided=level)
        claim = f"the failure rate is at most {fit:g} FIT, if it is constant"
    else:
        raise InputError('design sample-size: give one target, --life "10 y" or --fit 100.')
    worth = f", which stands for {hours(use_h)} of use" if stresses.factor != 1 else " as in use"
    conclusion = (
        f"Test {plural(units, 'unit')} for {span(terms.test_h)}{worth}. With {terms.outcome}, "
        f"that shows at {share(level)} one-sided confidence that {claim}."
    )
    target = {"life_h": life_h, "fraction": fraction, "fit": fit}
    unused = life_h is not None and terms.sigma is None and use_h > 1.1 * life_h
    return Answer(
        conclusion,
        stresses.figures() | asdict(terms) | target | {"units": units, "use_h": use_h},
        stresses.tables(),
        stresses.warnings(),
        ["With an assumed --sigma, the time beyond the life would save units."] if unused else [],
    )
