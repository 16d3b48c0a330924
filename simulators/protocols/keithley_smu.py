"""What the Keithley 2400 and 2450 source-measure units share."""

import math
from collections.abc import Mapping

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.instrument import Rig
from simulators.protocols.multimeter import LEADS_OHM, OVERFLOW, SENSE
from simulators.protocols.scpi import Scpi, Setting, flag, real, word
from simulators.protocols.scpi_syntax import ScpiError
from simulators.spec import InstrumentSpec

SOURCE = "SOURce[1]:"
LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
FUNCTIONS = ("VOLTage[:DC]", "CURRent[:DC]", "RESistance")
FUNCTION = f"({'|'.join(FUNCTIONS)})"
CURRENT_RANGES = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0)
VOLTAGE_RANGES = (0.2, 2.0, 20.0, 200.0)
HEADROOM = 1.05


def _range(header: str, default: float, tops: tuple[float, ...]) -> Setting:
    def parse(text: str) -> float:
        wanted = abs(syntax.number(text, -tops[-1] * HEADROOM, tops[-1] * HEADROOM, default))
        return next(top for top in tops if wanted <= top * HEADROOM)

    return Setting(header, default, parse)


SHARED_SETTINGS: Mapping[str, Setting] = {
    "output": flag("OUTPut[1][:STATe]"),
    "function": word(f"{SOURCE}FUNCtion[:MODE]", "VOLTage", "CURRent"),
    "amps": real(f"{SOURCE}CURRent{LEVEL}", 0, -1.05, 1.05),
    "volts": real(f"{SOURCE}VOLTage{LEVEL}", 0, -210, 210),
    "amps_range": _range(f"{SOURCE}CURRent:RANGe", 1e-4, CURRENT_RANGES),
    "amps_range_auto": flag(f"{SOURCE}CURRent:RANGe:AUTO", True),
    "volts_range": _range(f"{SOURCE}VOLTage:RANGe", 20.0, VOLTAGE_RANGES),
    "volts_range_auto": flag(f"{SOURCE}VOLTage:RANGe:AUTO", True),
    "meter_range": _range(f"{SENSE}VOLTage[:DC]:RANGe[:UPPer]", 20.0, VOLTAGE_RANGES),
    "meter_range_auto": flag(f"{SENSE}VOLTage[:DC]:RANGe:AUTO", True),
    "ammeter_range": _range(f"{SENSE}CURRent[:DC]:RANGe[:UPPer]", 1e-4, CURRENT_RANGES),
    "ammeter_range_auto": flag(f"{SENSE}CURRent[:DC]:RANGe:AUTO", True),
    "ohms_range_auto": flag(f"{SENSE}RESistance:RANGe:AUTO", True),
    "compensated": flag(f"{SENSE}RESistance:OCOMpensated"),
    "terminals": word("ROUTe:TERMinals", "FRONt", "REAR"),
    "format": word("FORMat[:DATA]", "ASCii"),
    **{f"nplc {name}": real(f"{SENSE}{name}:NPLCycles", 1, 0.01, 10) for name in FUNCTIONS},
}


class Smu(Scpi):
    """An open specimen is no overflow here: the output sits at its compliance voltage."""

    late_s = 2.5

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        self.circuit = rig.world.source(spec.name)

    def power_off(self) -> None:
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.apply()

    def changed(self, name: str) -> None:
        settings = self.settings
        if name in ("function", "terminals") or name.startswith("four_wire"):
            settings["output"] = False
        if settings["amps_range_auto"]:
            amps = abs(settings["amps"])
            settings["amps_range"] = next(top for top in CURRENT_RANGES if amps <= top * HEADROOM)
        top_a = settings["amps_range"] * HEADROOM
        if abs(settings["amps"]) > top_a:
            if name == "amps":
                raise ScpiError(syntax.OUT_OF_RANGE)
            settings["amps"] = math.copysign(top_a, settings["amps"])
        if abs(settings["amps"]) > 0.105 and settings["limit_v"] > 21:
            raise ScpiError(826, "Attempt to exceed power limit")
        self.apply()

    def compliance_v(self) -> float:
        return abs(float(self.settings["limit_v"]))

    def limited(self) -> bool:
        """Say whether the output is held back by its limit."""
        sources_current = self.settings["function"] == "CURR"
        return self.circuit.on and self.circuit.in_compliance == sources_current

    def measure(self, four_wire: bool) -> tuple[float, float]:
        """Return volts and amperes."""
        amps = self.circuit.current_a
        volts = self.circuit.voltage_v(self.world.time_s) if self.circuit.on else 0.0
        if not four_wire and not self.circuit.in_compliance:
            volts += amps * LEADS_OHM
        volts = self.distort(volts)
        auto = self.settings["meter_range_auto"]
        for top in VOLTAGE_RANGES if auto else [self.settings["meter_range"]]:
            if abs(volts) <= top * HEADROOM:
                step_v = top / 2e6
                return round(volts / step_v) * step_v, amps
        return OVERFLOW, amps

    def apply(self) -> None:
        settings = self.settings
        if settings["function"] == "CURR":
            amps, volts = settings["amps"], self.compliance_v()
        else:
            amps, volts = math.copysign(settings["limit_a"], settings["volts"]), settings["volts"]
        self.world.drive(self.circuit, settings["output"], amps, abs(volts))
