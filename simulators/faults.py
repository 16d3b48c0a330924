"""What can be made to go wrong, through a channel apart from the instruments' own commands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

Target = Literal["instrument", "oven", "specimen", "lot", "bench"]

_KINDS: dict[str, Target] = {
    "mute": "instrument",  # it hears nothing and says nothing
    "late_reply": "instrument",  # value: seconds
    "late_tail": "instrument",  # half the reply now, the rest after `value` seconds
    "garbled": "instrument",
    "empty_reply": "instrument",
    "cut_off": "instrument",
    "drip": "instrument",  # a byte now and then for `value` seconds, and no end of line
    "power_cycle": "instrument",  # silent, then back with its power-on settings
    "unplug": "instrument",  # its whole link vanishes
    "replace": "instrument",  # another unit, with another serial number, takes its place
    "wild_reading": "instrument",  # value: factor
    "overflow": "instrument",
    "front_inputs": "instrument",  # a Keithley scanner's INPUTS switch is left on front
    "sensor_break": "oven",
    "sensor_freeze": "oven",
    "runaway": "oven",  # the heater is stuck on for as long as the oven runs
    "heater_failure": "oven",
    "alarm": "oven",  # value: the code, where the controller has codes
    "panel_stop": "oven",
    "remote_protect": "oven",  # writes are refused
    "drop_writes": "oven",  # writes are acknowledged and ignored
    "door_open": "oven",  # value: kelvin lost
    "fahrenheit": "oven",  # where the controller has such a setting, and reports it
    "broken_lead": "specimen",  # a sense lead: it reads open, and goes on wearing
    "wild_value": "specimen",  # value: factor
    "open_reading": "specimen",
    "cable_pulled": "lot",  # every specimen reads open, and no stress current flows
    "power_cut": "bench",
}
FAULTS: Mapping[str, Target] = MappingProxyType(_KINDS)


@dataclass(frozen=True)
class Fault:
    """One thing that goes wrong with `target` at bench time `at_s`, and lasts `for_s`.

    With no `for_s`, a fault of a reply or a reading strikes once, and any other lasts for good.
    """

    kind: str
    target: str
    at_s: float
    for_s: float | None = None
    value: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in FAULTS:
            raise ValueError(f"{self.kind!r} is not a fault. Choose from {', '.join(FAULTS)}.")
        for seconds in (self.at_s, self.for_s or 0.0):
            if not 0 <= seconds < math.inf:
                raise ValueError(f"{self.kind}: {seconds} s is not a finite time from zero up.")

    def value_or(self, default: float) -> float:
        """Return the fault's value, or this where it has none."""
        return default if self.value is None else self.value


class ActiveFaults(list[Fault]):
    """The faults that one thing suffers from now."""

    def find(self, kind: str) -> Fault | None:
        """Return a fault of this kind, if there is one."""
        for fault in self:
            if fault.kind == kind:
                return fault
        return None

    def strike(self, kind: str) -> Fault | None:
        """Return a fault of this kind, and use it up if it strikes only once."""
        fault = self.find(kind)
        if fault and fault.for_s is None:
            self.remove(fault)
        return fault
