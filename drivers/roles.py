"""What an instrument can do, apart from where it is and how it is spoken to.

Every method blocks, is bounded in time, and raises only `InstrumentError`. One thread at a time
uses the instruments of a link. After a `LinkError` the owner calls `connect` before anything else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

Role = Literal["meter", "switch", "oven", "source"]


@dataclass(frozen=True)
class Identity:
    """Who answered. `serial` is empty where the instrument has none to give."""

    model: str
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True)
class Open:
    """No conduction, even on the highest range."""


@dataclass(frozen=True)
class Missing:
    """The meter answered, and has no value for this input."""

    reason: str


Reading = float | Open | Missing


@dataclass(frozen=True)
class Input:
    """One thing for a meter to measure. A `channel` of None means its own terminals.

    No reading ever uses a range that drives more current than `range_ohm` does, or more than
    `max_test_current_a`. With neither, the meter ranges itself. A `cancel_emf` of None means:
    wherever the meter can.
    """

    channel: int | None = None
    quantity: Literal["ohm", "volt", "celsius"] = "ohm"
    range_ohm: float | None = None
    max_test_current_a: float | None = None
    cancel_emf: bool | None = None
    dry_circuit: bool = False
    thermocouple: str = "K"

    @property
    def limited(self) -> bool:
        """Whether the meter may not choose this input's range for itself."""
        return self.dry_circuit or (self.range_ohm, self.max_test_current_a) != (None, None)


@dataclass(frozen=True)
class OvenState:
    """One look at an oven.

    `temperature_c` is None when the controller reports a sensor fault, which `alarms` then names.
    `setpoint_c` is None when a stopped controller no longer holds one.
    """

    temperature_c: float | None
    setpoint_c: float | None
    running: bool
    alarms: tuple[str, ...] = ()


@dataclass(frozen=True)
class SourceState:
    """One look at a current source. Current and voltage are measured, and zero when it is off."""

    on: bool
    current_a: float
    voltage_v: float
    in_compliance: bool


@runtime_checkable
class Instrument(Protocol):
    def connect(self) -> Identity:
        """Open the link if need be, bring it in step, and check the model.

        This changes nothing that a test depends on: no reset, no output, no setpoint.
        """


@runtime_checkable
class Meter(Instrument, Protocol):
    def read(self, inputs: Sequence[Input]) -> list[Reading]:
        """Take one fresh reading of each input, in the order given.

        The set-up is sent when `inputs` changes, after `connect`, and when the meter has lost it.
        Over-range is read again on higher ranges before it counts as `Open`.
        """


@runtime_checkable
class Switch(Instrument, Protocol):
    def select(self, channel: int | None) -> None:
        """Open every channel, then close this one (None: leave all open), and confirm it."""


@runtime_checkable
class Oven(Instrument, Protocol):
    def state(self) -> OvenState:
        """Read the oven, in °C whatever the controller speaks."""

    def heat(self, setpoint_c: float) -> None:
        """Run at this setpoint. Only what differs is written, and it is read back."""

    def standby(self) -> None:
        """Stop heating. Only what differs is written, and it is read back."""


@runtime_checkable
class Source(Instrument, Protocol):
    def state(self) -> SourceState:
        """Measure the output without disturbing it."""

    def drive(self, current_a: float, compliance_v: float) -> None:
        """Source this current. An output that is already on is never interrupted."""

    def off(self) -> None:
        """Turn the output off, and read that back."""
