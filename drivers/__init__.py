"""Instrument drivers: the roles that instruments play, the links to them, and the registry."""

from drivers.address import Address, SerialSettings, parse_address
from drivers.clock import Clock
from drivers.driver import Driver, Options
from drivers.errors import BadReply, InstrumentError, LinkError, NoReply, Refused, WrongInstrument
from drivers.link import Link
from drivers.registry import driver_names, find_driver
from drivers.roles import (
    Identity,
    Input,
    Instrument,
    Meter,
    Missing,
    Open,
    Oven,
    OvenState,
    Reading,
    Role,
    Source,
    SourceState,
    Switch,
)
from drivers.scpi import Dialect, Scpi

__all__ = [
    "Address",
    "BadReply",
    "Clock",
    "Dialect",
    "Driver",
    "Identity",
    "Input",
    "Instrument",
    "InstrumentError",
    "Link",
    "LinkError",
    "Meter",
    "Missing",
    "NoReply",
    "Open",
    "Options",
    "Oven",
    "OvenState",
    "Reading",
    "Refused",
    "Role",
    "Scpi",
    "SerialSettings",
    "Source",
    "SourceState",
    "Switch",
    "WrongInstrument",
    "driver_names",
    "find_driver",
    "parse_address",
]
