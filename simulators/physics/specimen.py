"""One specimen: its resistance, its self-heating and its wear."""

import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

from simulators.faults import ActiveFaults
from simulators.physics.wear import Drift
from simulators.spec import LotSpec

SHORT = 1e-3  # what is left of the resistance of a shorted specimen
WILD_FACTOR = 1.5


def _gains(seed: str, sigma: float) -> Iterator[float]:
    """Yield normal deviates about 1, drawn in batches: a long rehearsal takes millions."""
    generator = np.random.default_rng(list(seed.encode()))
    while True:
        yield from generator.normal(1.0, sigma, 256).tolist()


class Specimen:
    """Within one step of the physics it wears at a constant rate, so it can be read at any time."""

    def __init__(self, name: str, spec: LotSpec, seed: int) -> None:
        def draw(what: str, whose: str = f"specimen/{name}") -> float:
            return random.Random(f"{seed}/{whose}/{what}").gauss(0.0, 1.0)

        self.name = name
        self.spec = spec
        self.ageless = name in spec.ageless
        self.new_ohm = spec.resistance_ohm * math.exp(spec.spread * draw("resistance"))
        self.emf_v = spec.emf_v * draw("emf")
        self.lives_s = [
            mechanism.t50_s
            * math.exp(mechanism.sigma * draw(f"life/{mechanism.name}"))
            * math.exp(mechanism.lot_sigma * draw(f"life/{mechanism.name}", f"lot/{spec.name}"))
            for mechanism in (() if self.ageless else spec.mechanisms)
        ]
        self.used = [0.0] * len(self.lives_s)
        self.open = False
        self.current_a = 0.0
        self.open_v = 0.0  # across it, once it is open
        self.stress_s = 0.0
        self.peak_c = -math.inf
        self.peak_test_current_a = 0.0
        self.faults = ActiveFaults()
        self._gains = _gains(f"{seed}/specimen/{name}/noise", spec.noise)
        self._shorted = False
        self._since_s = 0.0
        self._rates = [0.0] * len(self.lives_s)
        self._factor = 1.0
        self._factor_per_s = 0.0

    def ohm_at_20(self, time_s: float) -> float:
        """Return the noiseless resistance that it would have at 20 °C."""
        if self.open:
            return math.inf
        factor = self._factor + self._factor_per_s * (time_s - self._since_s)
        return self.new_ohm * (factor if factor > SHORT else SHORT)

    def ohm(self, time_s: float, ambient_c: float, current_a: float) -> float:
        """Solve T = T0 + Rth·I²·R(T) for the resistance. It is infinite in thermal runaway."""
        spec = self.spec
        cold_ohm = self.ohm_at_20(time_s)
        ohm = cold_ohm * (1 + spec.tcr * (ambient_c - 20))
        if not current_a or self.open:
            return ohm
        margin = 1 - spec.tcr * cold_ohm * spec.thermal_resistance_k_w * current_a**2
        return ohm / margin if margin > 0 else math.inf

    def rise_k(self, time_s: float, ambient_c: float) -> float:
        """Return its Joule heating."""
        if not self.current_a or self.open:
            return 0.0
        ohm = self.ohm(time_s, ambient_c, self.current_a)
        return self.spec.thermal_resistance_k_w * self.current_a**2 * ohm

    def sensed_ohm(self, time_s: float, ambient_c: float) -> float:
        """Return the resistance as its leads show it: noisy, and subject to faults."""
        ohm = self.ohm(time_s, ambient_c, self.current_a)
        if self.faults:
            if self.disconnected():
                return math.inf
            if wild := self.faults.strike("wild_value"):
                ohm *= wild.value_or(WILD_FACTOR)
        return ohm if self.open else ohm * next(self._gains)

    def disconnected(self) -> bool:
        """Say whether a reading taken now fails to reach it."""
        faults = self.faults
        return bool(
            faults.find("broken_lead")
            or faults.find("cable_pulled")
            or faults.strike("open_reading")
        )

    def begin_step(self, accelerations: Sequence[float], drifts: Sequence[Drift]) -> float:
        """Wear at these rates from now on. Return the seconds until a drift bends or life is up."""
        seconds = math.inf
        self._factor_per_s = 0.0
        for index, life_s in enumerate(self.lives_s):
            rate = self._rates[index] = 0.0 if self.open else accelerations[index] / life_s
            if rate:
                _, slope, corner = drifts[index].at(self.used[index])
                seconds = min(seconds, (corner - self.used[index]) / rate)
                if not self._shorted:
                    self._factor_per_s += slope * rate
        return seconds

    def seconds_to_drift(self, fraction: float) -> float:
        """Return how long its resistance takes to change by this fraction."""
        if not self._factor_per_s or self._factor <= SHORT:
            return math.inf
        return fraction * self._factor / abs(self._factor_per_s)

    def end_step(self, time_s: float, drifts: Sequence[Drift]) -> None:
        """Take the wear of the step that ends now."""
        self._factor = 1.0
        for index, rate in enumerate(self._rates):
            self.used[index] += rate * (time_s - self._since_s)
            self._factor += drifts[index].at(self.used[index])[0]
            if self.used[index] >= 1:
                effect = self.spec.mechanisms[index].effect
                self._shorted |= effect == "short"
                self.open |= effect == "open"
        if self._shorted:
            self._factor = SHORT
        self._since_s = time_s
        self._factor_per_s = 0.0
