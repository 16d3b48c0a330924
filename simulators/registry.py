"""Which simulator stands in for which driver."""

from importlib.metadata import entry_points

from simulators.protocols.espec import Espec
from simulators.protocols.gom import Gom802, Gom805
from simulators.protocols.instrument import Instrument
from simulators.protocols.keithley_2700 import Keithley2700
from simulators.protocols.watlow_f4 import WatlowF4

ENTRY_POINTS = "lifedaq.simulators"

BUILT_IN: dict[str, type[Instrument]] = {
    "espec": Espec,
    "gom-802": Gom802,
    "gom-804": Gom805,
    "gom-805": Gom805,
    "keithley-2700": Keithley2700,
    "keithley-2701": Keithley2700,
    "keithley-2750": Keithley2700,
    "watlow-f4": WatlowF4,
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
