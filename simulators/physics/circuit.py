"""A current source with its series string, and the stepping of the lots that it ties together."""

import math
from collections.abc import Sequence

from simulators.physics.lot import Lot
from simulators.physics.roots import first_true
from simulators.physics.specimen import Specimen

FUSES_AT_C = 1100.0
SHORTEST_STEP_S = 1e-6
LONGEST_STEP_S = 1e7


class Circuit:
    """Lots in series on one source, or a lot that has none.

    A step lasts as long as every rate of wear stays the same, which in a steady oven is hundreds
    of hours. Readings fall inside steps and do not end them.
    """

    def __init__(self, lots: Sequence[Lot]) -> None:
        self.lots = lots
        self.on = False
        self.set_a = 0.0
        self.compliance_v = 0.0
        self.current_a = 0.0
        self.in_compliance = False
        self.probed: Specimen | None = None
        self.until_s = 0.0
        self._string: list[tuple[Lot, Specimen]] = []

    def advance(self, time_s: float) -> None:
        """Step on until this time lies inside the present step."""
        while self.until_s <= time_s:
            self.restart(self.until_s)

    def restart(self, time_s: float) -> None:
        """End the present step now, and begin one under the present conditions."""
        for lot in self.lots:
            lot.end_step(time_s)
        until_s = min([time_s + LONGEST_STEP_S, *(lot.follow(time_s) for lot in self.lots)])
        self._energise(time_s)
        ends = [lot.begin_step(time_s, until_s, not self.in_compliance) for lot in self.lots]
        self.until_s = max(min(ends, default=until_s), time_s + SHORTEST_STEP_S)

    def voltage_v(self, time_s: float) -> float:
        """Return the voltage at the source's terminals."""
        if self.in_compliance and not self.current_a:
            return math.copysign(self.compliance_v, self.set_a)
        volts = 0.0
        for lot, specimen in self._string:
            ambient_c = lot.temperature_c(time_s)
            if specimen.open:
                volts += specimen.open_v
            elif lot.spec.one_at_a_time and self.current_a:  # the source is the meter too
                volts += self.current_a * specimen.sensed_ohm(time_s, ambient_c) + specimen.emf_v
            else:
                volts += self.current_a * specimen.ohm(time_s, ambient_c, self.current_a)
        return min(max(volts, -self.compliance_v), self.compliance_v)

    def _energise(self, time_s: float) -> None:
        for _, specimen in self._string:
            specimen.current_a = specimen.open_v = 0.0
        self._string = [
            (lot, specimen)
            for lot in self.lots
            for specimen in lot.specimens
            if lot.spec.source is not None
            and (specimen is self.probed if lot.spec.one_at_a_time else not specimen.ageless)
        ]
        self._solve(time_s)
        while fused := self._fused(time_s):
            fused.open = True
            self._solve(time_s)

    def _solve(self, time_s: float) -> None:
        """Find the current that the string takes, and hand it to each specimen."""
        wanted_a = abs(self.set_a) if self.on else 0.0
        self.in_compliance = bool(wanted_a) and self._needs_v(time_s, wanted_a) > self.compliance_v
        if not self.in_compliance:
            amps = wanted_a
        elif self._needs_v(time_s, 0.0) >= self.compliance_v:
            amps = 0.0
        else:
            amps = first_true(lambda a: self._needs_v(time_s, a) > self.compliance_v, 0, wanted_a)
        self.current_a = math.copysign(amps, self.set_a)
        opens = sum(specimen.open for _, specimen in self._string)
        for lot, specimen in self._string:
            specimen.current_a = self.current_a
            if specimen.open and wanted_a:
                drop_v = (lot.spec.bypass_v or 0.0) if amps else self.compliance_v / opens
                specimen.open_v = math.copysign(drop_v, self.set_a)

    def _needs_v(self, time_s: float, current_a: float) -> float:
        volts = 0.0 if self._string else math.inf
        for lot, specimen in self._string:
            if specimen.faults and specimen.faults.find("cable_pulled"):
                return math.inf
            if specimen.open:
                volts += math.inf if lot.spec.bypass_v is None else lot.spec.bypass_v
            else:
                volts += current_a * specimen.ohm(time_s, lot.temperature_c(time_s), current_a)
        return volts

    def _fused(self, time_s: float) -> Specimen | None:
        """Return the hottest specimen, if its own heat has melted it."""
        hottest, hottest_c = None, FUSES_AT_C
        for lot, specimen in self._string:
            ambient_c = lot.temperature_c(time_s)
            rise_k = specimen.rise_k(time_s, ambient_c)
            if rise_k and ambient_c + rise_k >= hottest_c:
                hottest, hottest_c = specimen, ambient_c + rise_k
        if hottest:
            hottest.peak_c = FUSES_AT_C
        return hottest
