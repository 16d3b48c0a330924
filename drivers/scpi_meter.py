"""Any ohmmeter that speaks lines of text, described wholly in the plan."""

import re
from collections.abc import Sequence

from pydantic import Field

from drivers.driver import Command, Driver, Options, Problems, wire_s
from drivers.lines import TERMINATORS, Terminator
from drivers.link import Link
from drivers.ranging import OVER, Abilities, Raw, Setting
from drivers.roles import Input, Missing
from drivers.scpi import Dialect, Scpi, number, reading
from drivers.single import SingleMeter, check_single

_ABILITIES = Abilities("a generic SCPI meter", ())
_ANY_NAME = r"^[A-Z]{2}"


class ScpiMeterOptions(Options):
    identify: Command = Field("*IDN?", min_length=1, description="Asks who is there.")
    identity: Command = Field("", description="Text that the answer must hold.")
    setup: tuple[Command, ...] = Field(
        (), description="Sent before every reading: function, range and so on."
    )
    select: Command | None = Field(
        None, pattern=r"\{channel\}", description="Closes a channel, which {channel} stands for."
    )
    read: Command = Field("READ?", min_length=1, description="Asks for one new reading.")
    error: Command = Field("", description="Asks for an error code, 0 for none, after the set-up.")
    overflow: float = Field(9e37, gt=0, description="The least magnitude that means over-range.")
    scale: float = Field(1, gt=0, description="The ohms that a reading of 1 stands for.")
    terminator: Terminator = Field("lf", description="Ends each command: lf, cr or crlf.")
    wait_s: float = Field(
        0, ge=0, le=60, description="Seconds to wait before reading a meter that runs freely."
    )


class ScpiMeter(SingleMeter):
    def __init__(self, link: Link, options: ScpiMeterOptions) -> None:
        dialect = Dialect(
            repr(options.identity),
            re.escape(options.identity) or _ANY_NAME,
            TERMINATORS[options.terminator],
            identify=options.identify,
            error=options.error,
        )
        super().__init__(Scpi(link, dialect), _ABILITIES)
        self._options = options

    def _range(self, setting: Setting) -> list[str]:
        return []

    def _measure(self, setting: Setting) -> Raw:
        options = self._options
        commands = list(options.setup)
        if options.select and setting.channel is not None:
            commands.append(options.select.replace("{channel}", str(setting.channel)))
        self._set_up(commands)
        if options.wait_s:
            self._scpi.link.clock.sleep(options.wait_s)
        value = reading(self._scpi.ask(options.read, _first_field))
        if isinstance(value, Missing):
            return value
        return OVER if abs(value) >= options.overflow else value * options.scale


def _first_field(line: str) -> float:
    return number(re.sub(r"(?i)OHM(S|4W)?$", "", line.split(",")[0].strip()))


def _check(options: ScpiMeterOptions, inputs: Sequence[Input]) -> Problems:
    if options.select is None:
        return check_single(_ABILITIES, inputs)
    cure = "this meter's `select` needs a channel. Give one."
    return [
        (n, problem)
        for n, wanted in enumerate(inputs)
        for problem in (*_ABILITIES.problems(wanted), *([cure] if wanted.channel is None else []))
    ]


SCPI_METER = Driver(
    name="scpi-meter",
    roles=frozenset({"meter"}),
    options=ScpiMeterOptions,
    build=ScpiMeter,
    check=_check,
    duration_s=lambda options, serial, inputs: (
        len(inputs) * (options.wait_s + wire_s(serial, len(" ".join(options.setup)) + 24))
    ),
)
