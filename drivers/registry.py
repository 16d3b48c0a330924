"""Drivers by name. A module is imported only when a plan names one of its drivers."""

from functools import cache
from importlib import import_module
from importlib.metadata import entry_points

from drivers.driver import Driver

ENTRY_POINT_GROUP = "lifedaq.drivers"

_BUILT_IN = {
    "espec": "espec:ESPEC",
    "gom-802": "gom:GOM_802",
    "gom-805": "gom:GOM_805",
    "keithley-2700": "keithley_2700:KEITHLEY_2700",
    "watlow-f4": "watlow_f4:WATLOW_F4",
}


def driver_names() -> list[str]:
    """Return the name of every driver, built in or installed, in order."""
    return sorted({*_BUILT_IN, *entry_points(group=ENTRY_POINT_GROUP).names})


@cache
def find_driver(name: str) -> Driver:
    """Return the driver of this name, or raise KeyError. No package can replace a built-in one."""
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name].split(":")
        driver = getattr(import_module(f"drivers.{module}"), attribute)
    else:
        driver = entry_points(group=ENTRY_POINT_GROUP)[name].load()
    if not isinstance(driver, Driver):
        raise TypeError(f"The entry point {name!r} in {ENTRY_POINT_GROUP} is not a Driver.")
    return driver
