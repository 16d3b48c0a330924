"""Which simulator stands in for which driver."""

from importlib.metadata import entry_points

from simulators.protocols.espec import Espec
from simulators.protocols.eurotherm import Eurotherm2400, Eurotherm3200
from simulators.protocols.gom import Gom802, Gom805
from simulators.protocols.hioki import Hioki
from simulators.protocols.instrument import Instrument
from simulators.protocols.keithley_2400 import Keithley2400
from simulators.protocols.keithley_2450 import Keithley2450
from simulators.protocols.keithley_2700 import Keithley2700
from simulators.protocols.keithley_daq6510 import KeithleyDaq6510
from simulators.protocols.keysight import Keysight34420A
from simulators.protocols.keysight_34970a import Keysight34970A
from simulators.protocols.modbus_generic import ModbusOven, ModbusRelay
from simulators.protocols.rigol_dp800 import RigolDp800
from simulators.protocols.scpi_meter import ScpiMeter
from simulators.protocols.watlow_f4 import WatlowF4
from simulators.protocols.watlow_float import WatlowF4T, WatlowPM

ENTRY_POINTS = "lifedaq.simulators"

BUILT_IN: dict[str, type[Instrument]] = {
    "espec": Espec,
    "eurotherm-2400": Eurotherm2400,
    "eurotherm-3200": Eurotherm3200,
    "gom-802": Gom802,
    "gom-804": Gom805,
    "gom-805": Gom805,
    "hioki-rm3544": Hioki,
    "hioki-rm3545": Hioki,
    "keithley-2400": Keithley2400,
    "keithley-2450": Keithley2450,
    "keithley-2700": Keithley2700,
    "keithley-2701": Keithley2700,
    "keithley-2750": Keithley2700,
    "keithley-daq6510": KeithleyDaq6510,
    "keysight-34420a": Keysight34420A,
    "keysight-34970a": Keysight34970A,
    "keysight-34972a": Keysight34970A,
    "keysight-daq970a": Keysight34970A,
    "modbus-oven": ModbusOven,
    "modbus-relay": ModbusRelay,
    "rigol-dp800": RigolDp800,
    "scpi-meter": ScpiMeter,
    "watlow-f4": WatlowF4,
    "watlow-f4t": WatlowF4T,
    "watlow-pm": WatlowPM,
}


def simulator_for(driver: str) -> type[Instrument]:
    """Return the simulator of a driver: ours, or one that another package registers."""
    if driver in BUILT_IN:
        return BUILT_IN[driver]
    for entry in entry_points(group=ENTRY_POINTS, name=driver):
        simulator: type[Instrument] = entry.load()
        return simulator
    raise ValueError(
        f"The driver {driver!r} has no simulator. "
        f"Its package can register one in the entry-point group {ENTRY_POINTS!r}."
    )
