"""One unit's baseline and verdict. A unit is a specimen, or a group that is judged as a whole."""

import math
import statistics
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.monitor.stress import Moment
from daq.plan import Criterion
from daq.records import OPEN

# Equality meets a criterion, and 10 Ω × 1.005 must equal 10.05 Ω whatever the rounding.
_ROUNDING = 1e-12


class Rule(NamedTuple):
    mode: str
    criterion: Criterion
    confirm: int


class Rules(NamedTuple):
    """How one kind of unit is judged. The rules are in plan order."""

    rules: tuple[Rule, ...]
    baseline_count: int
    settle_s: float


class Point(NamedTuple):
    ohm: float
    moment: Moment


@dataclass(slots=True)
class Streak:
    """Readings in a row that meet one rule: the first of them, and the good one before it."""

    rule: int
    first_bad: Point
    last_good: Point | None
    count: int
    since: int  # how many readings the unit had judged before the first

    def date(self) -> tuple[int, int]:
        return self.since, self.rule


@dataclass(slots=True)
class Unit:
    name: str
    baseline_ohm: float | None = None
    baseline_s: float = 0.0  # the most stress that it can have had by that baseline's last value
    early: list[Point] = field(default_factory=list)  # the values of an unfinished baseline
    before_early: Point | None = None

    # The last value that was judged. It is the hot path, hence not a Point.
    ohm: float = math.nan
    moment: Moment | None = None
    # A value between these needs no judging. They close while anything is undecided.
    quiet_low: float = math.inf
    quiet_high: float = -math.inf

    judged: int = 0
    streaks: list[Streak] = field(default_factory=list)
    verdict: Streak | None = None

    @property
    def last(self) -> Point | None:
        return None if self.moment is None else Point(self.ohm, self.moment)

    @property
    def last_good(self) -> Point | None:
        """The last reading that met no criterion, confirmed or not."""
        pending = min(self.streaks, key=Streak.date, default=None)
        return pending.last_good if pending else self.last

    def judge(self, point: Point, rules: Rules) -> None:
        """Take in a value or an open. A missing reading is simply not passed."""
        conducts = point.ohm != OPEN
        self._follow(point, self.last, rules)
        if conducts and self.baseline_ohm is None and point.moment.stress_s >= rules.settle_s:
            self._gather(point, rules)
        if conducts:
            self.ohm, self.moment = point
        confirmed = [s for s in self.streaks if s.count >= rules.rules[s.rule].confirm]
        self.verdict = min(filter(None, [self.verdict, *confirmed]), key=Streak.date, default=None)
        if self.verdict:
            # A slower criterion that began sooner can still take the verdict over.
            self.streaks = [s for s in self.streaks if s.date() < self.verdict.date()]
        self.narrow(rules)

    def disprove_open(self, rules: Rules) -> None:
        """Take in a value that cannot be judged: it still shows that an open did not last."""
        if self.streaks:
            self.streaks = [streak for streak in self.streaks if streak.first_bad.ohm != OPEN]
            self.narrow(rules)

    def rescale(self, ratio: float, rules: Rules) -> None:
        """Move the baseline, finished or not, by this ratio if it is a number."""
        if 0 < ratio < OPEN:
            self.baseline_ohm = self.baseline_ohm and self.baseline_ohm * ratio
            self.early = [point._replace(ohm=point.ohm * ratio) for point in self.early]
            self.narrow(rules)

    def narrow(self, rules: Rules) -> None:
        """Work out which values can pass without being judged."""
        if self.streaks or self.baseline_ohm is None:
            self.quiet_low, self.quiet_high = math.inf, -math.inf
        elif self.verdict:
            self.quiet_low, self.quiet_high = -math.inf, math.inf
        else:
            windows = [_window(rule.criterion, self.baseline_ohm) for rule in rules.rules]
            self.quiet_low = max((low for low, _ in windows), default=-math.inf)
            self.quiet_high = min((high for _, high in windows), default=math.inf)

    def _follow(self, point: Point, previous: Point | None, rules: Rules) -> None:
        pending = {streak.rule: streak for streak in self.streaks}
        opens_have_a_rule = any(rule.criterion.open for rule in rules.rules)
        self.streaks = []
        for number, (_, criterion, _) in enumerate(rules.rules):
            streak = pending.get(number)
            if point.ohm == OPEN:
                continues = criterion.looks_up and (streak is not None or not opens_have_a_rule)
                met = criterion.open or continues
            else:
                met = _meets(criterion, self.baseline_ohm, point.ohm)
            if met and streak:
                streak.count += 1
                self.streaks.append(streak)
            elif met:
                self.streaks.append(Streak(number, point, previous, 1, self.judged))
        self.judged += 1

    def _gather(self, point: Point, rules: Rules) -> None:
        if not self.early:
            self.before_early = self.last
        self.early.append(point)
        self.baseline_s = point.moment.stress_s + point.moment.doubtful_s
        if len(self.early) < rules.baseline_count:
            return
        self.baseline_ohm = statistics.median(early.ohm for early in self.early)
        # A failure may have begun among the baseline's last values. They can date one, but only
        # a later reading confirms it, since a baseline is allowed its wild values.
        for number, (_, criterion, confirm) in enumerate(rules.rules):
            good = list(self.early)
            while good and criterion.step and _meets(criterion, self.baseline_ohm, good[-1].ohm):
                good.pop()
            if bad := self.early[len(good) :]:
                before = good[-1] if good else self.before_early
                count = min(len(bad), confirm - 1)
                self.streaks.append(Streak(number, bad[0], before, count, self.judged - len(bad)))
        self.early, self.before_early = [], None


def _window(criterion: Criterion, baseline_ohm: float | None) -> tuple[float, float]:
    low, high = criterion.window(baseline_ohm)
    return low * (1 + math.copysign(_ROUNDING, low)), high * (1 - math.copysign(_ROUNDING, high))


def _meets(criterion: Criterion, baseline_ohm: float | None, ohm: float) -> bool:
    low, high = _window(criterion, baseline_ohm)
    return not low < ohm < high
