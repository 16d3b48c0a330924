"""`lifedaq sweep`: one run judged under many criteria, which shows a second mechanism."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from daq import study
from daq.analysis import Estimate
from daq.errors import InputError
from daq.files import is_run
from daq.inquiry import criteria
from daq.inquiry.answer import Answer, bounded, fit_json
from daq.monitor import FailureRow, failure_log
from daq.plan import Criterion, Plan
from daq.plan.criteria import Step
from daq.replay import Replay
from daq.run import open_run
from daq.store import Reader
from daq.study import Analysis, Caution, StudyOptions, sources
from daq.study.as_json import Json
from daq.study.layout import Row, filled_columns
from daq.study.phrases import NAMES, hours, listing, number, share
from daq.tables import LifeTable
from daq.units import HOUR_S

USUAL_SIZES = ("0.5 %, 1 %, 2 %, 5 %, 10 %, 20 %, 50 %, 100 %, 250 %",)
_MOST_CRITERIA = 50
_RECORDS_A_STEP = 20_000
_BASELINE_SPANS = 10
_SLOPES = ("ea_ev", "n")
# These are the same under every criterion, or the sweep has its own warning for them.
_UNLISTED = ("long_extrapolation", "no_projection", "mixed_modes")


@dataclass(frozen=True)
class Judgement:
    """The run under one criterion. `otherwise` counts the failures that were opens or the like.

    If `too_tight`, a cell met the criterion so soon after its baseline that its life is overstated.
    """

    step: Step
    study: study.Study
    otherwise: int
    too_tight: bool

    @property
    def analysis(self) -> Analysis:
        return self.study.analyses[0]

    def parameter(self, name: str) -> Estimate | None:
        """Return a parameter if it was estimated, and not fixed."""
        fit = self.analysis.fit
        return fit.parameters.get(name) if fit and name not in fit.fixed else None

    @property
    def t50_h(self) -> Estimate | None:
        """The median life in use or, with only one stress to go by, as tested."""
        fit, use = self.analysis.fit, self.analysis.use
        if fit and not fit.model.terms:
            return fit.life_h()
        return use.lives[0].time_h if use and use.lives else None


@dataclass(frozen=True)
class Sweep:
    """The judgements, from the tightest criterion to the widest."""

    direction: str
    judgements: tuple[Judgement, ...]
    confidence: float


def sweep(
    path: Path,
    sizes: Sequence[str],
    direction: criteria.Direction | None,
    options: StudyOptions,
    progress: Callable[[float], None] = lambda _: None,
) -> Sweep:
    """Judge a run under each criterion, and fit each failure log."""
    if path.is_file() and not is_run(path):
        raise InputError(
            f"{path}: a sweep judges a run's readings, and this is not a run file.\n"
            "  Make one from a table of readings with `lifedaq import`."
        )
    plan = open_run(path).plan
    by_step = {c.step: c for c in criteria.sized(sizes or USUAL_SIZES, direction, plan) if c.step}
    if len({bool(step.ohms) for step in by_step}) > 1:
        raise InputError("--criterion: percentages and ohms cannot share an axis. Keep one kind.")
    if len(by_step) > _MOST_CRITERIA:
        raise InputError(f"--criterion: the limit is {_MOST_CRITERIA} criteria. Give fewer.")
    steps = sorted(by_step, key=lambda step: step.of(1))
    options = replace(options, use=sources.with_plan(options, plan).use)
    judgements = []
    logs = _logs(path, plan, [by_step[step] for step in steps], progress)
    for step, log in zip(steps, logs, strict=True):
        fitted = study.analyze([LifeTable.from_rows(str(path), map(asdict, log))], options)
        failed = [row for row in log if row.status == "failed"]
        otherwise = sum(row.mode != criteria.DRIFT or row.final_ohm is None for row in failed)
        judgements.append(Judgement(step, fitted, otherwise, _too_tight(fitted.analyses[0], plan)))
    first = by_step[steps[0]]
    direction = "rise" if first.rise else "fall" if first.fall else "change"
    return Sweep(direction, tuple(judgements), options.confidence)


def _logs(
    path: Path, plan: Plan, swept: Sequence[Criterion], progress: Callable[[float], None]
) -> list[list[FailureRow]]:
    """Read the run once, and show each record to a monitor for each criterion."""
    with Reader(path) as store:
        end = store.last_seq()
        monitors = [Replay(store, criteria.in_place_of_own(c, plan)).monitor for c in swept]
        for seq, record in enumerate(store.records(0, end), start=1):
            for monitor in monitors:
                monitor.apply(record)
            if not seq % _RECORDS_A_STEP:
                progress(seq / end)
    return [failure_log(monitor) for monitor in monitors]


def _too_tight(analysis: Analysis, plan: Plan) -> bool:
    measure = plan.measure
    if measure.every_s is None:
        return False
    baseline_h = (measure.settle_s + measure.baseline / 2 * measure.every_s) / HOUR_S
    medians = [np.median(cell.data.time_h) for cell in analysis.cells if cell.data.failures]
    return any(median < _BASELINE_SPANS * baseline_h for median in medians)


def _shifts(result: Sweep) -> Iterator[tuple[str, Judgement, Judgement]]:
    """Yield, for Ea and for n, the nearest two criteria whose bounds do not overlap, if any."""
    for name in _SLOPES:
        sound = [(j, e) for j in result.judgements if (e := j.parameter(name)) and not j.too_tight]
        by_distance = (
            (sound[at], sound[at + distance])
            for distance in range(1, len(sound))
            for at in range(len(sound) - distance)
        )
        for (tight, one), (wide, other) in by_distance:
            if _is_below(one, other) or _is_below(other, one):
                yield name, tight, wide
                break


def _is_below(one: Estimate, other: Estimate) -> bool:
    return one.upper is not None and other.lower is not None and one.upper < other.lower


def answer(result: Sweep) -> Answer:
    """Say whether the criterion changes the answer."""
    found = list(_shifts(result))
    place = next((j.analysis.use.condition for j in result.judgements if j.analysis.use), None)
    t50 = f"t50 at {place}" if place and place.known else "t50"
    header = (result.direction, "failed", "Ea (eV)", "n", "sigma", t50, "warnings")
    rows = filled_columns([header, *map(_row, result.judgements)])
    figures = {
        "direction": result.direction,
        "criteria": [_size(j) | _figures(j) for j in result.judgements],
        "shifts": [{"parameter": p, "from": _size(a), "to": _size(b)} for p, a, b in found],
    }
    return Answer(
        _conclusion(result, found),
        figures,
        {f"By criterion, with {share(result.confidence)} bounds": rows},
        list(_warnings(result)),
        [*result.judgements[0].study.notes, "--json has each fit in full, with its warnings."],
    )


def _size(judgement: Judgement) -> Json:
    return {"fraction": judgement.step.fraction or None, "ohms": judgement.step.ohms or None}


def _figures(judgement: Judgement) -> Json:
    return {
        "failed_otherwise": judgement.otherwise,
        "too_tight": judgement.too_tight,
        "fit": fit_json(judgement.study),
    }


def _row(judgement: Judgement) -> Row:
    analysis, sigma = judgement.analysis, judgement.parameter("sigma")
    codes = [warning.code for warning in analysis.warnings if warning.code not in _UNLISTED]
    return (
        str(judgement.step),
        f"{analysis.data.failures:,} of {analysis.data.units:,}",
        *(bounded(judgement.parameter(name)) for name in _SLOPES),
        number(sigma.value) if sigma else "",
        hours(judgement.t50_h.value) if judgement.t50_h else "",
        ", ".join(dict.fromkeys(["too_tight"] * judgement.too_tight + codes)),
    )


def _conclusion(result: Sweep, found: list[tuple[str, Judgement, Judgement]]) -> str:
    if found:
        moves = [
            f"{NAMES[name]} goes from {_value(name, tight)} at a {result.direction} of "
            f"{tight.step} to {_value(name, wide)} at {wide.step}"
            for name, tight, wide in found
        ]
        return (
            f"The criterion changes the answer: {', and '.join(moves)}, with bounds that do not "
            "overlap. That is the mark of a second mechanism. Project life with the criterion at "
            "which the product really fails."
        )
    met = [j for j in result.judgements if j.analysis.data.failures > j.otherwise]
    sound = [j for j in met if not j.too_tight and any(map(j.parameter, _SLOPES))]
    if len(sound) < 2:
        return (
            "Fewer than two criteria give a sound Ea or n, so the sweep cannot show a second "
            "mechanism. That takes two criteria, each met at two stresses or more."
        )
    names = listing([NAMES[name] for name in _SLOPES if sound[0].parameter(name)])
    return (
        f"From a {result.direction} of {sound[0].step} to one of {sound[-1].step}, the bounds on "
        f"{names} all overlap: there is no sign of a second mechanism in that range."
    )


def _value(name: str, judgement: Judgement) -> str:
    estimate = judgement.parameter(name)
    return f"{number(estimate.value)}{' eV' * (name == 'ea_ev')}" if estimate else ""


def _warnings(result: Sweep) -> Iterator[Caution]:
    if not any(judgement.analysis.fit for judgement in result.judgements):
        yield from result.judgements[0].analysis.warnings
    if tight := [str(j.step) for j in result.judgements if j.too_tight]:
        yield Caution(
            "too_tight",
            f"A cell met {listing(tight)} so soon that drift before the baseline lengthens its "
            "lives and lowers Ea. The conclusion does not rest on such criteria.",
        )
    if mixed := [f"{j.otherwise:,} at {j.step}" for j in result.judgements if j.otherwise]:
        yield Caution(
            "mixed_modes",
            f"Some units opened, or met another of the plan's criteria, first: {listing(mixed)}. "
            "They count as failed, so Ea and n there are partly those of the other mode.",
        )
