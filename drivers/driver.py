"""A driver, as the registry holds it and a plan is checked against it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from drivers.address import SerialSettings
from drivers.link import Link
from drivers.roles import Input, Instrument, Role

Problems = list[tuple[int, str]]


class Options(BaseModel):
    """The root of a driver's options. They are validated from a plan's strings."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
    )


def _integer(value: object) -> object:
    if isinstance(value, str) and value.strip().lower().startswith("0x"):
        return int(value, 16)
    return value


def _one_line(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise ValueError("a command is one line of ASCII text")
    return text


Integer = Annotated[int, BeforeValidator(_integer)]  # decimal, or hexadecimal after 0x
Command = Annotated[str, AfterValidator(_one_line)]
# Lets a Literal of strings take the numbers that they spell, in either case.
AS_TEXT = BeforeValidator(lambda value: str(value).upper())


def _no_problems(options: Any, inputs: Sequence[Input]) -> Problems:
    return []


def _no_time(options: Any, serial: SerialSettings | None, inputs: Sequence[Input]) -> float:
    return 0.0


def _any_drive(options: Any, current_a: float, compliance_v: float) -> str:
    return ""


@dataclass(frozen=True)
class Driver:
    """A kind of instrument.

    `build(link, options)` makes one, and exchanges nothing. `check(options, inputs)` returns the
    index of each input that cannot be served, with the cause and the cure. `duration_s(options,
    serial, inputs)` estimates one read; `serial` is None on a link that has no serial line.
    `unconfirmed` is a caveat to show to whoever uses the driver.

    The rest describe a source. `check_drive(options, current_a, compliance_v)` returns why it
    cannot give both at once, or nothing.
    """

    name: str
    roles: frozenset[Role]
    options: type[BaseModel]
    build: Callable[[Link, Any], Instrument]
    serial: SerialSettings = SerialSettings()  # noqa: RUF009  (it is frozen)
    check: Callable[[Any, Sequence[Input]], Problems] = _no_problems
    duration_s: Callable[[Any, SerialSettings | None, Sequence[Input]], float] = _no_time
    unconfirmed: str = ""
    check_drive: Callable[[Any, float, float], str] = _any_drive
    measures_resistance: bool = False


def wire_s(serial: SerialSettings | None, characters: int) -> float:
    """Return the time that so many characters take on a serial line, if there is one."""
    return characters * serial.character_s if serial else 0.0
