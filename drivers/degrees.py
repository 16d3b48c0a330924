"""A controller's own temperature scale."""

from typing import Literal, NamedTuple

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


def plausible(celsius: float) -> bool:
    """Whether an oven's sensor could read this. NaN and most error codes cannot."""
    return -200 <= celsius <= 2000
