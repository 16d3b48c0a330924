"""An instrument in a plan: which driver, where it is, and the driver's own options."""

import dataclasses
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

import drivers
from daq.plan.fields import Delay, Duration, Section

MANUAL = "manual"


class Instrument(Section):
    """Keys beyond these are the driver's options."""

    model_config = ConfigDict(extra="allow")

    driver: str
    """The driver's name, or `manual` for an instrument with no interface."""
    address: str | None = None
    """A serial port, host:port, or a VISA resource."""
    baud: Annotated[int, Field(gt=0, le=10_000_000)] | None = None
    """Serial settings that are left out are the driver's defaults."""
    data_bits: Annotated[int, Field(ge=7, le=8)] | None = None
    """7 or 8."""
    parity: Literal["none", "even", "odd"] | None = None
    """The serial parity."""
    stop_bits: Annotated[int, Field(ge=1, le=2)] | None = None
    """1 or 2."""
    flow: Literal["none", "xonxoff", "rtscts", "dsrdtr"] | None = None
    """The serial flow control."""
    timeout_s: Duration | None = None
    """How long to wait for a reply, in place of the driver's default."""
    settle_s: Delay = 0.2
    """For a switch: the wait between closing a relay and reading."""

    @property
    def manual(self) -> bool:
        return self.driver == MANUAL

    @cached_property
    def family(self) -> drivers.Driver:
        return drivers.find_driver(self.driver)

    @cached_property
    def options(self) -> Any:
        return self.family.options.model_validate(self.model_extra or {})

    @property
    def where(self) -> drivers.Address:
        return drivers.parse_address(self.address or "")

    @property
    def serial(self) -> drivers.SerialSettings:
        keys = {"baud", "data_bits", "parity", "stop_bits", "flow"}
        given = self.model_dump(include=keys, exclude_none=True)
        return dataclasses.replace(self.family.serial, **given)
