"""The stress clock: how much of the time that passed has counted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from daq.records import Scan
from daq.units import BOLTZMANN_EV_K, ZERO_C_K

# A source that gives less than this share of its set current is not stressing anything.
_FLOWING = 0.9
_GAUSS = 0.5 / math.sqrt(3)


class Moment(NamedTuple):
    """What a stress clock showed when a reading was taken."""

    stress_s: float = 0.0
    equivalent_s: float = 0.0
    unobserved_s: float = 0.0
    doubtful_s: float = 0.0  # uncounted time that may have been stress after all
    mean_c: float | None = None
    mean_a: float | None = None
    specimen_c: float | None = None  # the temperature to correct this reading for
    judged: bool = False  # whether a value taken now says anything about the specimen
    utc_s: float | None = None


@dataclass(slots=True)
class StressClock:
    """Counts a span between two readings when both are hot enough and the current flows."""

    setpoint_c: float
    low_c: float
    high_c: float
    ea_ev: float | None = None
    lag_s: float = 0.0
    set_a: float | None = None

    held: bool = True  # until the stress begins, and while the specimens are out of the oven
    suspect: bool = False  # the oven is off after a trip, and its sensor may be stuck at "hot"
    gap: bool = False  # something was missed since the last reading
    has_thermometer: bool = False
    given: bool = False  # the stress time came with the readings
    time_s: float | None = None
    temperature_c: float | None = None
    lagged_c: float | None = None
    current_a: float | None = None
    flowed: bool = True  # at the last reading

    stress_s: float = 0.0
    equivalent_s: float = 0.0
    unobserved_s: float = 0.0
    doubtful_s: float = 0.0
    kelvin_s: float = 0.0  # the integral of temperature less setpoint
    ampere_s: float = 0.0

    def hold(self, time_s: float, *, held: bool) -> None:
        """Stop or start the clock. With a thermometer, it starts at the next reading."""
        if not self.has_thermometer and self.time_s is not None:
            self._advance(time_s, None)
        if held and not self.held and self.gap and self.time_s is not None:
            self.unobserved_s += time_s - self.time_s
            self.doubtful_s += time_s - self.time_s
        if held != self.held:
            self.held = held
            self.time_s = None if self.has_thermometer or held else time_s

    def read(self, scan: Scan, current_a: float | None = None) -> None:
        """Take in a scan's temperature, and the current if the scan is of this clock's string."""
        celsius = scan.temperature_c
        if celsius is not None:
            self.has_thermometer = True
        if current_a is not None:
            self.current_a = current_a
        if celsius != celsius or self.current_a != self.current_a:
            self.gap = True
        if scan.stress_s is not None:
            self._set(scan.stress_s, scan.time_s, celsius if celsius == celsius else None)
        elif self.current_a != self.current_a:
            return
        elif celsius == celsius and (celsius is not None or not self.has_thermometer):
            self._advance(scan.time_s, celsius)

    def moment(self, scan: Scan) -> Moment:
        """Return the clock as it stands at a scan that it has read."""
        celsius, lagged, stress_s = scan.temperature_c, self.lagged_c, self.stress_s
        if celsius is None:
            specimen_c, judged = None, not self.has_thermometer
        elif celsius != celsius or lagged is None:
            specimen_c, judged = celsius, False
        else:
            # A specimen that lags is out of tolerance for longer than its oven is.
            specimen_c = lagged
            judged = self.low_c <= celsius <= self.high_c and self.low_c <= lagged <= self.high_c
        blind_s = 0.0
        if self.gap and not self.held and self.time_s is not None:
            blind_s = scan.time_s - self.time_s
        return Moment(
            stress_s,
            self.equivalent_s,
            self.unobserved_s + blind_s,
            self.doubtful_s + blind_s,
            self.setpoint_c + self.kelvin_s / stress_s if stress_s else None,
            self.ampere_s / stress_s if self.ampere_s else None,
            specimen_c,
            judged and not (self.held or self.suspect) and self.flowing,
            scan.utc_s,
        )

    @property
    def flowing(self) -> bool:
        return not self.set_a or self.current_a is None or self.current_a >= _FLOWING * self.set_a

    def _advance(self, time_s: float, celsius: float | None) -> None:
        before, flowing = self.temperature_c, self.flowing
        span = 0.0 if self.time_s is None else time_s - self.time_s
        if span > 0 and not self.held and not (self.suspect and celsius == before):
            hot = celsius is None or (before is not None and min(before, celsius) >= self.low_c)
            if hot and flowing and self.flowed:
                self._count(span, before, celsius)
            elif self.gap or self.flowed != flowing:
                self.doubtful_s += span
            elif flowing and before is not None and celsius is not None:
                self.equivalent_s += span * self._acceleration(before, celsius)
            if self.gap:
                self.unobserved_s += span
        self._arrive(time_s, span, celsius)
        self.flowed = flowing

    def _set(self, stress_s: float, time_s: float, celsius: float | None) -> None:
        """Follow a stress time that came with the readings."""
        span = 0.0 if self.time_s is None else time_s - self.time_s
        before, counted, self.given = self.temperature_c, stress_s - self.stress_s, True
        # Cold temperatures are those of a readpoint, and say nothing of the stress between.
        hot = before is not None and celsius is not None and min(before, celsius) >= self.low_c
        if counted > 0:
            self._count(counted, before if hot else None, celsius)
            self.stress_s = stress_s
        if self.gap:
            self.unobserved_s += span
            self.doubtful_s += max(span - counted, 0.0)
        elif not counted and self.flowing and before is not None and celsius is not None:
            self.equivalent_s += span * self._acceleration(before, celsius)
        self._arrive(time_s, span, celsius)

    def _count(self, span: float, before: float | None, celsius: float | None) -> None:
        self.stress_s += span
        if self.current_a and self.current_a == self.current_a:
            self.ampere_s += span * self.current_a
        if before is None or celsius is None:
            self.equivalent_s += span
        else:
            self.kelvin_s += span * ((before + celsius) / 2 - self.setpoint_c)
            self.equivalent_s += span * self._acceleration(before, celsius)

    def _arrive(self, time_s: float, span: float, celsius: float | None) -> None:
        before, lagged = self.temperature_c, self.lagged_c
        if celsius is not None:
            if not self.lag_s or before is None or lagged is None:
                self.lagged_c = celsius
            elif span > 0:
                # A first-order lag, solved exactly for a straight line between the readings.
                behind = (celsius - before) * self.lag_s / span
                decay = math.exp(-span / self.lag_s)
                self.lagged_c = celsius - behind + (lagged - before + behind) * decay
            self.temperature_c = celsius
        self.time_s, self.gap = time_s, False

    def _acceleration(self, start_c: float, end_c: float) -> float:
        """Return the mean Arrhenius factor along a straight line, by Gauss's two-point rule."""
        if self.ea_ev is None:
            return 0.0
        slope, at_setpoint = self.ea_ev / BOLTZMANN_EV_K, 1 / (self.setpoint_c + ZERO_C_K)
        pieces = 1 + min(int(abs(end_c - start_c) / 2), 500)
        step, total = (end_c - start_c) / pieces, 0.0
        for piece in range(pieces):
            middle_k = start_c + ZERO_C_K + (piece + 0.5) * step
            for kelvin in (middle_k - _GAUSS * step, middle_k + _GAUSS * step):
                total += math.exp(min(slope * (at_setpoint - 1 / kelvin), 100.0))
        return total / (2 * pieces)
