"""The plan as a whole, and what follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from daq.plan.alerts import Alerts
from daq.plan.cells import Cell, Group
from daq.plan.criteria import Criterion
from daq.plan.fields import CurrentDensity, Duration, Energy, Fraction, Name, Section, Temperature
from daq.plan.instruments import Instrument
from daq.plan.physics import Simulation
from daq.plan.schedule import Calibrate, Measure, Stop
from drivers import Input

Procedure = Literal["continuous", "readpoints", "isothermal"]
Criteria = Annotated[dict[Name, Criterion], Field(min_length=1)]
MOST_READPOINTS = 10_000


class Use(Section):
    """The conditions for which a life is estimated."""

    temperature_c: Temperature | None = None
    """The temperature in use."""
    current_density_a_cm2: CurrentDensity | None = None
    """The current density in use."""
    life_s: Duration | None = None
    """The life that is wanted."""
    fraction: Fraction | None = None
    """The share that may fail in that life."""


@dataclass(frozen=True)
class PlacedGroup:
    """A group, with its name, its cell and its specimens' channels."""

    name: str
    cell_name: str
    cell: Cell
    spec: Group
    wiring: dict[str, int | None]

    @property
    def path(self) -> tuple[str, ...]:
        return ("cells", self.cell_name, "groups", self.name)


class Plan(Section):
    """A life test."""

    version: Annotated[Literal["1"], WithJsonSchema({"const": 1})]
    """The version of the plan format."""
    name: Name
    """The test's name, for logs, alerts and reports."""
    instruments: dict[Name, Instrument] = Field(default_factory=dict)
    """Meters, switches, ovens and sources, each under a name of your choosing."""
    cells: Annotated[dict[Name, Cell], Field(min_length=1)]
    """A cell holds specimens under one stress."""
    measure: Measure
    """When the specimens are read."""
    criteria: Criteria
    """The first one met gives a failure its mode."""
    stop: Stop
    """When the test ends."""
    use: Use | None = None
    """The defaults for `lifedaq analyze`."""
    activation_energy_ev: Energy | None = None
    """Turns on equivalent time."""
    calibrate: Calibrate = Field(default_factory=Calibrate)
    """For groups with `tcr: measure`."""
    after_power_cut: Literal["reheat", "wait"] = "reheat"
    """With `wait`, an oven stays cold until an operator gives `lifedaq resume`."""
    alerts: Alerts = Field(default_factory=Alerts)
    """Whom to call."""
    simulate: Simulation = Field(default_factory=Simulation)
    """Physics and faults for a rehearsal."""

    @cached_property
    def procedure(self) -> Procedure:
        if self.measure.isothermal:
            return "isothermal"
        at_readpoints = self.measure.readpoints_s or self.measure.then_every_s
        return "readpoints" if at_readpoints else "continuous"

    @cached_property
    def groups(self) -> tuple[PlacedGroup, ...]:
        return tuple(
            PlacedGroup(name, cell_name, cell, group, group.wiring(name))
            for cell_name, cell in self.cells.items()
            for name, group in cell.groups.items()
        )

    def groups_in(self, cell: str) -> list[PlacedGroup]:
        return [group for group in self.groups if group.cell_name == cell]

    @cached_property
    def group_of(self) -> dict[str, PlacedGroup]:
        """Each specimen's group."""
        return {specimen: group for group in self.groups for specimen in group.wiring}

    @cached_property
    def readpoints_s(self) -> tuple[float, ...]:
        """Every readpoint's stress time. The end of the test is the last."""
        end, step = self.stop.after_s, self.measure.then_every_s
        points = [point for point in self.measure.readpoints_s if point > 0]
        if step:
            last = max(points, default=0.0)
            steps = int(min(MOST_READPOINTS, (end - last) / step))
            points += [last + step * (n + 1) for n in range(steps)]
        return (*(point for point in points if point < end * (1 - 1e-9)), end)

    @cached_property
    def oven_every_s(self) -> float:
        """The period of the oven polls. Every scan falls on one of them."""
        every = self.measure.every_s
        if every is None:
            return self.measure.oven_every_s or min(60.0, self.readpoints_s[0] / 100)
        wanted = self.measure.oven_every_s or min(max(60.0, every / 2), 300.0)
        return every / math.ceil(every / wanted - 1e-9)

    @property
    def first_pass_s(self) -> float:
        """How long the first reading of every specimen may take, and still be before the stress."""
        return self.measure.every_s or self.readpoints_s[0] / 10

    def confirm(self, criterion: Criterion) -> int:
        return criterion.confirm or (1 if self.procedure == "readpoints" else 3)

    def calibration_steps_c(self, cell: str) -> tuple[float, ...]:
        if all(group.spec.tcr != "measure" for group in self.groups_in(cell)):
            return ()
        span = (self.cells[cell].temperature_c - 50) * 2 / 3
        return self.calibrate.steps_c or tuple(round(50 + span * n / 3) for n in range(4))

    def is_wired(self, instrument: str | None) -> bool:
        """Whether this names an instrument that lifedaq can talk to."""
        return instrument in self.instruments and not self.instruments[instrument].manual

    def controls_oven(self, cell: str) -> bool:
        return self.is_wired(self.cells[cell].oven) and not self.cells[cell].watch_only

    def has_thermometer(self, cell: str) -> bool:
        return self.is_wired(self.cells[cell].oven) or self.cells[cell].thermocouple is not None

    def by_hand(self, group: PlacedGroup) -> bool:
        """Whether someone must move the probes, or type the readings."""
        if not self.is_wired(group.spec.meter):
            return True
        return None in group.wiring.values() and not self._has_meter_to_itself(group)

    def inputs(self, group: PlacedGroup) -> list[Input]:
        """What the group's meter measures for each specimen."""
        spec = group.spec
        channels = list(group.wiring.values())
        if spec.switch or (channels == [1] and self._has_one_input(group)):
            channels = [None] * len(channels)
        return [
            Input(
                channel,
                range_ohm=spec.range_ohm,
                max_test_current_a=spec.max_test_current_a,
                cancel_emf=spec.cancel_emf,
                dry_circuit=spec.dry_circuit,
            )
            for channel in channels
        ]

    def _has_meter_to_itself(self, group: PlacedGroup) -> bool:
        return sum(len(g.wiring) for g in self.groups if g.spec.meter == group.spec.meter) == 1

    def _has_one_input(self, group: PlacedGroup) -> bool:
        meter = self.instruments[group.spec.meter or ""]
        return not meter.family.check(meter.options, [Input()]) and bool(
            meter.family.check(meter.options, [Input(1)])
        )
