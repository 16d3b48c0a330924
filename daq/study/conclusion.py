"""The conclusion of an analysis, in a few sentences."""

from collections.abc import Callable, Iterator

from daq.analysis import Estimate, Fit, LifeData
from daq.study import phrases
from daq.study.options import StudyOptions
from daq.study.phrases import between, celsius, hours, listing, number, percent, share, span
from daq.study.projection import DEFAULT_FRACTION
from daq.study.results import LowerBounds, Projection

_WIDEST = 1e9  # between the bounds of a life that is worth quoting
_COLDEST_C = -40.0  # No extrapolation from an oven means anything below this.


def of_fit(fit: Fit, use: Projection | None) -> str:
    """Say the stress parameters, the life in use, and whether it meets the target."""
    says = {"ea_ev": lambda value: f"{number(value)} eV", "n": number}
    slopes = [
        f"{phrases.NAMES[name]} is {'fixed at ' * (name in fit.fixed)}"
        + _stated(fit, fit.parameters[name], says[name])
        for name in fit.model.terms
    ]
    sentences = [f"{listing(slopes)}."] if slopes else []
    if use is not None:
        sentences += _in_use(fit, use)
    elif not slopes:
        sentences.append(f"As tested, the median life is {_stated(fit, _median(fit), hours)}.")
    return " ".join(sentences)


def _in_use(fit: Fit, use: Projection) -> Iterator[str]:
    if use.lives:
        where, median = phrases.where(use.condition), use.lives[0].time_h
        if median.lower and median.upper and median.upper > _WIDEST * median.lower:
            bounds = f"its {share(fit.confidence)} bounds are {between(median, hours)}"
            yield f"{where}, the data do not tell the median life: {bounds}."
            return
        yield f"{where}, the median life is {_stated(fit, median, hours)}."
    if use.life_h is None:
        return
    if use.fraction_failed:
        yield (
            f"In {span(use.life_h)}, {percent(use.fraction_failed.value)} fail: "
            f"{_verdict(use.fraction_failed, use.fraction, fit.confidence)}."
        )
    if use.max_temperature_c and use.max_temperature_c.value < _COLDEST_C:
        yield f"Meeting the target would take a temperature below {_COLDEST_C:g} °C."
    elif use.max_temperature_c:
        yield (
            f"For no more than {share(use.fraction)} to fail in {span(use.life_h)}, the "
            f"highest temperature is {_stated(fit, use.max_temperature_c, celsius)}."
        )


def _stated(fit: Fit, estimate: Estimate, say: Callable[[float], str]) -> str:
    if estimate.lower is None and estimate.upper is None:
        return say(estimate.value)
    return f"{say(estimate.value)} ({share(fit.confidence)} bounds: {between(estimate, say)})"


def of_no_estimate(data: LifeData, bounds: LowerBounds | None, options: StudyOptions) -> str:
    """Say that there is no estimate, and what holds all the same."""
    sentences = [
        "The data give no estimate of life."
        if data.failures
        else f"None of {phrases.plural(data.units, 'unit')} failed, so life has only a lower bound."
    ]
    if bounds is None:
        return sentences[0]
    sure = f"with {share(bounds.one_sided)} confidence"
    if bounds.ea_ev is not None:
        sentences.append(f"Ea is at least {number(bounds.ea_ev)} eV, {sure}.")
    fraction = options.fraction or DEFAULT_FRACTION
    lives = [
        f"{phrases.quantile(each)} is at least {hours(bounds.lives_h[each])}"
        for each in dict.fromkeys((0.5, fraction))
        if each in bounds.lives_h
    ]
    if lives:
        assumed = [phrases.parameter(name, value) for name, value in bounds.assumed.items()]
        premise = f", if we assume {listing(assumed)}" if assumed else ""
        sentences.append(f"{phrases.where(bounds.condition)}{premise}, {listing(lives)}, {sure}.")
    if bounds.survived_h is not None and bounds.assumed.keys() - {"sigma"}:
        sentences.append(f"The test stands for {hours(bounds.survived_h)} there.")
    in_use = options.use.known.items() <= bounds.condition.known.items()
    if options.life_h and options.use.known and in_use and fraction in bounds.lives_h:
        shows = "shows" if bounds.lives_h[fraction] >= options.life_h else "does not show"
        sentences.append(
            f"On those terms the test {shows} that no more than {share(fraction)} fail in "
            f"{span(options.life_h)}."
        )
    return " ".join(sentences)


def _median(fit: Fit) -> Estimate:
    return fit.life_h(0.5, fit.data.cells[0].condition)


def _verdict(failed: Estimate, allowed: float, confidence: float) -> str:
    target = f"the target of {share(allowed)}"
    sure = f"{share((1 + confidence) / 2)} one-sided confidence"
    if failed.upper is not None and failed.upper <= allowed:
        return f"{target} is met with {sure}"
    if failed.lower is not None and failed.lower > allowed:
        return f"{target} is missed with {sure}"
    if failed.value > allowed:
        return f"that is over {target}, though the data do not rule out meeting it"
    bound = "" if failed.upper is None else f", since the upper bound is {percent(failed.upper)}"
    return f"that is within {target}, but the data do not show it with {sure}{bound}"
