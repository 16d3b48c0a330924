"""What `lifedaq degradation` says: how much the path matters, or why it declines."""

from collections import Counter
from collections.abc import Iterator, Sequence

from daq.analysis.degradation import PathName
from daq.inquiry.answer import Answer, bounded, fit_json
from daq.inquiry.degradation import Course, Degradation, PathFit, is_mostly_reversing
from daq.study import Caution
from daq.study.as_json import Json
from daq.study.layout import Row, filled_columns
from daq.study.phrases import hours, listing, number, plural, quantile, share

PATH_NAMES = {"linear": "linear", "sqrt": "square-root", "power": "power"}
_PATHS_DIFFER = 2.0
_POOR_MISFIT = 0.05
_FAR_TIMES = 10.0
_REFUSALS = {
    "not_monotonic": "The drift of {} is not monotonic",
    "no_trend": "No path leads {} to the criterion after the last reading",
    "too_few_readings": "There are under three readings after the baseline of {}",
}


def answer(result: Degradation) -> Answer:
    count = Counter(course.outcome for course in result.courses)
    tables: dict[str, Sequence[Row]] = {}
    notes = list(result.notes)
    if result.fits:
        tables[f"By path, with {share(result.confidence)} bounds"] = _by_path(result)
        notes.append(
            "The bounds take each extrapolated life as exact: they allow for the scatter between "
            "units, and not for a wrong path. --json has each unit's paths, and each fit in full."
        )
    tables["Units"] = [(outcome.replace("_", " "), f"{n:,}") for outcome, n in count.items()]
    figures = {
        "criterion": str(result.criterion),
        "closest_path": result.closest if result.fits else None,
        "shortest_path": result.shortest if result.fits else None,
        "paths": [
            {"path": name, "extended": fit.units, "misfit": fit.misfit, "fit": fit_json(fit.study)}
            for name, fit in result.fits.items()
        ],
        "units": [_unit(course) for course in result.courses],
    }
    return Answer(_conclusion(result, count), figures, tables, list(_warnings(result)), notes)


def _unit(course: Course) -> Json:
    return {
        "unit": course.seen["unit"],
        "temperature_c": course.seen.get("temperature_c"),
        "outcome": course.outcome,
        "criterion_percent": course.criterion_percent,
        "paths": {
            name: {"a": path.a, "b": path.b, "time_h": course.life_h(name)}
            for name, path in course.trend.paths.items()
        },
    }


def _by_path(result: Degradation) -> list[Row]:
    use = result.fits[result.closest].study.analyses[0].use
    at = f" at {use.condition}" if use and use.condition.known else ""
    early = use.fraction if use else 0.001

    def row(name: PathName, path: PathFit) -> Row:
        analysis = path.study.analyses[0]
        parameters = analysis.fit.parameters if analysis.fit else {}
        lives = {life.fraction: life.time_h for life in analysis.use.lives} if analysis.use else {}
        return (
            PATH_NAMES[name],
            f"{path.units:,}",
            f"{100 * path.misfit:.1f} %",
            bounded(path.ea_ev),
            bounded(parameters.get("n")),
            number(parameters["sigma"].value) if parameters else "no estimate",
            bounded(path.t50_h, hours),
            hours(lives[early].value) if early in lives else "",
        )

    header = ("path", "units", "misfit", "Ea (eV)", "n", "sigma", f"t50{at}", quantile(early))
    return filled_columns([header, *(row(*item) for item in result.fits.items())])


def _conclusion(result: Degradation, count: Counter[str]) -> str:
    units = plural(len(result.courses), "unit")
    if count["failed"] == len(result.courses):
        return (
            f"There is nothing to extrapolate: no unit is left that has not failed by "
            f"{result.criterion}. Give a wider --criterion, or see `lifedaq analyze`."
        )
    if is_mostly_reversing(result.courses):
        return (
            f"No life is given: the drift of {count['not_monotonic']:,} of {units} is not "
            "monotonic, so where it has been says nothing of where it will go."
        )
    if not result.fits:
        return f"No life is given: no unit's drift can be extended to {result.criterion}."
    sentences = [
        f"The drift of {count['extrapolated']:,} of {units} was extended to {result.criterion}."
    ]
    fits = result.fits.values()
    ranges = []
    if len(energies := [fit.ea_ev.value for fit in fits if fit.ea_ev]) > 1:
        ranges.append(f"Ea runs from {number(min(energies))} to {number(max(energies))} eV")
    if len(lives := [fit.t50_h.value for fit in fits if fit.t50_h]) > 1:
        ranges.append(f"t50 runs from {hours(min(lives))} to {hours(max(lives))}")
    if ranges:
        sentences.append(f"Depending on the path, {listing(ranges)}.")
    closest, shortest = PATH_NAMES[result.closest], PATH_NAMES[result.shortest]
    sentences.append(
        f"The {closest} path fits best. The {shortest} one gives the shortest life, as follows."
        if closest != shortest
        else f"The {closest} path fits best and gives the shortest life, as follows."
    )
    return " ".join([*sentences, result.fits[result.shortest].study.analyses[0].conclusion])


def _warnings(result: Degradation) -> Iterator[Caution]:
    for code, text in _REFUSALS.items():
        if names := [str(c.seen["unit"]) for c in result.courses if c.outcome == code]:
            effect = " Such units count as survivors, which can understate life."
            yield Caution(code, f"{text.format(listing(names))}.{effect * bool(result.fits)}")
    if not result.fits:
        return
    closest = result.fits[result.closest]
    extended = [course for course in result.courses if course.outcome == "extrapolated"]
    least_h, most_h = min(result.medians_h.values()), max(result.medians_h.values())
    if most_h > _PATHS_DIFFER * least_h > 0:
        yield Caution(
            "path_matters",
            f"The paths' median lives differ by a factor of {number(most_h / least_h, 2)}. "
            "Readings can seldom tell paths apart: choose by the physics.",
        )
    if closest.misfit > _POOR_MISFIT:
        yield Caution(
            "poor_path",
            f"Even the closest path misses the readings by {100 * closest.misfit:.0f} % of their "
            "range. Look at --plot: if the drift is speeding up, every path overstates life.",
        )
    reach = max((c.life_h(result.shortest) or 0) / c.trend.time_h[-1] for c in extended)
    if reach > _FAR_TIMES:
        yield Caution(
            "long_path", f"A path is followed to {number(reach, 2)} times the time on test."
        )
    yield from result.fits[result.shortest].study.analyses[0].warnings
