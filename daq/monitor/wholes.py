"""Judges a group as one unit, by the mean or the median of its members."""

import statistics
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.monitor.verdicts import Point, Rules, Unit
from daq.records import MISSING, OPEN

_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "mean": statistics.fmean,
    "median": statistics.median,
}


@dataclass(slots=True)
class Wholes:
    """Neither a member that is missed, nor one that joins or leaves, may look like a drift."""

    units: dict[str, Unit]  # by the statistic that each is judged on
    counted: list[str] = field(default_factory=list)  # the members in the statistics so far

    def judge(
        self,
        members: Collection[Specimen],
        values: Mapping[str, float],
        moment: Moment,
        rules: Mapping[str, Rules],
    ) -> Iterator[tuple[Unit, float]]:
        """Take in a round of the members' values, and yield each unit with the value it got."""
        fresh = {s.name: ohm for s in members if (ohm := values.get(s.name, MISSING)) == ohm}
        sees_an_open = OPEN in fresh.values()
        if any(s.withheld for s in members) or not (2 * len(fresh) > len(members) or sees_an_open):
            return
        standing = {
            s.name: fresh.get(s.name, OPEN if s.raw_ohm == OPEN else s.ohm) for s in members
        }
        before, self.counted = self.counted, [name for name, ohm in standing.items() if ohm == ohm]
        for of, unit in self.units.items():
            value = _statistic(of, standing.values())
            if not set(before).issuperset(self.counted):
                earlier = _statistic(of, (standing.get(name) for name in before))
                unit.rescale(value / (earlier or MISSING), rules[of])
            # An open that was not seen again this round must not help to confirm itself.
            if value < OPEN or sees_an_open:
                unit.judge(Point(value, moment), rules[of])
                yield unit, value

    def lose(
        self, members: Collection[Specimen], leaver: Specimen, rules: Mapping[str, Rules]
    ) -> None:
        """Make each baseline that of the members that are left."""
        for of, unit in self.units.items():
            left = _statistic(of, (s.baseline_ohm for s in members if s is not leaver))
            before = _statistic(of, (s.baseline_ohm for s in members))
            unit.rescale(left / (before or MISSING), rules[of])


def _statistic(of: str, ohms: Iterable[float | None]) -> float:
    known = [ohm for ohm in ohms if ohm is not None and ohm == ohm]
    return _STATISTICS[of](known) if known else MISSING
