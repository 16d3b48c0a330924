"""Specimens that share a temperature, and the stress clock of each."""

import math
from functools import partial

from simulators.physics.curve import Curve
from simulators.physics.oven import Oven
from simulators.physics.specimen import Specimen
from simulators.physics.truth import Unit, units_of
from simulators.physics.wear import Drift, acceleration
from simulators.spec import AMBIENT_C, LotSpec

# Drift changes a powered specimen's own heating. A step lets it do so by this much, and by more
# once the specimen has failed and its exact course no longer matters.
HEATING_STEP_K = 0.05
FAILED_HEATING_STEP_K = 2.0
POWERED_DRIFT_STEP = 0.01


class Lot:
    """It follows its oven, its chuck or the room, one lag behind."""

    def __init__(self, spec: LotSpec, oven: Oven | None, seed: int) -> None:
        self.spec = spec
        self.oven = oven
        self.specimens = [Specimen(name, spec, seed) for name in spec.specimens]
        self.units = units_of(spec, self.specimens)
        self._drifts = [Drift(mechanism) for mechanism in spec.mechanisms]
        self._room = Curve(0.0, AMBIENT_C if oven else spec.chuck_c)
        self._air = self._body = self._room
        self._since_s = 0.0
        self._thresholds: dict[Specimen, float] = {}
        self._last = (0.0, self._room.level_c)

    def temperature_c(self, time_s: float) -> float:
        """Return the specimens' temperature before any self-heating."""
        if time_s != self._last[0]:
            self._last = (time_s, self._body.at(time_s))
        return self._last[1]

    def follow(self, time_s: float) -> float:
        """Take up the present surroundings. Return the latest time at which a step may end."""
        air = self.oven.curve(time_s) if self.oven and self.oven.loaded else self._room
        if air is not self._air:
            self._body = air.lagged(self.spec.lag_s, time_s, self._body.at(time_s))
            self._air = air
            self._last = (time_s, self._body.at(time_s))
        return min(air.straight_until(time_s), self._body.straight_until(time_s))

    def begin_step(self, time_s: float, until_s: float, regulated: bool) -> float:
        """Fix the rates of wear from now on. Return when they, or `until_s`, run out.

        `regulated` says that the source delivers the current that it was set to.
        """
        spec = self.spec
        mean_c = self._body.trend((time_s + until_s) / 2)
        unpowered = self._accelerations(mean_c, 0.0)
        failed = {unit.name for unit in self.units if unit.failed_at_s is not None}
        self._thresholds = {}
        seconds = math.inf
        for specimen in self.specimens:
            rise_k = specimen.rise_k(time_s, mean_c)
            if specimen.current_a:
                powered = self._accelerations(mean_c + rise_k, specimen.current_a)
                seconds = min(seconds, specimen.begin_step(powered, self._drifts))
                step_k = FAILED_HEATING_STEP_K if specimen.name in failed else HEATING_STEP_K
                fraction = step_k / max(rise_k, step_k / POWERED_DRIFT_STEP)
                seconds = min(seconds, specimen.seconds_to_drift(fraction))
            else:
                seconds = min(seconds, specimen.begin_step(unpowered, self._drifts))
            if spec.source is None or (regulated and specimen.current_a):
                self._thresholds[specimen] = spec.counts_above_c - (0.0 if self.oven else rise_k)
        return min(until_s, time_s + seconds)

    def end_step(self, time_s: float) -> None:
        """Take the wear and the stress time of the step that ends now, and judge it."""
        pending = [unit for unit in self.units if unit.failed_at_s is None and self.spec.limits]
        for unit in pending:
            unit.judge(self._since_s, time_s, partial(self._stress_s, unit))
        hottest_c = self._hottest_c(time_s)
        counted = {
            threshold_c: self._counted_s(threshold_c, time_s)
            for threshold_c in set(self._thresholds.values())
        }
        for specimen in self.specimens:
            specimen.peak_c = max(specimen.peak_c, hottest_c + specimen.rise_k(time_s, hottest_c))
            if specimen in self._thresholds:
                specimen.stress_s += counted[self._thresholds[specimen]]
            specimen.end_step(time_s, self._drifts)
        self._since_s = time_s

    def _accelerations(self, temperature_c: float, current_a: float) -> list[float]:
        density_a_cm2 = abs(current_a) / self.spec.area_cm2
        return [
            acceleration(mechanism, temperature_c, self._body.ripple_k, density_a_cm2)
            for mechanism in self.spec.mechanisms
        ]

    def _counted_s(self, threshold_c: float, time_s: float) -> float:
        if self.oven and self._air is self._room:
            return 0.0
        return self._air.seconds_above(threshold_c, self._since_s, time_s)

    def _stress_s(self, unit: Unit, time_s: float) -> float:
        member = max(unit.members, key=lambda specimen: specimen.stress_s)
        if member not in self._thresholds:
            return member.stress_s
        return member.stress_s + self._counted_s(self._thresholds[member], time_s)

    def _hottest_c(self, time_s: float) -> float:
        body, since_s = self._body, self._since_s
        hottest_c = max(body.at(since_s), body.at(time_s))
        to_crest = (math.pi / 2 - body.phase - body.omega * (since_s - body.start_s)) % math.tau
        crest_s = since_s + to_crest / body.omega
        return max(hottest_c, body.at(crest_s)) if crest_s < time_s else hottest_c
