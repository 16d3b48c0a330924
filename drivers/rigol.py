"""One output of a Rigol DP800 supply, as a current source: its voltage is the compliance."""

from pydantic import Field

from drivers.driver import Driver, Options, wire_s
from drivers.errors import Refused
from drivers.link import Link
from drivers.roles import Identity, SourceState
from drivers.scpi import Dialect, Scpi, flag, matching, number, on_off

_MAX_A = 3.2
_MAX_V = {1: 32.0, 2: 32.0, 3: 5.3}  # a DP832's
_STEP = 0.001  # of both settings


class RigolOptions(Options):
    output: int = Field(1, ge=1, le=3, description="Which of the supply's outputs this is.")


class RigolDp800:
    def __init__(self, link: Link, options: RigolOptions) -> None:
        terminator = "\r\n" if link.address.device else "\n"
        dialect = Dialect("a Rigol DP800", r"RIGOL.*,DP8\d\d.*,.*,", terminator, pause_s=0.1)
        # One supply answers for all of its outputs, so they must share its account of what it owes.
        self._scpi = link.shared(dialect, lambda: Scpi(link, dialect))
        self._options = options
        self._output = f"CH{options.output}"
        self._name = f"{link.address.text} output {options.output}"

    def connect(self) -> Identity:
        return self._scpi.identify()

    def state(self) -> SourceState:
        if not self._is_on():
            return SourceState(on=False, current_a=0.0, voltage_v=0.0, in_compliance=False)
        volts, amps = self._scpi.ask(f":MEAS:ALL? {self._output}", _measured)
        mode = self._scpi.ask(f":OUTP:MODE? {self._output}", matching("CC|CV|UR"))
        return SourceState(True, amps, volts, in_compliance=mode != "CC")

    def drive(self, current_a: float, compliance_v: float) -> None:
        if problem := _check_drive(self._options, current_a, compliance_v):
            raise Refused(f"{self._name}: {problem}")
        wanted = {"VOLT": compliance_v, "CURR": current_a}
        if differing := self._differing(wanted):
            for setting in differing:
                self._scpi.send(f":SOUR{self._options.output}:{setting} {wanted[setting]:.3f}")
            if self._differing(wanted):
                raise Refused(
                    f"{self._name} did not keep {current_a:g} A and {compliance_v:g} V. "
                    "Check its rating, and that it does not track another output."
                )
        if not self._is_on():
            self._turn(on=True)

    def off(self) -> None:
        self._turn(on=False)

    def _differing(self, wanted: dict[str, float]) -> list[str]:
        """Return the settings to send. What falls goes first, so that no surge comes between."""
        held = self._scpi.ask(f":APPL? {self._output}", _applied)
        differing = [name for name in wanted if abs(held[name] - wanted[name]) > 0.6 * _STEP]
        return sorted(differing, key=lambda name: wanted[name] > held[name])

    def _is_on(self) -> bool:
        return self._scpi.ask(f":OUTP? {self._output}", flag)

    def _turn(self, *, on: bool) -> None:
        self._scpi.send(f":OUTP {self._output},{on_off(on)}")
        if self._is_on() != on:
            raise Refused(
                f"{self._name} did not turn {on_off(on).lower()}. "
                "Check its over-voltage and over-current protection at the panel."
            )


def _measured(line: str) -> tuple[float, float]:
    volts, amps, _watts = map(number, line.split(","))
    return volts, amps


def _applied(line: str) -> dict[str, float]:
    rating, volts, amps = line.split(",")
    if not rating.startswith("CH"):
        raise ValueError("that names no output")
    return {"VOLT": number(volts), "CURR": number(amps)}


def _check_drive(options: RigolOptions, current_a: float, compliance_v: float) -> str:
    most_v = _MAX_V[options.output]
    if _STEP <= current_a <= _MAX_A and 0 < compliance_v <= most_v:
        return ""
    return (
        f"{current_a:g} A at up to {compliance_v:g} V is beyond this output. "
        f"Keep within {_STEP:g} to {_MAX_A:g} A, and {most_v:g} V."
    )


RIGOL_DP800 = Driver(
    name="rigol-dp800",
    roles=frozenset({"source"}),
    options=RigolOptions,
    build=RigolDp800,
    duration_s=lambda options, serial, inputs: wire_s(serial, 75),
    check_drive=_check_drive,
)
