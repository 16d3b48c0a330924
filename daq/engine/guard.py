"""Decides from one sensor's readings when a cell must be shut down. It does no I/O."""

from dataclasses import dataclass

from daq.plan import Cell
from daq.units import format_duration

_JUMP_K = 2.0
_FEWEST_EQUAL_READINGS = 3
# In its band a good oven can read the same for hours. Only a sensor that has shown that it
# never rests is taken as frozen there, and only after far longer than it has ever rested.
_LIVELY_CHANGES = 100
_LIVELY_EQUAL_READINGS = 30
_TIMES_LONGEST_REST = 5


@dataclass
class Guard:
    cell: Cell
    sensor: str
    celsius: float | None = None
    _below_since_s: float | None = None
    _changed_s: float = 0.0
    _equal: int = 0
    _longest_rest: int = 0
    _changes_in_band: int = 0

    def doubts(self, celsius: float | None, previous: float | None = None) -> bool:
        """Whether a reading must be taken again before anything is done about it."""
        previous = self.celsius if previous is None else previous
        if celsius is None or self._over_limit(celsius):
            return True
        return previous is not None and abs(celsius - previous) > _JUMP_K

    def check(self, time_s: float, celsius: float | None, aim_c: float | None) -> str | None:
        """Take a reading and return the reason to shut down, if any. `aim_c` is None in standby."""
        if celsius is None:
            return f"{self.sensor} is broken"
        low_c = None if aim_c is None else aim_c - (self.cell.aim_c - self.cell.band_c[0])
        below = low_c is not None and celsius < low_c
        self._follow(time_s, celsius, heating=aim_c is not None, below=below)
        if self._over_limit(celsius):
            return (
                f"{self.sensor} reads {celsius:g} °C, above the limit of {self.cell.limit_c:g} °C"
            )
        if self.is_frozen(time_s) and celsius != aim_c:
            return self.frozen_message(time_s)
        if self._below_since_s is not None and time_s - self._below_since_s > self.cell.heat_up_s:
            waited = format_duration(time_s - self._below_since_s)
            return f"the oven has heated for {waited} and is still at {celsius:g} °C"
        return None

    def is_frozen(self, time_s: float) -> bool:
        if time_s - self._changed_s < self.cell.frozen_after_s:
            return False
        if self._below_since_s is not None:
            return self._equal >= _FEWEST_EQUAL_READINGS
        enough = max(_LIVELY_EQUAL_READINGS, _TIMES_LONGEST_REST * self._longest_rest)
        return self._changes_in_band >= _LIVELY_CHANGES and self._equal >= enough

    def frozen_message(self, time_s: float) -> str:
        rested = format_duration(time_s - self._changed_s)
        return f"{self.sensor} has read {self.celsius:g} °C for {rested}, and seems frozen"

    def _follow(self, time_s: float, celsius: float, *, heating: bool, below: bool) -> None:
        if not below:
            self._below_since_s = None
        elif self._below_since_s is None:
            self._below_since_s = time_s
        if heating and celsius == self.celsius:
            self._equal += 1
            return
        if heating and not below:
            self._changes_in_band += 1
            self._longest_rest = max(self._longest_rest, self._equal)
        self.celsius, self._changed_s, self._equal = celsius, time_s, 0

    def _over_limit(self, celsius: float) -> bool:
        return self.cell.limit_c is not None and celsius > self.cell.limit_c
