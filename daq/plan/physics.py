"""The `simulate` blocks: physics and faults for a rehearsal. A real run ignores them."""

from typing import Annotated, Literal

from pydantic import Field

from daq import units
from daq.plan.fields import (
    CurrentDensity,
    Delay,
    Duration,
    Energy,
    Fraction,
    Kelvins,
    Name,
    Resistance,
    Section,
    Tcr,
    Temperature,
    Typed,
)

_Shape = Annotated[float, Field(ge=0, le=10)]
_Change = Annotated[float, Typed(units.FRACTION, signed=True)]


class OvenPhysics(Section):
    """How a simulated oven behaves. What is left out is chosen to suit the plan."""

    ramp_k_s: Annotated[float, Typed(units.RAMP)] | None = None
    """Its heating rate."""
    lag_s: Duration | None = None
    """Its time constant."""
    overshoot_k: Kelvins | None = None
    """How far it overshoots after heating up."""
    ripple_k: Kelvins | None = None
    """The amplitude of its ripple."""
    ripple_period_s: Duration | None = None
    """The period of its ripple."""
    noise_k: Kelvins | None = None
    """The standard deviation of its sensor."""
    cooling_s: Duration | None = None
    """Its time constant when stopped."""
    room_c: Temperature | None = None
    """What it cools towards. By default 25 °C, or less if the plan needs that."""


class MechanismPhysics(Section):
    """One way for simulated specimens to wear out, with a lognormal life."""

    effect: Literal["drift", "open", "short"] | None = None
    """What it does. By default, whatever meets the plan's first criterion."""
    t50_s: Duration | None = None
    """The median life at `at` and `at_current_density`."""
    at_c: Temperature | None = None
    """By default, the coolest cell's temperature."""
    at_current_density_a_cm2: CurrentDensity | None = None
    """By default, the lowest in the plan."""
    activation_energy_ev: Energy | None = None
    """By default the plan's own, or 0.7 eV."""
    n: _Shape | None = None
    """The current exponent. By default 2 under current stress."""
    sigma: _Shape = 0.35
    """The standard deviation of ln(life)."""
    group_sigma: _Shape = 0.0
    """A further scatter of ln(life), which the specimens of a group share."""
    curve: dict[Duration, _Change] | None = None
    """For a drift: the median specimen's change in resistance at each time, joined by lines."""


class SpecimenPhysics(Section):
    """How simulated specimens behave. What is left out is chosen to suit the plan."""

    resistance_ohm: Resistance | None = None
    """At 20 °C."""
    spread: Fraction | None = None
    """The scatter of the resistance between specimens."""
    tcr: Tcr | None = None
    """The true temperature coefficient. By default, the group's own."""
    lag_s: Delay | None = None
    """The true lag behind the oven's sensor. By default, the group's own."""
    noise: Fraction | None = None
    """The standard deviation of a reading."""
    emf_v: Annotated[float, Typed(units.VOLTAGE, zero=True)] | None = None
    """The size of the thermal EMFs."""
    thermal_resistance_k_w: Annotated[float, Typed(units.THERMAL_RESISTANCE, zero=True)] | None = (
        None
    )
    """Self-heating under a stress current."""
    mechanisms: dict[Name, MechanismPhysics] | None = None
    """The ways to wear out, which compete."""


class ScriptedFault(Section):
    """Something that goes wrong during a rehearsal."""

    fault: str
    """What happens, such as power_cut, mute or sensor_break."""
    at_s: Delay
    """When, counted from the start."""
    for_s: Duration | None = None
    """For how long."""
    target: Name | None = None
    """The instrument, cell, group or specimen that it happens to."""
    value: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """Its size, for the faults that have one."""


class Simulation(Section):
    """Physics for the whole bench, and a script of faults."""

    ovens: OvenPhysics = Field(default_factory=OvenPhysics)
    """For every oven. A cell's own `simulate` block overrides it."""
    specimens: SpecimenPhysics = Field(default_factory=SpecimenPhysics)
    """For every specimen. A group's own `simulate` block overrides it."""
    faults: tuple[ScriptedFault, ...] = ()
    """What goes wrong, and when."""
    served: bool = False
    """Written by `lifedaq simulate`, so that a run of its plan is never taken for a real one."""
    hands: Annotated[int, Field(gt=0, le=65_535)] | None = None
    """Written by `lifedaq simulate`: the local port at which `measure` moves its probes."""
