"""Drivers by name. A module is imported only when a plan names one of its drivers."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points

from pydantic import Field, create_model

from drivers.driver import Driver

ENTRY_POINT_GROUP = "lifedaq.drivers"

_BUILT_IN = {
    "espec": "espec:ESPEC",
    "eurotherm-2400": "eurotherm:EUROTHERM_2400",
    "eurotherm-3200": "eurotherm:EUROTHERM_3200",
    "gom-802": "gom:GOM_802",
    "gom-805": "gom:GOM_805",
    "hioki-rm3545": "hioki:HIOKI_RM3545",
    "keithley-2400": "keithley_smu:KEITHLEY_2400",
    "keithley-2450": "keithley_smu:KEITHLEY_2450",
    "keithley-2700": "keithley_2700:KEITHLEY_2700",
    "keithley-daq6510": "keithley_daq6510:KEITHLEY_DAQ6510",
    "keysight-34420a": "keysight_34420a:KEYSIGHT_34420A",
    "keysight-34970a": "keysight_34970a:KEYSIGHT_34970A",
    "modbus-oven": "modbus_oven:MODBUS_OVEN",
    "modbus-relay": "modbus_relay:MODBUS_RELAY",
    "rigol-dp800": "rigol:RIGOL_DP800",
    "scpi-meter": "scpi_meter:SCPI_METER",
    "watlow-f4": "watlow_f4:WATLOW_F4",
    "watlow-f4t": "watlow_ez:WATLOW_F4T",
    "watlow-pm": "watlow_ez:WATLOW_PM",
}
# Other names for a driver, each with its own default for `model`.
_SIBLINGS = {
    "gom-804": ("gom-805", "804"),
    "hioki-rm3544": ("hioki-rm3545", "RM3544"),
    "keithley-2701": ("keithley-2700", "2701"),
    "keithley-2750": ("keithley-2700", "2750"),
    "keysight-34972a": ("keysight-34970a", "34972A"),
    "keysight-daq970a": ("keysight-34970a", "DAQ970A"),
}


def driver_names() -> list[str]:
    """Return the name of every driver, built in or installed, in order."""
    return sorted({*_BUILT_IN, *_SIBLINGS, *entry_points(group=ENTRY_POINT_GROUP).names})


@cache
def find_driver(name: str) -> Driver:
    """Return the driver of this name, or raise KeyError. No package can replace a built-in one."""
    if name in _SIBLINGS:
        return _sibling(name, *_SIBLINGS[name])
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name].split(":")
        driver = getattr(import_module(f"drivers.{module}"), attribute)
    else:
        driver = entry_points(group=ENTRY_POINT_GROUP)[name].load()
    if not isinstance(driver, Driver):
        raise TypeError(f"The entry point {name!r} in {ENTRY_POINT_GROUP} is not a Driver.")
    return driver


def _sibling(name: str, family: str, model: str) -> Driver:
    driver = find_driver(family)
    field = driver.options.model_fields["model"]
    default = Field(model, description=field.description)
    options = create_model(
        driver.options.__name__,
        __base__=driver.options,
        model=(field.rebuild_annotation(), default),
    )
    return replace(driver, name=name, options=options)
