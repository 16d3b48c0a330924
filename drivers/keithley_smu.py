"""Keithley 2400 and 2450 source-measure units, as current sources.

An output that is on carries a stress, so nothing is sent that could drop it: no *RST, and no
change of source function or of sensing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pydantic import Field

from drivers.driver import Driver, Options, wire_s
from drivers.errors import Refused
from drivers.keithley_2700 import require_scpi
from drivers.link import Link
from drivers.roles import Identity, SourceState
from drivers.scpi import Dialect, Scpi, flag, matching, nr3, number, on_off

_MAX_A, _MAX_V = 1.05, 210.0
_KNEE_A, _KNEE_V = 0.105, 21.0  # it can exceed one of these, and not both
_COMPLIANCE_BITS = 1 << 3 | 1 << 16
_OFF = SourceState(on=False, current_a=0.0, voltage_v=0.0, in_compliance=False)


class SmuOptions(Options):
    nplc: float = Field(1, ge=0.01, le=10, description="Mains cycles that a reading takes.")
    four_wire: bool = Field(True, description="Sense the voltage on a second pair of leads.")


@dataclass(frozen=True)
class _Model:
    dialect: Dialect
    has_languages: bool
    source: tuple[str, ...]  # sent only while the output is off
    measure: tuple[str, ...]
    sensing: str
    compliance: str
    read: str
    parse: Callable[[str], SourceState]


def _measured(text: str) -> float:
    if abs(value := nr3(text)) > 1e30:
        raise ValueError("that is over-range")
    return value


def _parse_2400(line: str) -> SourceState:
    volts, amps, status = map(_measured, line.split(","))
    return SourceState(True, amps, volts, bool(int(status) & _COMPLIANCE_BITS))


def _parse_2450(line: str) -> SourceState:
    values, tripped = line.split(";")
    amps, volts = map(_measured, values.split(","))
    return SourceState(True, amps, volts, flag(tripped))


_2400 = _Model(
    Dialect("a Keithley 2400", "MODEL 2400,.*,", serial_abort=True),
    has_languages=False,
    source=(":SOUR:FUNC CURR", ":SOUR:CURR:MODE FIX", ":SOUR:CLE:AUTO OFF"),
    measure=(
        ":SENS:RES:MODE MAN",  # or it would choose its own current
        ":SENS:FUNC:CONC ON",
        ':SENS:FUNC "VOLT","CURR"',  # a current that is not measured reads as the set value
        ":FORM:ELEM VOLT,CURR,STAT",
        ":ARM:COUN 1",
        ":TRIG:COUN 1",
    ),
    sensing=":SYST:RSEN",
    compliance=":SENS:VOLT:PROT",
    read=":READ?",
    parse=_parse_2400,
)
_2450 = _Model(
    Dialect("a Keithley 2450", "MODEL 2450,.*,"),
    has_languages=True,
    source=(":SOUR:FUNC CURR",),
    measure=(':SENS:FUNC "VOLT"', ":SOUR:CURR:READ:BACK ON", ":SENS:COUN 1"),
    sensing=":SENS:VOLT:RSEN",
    compliance=":SOUR:CURR:VLIM",
    read=':READ? "defbuffer1",SOUR,READ;:SOUR:CURR:VLIM:TRIP?',
    parse=_parse_2450,
)


class Smu:
    def __init__(self, model: _Model, link: Link, options: SmuOptions) -> None:
        self._model = model
        self._options = options
        self._scpi = Scpi(link, model.dialect)
        self._name = link.address.text
        # Both hold only while the output stays on: a power cut turns it off.
        self._ready = False
        self._compliance_v: float | None = None

    def connect(self) -> Identity:
        self._forget()
        identity = self._scpi.identify()
        if self._model.has_languages:
            require_scpi(self._scpi)
        return identity

    def state(self) -> SourceState:
        if not self._is_on():
            self._forget()
            return _OFF
        if not self._ready:
            self._set_up(on=True)
            self._ready = True
        busy_s = 6 * self._options.nplc / 50
        return self._scpi.ask(self._model.read, self._model.parse, busy_s=busy_s)

    def drive(self, current_a: float, compliance_v: float) -> None:
        if problem := _check_drive(self._options, current_a, compliance_v):
            raise Refused(f"{self._name}: {problem}")
        # The control loop's case takes one exchange.
        if self._ready and compliance_v == self._compliance_v and self._set_level(current_a):
            return
        self._forget()
        on = self._is_on()
        self._set_up(on=on)
        # A higher compliance must not let a higher current through, from before.
        if on and abs(self._scpi.ask(":SOUR:CURR:LEV?", number)) > abs(current_a):
            self._set_level(current_a)
        self._set_compliance(compliance_v)
        self._set_level(current_a)
        if not on:
            self._scpi.apply([":OUTP ON"])
            if not self._is_on():
                raise Refused(f"{self._name} did not turn its output on. Check its interlock.")
        self._ready, self._compliance_v = True, compliance_v

    def off(self) -> None:
        self._forget()
        self._scpi.send(":OUTP OFF")
        if self._is_on():
            raise Refused(f"{self._name} did not turn its output off. Turn it off at the panel.")

    def _forget(self) -> None:
        self._ready, self._compliance_v = False, None

    def _is_on(self) -> bool:
        return self._scpi.ask(":OUTP?", flag)

    def _set_up(self, *, on: bool) -> None:
        scpi, model, options = self._scpi, self._model, self._options
        scpi.send("*CLS")
        if not on:
            scpi.apply([*model.source, f"{model.sensing} {on_off(options.four_wire)}"])
        elif (
            not scpi.ask(":SOUR:FUNC?", matching("CURR.*|VOLT.*|MEM.*")).startswith("CURR")
            or scpi.ask(f"{model.sensing}?", flag) != options.four_wire
        ):
            raise Refused(
                f"{self._name} is on, and not as a {4 if options.four_wire else 2}-wire current "
                "source. Turn its output off at the panel."
            )
        ranging = [":SOUR:CURR:RANG:AUTO ON", ":SENS:VOLT:RANG:AUTO ON"]
        scpi.apply([*model.measure, *ranging, f":SENS:VOLT:NPLC {options.nplc:g}"])

    def _set_compliance(self, volts: float) -> None:
        self._scpi.apply([f"{self._model.compliance} {volts:.6g}"])
        self._require(self._scpi.ask(f"{self._model.compliance}?", number), volts, "V")

    def _set_level(self, amps: float) -> bool:
        """Set the current and read it back. Return whether the output is on."""

        def parse(line: str) -> tuple[float, bool]:
            level, on = line.split(";")
            return number(level), flag(on)

        level_a, on = self._scpi.ask(f":SOUR:CURR:LEV {amps:.6g};:SOUR:CURR:LEV?;:OUTP?", parse)
        self._require(level_a, amps, "A")
        return on

    def _require(self, held: float, wanted: float, unit: str) -> None:
        if not math.isclose(held, wanted, rel_tol=5e-4, abs_tol=1e-10):
            raise Refused(
                f"{self._name} was set to {wanted:g} {unit} and holds {held:g} {unit}. "
                "Check its limits at the panel."
            )


def _check_drive(options: SmuOptions, current_a: float, compliance_v: float) -> str:
    most_v = _KNEE_V if abs(current_a) > _KNEE_A else _MAX_V
    if abs(current_a) <= _MAX_A and 0 < compliance_v <= most_v:
        return ""
    return (
        f"{current_a:g} A at up to {compliance_v:g} V is beyond this source. Keep within "
        f"{_MAX_A:g} A at {_KNEE_V:g} V, or {_KNEE_A:g} A at {_MAX_V:g} V."
    )


def _driver(name: str, model: _Model) -> Driver:
    return Driver(
        name=name,
        roles=frozenset({"source"}),
        options=SmuOptions,
        build=partial(Smu, model),
        duration_s=lambda options, serial, inputs: 2 * options.nplc / 50 + wire_s(serial, 123),
        check_drive=_check_drive,
        measures_resistance=True,
    )


KEITHLEY_2400 = _driver("keithley-2400", _2400)
KEITHLEY_2450 = _driver("keithley-2450", _2450)
