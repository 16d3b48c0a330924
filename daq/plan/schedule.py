"""When to measure, and when to stop."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from daq.plan.fields import Current, Delay, Duration, Kelvins, Section, Temperature, listed


class Isothermal(Section):
    """Lines heated by their own current, one at a time, with no oven."""

    max_current_a: Current
    """The current is never set above this."""
    chuck_c: Temperature = 25.0
    """The temperature of a line that carries no current."""
    cold_current_a: Current = 1e-3
    """The current for the cold resistance, too small to heat the line."""
    step_k: Kelvins = 50.0
    """The height of the staircase's steps."""
    band_k: Kelvins = 0.5
    """The stress begins once the line has stayed this near its temperature."""


class Measure(Section):
    """Give `every` for a continuous test, or `readpoints` for one that is read cold."""

    every_s: Duration | None = None
    """The period of the scans."""
    settle_s: Delay = 0.0
    """The stress time before the baseline is taken."""
    baseline: Annotated[int, Field(ge=1, le=1000)] = 5
    """The number of readings in the baseline."""
    oven_every_s: Duration | None = None
    """The period at which ovens are read."""

    readpoints_s: Annotated[
        tuple[Delay, ...], BeforeValidator(listed), WithJsonSchema({"type": ["array", "string"]})
    ] = ()
    """The stress times at which the specimens are cooled and read."""
    then_every_s: Duration | None = None
    """The step to further readpoints."""
    cool_to_c: Temperature = 35.0
    """The oven cools to this before a readpoint."""
    rest_s: Delay = 0.0
    """The wait between cooling and reading."""

    isothermal: Isothermal | None = None
    """Makes the test isothermal, with `every` as the period of the control loop."""


class Calibrate(Section):
    """The temperature steps from which `tcr: measure` finds each specimen's coefficient."""

    steps_c: tuple[Temperature, ...] = ()
    """By default four, from 50 °C to two thirds of the way to the cell's temperature."""
    hold_s: Delay = 30 * 60.0
    """How long each step settles before it is read."""


class Stop(Section):
    """When each cell's test ends."""

    after_s: Duration
    """Its stress time."""
    when: Literal["all_failed"] | None = None
    """End it sooner, once nothing in it is left to fail."""
