"""An oven and its control loop."""

import math
import random
from dataclasses import replace

from simulators.faults import ActiveFaults
from simulators.physics.curve import Curve
from simulators.physics.roots import first_true
from simulators.spec import AMBIENT_C, OvenSpec

INSTANT_S = 1e-6  # stands in for a time constant of zero
RUNAWAY_K = 150.0  # how far above its ceiling a heater that never switches off takes an oven
DOOR_K = 30.0


class Oven:
    """It ramps behind its lag, overshoots, then ripples about the setpoint.

    It has no refrigeration: it cools only by losing heat to the room. After any change of its
    settings or faults, `steer` lays down the whole of its future course.
    """

    def __init__(self, spec: OvenSpec, seed: int) -> None:
        self.spec = spec
        self.running = spec.held_c is not None
        self.setpoint_c = AMBIENT_C if spec.held_c is None else spec.held_c
        self.writes = 0
        self.loaded = True
        self.faults = ActiveFaults()
        self._noise = random.Random(f"{seed}/oven/{spec.name}")
        self._frozen_c: float | None = None
        self._target_c: float | None = None
        self._course = [self._cooling(0.0, AMBIENT_C)]
        self.steer(0.0)

    def curve(self, time_s: float) -> Curve:
        """Return the stretch of the course that holds at this time."""
        first = self._course[0]
        return first if time_s < first.end_s else self._course[1]

    def temperature_c(self, time_s: float) -> float:
        """Return the true temperature at the sensor."""
        return self.curve(time_s).at(time_s)

    def noisy_c(self, time_s: float) -> float:
        """Return what a sound sensor reads."""
        return self._noise.gauss(self.temperature_c(time_s), self.spec.noise_k)

    def sensed_c(self, time_s: float) -> float | None:
        """Return what the oven's own sensor reads, or None when it is broken."""
        if self.faults.find("sensor_break"):
            return None
        return self.noisy_c(time_s) if self._frozen_c is None else self._frozen_c

    def steer(self, time_s: float) -> None:
        """Set the course from now on, to suit the present settings and faults."""
        now_c = self.temperature_c(time_s)
        if not self.faults.find("sensor_freeze"):
            self._frozen_c = None
        elif self._frozen_c is None:
            self._frozen_c = now_c
        target_c = self._aim()
        if target_c == self._target_c:
            return
        self._target_c = target_c
        if target_c is None:
            self._course = [self._cooling(time_s, now_c)]
        elif target_c > now_c:
            self._course = self._heat(time_s, now_c, target_c)
        else:
            cooling, room_c = self._cooling(time_s, now_c), self.spec.room_c
            end_s = time_s + cooling.tau_s * math.log(cooling.decay_k / (target_c - room_c))
            self._course = [replace(cooling, end_s=end_s), self._hold(end_s, target_c, 0.0)]

    def _aim(self) -> float | None:
        """Return the temperature that the heater drives towards, or None when it is off."""
        spec, faults = self.spec, self.faults
        if not self.running or faults.find("heater_failure"):
            return None
        # A loop whose sensor froze well below the setpoint never stops asking for heat.
        misled = self._frozen_c is not None and self._frozen_c < self.setpoint_c - spec.ripple_k - 1
        if misled or faults.find("runaway"):
            return spec.ceiling_c + RUNAWAY_K
        if faults.find("sensor_break"):
            return None
        door = faults.find("door_open")
        target_c = self.setpoint_c - (door.value_or(DOOR_K) if door else 0.0)
        return target_c if target_c > spec.room_c else None

    def _cooling(self, time_s: float, from_c: float) -> Curve:
        tau_s, room_c = self.spec.cooling_s, self.spec.room_c
        if self.faults.find("door_open"):
            tau_s /= 10
        return Curve(time_s, room_c, decay_k=from_c - room_c, tau_s=max(tau_s, INSTANT_S))

    def _heat(self, time_s: float, from_c: float, to_c: float) -> list[Curve]:
        rate, lag_s = self.spec.ramp_k_s, max(self.spec.lag_s, INSTANT_S)
        ramp = Curve(
            time_s, from_c - rate * lag_s, slope_k_s=rate, decay_k=rate * lag_s, tau_s=lag_s
        )
        latest_s = time_s + (to_c - from_c) / rate + lag_s
        end_s = first_true(lambda at_s: ramp.at(at_s) >= to_c, time_s, latest_s)
        overshoot_k = min(self.spec.overshoot_k, (to_c - from_c) / 4)
        return [replace(ramp, end_s=end_s), self._hold(end_s, to_c, overshoot_k)]

    def _hold(self, time_s: float, level_c: float, overshoot_k: float) -> Curve:
        """The overshoot peaks one lag after the oven arrives."""
        spec, lag_s = self.spec, max(self.spec.lag_s, INSTANT_S)
        hold = Curve(time_s, level_c, hump_k_s=overshoot_k * math.e / lag_s, tau_s=lag_s)
        if spec.ripple_period_s <= 0:
            return hold
        return replace(hold, ripple_k=spec.ripple_k, omega=math.tau / spec.ripple_period_s)
