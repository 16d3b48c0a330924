"""Follows specimens that are read together and share a stress clock: as a rule, one group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from daq.monitor import opens
from daq.monitor.correction import Corrector, Scatter, correction
from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment, StressClock
from daq.monitor.verdicts import Point, Rule, Rules, Unit
from daq.monitor.wholes import Wholes
from daq.plan import PlacedGroup, Plan
from daq.records import MISSING, OPEN, Scan

Observer = Callable[[Sequence[Unit], Sequence[float], Sequence[Moment]], None]
"""Is shown each round of values as they were judged: OPEN for an open, MISSING for the rest."""


@dataclass(slots=True)
class TrackState:
    specimens: list[Specimen]
    wholes: Wholes
    clock: StressClock | None  # None: the cell's own serves
    round: dict[str, Point] = field(default_factory=dict)  # raw readings that wait for the rest
    scanned_s: float = -1.0  # the stress time of the last scan
    uneventful: bool = False  # every specimen is in play, was last seen conducting, and so on
    bench_fault: bool = False
    scatter: Scatter = field(default_factory=Scatter)


class Track:
    def __init__(
        self, plan: Plan, group: PlacedGroup, state: TrackState, cell_clock: StressClock
    ) -> None:
        self.group, self.state = group, state
        self.clock = state.clock or cell_clock
        self.specimens = state.specimens
        self.names = tuple(specimen.name for specimen in state.specimens)
        self.wholes = state.wholes.units
        self.observer: Observer | None = None
        self.rules = {of: _rules(plan, of) for of in ("specimen", *self.wholes)}
        self._at_readpoints = plan.procedure == "readpoints"
        self._first_pass_s = plan.first_pass_s
        self._corrector = Corrector(
            group.spec, state.specimens, state.scatter, read_cold=self._at_readpoints
        )
        self.judged = [s for s in state.specimens if s.name != group.spec.reference]

    @property
    def correction_hurts(self) -> bool:
        """Whether correcting for temperature adds scatter that comes near a criterion."""
        steps = [rule.criterion.step for rules in self.rules.values() for rule in rules.rules]
        tightest = min((step.fraction for step in steps if step and step.fraction), default=0.01)
        return self.state.scatter.is_raised(tightest / 10)

    @property
    def reference(self) -> Specimen | None:
        at = self._corrector.reference_at
        return None if at is None else self.specimens[at]

    @property
    def is_blind(self) -> bool:
        """Whether its reference is open, so that no value can be judged."""
        reference = self.reference
        if reference is None or not reference.active or self.state.bench_fault:
            return False
        return reference.raw_ohm == OPEN and not reference.withheld

    def read(self, scan: Scan, *, calibrating: bool) -> None:
        moment, waiting = self.clock.moment(scan), self.state.round
        self.state.scanned_s = moment.stress_s
        if calibrating:
            self._corrector.calibrate(scan.layout.specimens, scan.ohms, moment.specimen_c)
        elif scan.layout.specimens == self.names and not waiting and not self._at_readpoints:
            self._judge(scan.ohms, [moment] * len(self.names))
        else:
            for name, ohm in zip(scan.layout.specimens, scan.ohms, strict=True):
                earlier = waiting.get(name)
                if earlier and self._at_readpoints and earlier.moment.stress_s == moment.stress_s:
                    waiting[name] = Point(ohm, moment) if ohm == ohm else earlier  # a retake
                    continue
                if earlier:
                    self.close_round()
                waiting[name] = Point(ohm, moment)
            if not self._at_readpoints and len(waiting) == len(self.names):
                self.close_round()

    def close_round(self) -> None:
        """Judge the readings that came one by one, now that no more will come."""
        if waiting := self.state.round:
            absent = Point(MISSING, next(reversed(waiting.values())).moment)
            points = [waiting.get(name, absent) for name in self.names]
            waiting.clear()
            self._judge([point.ohm for point in points], [point.moment for point in points])

    def finish(self) -> None:
        """Judge everything that still waits, now that the test is over."""
        self.close_round()
        if not self.state.bench_fault:
            self._release([s for s in self.specimens if s.withheld], times=1)

    def confirm_opens(self) -> None:
        """Take the opens that were held as a bench fault as the specimens' own."""
        enough = max((r.confirm for rules in self.rules.values() for r in rules.rules), default=1)
        self.state.bench_fault = False
        self._release([s for s in self.specimens if s.withheld], times=enough)

    def remove(self, specimen: Specimen) -> None:
        self.close_round()
        self.state.wholes.lose(self._members(), specimen, self.rules)
        specimen.removed, specimen.withheld, self.state.uneventful = True, None, False

    def _judge(self, read: Sequence[float], moments: Sequence[Moment]) -> None:
        state, corrector, rules = self.state, self._corrector, self.rules["specimen"]
        raw = corrector.scaled(read)
        eventful = not state.uneventful or OPEN in raw
        if eventful:
            self._greet(raw, moments)
        values = corrector.values(raw, moments, rules)
        if eventful and not self._at_readpoints:
            state.bench_fault, own = opens.screen(
                self.specimens, raw, values, moments, state.bench_fault
            )
            self._release(own, times=1)
        if eventful:
            self._set_aside(values)
        if corrector.reference_at is not None:
            values[corrector.reference_at] = MISSING
        for specimen, ohm, value, moment in zip(self.specimens, read, values, moments, strict=True):
            if specimen.quiet_low < value < specimen.quiet_high:
                specimen.ohm, specimen.moment = value, moment
            elif value == value:
                specimen.judge(Point(value, moment), rules)
            elif ohm < OPEN:
                specimen.disprove_open(rules)
            if ohm == ohm:
                specimen.raw_ohm = ohm
        if self.observer:
            self.observer(self.specimens, values, moments)
        if self.wholes:
            self._judge_wholes(dict(zip(self.names, values, strict=True)), moments[-1])

    def _greet(self, raw: Sequence[float], moments: Sequence[Moment]) -> None:
        """Note what is special about each specimen's first readings."""
        began_unstressed = not min(map(_stress, moments))
        for specimen, ohm, moment in zip(self.specimens, raw, moments, strict=True):
            # In an imported table, the clock may already run during the first pass.
            is_first_pass = began_unstressed and moment.stress_s < self._first_pass_s
            if ohm == OPEN and specimen.raw_ohm is None and is_first_pass:
                specimen.excluded = True
            if ohm < OPEN and specimen.baseline_ohm is None:
                if self._at_readpoints and moment.specimen_c == moment.specimen_c:
                    specimen.reference_c = moment.specimen_c
                if self.clock.set_a and not self.clock.flowing and not moment.stress_s:
                    unpowered = ohm * correction(specimen, moment.specimen_c)
                    specimen.unpowered_ohm = unpowered if unpowered > 0 else specimen.unpowered_ohm

    def _set_aside(self, values: list[float]) -> None:
        """Blank the specimens that are out of the test, and see if the next scan can be quick."""
        for n, specimen in enumerate(self.specimens):
            if not specimen.active:
                values[n] = MISSING
        self.state.uneventful = all(
            s.active and s.conducting and not s.withheld and s.baseline_ohm is not None
            for s in self.specimens
        )

    def _release(self, specimens: Sequence[Specimen], *, times: int) -> None:
        """Judge these specimens' withheld opens, as of when they were read."""
        moments = [specimen.withheld for specimen in specimens if specimen.withheld]
        for specimen, moment in zip(specimens, moments, strict=True):
            specimen.withheld = None
            if specimen.name != self.group.spec.reference:
                for _ in range(times):
                    specimen.judge(Point(OPEN, moment), self.rules["specimen"])
        if moments and self.wholes:
            for _ in range(times):
                self._judge_wholes({s.name: OPEN for s in specimens}, min(moments, key=_stress))

    def _judge_wholes(self, values: dict[str, float], moment: Moment) -> None:
        for unit, value in self.state.wholes.judge(self._members(), values, moment, self.rules):
            if self.observer:
                self.observer([unit], [value], [moment])

    def _members(self) -> list[Specimen]:
        return [specimen for specimen in self.judged if specimen.active]


def _stress(moment: Moment) -> float:
    return moment.stress_s


def _rules(plan: Plan, of: str) -> Rules:
    rules = tuple(Rule(mode, c, plan.confirm(c)) for mode, c in plan.criteria.items() if c.of == of)
    if plan.procedure == "readpoints":
        return Rules(rules, baseline_count=1, settle_s=0.0)
    return Rules(rules, plan.measure.baseline, plan.measure.settle_s)
