"""`lifedaq compare`: whether groups' resistances differ, and what shape each group has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations

import numpy as np

from daq.analysis import resistance
from daq.analysis.resistance import Comparison, Shape, Significance, Summary
from daq.errors import InputError
from daq.inquiry.answer import Answer, bounded
from daq.inquiry.groups import Group, Readpoint
from daq.study import Caution
from daq.study.as_json import Json
from daq.study.cautions import CLEAR_GAIN, RARE, SIGNIFICANT
from daq.study.layout import Row, filled_columns
from daq.study.phrases import listing, number, share

_MOST_PAIRS_SHOWN = 10


@dataclass(frozen=True)
class _Described:
    """A group. One that was given as a summary has nothing more."""

    summary: Summary
    median: float | None = None
    shape: Shape | None = None
    outliers: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class _Pair:
    """`holm_p` is Welch's p, raised to allow for the number of pairs."""

    first: str
    second: str
    tests: Comparison
    holm_p: float | None = None


def of_summaries(summaries: Mapping[str, Summary], confidence: float) -> Answer:
    if len(summaries) < 2:
        raise InputError("--summary: it takes two groups to compare. Give it once for each.")
    groups = {name: _Described(summary) for name, summary in summaries.items()}
    return _answer(groups, Readpoint(None, True, {}, (), ()), confidence)


def of_readpoint(point: Readpoint, confidence: float) -> Answer:
    groups = {name: _describe(g) for name, g in point.groups.items() if len(g.values) > 1}
    if not groups:
        raise InputError(
            "compare: no group has two values there.\n  Choose another time with --at, or wider "
            "groups with --by."
        )
    if small := [name for name in point.groups if name not in groups]:
        caution = Caution("small_groups", f"Left out, with under two values: {listing(small)}.")
        point = replace(point, warnings=[*point.warnings, caution])
    return _answer(groups, point, confidence)


def _describe(group: Group) -> _Described:
    return _Described(
        Summary.of(group.values),
        float(np.median(group.values)),
        resistance.shape(group.values),
        tuple((group.names[at], group.values[at]) for at in resistance.outliers(group.values)),
    )


def _pairs(groups: Mapping[str, _Described], confidence: float) -> list[_Pair]:
    pairs = [
        _Pair(a, b, resistance.compare(groups[a].summary, groups[b].summary, confidence))
        for a, b in combinations(groups, 2)
    ]
    tested = sorted((pair.tests.welch_t.p, n) for n, pair in enumerate(pairs) if pair.tests.welch_t)
    highest = 0.0
    for rank, (p, place) in enumerate(tested):
        highest = max(highest, min(p * (len(tested) - rank), 1.0))
        pairs[place] = replace(pairs[place], holm_p=highest)
    return pairs


def _answer(groups: Mapping[str, _Described], point: Readpoint, confidence: float) -> Answer:
    unit = "Ω" if point.in_ohms else "%"
    pairs = _pairs(groups, confidence)
    overall = resistance.equal_means([g.summary for g in groups.values()]) if pairs else None
    when = "" if point.time_h is None else f" at {point.time_h:,.5g} h"
    title = f"{'Resistance' if point.in_ohms else 'Drift'}{when}, in {unit}"
    header = ("", "n", "mean", "sd", "median", "normal", "lognormal", "better shape")
    tables = {title: filled_columns([header, *(_group_row(*item) for item in groups.items())])}
    if pairs:
        tables |= _pair_table(pairs, unit, confidence)
    figures = {
        "time_h": point.time_h,
        "quantity": "resistance_ohm" if point.in_ohms else "drift_percent",
        "confidence": confidence,
        "groups": [_group_figures(*item) for item in groups.items()],
        "equal_means": overall and asdict(overall),
        "pairs": [
            {"first": p.first, "second": p.second, **asdict(p.tests), "holm_p": p.holm_p}
            for p in pairs
        ],
    }
    warnings = [*point.warnings, *_warnings(groups, pairs, unit)]
    return Answer(_conclusion(pairs, overall, unit), figures, tables, warnings, point.notes)


def _group_figures(name: str, group: _Described) -> Json:
    return {
        "name": name,
        **asdict(group.summary),
        "median": group.median,
        "shape": group.shape and asdict(group.shape),
        "outliers": [{"unit": unit, "value": value} for unit, value in group.outliers],
    }


def _group_row(name: str, group: _Described) -> Row:
    summary, shape = group.summary, group.shape
    better = ""
    if shape and (gain := shape.lognormal_gain) is not None:
        better = "either" if abs(gain) < CLEAR_GAIN else "lognormal" if gain > 0 else "normal"
        if max(shape.normal_p, shape.lognormal_p or 0.0) < RARE:
            better = "neither"
    return (
        name,
        f"{summary.n:,}",
        number(summary.mean, 5),
        number(summary.sd),
        "" if group.median is None else number(group.median, 5),
        _p(shape.normal_p if shape else None),
        _p(shape.lognormal_p if shape else None),
        better,
    )


def _pair_table(pairs: Sequence[_Pair], unit: str, confidence: float) -> dict[str, list[Row]]:
    title = f"Pairs, with {share(confidence)} bounds and two-sided tests"
    alone = len(pairs) == 1
    if len(pairs) > _MOST_PAIRS_SHOWN:
        title += f": the clearest {_MOST_PAIRS_SHOWN} of the {len(pairs):,} that --json lists"
        pairs = sorted(pairs, key=lambda pair: pair.tests.welch_t.p if pair.tests.welch_t else 1)
    header = ("", f"difference ({unit})", "pooled t", "Welch's t", "Welch, by Holm", "F")
    rows = (_pair_row(pair, alone=alone) for pair in pairs[:_MOST_PAIRS_SHOWN])
    return {title: filled_columns([header, *rows])}


def _pair_row(pair: _Pair, *, alone: bool) -> Row:
    tests, ratio = pair.tests, pair.tests.variance_f
    return (
        f"{pair.second} − {pair.first}",
        bounded(tests.difference),
        *(_p(test.p if test else None) for test in (tests.pooled_t, tests.welch_t)),
        "" if alone else _p(pair.holm_p),
        f"{number(ratio.statistic, 4)}, {_p(ratio.p)}" if ratio else "",
    )


def _p(p: float | None) -> str:
    if p is None:
        return ""
    return "p < 1e-15" if p < 1e-15 else f"p = {number(p, 3 if p >= 0.001 else 2)}"


def _conclusion(pairs: Sequence[_Pair], overall: Significance | None, unit: str) -> str:
    if not pairs:
        return "There is one group, so nothing to compare it with. --by chooses other groups."
    if all(pair.holm_p is None for pair in pairs):
        return "No group has any scatter, so no test applies. The meter may be too coarse."
    apart = [pair for pair in pairs if pair.holm_p is not None and pair.holm_p < SIGNIFICANT]
    if len(pairs) == 1:
        pair, difference = pairs[0], pairs[0].tests.difference.value
        unit = unit.replace("%", "percentage points")
        return (
            f"The mean of {pair.second} is {number(abs(difference))} {unit} "
            f"{'below' if difference < 0 else 'above'} that of {pair.first}, which chance "
            f"{'hardly explains' if apart else 'can explain'} (Welch's t, {_p(pair.holm_p)})."
        )
    named = listing([f"{pair.first} differs from {pair.second}" for pair in apart])
    detail = f"Pair by pair, {named}." if apart else "No pair differs clearly."
    if overall is None:
        return detail
    verdict = "differ" if overall.p < SIGNIFICANT else "differ by no more than chance explains"
    return f"The groups' means {verdict} (Welch's F, {_p(overall.p)}). {detail}"


def _warnings(
    groups: Mapping[str, _Described], pairs: Sequence[_Pair], unit: str
) -> Iterator[Caution]:
    unequal = [
        f"{pair.first} against {pair.second}"
        for pair in pairs
        if pair.tests.variance_f and pair.tests.variance_f.p < SIGNIFICANT / len(pairs)
    ]
    if unequal:
        yield Caution(
            "unequal_variance",
            f"The scatter differs, in {listing(unequal)}. Go by Welch's t: the pooled t assumes "
            "that it is the same.",
        )
    if wild := [f"{n} ({number(v, 4)} {unit})" for g in groups.values() for n, v in g.outliers]:
        yield Caution(
            "outliers",
            f"Too far from their group for chance: {listing(wild)}. The tests include every "
            "value. Exclude one only if you find a cause.",
        )
    if odd := [name for name, g in groups.items() if g.shape and g.shape.normal_p < RARE]:
        yield Caution(
            "not_normal",
            f"The values of {listing(odd)} are not normal. That upsets the F test badly, and the "
            "t tests somewhat.",
        )
