"""When each unit really met a limit: the answer that a run's failure log is held against."""

import math
import statistics
from collections.abc import Callable, Sequence

from simulators.physics.roots import first_true
from simulators.physics.specimen import Specimen
from simulators.spec import Limit, LotSpec


class Unit:
    """A specimen, or a whole lot that is judged by its mean or median.

    A lot also fails when any of its members meets a limit that is set for single specimens.
    """

    def __init__(self, name: str, members: Sequence[Specimen], spec: LotSpec) -> None:
        self.name = name
        self.members = members
        self.failed_at_s: float | None = None
        self._spec = spec
        self._scale = 1 + spec.tcr * (spec.judged_at_c - 20)
        self._baselines: list[list[float]] | None = None

    def judge(self, from_s: float, to_s: float, stress_at: Callable[[float], float]) -> None:
        """Look for a crossing in one step of the physics. `stress_at` is the unit's clock."""
        spec = self._spec
        if self._baselines is None and stress_at(to_s) >= spec.baseline_at_s:
            taken_s = first_true(lambda at_s: stress_at(at_s) >= spec.baseline_at_s, from_s, to_s)
            self._look(from_s, taken_s, stress_at)
            self._baselines = [self._values(limit, taken_s) for limit in spec.limits]
            from_s = taken_s
        self._look(from_s, to_s, stress_at)

    def _look(self, from_s: float, to_s: float, stress_at: Callable[[float], float]) -> None:
        if self.failed_at_s is None and self._fails(to_s):
            self.failed_at_s = stress_at(first_true(self._fails, from_s, to_s))

    def _values(self, limit: Limit, time_s: float) -> list[float]:
        values = [member.ohm_at_20(time_s) * self._scale for member in self.members]
        if limit.of == "specimen":
            return values
        return [statistics.fmean(values) if limit.of == "mean" else statistics.median(values)]

    def _fails(self, time_s: float) -> bool:
        for index, limit in enumerate(self._spec.limits):
            for place, value in enumerate(self._values(limit, time_s)):
                if not limit.relative:
                    bound = limit.ohm
                elif self._baselines is not None:
                    bound = self._baselines[index][place] * (1 + limit.fraction) + limit.ohm
                else:  # only an open can fail before its baseline
                    bound = math.inf if limit.side == "above" else -math.inf
                if value >= bound if limit.side == "above" else value <= bound:
                    return True
        return False


def units_of(spec: LotSpec, specimens: Sequence[Specimen]) -> list[Unit]:
    """Return what a lot's limits judge."""
    stressed = [specimen for specimen in specimens if not specimen.ageless]
    if stressed and any(limit.of != "specimen" for limit in spec.limits):
        return [Unit(spec.name, stressed, spec)]
    return [Unit(specimen.name, [specimen], spec) for specimen in stressed]
