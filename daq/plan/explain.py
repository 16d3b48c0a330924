"""A plan in plain words, and what in it is valid and probably unwise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from daq.plan.bench_checks import scan_duration_s
from daq.plan.model import PlacedGroup, Plan
from daq.units import HOUR_S, format_duration

_ROW_BYTES = 36
_METAL_TCR = 0.0039
_COLDEST_USE_C = -70.0
_SLOWEST_LOOP_S = 0.1


@dataclass(frozen=True)
class Size:
    specimens: int
    duration_h: float
    readings: int
    disk_bytes: int


def size(plan: Plan) -> Size:
    """Estimate the run, leaving out the time to heat and cool."""
    specimens, end_s = len(plan.group_of), plan.stop.after_s
    scans = end_s / plan.measure.every_s if plan.measure.every_s else len(plan.readpoints_s) + 1
    rows = scans * len(plan.groups) + end_s / plan.oven_every_s * len(plan.cells)
    if plan.procedure == "isothermal":
        rows, end_s = scans * specimens, end_s * specimens
    readings = round(scans * specimens)
    return Size(specimens, end_s / HOUR_S, readings, round(8 * readings + _ROW_BYTES * rows))


def explain(plan: Plan) -> Iterator[str]:
    estimate = size(plan)
    kind = {
        "continuous": "a continuous test",
        "readpoints": "a test with readpoints",
        "isothermal": "an isothermal test",
    }[plan.procedure]
    counts = f"{_count(estimate.specimens, 'specimen')} in {_count(len(plan.cells), 'cell')}"
    yield f"{plan.name}: {kind} of {counts}."
    for name in plan.cells:
        yield ""
        yield _cell(plan, name)
        yield from (f"  {_group(plan, group)}" for group in plan.groups_in(name))
    yield ""
    yield from _schedule(plan)
    for mode, criterion in plan.criteria.items():
        readings = plan.confirm(criterion)
        confirmed = f"{readings} readings in a row" if readings > 1 else "one reading"
        yield f"Mode {mode} is {criterion}, in {confirmed}."
    each, end_s = "line" if plan.procedure == "isothermal" else "cell", plan.stop.after_s
    days = f" ({end_s / 86400:.0f} days)" if end_s > 2 * 86400 else ""
    sooner = ", or when all in it have failed" if plan.stop.when else ""
    yield f"Each {each} stops after {format_duration(end_s)} of stress{days}{sooner}."
    if plan.use and plan.use.temperature_c is not None:
        yield f"Life will be projected to {plan.use.temperature_c:g} °C."
    megabytes = max(estimate.disk_bytes / 1e6, 0.1)
    yield f"That is about {estimate.readings:,} readings, and {megabytes:,.1f} MB of disk."


def warnings(plan: Plan) -> Iterator[str]:
    for group in plan.groups:
        yield from _ripple(plan, group)
        yield from _string(plan, group)
    yield from _loop(plan)
    use_c = plan.use.temperature_c if plan.use else None
    if use_c is not None and use_c < _COLDEST_USE_C:
        yield f"use.temperature: this is {use_c:g} °C. Check its unit."
    caveats = (spec.family.unconfirmed for spec in plan.instruments.values() if not spec.manual)
    yield from dict.fromkeys(filter(None, caveats))
    for name, cell in plan.cells.items():
        if cell.limit_c is not None and cell.limit_c <= cell.band_c[1]:
            yield f"cells.{name}: the limit lies within the tolerance, so overshoot may trip it."
        if not plan.has_thermometer(name) and plan.procedure != "isothermal":
            yield (
                f"cells.{name}: nothing reads its temperature, so it is not guarded, and its "
                "stress time is all the time that its specimens are not logged as out of the oven."
            )
    if len({criterion.of == "specimen" for criterion in plan.criteria.values()}) > 1:
        yield "criteria: some judge groups and some specimens, so the log will have rows of both."


def _string(plan: Plan, group: PlacedGroup) -> Iterator[str]:
    spec, place = group.spec, ".".join(group.path)
    if not spec.source or plan.procedure == "isothermal":
        return
    if not spec.bypass_v and len(group.wiring) > 1:
        yield f"{place}: with no bypass, one open line stops the stress of all until it is bridged."
    if not spec.tcr or plan.procedure == "readpoints":
        yield (
            f"{place}: Joule heating is found only from a tcr in a continuous test, so its lines "
            "will be logged at the oven's temperature."
        )


def _loop(plan: Plan) -> Iterator[str]:
    if not plan.measure.isothermal or not (every_s := plan.measure.every_s):
        return
    if every_s > _SLOWEST_LOOP_S:
        yield "measure.every: a self-heated line can run away between readings over 100 ms apart."
    for name in dict.fromkeys(group.spec.source or "" for group in plan.groups):
        spec = plan.instruments[name]
        serial = spec.serial if spec.where.device and not spec.where.pseudo_terminal else None
        if (turn_s := spec.family.duration_s(spec.options, serial, [])) > every_s:
            yield (
                f"instruments.{name}: a turn of the loop takes about {format_duration(turn_s)}, so "
                "it will skip periods. Raise the baud rate, or lower nplc."
            )


def _ripple(plan: Plan, group: PlacedGroup) -> Iterator[str]:
    """Warn where the oven, within its tolerance, could move a reading as far as a criterion."""
    spec, cell = group.spec, group.cell
    if plan.procedure != "continuous" or spec.reference:
        return
    tcr = spec.tcr if isinstance(spec.tcr, float) else _METAL_TCR
    swing = abs(tcr) * (cell.band_c[1] - cell.band_c[0]) / (1 + tcr * (cell.temperature_c - 20))
    steps = {m: c.step.fraction for m, c in plan.criteria.items() if c.step and c.step.fraction}
    mode = min(steps, key=steps.__getitem__, default="")
    if swing < steps.get(mode, math.inf):
        return
    start = (
        f"{'.'.join(group.path)}: within its temperature tolerance alone a reading can move "
        f"{swing * 100:.2g} %, which would trip {mode} ({steps[mode] * 100:g} %)."
    )
    if spec.tcr is None:
        yield f"{start} That is for aluminium or copper: give tcr, or a reference specimen."
    elif not plan.has_thermometer(group.cell_name):
        yield f"{start} Its tcr needs a temperature to correct by: add an oven or a thermocouple."
    elif "lag_s" not in spec.model_fields_set:
        yield f"{start} tcr corrects that if the specimens follow the sensor; if not, give lag."


def _cell(plan: Plan, name: str) -> str:
    cell = plan.cells[name]
    text = f"Cell {name}: {cell.temperature_c:g} °C (from {cell.band_c[0]:g} to {cell.band_c[1]:g})"
    if plan.controls_oven(name):
        text += f" in {cell.oven}"
        text += f", set to {cell.aim_c:g} °C" if cell.aim_c != cell.temperature_c else ""
    elif plan.is_wired(cell.oven):
        text += f" in {cell.oven}, which is only watched"
    elif plan.procedure != "isothermal":
        text += " in an oven that is run by hand"
    if cell.thermocouple:
        text += f", by the thermocouple on {cell.thermocouple.meter} {cell.thermocouple.channel}"
    return text + ("." if cell.limit_c is None else f"; shut down above {cell.limit_c:g} °C.")


def _group(plan: Plan, group: PlacedGroup) -> str:
    spec = group.spec
    parts = [f"{group.name}: {_count(len(group.wiring), 'specimen')}"]
    if plan.procedure == "isothermal":
        parts.append(f"heated and read one at a time by {spec.source}")
    elif plan.by_hand(group):
        parts.append("read by hand" + (f" with {spec.meter}" if spec.meter else ""))
    else:
        parts.append(f"read by {spec.meter}" + (f" through {spec.switch}" if spec.switch else ""))
    if spec.source and (amperes := spec.stress_current_a):
        density = f" ({amperes / spec.geometry.area_cm2 / 1e6:.3g} MA/cm²)" if spec.geometry else ""
        parts.append(f"at {amperes * 1e3:.4g} mA{density} from {spec.source}")
    if spec.reference:
        parts.append(f"divided by {spec.reference}")
    elif spec.tcr == "measure":
        steps = ", ".join(f"{step:g}" for step in plan.calibration_steps_c(group.cell_name))
        parts.append(f"with TCRs measured at {steps} °C")
    elif spec.tcr:
        parts.append(f"with a TCR of {spec.tcr * 100:g} %/K")
    return ", ".join(parts) + "."


def _schedule(plan: Plan) -> Iterator[str]:
    measure = plan.measure
    if measure.every_s is None:
        points = [format_duration(point) for point in plan.readpoints_s]
        shown = ", ".join(points if len(points) < 7 else [*points[:4], "…", points[-1]])
        yield f"The specimens are read cold before any stress, and at {shown}."
        return
    if loop := measure.isothermal:
        yield (
            f"Each line climbs from {loop.chuck_c:g} °C in steps of {loop.step_k:g} K, on "
            f"{loop.max_current_a * 1e3:g} mA at most, and is then held at constant power."
        )
    meters = {g.spec.meter for g in plan.groups if g.spec.meter and not plan.by_hand(g)}
    longest_s = max((scan_duration_s(plan, meter) for meter in meters), default=0.0)
    takes = f", which takes about {format_duration(longest_s)}" if longest_s else ""
    yield f"The specimens are read every {format_duration(measure.every_s)}{takes}."
    settled = f" after {format_duration(measure.settle_s)} of stress" if measure.settle_s else ""
    yield f"The baseline is the median of the first {_count(measure.baseline, 'value')}{settled}."


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
