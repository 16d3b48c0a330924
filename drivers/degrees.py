"""A controller's own temperature scale."""

from typing import Literal, NamedTuple

from drivers.errors import Refused

_PER_KELVIN = {"C": 1.0, "F": 1.8, "K": 1.0}
_AT_ZERO_C = {"C": 0.0, "F": 32.0, "K": 273.15}


class Degrees(NamedTuple):
    """Numbers on the wire count in steps of `step` degrees of `unit`."""

    unit: Literal["C", "F", "K"]
    step: float = 1.0

    def to_celsius(self, raw: float) -> float:
        # Rounding takes off the dust of binary fractions, and of 32-bit floats.
        return round((raw * self.step - _AT_ZERO_C[self.unit]) / _PER_KELVIN[self.unit], 3)

    def from_celsius(self, celsius: float) -> float:
        return (celsius * _PER_KELVIN[self.unit] + _AT_ZERO_C[self.unit]) / self.step

    def require_within(self, name: str, raw: float, low: float, high: float) -> None:
        """Raise Refused unless a raw setpoint is within the controller's raw limits."""
        if not low <= round(raw, 2) <= high:
            raise Refused(
                f"{name} takes setpoints from {self.to_celsius(low):g} to "
                f"{self.to_celsius(high):g} °C, not {self.to_celsius(raw):g} °C. "
                "Change the plan, or the limits at the panel."
            )


def plausible(celsius: float) -> bool:
    """Whether an oven's sensor could read this. NaN and most error codes cannot."""
    return -200 <= celsius <= 2000


class ScaleWatch:
    """Saves reading a controller's unit and decimals at every poll.

    Changing either moves the raw setpoint, or else makes the raw temperature jump.
    """

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None

    def suspects(self, value: float, setpoint: float) -> bool:
        if self._last is None:
            return True
        last_value, last_setpoint = self._last
        return setpoint != last_setpoint or not abs(value - last_value) <= abs(last_value) / 5

    def note(self, value: float, setpoint: float) -> None:
        self._last = (value, setpoint)
