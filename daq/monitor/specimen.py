"""What the monitor knows of one specimen, beyond its baseline and verdict."""

from dataclasses import dataclass, field

from daq.monitor.stress import Moment
from daq.monitor.verdicts import Unit


@dataclass(slots=True)
class Specimen(Unit):
    excluded: bool = False  # never a valid specimen
    removed: bool = False  # taken out, and censored then
    raw_ohm: float | None = None  # its last reading that was a value or an open, as read
    conducting: bool = True

    tcr: float = 0.0
    reference_c: float | None = None  # the temperature that its values are corrected to
    calibration: list[tuple[float, float]] = field(default_factory=list)  # (°C, Ω)
    unpowered_ohm: float | None = None  # corrected, from before the stress current

    # An open that is not judged yet, because it may be the bench's.
    withheld: Moment | None = None

    @property
    def active(self) -> bool:
        return not (self.excluded or self.removed)
