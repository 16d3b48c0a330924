"""Hioki RM3544 and RM3545 resistance meters, with or without Z3003 multiplexers."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.address import SerialSettings
from drivers.driver import AS_TEXT, Driver, Options, Problems, wire_s
from drivers.link import Link
from drivers.ranging import OVER, Abilities, Range, Raw, Setting
from drivers.roles import Input, Missing
from drivers.scpi import Dialect, Scpi, on_off
from drivers.single import SingleMeter, check_single

_CURRENTS_3544 = (0.3, 0.3, 3e-2, 1e-2, 1e-3, 1e-3, 1e-4, 5e-6, 5e-7)
_CURRENTS_3545 = (1, 1, 0.1, 1e-2, 1e-2, 1e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-6, 1e-6)
_ABILITIES = {
    "RM3544": Abilities(
        "the RM3544", tuple(Range(float(f"3e{n}"), a) for n, a in enumerate(_CURRENTS_3544, -2))
    ),
    "RM3545": Abilities(
        "the RM3545",
        tuple(Range(float(f"1e{n}"), a) for n, a in enumerate(_CURRENTS_3545, -2)),
        dry_ranges=(Range(1, 1e-3), Range(10, 5e-4), Range(100, 5e-5), Range(1e3, 5e-6)),
        cancels_emf=True,
    ),
}
_READING_S = {"fast": 0.021, "medium": 0.101, "slow": 0.401}
_FOUR_WIRE_CHANNELS = 20
_FAULT_OHM = 1e25
_AUTORANGE_S = 2.0


class HiokiOptions(Options):
    model: Annotated[Literal["RM3544", "RM3545"], AS_TEXT] = Field(
        "RM3545", description="Only the RM3545 has dry circuit, cancels EMF and takes a Z3003."
    )
    speed: Literal["fast", "medium", "slow"] = Field(
        "medium", description="Fast readings are noisier."
    )
    contact_check: bool = Field(
        False, description="Have an RM3545 tell a bad sense contact from an open specimen."
    )

    @model_validator(mode="after")
    def _model_has_it(self) -> Self:
        if self.contact_check and self.model == "RM3544":
            raise ValueError("the RM3544 has no contact check; leave `contact_check` out")
        return self

    def reading_s(self, cancel_emf: bool) -> float:
        return _READING_S[self.speed] * (2 if cancel_emf else 1)


class Hioki(SingleMeter):
    """It has no error queue, takes one command a line, and needs a CR."""

    def __init__(self, link: Link, options: HiokiOptions) -> None:
        model = options.model
        dialect = Dialect(f"a Hioki {model}", f"HIOKI,{model}.*,.*,", "\r\n", error="*ESR?")
        super().__init__(Scpi(link, dialect), _ABILITIES[model])
        self._options = options

    def _range(self, setting: Setting) -> list[str]:
        if setting.range_ohm is None:
            return [":RES:RANG:AUTO ON"]
        return [f":RES{':LP' if setting.dry_circuit else ''}:RANG {setting.range_ohm:.10g}"]

    def _measure(self, setting: Setting) -> Raw:
        options = self._options
        commands = ["*CLS", ":SYST:HEAD OFF", ":SYST:DATA OFF", ":INIT:CONT OFF"]
        if setting.channel is not None:  # each channel keeps its own settings, so it goes first
            commands += [":SCAN:MODE OFF", ":WIRE 4", f":CH {setting.channel}"]
        slow = "SLOW" if options.model == "RM3544" else "SLOW2"
        speed = {"fast": "FAST", "medium": "MED", "slow": slow}[options.speed]
        # An open specimen is a "current fault". As over-range, it is proved on the highest range,
        # where aged wiring no longer causes one.
        commands += [":TRIG:SOUR IMM", f":SAMP:RATE {speed}", ":RES:ERR:CURR OVER"]
        if options.model == "RM3545":
            commands += [f":RES:LP:STAT {on_off(setting.dry_circuit)}", ":RES:CIMP OFF"]
            commands.append(f":RES:CONT {on_off(options.contact_check)}")
            commands.append(f":RES:OVC {on_off(setting.cancel_emf)}")
        self._set_up([*commands, *self._range(setting)])
        busy_s = options.reading_s(setting.cancel_emf) + _AUTORANGE_S
        value = self._scpi.ask(":READ?", _reading, busy_s=busy_s)
        if self._scpi.ask("*ESR?", int):
            return Missing("the meter lost its power, or its settings, during the reading")
        if options.contact_check and abs(value) >= _FAULT_OHM:
            return Missing("the meter's contact check failed")
        # Sources disagree on its over-range value, which may be as low as 1E+9.
        range_ohm = setting.range_ohm or self._abilities.ranges[-1].ohm
        return OVER if abs(value) >= 2 * range_ohm else value


def _reading(line: str) -> float:
    text = line.replace(" ", "")  # it sends blanks for a plus sign and for leading zeros
    if not re.fullmatch(r"[+-]?\d+\.\d*E[+-]\d\d?", text):
        raise ValueError("that is not a whole reading")
    return float(text)


def _check(options: HiokiOptions, inputs: Sequence[Input]) -> Problems:
    multiplexed = options.model == "RM3545" and any(i.channel is not None for i in inputs)
    channels = _FOUR_WIRE_CHANNELS if multiplexed else 0
    return check_single(_ABILITIES[options.model], inputs, channels)


def _duration_s(
    options: HiokiOptions, serial: SerialSettings | None, inputs: Sequence[Input]
) -> float:
    cancels = [options.model == "RM3545" and wanted.cancel_emf is not False for wanted in inputs]
    return sum(options.reading_s(cancel) + wire_s(serial, 230) for cancel in cancels)


HIOKI_RM3545 = Driver(
    name="hioki-rm3545",
    roles=frozenset({"meter"}),
    options=HiokiOptions,
    build=Hioki,
    check=_check,
    duration_s=_duration_s,
)
