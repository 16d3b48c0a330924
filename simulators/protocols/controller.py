"""What oven controllers share, whatever they speak."""

import math

from simulators.protocols.instrument import Instrument
from simulators.spec import AMBIENT_C


class Controller:
    """An instrument's hold on the oven of its own name."""

    def __init__(self, instrument: Instrument) -> None:
        self.oven = instrument.world.ovens[instrument.spec.name]
        self.last_good_c = AMBIENT_C
        self._instrument = instrument
        self._world = instrument.world

    def suffers(self, kind: str) -> bool:
        """Say whether the oven has this fault now."""
        return self.oven.faults.find(kind) is not None

    def measure(self) -> bool:
        """Bring `last_good_c` up to date. Say whether the sensor gave a value."""
        sensed_c = self.oven.sensed_c(self._world.time_s)
        if sensed_c is None or math.isinf(shown_c := self._instrument.distort(sensed_c)):
            return False
        self.last_good_c = shown_c
        return True

    def output_percent(self) -> float:
        """Return the heater's duty: full while well below the setpoint, else its losses."""
        oven = self.oven
        error_k = oven.setpoint_c - oven.temperature_c(self._world.time_s)
        holding = 80 * (oven.setpoint_c - AMBIENT_C) / max(oven.spec.ceiling_c - AMBIENT_C, 1)
        return min(max(holding + 10 * error_k, 0.0), 100.0) if oven.running else 0.0

    def set(self, *, running: bool | None = None, setpoint_c: float | None = None) -> None:
        """Change what the oven does."""
        if running is not None:
            self.oven.running = running
        if setpoint_c is not None:
            self.oven.setpoint_c = setpoint_c
        self._world.steer(self.oven)

    def power_on(self) -> None:
        """Come back stopped, unless someone else runs the oven."""
        held_c = self.oven.spec.held_c
        self.set(running=held_c is not None, setpoint_c=held_c)
