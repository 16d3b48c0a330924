"""Cells and groups: which specimens are under which stress, and how they are wired."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from daq import units
from daq.plan.fields import (
    MOST_SPECIMENS,
    Channels,
    Current,
    CurrentDensity,
    Delay,
    Duration,
    Kelvins,
    Length,
    Name,
    Resistance,
    Section,
    Temperature,
    Typed,
    Voltage,
)
from daq.plan.physics import OvenPhysics, SpecimenPhysics

Channel = Annotated[int, Field(ge=0, le=99_999)]
_BAND_MARGIN_K = 2.0


class CalibrationLine(Section):
    """One of two lines of equal length and different drawn width."""

    width_m: Length
    """Its drawn width."""
    resistance_ohm: Resistance
    """Its resistance."""


class Geometry(Section):
    """A line's cross-section, which turns current into current density."""

    width_m: Length
    """The drawn width."""
    thickness_m: Length
    """The film's thickness."""
    width_offset_m: Annotated[float, Typed(units.LENGTH, signed=True)] | None = None
    """The drawn width less the true one."""
    width_offset_from: tuple[CalibrationLine, CalibrationLine] | None = None
    """Two measured lines, from which the width offset follows."""

    @model_validator(mode="after")
    def _leaves_a_line(self) -> Self:
        if self.width_offset_from:
            one, other = self.width_offset_from
            if self.width_offset_m is not None:
                raise ValueError("the width offset is given twice. Keep one of the two keys.")
            if (one.width_m - other.width_m) * (one.resistance_ohm - other.resistance_ohm) >= 0:
                raise ValueError("the wider line must have the lower resistance. Check the two.")
        if self.area_cm2 <= 0:
            raise ValueError("the width offset leaves no width. Check both.")
        return self

    @property
    def true_width_m(self) -> float:
        if self.width_offset_from is None:
            return self.width_m - (self.width_offset_m or 0.0)
        # R·(W − offset) is the same for both lines.
        one, other = self.width_offset_from
        products = one.width_m * one.resistance_ohm - other.width_m * other.resistance_ohm
        return self.width_m - products / (one.resistance_ohm - other.resistance_ohm)

    @property
    def area_cm2(self) -> float:
        return self.true_width_m * self.thickness_m * 1e4


def _unwired(specimens: object) -> object:
    if not isinstance(specimens, list):
        return specimens
    names = [str(name) for name in specimens]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"{twice!r} is listed twice. Give each specimen its own name.")
    return dict.fromkeys(names)


def _or_measure(value: object, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, str) and value.lower() == "measure":
        return "measure"
    return validate(Typed(units.TCR, signed=True).parse(value))


class Group(Section):
    """Specimens of one kind."""

    meter: Name | None = None
    """The instrument that reads them. With none, they are read by hand."""
    switch: Name | None = None
    """The relays that take a one-input meter from specimen to specimen."""
    specimens: Annotated[
        dict[Name, Channel | None],
        BeforeValidator(_unwired),
        WithJsonSchema({"type": ["object", "array"]}),
    ] = Field(default_factory=dict)
    """Each name with its channel, or a list of names for specimens that are probed by hand."""
    channels: Channels = ()
    """In place of `specimens`: they are named GROUP-CHANNEL."""
    count: Annotated[int, Field(ge=0, le=MOST_SPECIMENS)] = 0
    """In place of `specimens`, when they are probed by hand: they are named GROUP-01 and so on."""

    tcr: Annotated[
        float | Literal["measure"] | None,
        WrapValidator(_or_measure),
        WithJsonSchema({"type": "string", "examples": ["0.39 %/K", "measure"]}),
    ] = None
    """The temperature coefficient at 20 °C, or `measure` to find each specimen's own."""
    lag_s: Delay = 0.0
    """The time constant with which the specimens follow the oven's sensor."""
    reference: Name | None = None
    """An unstressed specimen of this group, by which the others' readings are divided."""
    scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    """Readings are judged as scale × reading + offset."""
    offset_ohm: Annotated[float, Typed(units.RESISTANCE, signed=True)] = 0.0
    """See `scale`."""

    range_ohm: Resistance | None = None
    """The meter's range. No range with a higher test current is ever used."""
    max_test_current_a: Current | None = None
    """The most that the meter may drive through a specimen."""
    cancel_emf: bool | None = None
    """Offset compensation or current reversal. By default, wherever the meter has it."""
    dry_circuit: bool = False
    """Keep the open-circuit voltage under 20 mV."""

    source: Name | None = None
    """The instrument that drives the stress current."""
    current_a: Current | None = None
    """The stress current through the series string."""
    current_density_a_cm2: CurrentDensity | None = None
    """In place of `current`; it needs `geometry`."""
    compliance_v: Voltage | None = None
    """The most that the source may apply."""
    bypass_v: Voltage | None = None
    """The drop across an open specimen, where each has a diode that keeps the string whole."""
    geometry: Geometry | None = None
    """The lines' cross-section."""

    simulate: SpecimenPhysics = Field(default_factory=SpecimenPhysics)
    """These specimens in a rehearsal."""

    def wiring(self, name: str) -> dict[str, int | None]:
        """Return each specimen's channel, given this group's name."""
        if self.channels:
            return {f"{name}-{channel}": channel for channel in self.channels}
        return self.specimens or {f"{name}-{n + 1:02}": None for n in range(self.count)}

    @property
    def stress_current_a(self) -> float | None:
        if self.current_density_a_cm2 and self.geometry:
            return self.current_density_a_cm2 * self.geometry.area_cm2
        return self.current_a


class Tolerance(Section):
    """How far the temperature may stray."""

    below_k: Kelvins
    """Stress time counts down to this far below `temperature`."""
    above_k: Kelvins
    """Values are judged up to this far above `temperature`."""


def _either_way(tolerance: object) -> object:
    if isinstance(tolerance, dict):
        return tolerance
    Typed(units.TEMPERATURE_SPAN).parse(tolerance)
    return {"below": tolerance, "above": tolerance}


class Thermocouple(Section):
    """A thermocouple on a scanner, beside the specimens."""

    meter: Name
    """The scanner."""
    channel: Channel
    """Its channel."""
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] = "K"
    """Its type."""


class Cell(Section):
    """Specimens under one stress."""

    temperature_c: Temperature
    """The stress temperature."""
    tolerance: Annotated[
        Tolerance,
        BeforeValidator(_either_way),
        WithJsonSchema({"type": ["string", "object"], "examples": ["3 K"]}),
    ] = Field(default="3 K", validate_default=True)
    """Like `3 K`, or `{below: 0 K, above: 10 K}`."""
    limit_c: Temperature | None = None
    """Above this the cell is shut down. Any cell that lifedaq heats needs one."""
    oven: Name | None = None
    """The oven's controller. With none, someone else keeps the temperature."""
    watch_only: bool = False
    """Read the oven, and never write to it."""
    setpoint_c: Temperature | None = None
    """What the controller is set to, where that differs from `temperature`."""
    thermocouple: Thermocouple | None = None
    """Take the cell's temperature from here, not from the controller."""
    heat_up_s: Duration = 4 * units.HOUR_S
    """The longest that the oven may stay below its band while it is meant to heat."""
    frozen_after_s: Duration = 15 * 60.0
    """A sensor that should be moving and has not for this long is taken as frozen."""
    groups: Annotated[dict[Name, Group], Field(min_length=1)]
    """The specimens."""
    simulate: OvenPhysics = Field(default_factory=OvenPhysics)
    """This oven in a rehearsal."""

    @cached_property
    def band_c(self) -> tuple[float, float]:
        """The lowest and highest temperatures within tolerance."""
        return (
            round(self.temperature_c - self.tolerance.below_k, 9),
            round(self.temperature_c + self.tolerance.above_k, 9),
        )

    @cached_property
    def aim_c(self) -> float:
        """The controller's setpoint. It keeps off the band's edge, which ripple would cross."""
        if self.setpoint_c is not None:
            return self.setpoint_c
        low, high = self.band_c
        margin = min(_BAND_MARGIN_K, (high - low) / 2)
        if not self.tolerance.below_k:
            return low + margin
        return self.temperature_c if self.tolerance.above_k else high - margin
