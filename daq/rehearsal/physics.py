"""Physics for a rehearsal: what the plan's `simulate` blocks say, and else what suits the plan.

The defaults scale with the plan, so that a test of ten seconds heats up and fails as surely as one
of a thousand hours. They take the plan at its word: with no `tcr`, specimens have none.
"""

import math
from collections.abc import Iterator
from typing import TypeVar

from pydantic import BaseModel

from daq.plan import Criterion, PlacedGroup, Plan
from daq.plan.physics import MechanismPhysics, SpecimenPhysics
from daq.units import BOLTZMANN_EV_K, ZERO_C_K
from simulators import AMBIENT_C, Limit, LotSpec, Mechanism, OvenSpec

_Block = TypeVar("_Block", bound=BaseModel)
_ALUMINIUM_TCR = 0.0039
_USUAL_EA_EV = 0.7
_HEAT_UP_S = 40 * 60.0
_INCUBATION = 0.8  # the share of its life for which a specimen's resistance stays flat


def oven_name(plan: Plan, cell: str) -> str:
    oven = plan.cells[cell].oven
    return oven if oven and plan.is_wired(oven) else f"the oven of {cell}"


def oven(plan: Plan, name: str) -> OvenSpec:
    cell = plan.cells[name]
    given = _merged(plan.simulate.ovens, cell.simulate)
    low, high = cell.band_c
    ceiling_c = max(cell.limit_c or high, high) + 50
    room_k = min(high - cell.aim_c, cell.aim_c - low, (cell.limit_c or math.inf) - cell.aim_c)
    first_s = plan.readpoints_s[0] if plan.procedure == "readpoints" else plan.stop.after_s
    heat_up_s = min(_HEAT_UP_S, first_s / 10, cell.heat_up_s / 3)
    if not plan.has_thermometer(name):
        heat_up_s, room_k = 1e-3, 0.0  # The plan takes it to be at its temperature throughout.
    return OvenSpec(
        name=oven_name(plan, name),
        ramp_k_s=given.ramp_k_s or max(cell.aim_c - AMBIENT_C, 1.0) / heat_up_s,
        lag_s=given.lag_s or heat_up_s / 20,
        overshoot_k=_or(given.overshoot_k, max(min(1.0, room_k / 3), 0.0)),
        ripple_k=_or(given.ripple_k, max(min(0.3, room_k / 6), 0.0)),
        ripple_period_s=given.ripple_period_s or max(0.43 * heat_up_s, 7.3 * plan.oven_every_s),
        noise_k=_or(given.noise_k, 0.02),
        cooling_s=given.cooling_s or heat_up_s,
        ceiling_c=ceiling_c,
        room_c=_or(given.room_c, min(AMBIENT_C, cell.aim_c - 10, plan.measure.cool_to_c - 2)),
        held_c=None if plan.controls_oven(name) else cell.aim_c,
    )


def idle_oven(name: str) -> OvenSpec:
    """An oven for a controller that the plan lists and no cell uses."""
    return OvenSpec(name, 0.1, 60.0, 0.0, 0.0, 600.0, 0.0, _HEAT_UP_S, ceiling_c=300.0)


def lot(plan: Plan, group: PlacedGroup) -> LotSpec:
    spec, cell, measure = group.spec, group.cell, plan.measure
    given = _merged(plan.simulate.specimens, spec.simulate)
    tcr = given.tcr if given.tcr is not None else _default_tcr(group)
    judged_at_c = AMBIENT_C if plan.procedure == "readpoints" else cell.temperature_c
    hot = 1 + tcr * (judged_at_c - 20)
    ohm = given.resistance_ohm or _default_ohm(plan, group) / hot
    mechanisms = given.mechanisms
    if mechanisms is None:
        mechanisms = {"wear": MechanismPhysics()}
    steps = [c.step.of(ohm * hot) / (ohm * hot) for c in plan.criteria.values() if c.step]
    return LotSpec(
        name=group.name,
        specimens=tuple(group.wiring),
        oven=None if measure.isothermal else oven_name(plan, group.cell_name),
        resistance_ohm=ohm,
        spread=_or(given.spread, 0.02),
        tcr=tcr,
        lag_s=_or(given.lag_s, spec.lag_s),
        noise=_or(given.noise, min([1e-4, *(step / 50 for step in steps)])),
        emf_v=_or(given.emf_v, 1e-6),
        mechanisms=tuple(_mechanism(plan, group, *item, ohm * hot) for item in mechanisms.items()),
        ageless=(spec.reference,) if spec.reference else (),
        chuck_c=measure.isothermal.chuck_c if measure.isothermal else AMBIENT_C,
        source=spec.source,
        one_at_a_time=measure.isothermal is not None,
        bypass_v=spec.bypass_v,
        area_cm2=_area_cm2(group),
        thermal_resistance_k_w=_thermal_resistance(plan, group, given, ohm * hot),
        counts_above_c=cell.band_c[0],
        judged_at_c=judged_at_c,
        baseline_at_s=_baseline_at_s(plan),
        limits=tuple(limit for c in plan.criteria.values() for limit in _limits(group, c)),
    )


def describe_wear(plan: Plan) -> Iterator[str]:
    """Say what an analysis of the rehearsal should find."""
    for wear in (each for group in plan.groups for each in lot(plan, group).mechanisms):
        n = f", n = {wear.n:g}" if wear.n else ""
        sigma = f"{wear.sigma:g}" + f" ({wear.lot_sigma:g} between groups)" * bool(wear.lot_sigma)
        yield f"The simulated {wear.name} has Ea = {wear.ea_ev:.3g} eV{n}, sigma = {sigma}."


def _merged(general: _Block, own: _Block) -> _Block:
    return general.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})


def _or(given: float | None, default: float) -> float:
    return default if given is None else given


def _default_tcr(group: PlacedGroup) -> float:
    if isinstance(group.spec.tcr, float):
        return group.spec.tcr
    return _ALUMINIUM_TCR if group.spec.tcr or group.spec.reference else 0.0


def _default_ohm(plan: Plan, group: PlacedGroup) -> float:
    """Return a resistance, where it is judged, that starts well inside every limit."""
    spec, criteria = group.spec, plan.criteria.values()
    lowest = max((c.below_ohm for c in criteria if c.below_ohm), default=0.0)
    highest = min((c.above_ohm for c in criteria if c.above_ohm), default=math.inf)
    ceilings = [highest / 2, (spec.range_ohm or math.inf) / 3, 0.3 if spec.dry_circuit else 10.0]
    ceilings += [20 * c.step.ohms for c in criteria if c.step and c.step.ohms]
    if (amperes := _amperes(plan, group)) and spec.compliance_v:
        in_series = 1 if plan.measure.isothermal else len(group.wiring)
        volts = min(spec.compliance_v / in_series, spec.bypass_v or math.inf)
        ceilings.append(volts / amperes / 3)
    ohm = max(min(ceilings), min(2 * lowest, (lowest + highest) / 2) if lowest else 0.0)
    return max((ohm - spec.offset_ohm) / spec.scale, ohm / 100)


def _amperes(plan: Plan, group: PlacedGroup) -> float | None:
    """Return the stress current, or a guess at an isothermal line's."""
    if plan.measure.isothermal:
        return 0.6 * plan.measure.isothermal.max_current_a
    return group.spec.stress_current_a if group.spec.source else None


def _area_cm2(group: PlacedGroup) -> float:
    return group.spec.geometry.area_cm2 if group.spec.geometry else 1.0


def _thermal_resistance(
    plan: Plan, group: PlacedGroup, given: SpecimenPhysics, ohm: float
) -> float:
    amperes = _amperes(plan, group)
    if given.thermal_resistance_k_w is not None or not amperes:
        return given.thermal_resistance_k_w or 0.0
    rise_k = 5.0 if group.spec.tcr else 0.0
    if plan.measure.isothermal:
        hottest_c = max(cell.temperature_c for cell in plan.cells.values())
        rise_k = hottest_c - plan.measure.isothermal.chuck_c
    return rise_k / (amperes**2 * ohm)


def _baseline_at_s(plan: Plan) -> float:
    measure = plan.measure
    return measure.settle_s + (measure.baseline - 1) / 2 * (measure.every_s or 0.0)


def _mechanism(
    plan: Plan, group: PlacedGroup, name: str, given: MechanismPhysics, ohm: float
) -> Mechanism:
    first = next(iter(plan.criteria.values()))
    effect = given.effect or ("open" if first.open and not given.curve else "drift")
    densities = [a / _area_cm2(g) for g in plan.groups if (a := _amperes(plan, g))]
    t50_s = given.t50_s or 0.45 * plan.stop.after_s
    curve = _default_curve(
        group, next((c for c in plan.criteria.values() if not c.open), None), ohm
    )
    if given.curve:
        curve = (
            (0.0, 0.0),
            *((at_s / t50_s, change) for at_s, change in sorted(given.curve.items())),
        )
    return Mechanism(
        name=name,
        effect=effect,
        t50_s=t50_s,
        at_c=_or(given.at_c, min(cell.temperature_c for cell in plan.cells.values())),
        ea_ev=given.activation_energy_ev or default_ea_ev(plan),
        sigma=given.sigma,
        n=_or(given.n, 2.0 if _amperes(plan, group) else 0.0),
        at_a_cm2=given.at_current_density_a_cm2 or min(densities, default=1.0),
        curve=curve if effect == "drift" else (),
        lot_sigma=given.group_sigma,
    )


def default_ea_ev(plan: Plan) -> float:
    """The usual one, unless the hottest cell would then fail before its baseline is taken."""
    if plan.activation_energy_ev:
        return plan.activation_energy_ev
    kelvins = [cell.temperature_c + ZERO_C_K for cell in plan.cells.values()]
    spread = (1 / min(kelvins) - 1 / max(kelvins)) / BOLTZMANN_EV_K
    soonest_s = 8 * (_baseline_at_s(plan) + (plan.measure.every_s or 0.0))
    most = 0.45 * plan.stop.after_s / soonest_s if soonest_s else 100.0
    return min(_USUAL_EA_EV, math.log(max(most, 1.5)) / spread) if spread else _USUAL_EA_EV


def _default_curve(
    group: PlacedGroup, criterion: Criterion | None, ohm: float
) -> tuple[tuple[float, float], ...]:
    """Flat, then straight through the criterion as the specimen's life runs out."""
    change = 0.2
    if criterion:
        read = group.spec.scale * ohm + group.spec.offset_ohm
        low, high = criterion.window(read)
        change = ((high if high < math.inf else low) - read) / (group.spec.scale * ohm)
    curve = ((0.0, 0.0), (_INCUBATION, 0.0), (1.0, change))
    floor = max(3 * change, (change - 1) / 2)  # A fall has to end somewhere above zero ohms.
    return curve if change > 0 else (*curve, (2.0, floor), (3.0, floor))


def _limits(group: PlacedGroup, criterion: Criterion) -> list[Limit]:
    """Restate a criterion in the simulator's terms, which are those of the raw readings."""
    scale, offset, of = group.spec.scale, group.spec.offset_ohm, criterion.of
    if criterion.open:
        return [Limit("above", False, ohm=math.inf, of=of)]
    if (step := criterion.step) is None:
        ohm = ((criterion.above_ohm or criterion.below_ohm or 0.0) - offset) / scale
        return [Limit("above" if criterion.above_ohm else "below", False, ohm=ohm, of=of)]
    ohm = (step.ohms + step.fraction * offset) / scale
    up = [] if criterion.fall else [Limit("above", True, step.fraction, ohm, of)]
    return up + ([] if criterion.rise else [Limit("below", True, -step.fraction, -ohm, of)])
