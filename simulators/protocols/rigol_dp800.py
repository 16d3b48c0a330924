"""Rigol DP832 bench supply: three outputs in one box."""

import re
from dataclasses import dataclass

from simulators.physics.circuit import Circuit
from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.instrument import Rig
from simulators.protocols.scpi import Scpi, command
from simulators.protocols.scpi_syntax import ScpiError
from simulators.spec import InstrumentSpec

RATINGS = ("30V/3A", "30V/3A", "5V/3A")
HIGHEST_V = (32.0, 32.0, 5.3)
HIGHEST_A = 3.2
QUANTITY = "(VOLTage|CURRent)"
LEVEL = f"[SOURce#:]{QUANTITY}[:LEVel][:IMMediate][:AMPLitude]"


@dataclass
class _Guard:
    """Over-voltage or over-current protection."""

    level: float
    enabled: bool = False
    tripped: bool = False


@dataclass
class _Output:
    number: int
    circuit: Circuit
    guards: dict[str, _Guard]
    on: bool = False
    volts: float = 0.0
    amps: float = 3.0


class RigolDp800(Scpi):
    """The voltage setting is the compliance. A protection trips when a command finds it passed."""

    one_box = True
    late_s = 2.5
    line_end = re.compile(rb"\n")
    IGNORED = ("SYSTem:LOCal", "SYSTem:REMote")

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        names = {
            int(each.options.get("output") or 1): each.name
            for each in rig.spec.instruments
            if each.link == spec.link
        }
        self._circuits = [rig.world.source(names.get(n, f"{spec.link}/CH{n}")) for n in (1, 2, 3)]

    def power_off(self) -> None:
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._outputs = [
            _Output(n, circuit, {"OVP": _Guard(HIGHEST_V[n - 1] + 1), "OCP": _Guard(3.3)})
            for n, circuit in enumerate(self._circuits, start=1)
        ]
        self._selected = self._outputs[0]
        self._apply()

    def answer(self, line: str) -> str | None:
        self._protect()
        reply = super().answer(line)
        self._apply()
        self._protect()
        return reply

    def _apply(self) -> None:
        for output in self._outputs:
            self.world.drive(output.circuit, output.on, output.amps, output.volts)

    def _protect(self) -> None:
        for output in self._outputs:
            for name, guard in output.guards.items():
                if (
                    output.on
                    and guard.enabled
                    and self._actual(output)[name == "OCP"] > guard.level
                ):
                    guard.tripped, output.on = True, False
                    self._apply()

    def _actual(self, output: _Output) -> tuple[float, float]:
        self._apply()
        if not output.on:
            return 0.0, 0.0
        return output.circuit.voltage_v(self.world.time_s), output.circuit.current_a

    def _output(self, name: str) -> _Output:
        """Return the output called `CH2` or `2`, or the selected one."""
        if not name:
            return self._selected
        return self._outputs[int(syntax.choice(name, "1", "2", "3", "CH1", "CH2", "CH3")[-1]) - 1]

    @command("*IDN?")
    def identify(self) -> str:
        return f"RIGOL TECHNOLOGIES,DP832,DP8C17{self.serial},00.01.14"

    @command("*OPT?")
    def list_options(self) -> str:
        return "0,0,0,DP8-LAN,DP8-RS232,0"

    @command("INSTrument:NSELect", "INSTrument[:SELect]")
    def select(self, name: str) -> None:
        self._selected = self._output(name)

    @command("INSTrument:NSELect?")
    def selected(self) -> str:
        return str(self._selected.number)

    @command(LEVEL)
    def set_level(self, number: str, quantity: str, text: str) -> None:
        output = self._output(number)
        if quantity.upper().startswith("V"):
            output.volts = round(syntax.number(text, 0, HIGHEST_V[output.number - 1]), 3)
        else:
            output.amps = round(syntax.number(text, 0, HIGHEST_A), 3)

    @command(f"{LEVEL}?")
    def get_level(self, number: str, quantity: str) -> str:
        output = self._output(number)
        return f"{output.volts:.3f}" if quantity.upper().startswith("V") else f"{output.amps:.4f}"

    @command("APPLy")
    def set_levels(self, name: str, volts: str = "", amps: str = "") -> None:
        self.select(name)
        for quantity, text in (("VOLT", volts), ("CURR", amps)):
            if text:
                self.set_level(name, quantity, text)

    @command("APPLy?")
    def get_levels(self, name: str = "") -> str:
        output = self._output(name)
        rating = f"CH{output.number}:{RATINGS[output.number - 1]}," if name else ""
        return f"{rating}{output.volts:.3f},{output.amps:.4f}"

    @command("OUTPut[:STATe]")
    def switch(self, first: str, second: str = "") -> None:
        name, state = _named(first, second)
        self._output(name).on = syntax.boolean(state)

    @command("OUTPut[:STATe]?")
    def is_on(self, name: str = "") -> str:
        return "ON" if self._output(name).on else "OFF"

    @command("OUTPut:MODE?", "OUTPut:CVCC?")
    def mode(self, name: str = "") -> str:
        self._apply()
        output = self._output(name)
        return "UR" if not output.on else "CV" if output.circuit.in_compliance else "CC"

    @command("MEASure(:VOLTage|:CURRent|:POWEr|:ALL|)[:DC]?")
    def measure(self, quantity: str, name: str = "") -> str:
        volts, amps = self._actual(self._output(name))
        volts = min(self.distort(volts), max(HIGHEST_V))
        fields = {"V": f"{volts:.4f}", "C": f"{amps:.4f}", "P": f"{volts * amps:.3f}"}
        return fields.get(quantity[1:2].upper() or "V") or ",".join(fields.values())

    @command("OUTPut:(OVP|OCP):VALue")
    def set_guard_level(self, kind: str, first: str, second: str = "") -> None:
        name, text = _named(first, second)
        self._output(name).guards[kind.upper()].level = syntax.number(text, 0.001, 33)

    @command("OUTPut:(OVP|OCP):VALue?")
    def get_guard_level(self, kind: str, name: str = "") -> str:
        return f"{self._output(name).guards[kind.upper()].level:.3f}"

    @command("OUTPut:(OVP|OCP)[:STATe]")
    def enable_guard(self, kind: str, first: str, second: str = "") -> None:
        name, state = _named(first, second)
        self._output(name).guards[kind.upper()].enabled = syntax.boolean(state)

    @command("OUTPut:(OVP|OCP)[:STATe]?")
    def guard_enabled(self, kind: str, name: str = "") -> str:
        return "ON" if self._output(name).guards[kind.upper()].enabled else "OFF"

    @command("OUTPut:(OVP|OCP):QUES?", "OUTPut:(OVP|OCP):ALAR?")
    def guard_tripped(self, kind: str, name: str = "") -> str:
        return "YES" if self._output(name).guards[kind.upper()].tripped else "NO"

    @command("OUTPut:(OVP|OCP):CLEAR")
    def clear_guard(self, kind: str, name: str = "") -> None:
        self._output(name).guards[kind.upper()].tripped = False

    @command(f"[SOURce#:]{QUANTITY}:PROTection:CLEar")
    def clear_guard_and_restart(self, number: str, quantity: str) -> None:
        output = self._output(number)
        guard = output.guards["OVP" if quantity.upper().startswith("V") else "OCP"]
        output.on, guard.tripped = output.on or guard.tripped, False


def _named(first: str, second: str) -> tuple[str, str]:
    """Split parameters of which the first, the output's name, is optional."""
    if not second and first.upper().startswith("CH"):
        raise ScpiError(syntax.MISSING_PARAMETER)
    return (first, second) if second else ("", first)
