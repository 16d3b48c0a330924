"""The building blocks of the plan's model: its sections, and the kinds of value that keys take."""

import math
import re
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    WithJsonSchema,
)
from pydantic_core import CoreSchema, core_schema

from daq import units

MOST_SPECIMENS = 10_000
_UNIT_SUFFIX = re.compile(r"_(a_cm2|k_s|k_w|ohm|ev|[cskavm])$")


class Section(BaseModel):
    """A block of the plan. An attribute ends in its unit, and the YAML key is the rest of it."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        alias_generator=lambda name: _UNIT_SUFFIX.sub("", name),
        use_attribute_docstrings=True,
        defer_build=True,
    )


class Typed:
    """Marks a float that is typed with a unit, as in `Annotated[float, Typed(DURATION)]`."""

    def __init__(self, kind: units.Kind, *, zero: bool = False, signed: bool = False) -> None:
        self.kind, self.zero, self.signed = kind, zero, signed

    def parse(self, text: object) -> float:
        if isinstance(text, float) and math.isnan(text):
            return text  # Stands in for a faulty value while the rest of the plan is checked.
        if not isinstance(text, str):
            raise ValueError(f"this must be {self.kind.name}. Write it like {self.kind.example}.")
        value = self.kind.parse(text)
        if not self.signed and (value < 0 or (value == 0 and not self.zero)):
            least = "zero or more" if self.zero else "more than zero"
            raise ValueError(f"{text!r} must be {least}. Write it like {self.kind.example}.")
        return value

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(float))

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        return {"type": "string", "examples": re.split(", | or ", self.kind.example)}


def _printable(name: str) -> str:
    name = " ".join(name.split())
    if not name or len(name) > 100 or not name.isprintable():
        raise ValueError(f"{name[:100]!r} cannot be a name. Use 1 to 100 printable characters.")
    return name


def _channels(typed: object) -> tuple[int, ...]:
    channels: list[int] = []
    for part in ",".join(map(str, typed) if isinstance(typed, list) else [str(typed)]).split(","):
        match = re.fullmatch(r"\s*(\d{1,5})\s*(?:[-–:]\s*(\d{1,5})\s*)?", part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(f"{part!r} is not a run of channels. Write it like 101-110, 201.")
        channels += range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(channels) > MOST_SPECIMENS:
            raise ValueError(f"that is over {MOST_SPECIMENS:,} channels. Split the test.")
    return tuple(channels)


def listed(value: object) -> object:
    """Let one item stand for a list of one."""
    return value if isinstance(value, list) else [value]


Name = Annotated[str, AfterValidator(_printable), WithJsonSchema({"type": ["string", "number"]})]
Channels = Annotated[
    tuple[int, ...],
    BeforeValidator(_channels),
    WithJsonSchema({"type": ["string", "integer", "array"], "examples": ["101-110"]}),
]
Temperature = Annotated[float, Typed(units.TEMPERATURE, signed=True)]
Kelvins = Annotated[float, Typed(units.TEMPERATURE_SPAN, zero=True)]
Duration = Annotated[float, Typed(units.DURATION)]
Delay = Annotated[float, Typed(units.DURATION, zero=True)]
Resistance = Annotated[float, Typed(units.RESISTANCE)]
Current = Annotated[float, Typed(units.CURRENT)]
CurrentDensity = Annotated[float, Typed(units.CURRENT_DENSITY)]
Voltage = Annotated[float, Typed(units.VOLTAGE)]
Length = Annotated[float, Typed(units.LENGTH)]
Energy = Annotated[float, Typed(units.ENERGY)]
Fraction = Annotated[float, Typed(units.FRACTION, zero=True)]
Tcr = Annotated[float, Typed(units.TCR, signed=True)]
