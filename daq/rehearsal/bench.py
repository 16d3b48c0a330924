"""The simulated bench that a plan describes: its instruments, and what is wired to them."""

import sys
from collections.abc import Iterator
from typing import Literal

from daq.errors import InputError
from daq.plan import Plan
from daq.plan.fault_checks import PC_FAULTS
from daq.plan.instruments import Instrument
from daq.rehearsal import physics
from simulators import FAULTS, Bench, BenchSpec, Fault, InstrumentSpec


def bench_spec(plan: Plan, seed: int) -> BenchSpec:
    wired = [name for name in plan.instruments if plan.is_wired(name)]
    ovens = [physics.oven(plan, cell) for cell in plan.cells if not plan.measure.isothermal]
    spare = [name for name in wired if "oven" in plan.instruments[name].family.roles]
    spare = [name for name in spare if name not in {oven.name for oven in ovens}]
    return BenchSpec(
        ovens=(*ovens, *map(physics.idle_oven, spare)),
        lots=tuple(physics.lot(plan, group) for group in plan.groups),
        instruments=tuple(_instrument(plan, name) for name in wired),
        seed=seed,
    )


def addresses(plan: Plan, bench: Bench) -> dict[str, str]:
    """Return where each wired instrument's simulator listens."""
    wired = {name: spec for name, spec in plan.instruments.items() if not spec.manual}
    return {name: bench.addresses[spec.where.key] for name, spec in wired.items()}


def set_out(plan: Plan, bench: Bench) -> None:
    """Specimens that are first read cold begin beside an oven that someone else keeps hot."""
    for cell in plan.cells:
        if plan.procedure == "readpoints" and not plan.controls_oven(cell):
            place(plan, bench, cell, inside=False)


def place(plan: Plan, bench: Bench, cell: str, *, inside: bool) -> None:
    bench.place(physics.oven_name(plan, cell), inside)


def inject_faults(plan: Plan, bench: Bench) -> None:
    for fault in _faults(plan):
        try:
            bench.inject(fault)
        except (KeyError, ValueError) as error:
            raise InputError(
                f"simulate.faults: {error}\n  Correct or remove that fault."
            ) from error


def _faults(plan: Plan) -> Iterator[Fault]:
    for scripted in plan.simulate.faults:
        if scripted.fault not in PC_FAULTS:
            target = scripted.target or ""
            if FAULTS[scripted.fault] == "oven":
                target = physics.oven_name(plan, target)
            yield Fault(scripted.fault, target, scripted.at_s, scripted.for_s, scripted.value)


def _instrument(plan: Plan, name: str) -> InstrumentSpec:
    spec = plan.instruments[name]
    specimens: dict[int | None, str] = {}
    switches: dict[str, None] = {}
    for group in plan.groups:
        if group.spec.switch == name:
            specimens |= {channel: specimen for specimen, channel in group.wiring.items()}
        elif group.spec.meter == name and group.spec.switch:
            switches[group.spec.switch] = None
        elif group.spec.meter == name and not plan.by_hand(group):
            channels = (wanted.channel for wanted in plan.inputs(group))
            specimens |= dict(zip(channels, group.wiring, strict=True))
    thermocouples = {
        couple.channel: physics.oven_name(plan, cell)
        for cell in plan.cells
        if (couple := plan.cells[cell].thermocouple) and couple.meter == name
    }
    return InstrumentSpec(
        name=name,
        driver=spec.driver,
        link=spec.where.key,
        transport=_transport(spec),
        options=spec.options.model_dump(),
        specimens=specimens,
        thermocouples=thermocouples,
        switches=tuple(switches),
    )


def _transport(spec: Instrument) -> Literal["serial", "tcp"]:
    return "serial" if spec.where.device and sys.platform != "win32" else "tcp"
