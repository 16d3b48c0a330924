"""GW Instek GOM-802, GOM-804 and GOM-805 milliohmmeters.

`READ?` may give the value on display rather than a new one. So the meter runs freely, and is
asked only after two conversions: the one under way, and a whole new one.
"""

import re
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from drivers.address import SerialSettings
from drivers.driver import AS_TEXT, Command, Driver, Options, wire_s
from drivers.link import Link
from drivers.ranging import OVER, Abilities, Range, Raw, Setting
from drivers.roles import Input, Missing
from drivers.scpi import Dialect, Scpi, matching, number, on_off
from drivers.single import SingleMeter, check_single

_CURRENTS_802 = (1, 0.1, 0.1, 1e-2, 1e-3, 1e-4, 1e-4, 1e-5, 1e-6)
_CURRENTS_805 = (1, 1, 0.1, 0.1, 1e-2, 1e-3, 1e-4, 1e-4, 1e-5, 1e-6)
_RANGES_802 = tuple(Range(float(f"3e{n}"), a) for n, a in enumerate(_CURRENTS_802, start=-2))
_RANGES_805 = tuple(Range(float(f"5e{n}"), a) for n, a in enumerate(_CURRENTS_805, start=-3))
_ABILITIES_802 = Abilities("the GOM-802", _RANGES_802)
_MARGIN = 1.1
_LIVE = 9.9999e9
_whole_reading = matching(r"[+-]?\d+\.\d+E[+-]\d+")

Speed = Annotated[Literal["slow", "fast"], Field(description="Fast readings are noisier.")]


class Gom805Options(Options):
    model: Annotated[Literal["804", "805"], AS_TEXT] = Field(
        "805", description="Only the 805 has dry circuit and cancels thermal EMF."
    )
    speed: Speed = "slow"

    @property
    def abilities(self) -> Abilities:
        if self.model == "804":
            return Abilities("the GOM-804", _RANGES_805)
        return Abilities("the GOM-805", _RANGES_805, _RANGES_805[2:5], cancels_emf=True)

    def fresh_s(self, cancel_emf: bool) -> float:
        conversion_s = (1 / 10 if self.speed == "slow" else 1 / 60) * (2 if cancel_emf else 1)
        return 2 * conversion_s * _MARGIN


class Gom805(SingleMeter):
    def __init__(self, link: Link, options: Gom805Options) -> None:
        dialect = Dialect(f"a GOM-{options.model}", f"GOM-?{options.model},.*,", terminator="\r\n")
        super().__init__(Scpi(link, dialect), options.abilities)
        self._options = options

    def _range(self, setting: Setting) -> list[str]:
        if setting.range_ohm is None:
            return ["SENS:AUT ON"]
        return ["SENS:AUT OFF", f"SENS:RANG {setting.range_ohm:.0E}"]

    def _measure(self, setting: Setting) -> Raw:
        # An offset, an average or a delay left on at the panel would change what a reading means.
        commands = ["*CLS", "SENS:FUNC OHM", "SENS:REL:STAT OFF", "SYST:AVER:STAT OFF"]
        commands += ["SYST:MDEL:STAT OFF", f"SENS:SPE {self._options.speed.upper()}"]
        commands.append("TRIG:SOUR INT")
        if self._options.model == "804":
            commands += self._range(setting)
        else:
            # Dry circuit exists on three ranges only, so the order matters.
            dry = [f"SOUR:DRY {on_off(setting.dry_circuit)}"]
            ranging = self._range(setting)
            commands += ranging + dry if setting.dry_circuit else dry + ranging
            commands.append(f"SOUR:DRIV {3 if setting.cancel_emf else 1}")
        self._set_up(commands)
        self._scpi.link.clock.sleep(self._options.fresh_s(setting.cancel_emf))
        return _classify(float(self._scpi.ask("READ?", _whole_reading)), 1e9)


def _classify(value: float, overflow: float) -> Raw:
    if value == _LIVE:
        return Missing("the meter's high-voltage protection has tripped: the specimen is live")
    return OVER if abs(value) >= overflow else value


class Gom802Commands(Options):
    identify: Command = Field("*IDN?", min_length=1, description="Asks who is there.")
    identity: Command = Field(
        "", description="Text that the answer must hold. By default, GOM802 or GOM-802."
    )
    setup: tuple[Command, ...] | None = Field(
        None, description="Sent before each reading. By default *CLS, SENS:SPE and TRIG:SOUR INT."
    )
    range: Command = Field(
        "SENS:AUT 0;:SENS:RANG {ohm}",
        pattern=r"\{ohm\}",
        description="Fixes the range; {ohm} stands for its full scale.",
    )
    autorange: Command = Field("SENS:AUT 1", description="Lets the meter choose its range.")
    read: Command = Field("READ?", min_length=1, description="Asks for one number, in ohms.")
    error: Command = Field(
        "SYST:ERR?", description="Asks for an error code, 0 for none. Empty if there is no such."
    )


class Gom802Options(Options):
    commands: Gom802Commands = Field(
        Gom802Commands(), description="Replaces any of the guessed commands."
    )
    overflow: float = Field(1e9, gt=0, description="The least magnitude that means over-range.")
    speed: Speed = "slow"

    @property
    def fresh_s(self) -> float:
        return 2 * (1 / 7 if self.speed == "slow" else 1 / 30) * _MARGIN


class Gom802(SingleMeter):
    def __init__(self, link: Link, options: Gom802Options) -> None:
        commands = options.commands
        dialect = Dialect(
            "a GOM-802",
            re.escape(commands.identity) or "GOM-?802",
            identify=commands.identify,
            error=commands.error,
        )
        super().__init__(Scpi(link, dialect), _ABILITIES_802)
        self._options = options

    def _range(self, setting: Setting) -> list[str]:
        commands = self._options.commands
        if setting.range_ohm is None:
            return [commands.autorange] if commands.autorange else []
        return [commands.range.replace("{ohm}", f"{setting.range_ohm:.10g}")]

    def _measure(self, setting: Setting) -> Raw:
        options = self._options
        setup = options.commands.setup
        if setup is None:
            setup = ("*CLS", f"SENS:SPE {options.speed.upper()}", "TRIG:SOUR INT")
        self._set_up([*setup, *self._range(setting)])
        self._scpi.link.clock.sleep(options.fresh_s)
        return _classify(self._scpi.ask(options.commands.read, number), options.overflow)


def _duration_805_s(
    options: Gom805Options, serial: SerialSettings | None, inputs: Sequence[Input]
) -> float:
    cancels = [options.model == "805" and wanted.cancel_emf is not False for wanted in inputs]
    return sum(options.fresh_s(cancel) + wire_s(serial, 190) for cancel in cancels)


GOM_805 = Driver(
    name="gom-805",
    roles=frozenset({"meter"}),
    options=Gom805Options,
    build=Gom805,
    serial=SerialSettings(baud=115200),
    check=lambda options, inputs: check_single(options.abilities, inputs),
    duration_s=_duration_805_s,
)

GOM_802 = Driver(
    name="gom-802",
    roles=frozenset({"meter"}),
    options=Gom802Options,
    build=Gom802,
    check=lambda options, inputs: check_single(_ABILITIES_802, inputs),
    duration_s=lambda options, serial, inputs: len(inputs) * (options.fresh_s + wire_s(serial, 85)),
    unconfirmed=(
        "The GOM-802's commands and its over-range value are unconfirmed: they are guessed from "
        "its successor's. Try `lifedaq check --connect --trace`, and override what differs "
        "under `commands` and `overflow`."
    ),
)
