"""Checks that one part of a plan agrees with another. Instruments are in `bench_checks`."""

import itertools
from collections.abc import Iterator

from daq.plan.document import Place, Problem, suggest
from daq.plan.fields import MOST_SPECIMENS
from daq.plan.model import MOST_READPOINTS, PlacedGroup, Plan
from daq.plan.schedule import Isothermal
from daq.units import format_duration

_SHORTEST_PERIOD_S = 0.005
_STEEPEST_TCR = 0.1
_LEAST_SELF_HEATING_K = 10.0


def plan_problems(plan: Plan) -> Iterator[Problem]:
    yield from _schedule(plan)
    yield from _keys_of_the_procedure(plan)
    yield from _names(plan)
    for name in plan.cells:
        yield from _temperatures(plan, name)
    for group in plan.groups:
        yield from _specimens(group)
        yield from _correction(plan, group)
        yield from _isothermal(plan, group) if plan.measure.isothermal else _current(plan, group)
    if plan.measure.isothermal:
        yield from _loop(plan, plan.measure.isothermal)
    if plan.use and plan.use.fraction is not None and not 0 < plan.use.fraction < 1:
        yield Problem(("use", "fraction"), "this is not a share.", "Write it like 0.1 %.")


def _schedule(plan: Plan) -> Iterator[Problem]:
    measure, end = plan.measure, plan.stop.after_s
    if measure.every_s is None and plan.procedure != "readpoints":
        cure = "Add  every: 5 min  or a list of readpoints."
        yield Problem(("measure",), "this does not say when to read.", cure, absence=True)
    for key, period in (("every", measure.every_s), ("oven_every", measure.oven_every_s)):
        if period and (period < _SHORTEST_PERIOD_S or period > end):
            cause = f"a period of {format_duration(period)} does not fit this test."
            yield Problem(("measure", key), cause, "Give one between 5 ms and stop.after.")
    if measure.settle_s >= end:
        cause = "the test would end before its baseline."
        yield Problem(("measure", "settle"), cause, "Shorten this, or lengthen stop.after.")
    if any(early >= late for early, late in itertools.pairwise(measure.readpoints_s)):
        cure = "List the total stress times, shortest first."
        yield Problem(("measure", "readpoints"), "these are not in rising order.", cure)
    if measure.then_every_s and end / measure.then_every_s > MOST_READPOINTS:
        cause = f"this makes over {MOST_READPOINTS:,} readpoints."
        yield Problem(("measure", "then_every"), cause, "Lengthen the step.")


def _keys_of_the_procedure(plan: Plan) -> Iterator[Problem]:
    of_readpoints = ("readpoints", "then_every", "cool_to", "rest")
    foreign = ("every", "settle") if plan.procedure == "readpoints" else of_readpoints
    fields = type(plan.measure).model_fields
    for key in sorted(str(fields[name].alias) for name in plan.measure.model_fields_set):
        if key in foreign:
            cause = f"this key has no meaning in a test of this kind ({plan.procedure})."
            yield Problem(("measure", key), cause, "Remove it.", absence=True)


def _names(plan: Plan) -> Iterator[Problem]:
    """Groups and specimens are units in one failure log, so no two may share a name."""
    groups: dict[str, PlacedGroup] = {}
    specimens: dict[str, PlacedGroup] = {}
    groups_are_units = any(criterion.of != "specimen" for criterion in plan.criteria.values())
    for group in plan.groups:
        if (other := groups.setdefault(group.name, group)) is not group:
            cause = f"cell {other.cell_name} also has a group of this name."
            yield Problem(group.path, cause, "Rename one of them.")
            continue
        for specimen in group.wiring:
            place = (*group.path, "specimens", specimen)
            if (other := specimens.setdefault(specimen, group)) is not group:
                cause = f"group {other.name} also has a specimen named {specimen}."
                yield Problem(place, cause, "Rename one of them.")
            elif groups_are_units and specimen in groups:
                yield Problem(place, "a group has this name too.", "Rename one of them.")
    if len(specimens) > MOST_SPECIMENS:
        yield Problem(("cells",), f"that is over {MOST_SPECIMENS:,} specimens.", "Split the test.")


def _temperatures(plan: Plan, name: str) -> Iterator[Problem]:
    cell = plan.cells[name]
    place: Place = ("cells", name)
    limit = cell.limit_c
    if limit is None:
        if plan.controls_oven(name) or plan.measure.isothermal:
            cure = f"Add one, like  limit: {cell.temperature_c + 20:g} C"
            yield Problem(place, "a cell that lifedaq heats needs a limit.", cure, absence=True)
    else:
        settings = [((*place, "temperature"), cell.temperature_c)]
        if not cell.temperature_c >= limit:
            settings = [((*place, "setpoint"), cell.aim_c)]
        if plan.calibrate.steps_c:
            settings += [(("calibrate", "steps"), c) for c in plan.calibration_steps_c(name)]
        for key, celsius in settings:
            if celsius >= limit:
                side = "above" if celsius > limit else "at"
                cause = f"{celsius:g} °C is {side} this cell's limit of {limit:g} °C."
                yield Problem(key, cause, "Lower the temperature or raise the limit.")
    if cell.band_c[0] == cell.band_c[1]:
        yield Problem((*place, "tolerance"), "no oven is that steady.", "Widen it on one side.")
    if plan.procedure == "readpoints" and plan.measure.cool_to_c >= cell.band_c[0]:
        cause = f"{plan.measure.cool_to_c:g} °C is no cooler than cell {name}."
        yield Problem(("measure", "cool_to"), cause, "Lower it.")


def _specimens(group: PlacedGroup) -> Iterator[Problem]:
    spec = group.spec
    ways = sum(map(bool, (spec.specimens, spec.channels, spec.count)))
    if ways != 1:
        cause = "a group takes exactly one of specimens, channels and count."
        yield Problem(group.path, cause, "For example  channels: 101-110", absence=not ways)
    if len(set(spec.channels)) < len(spec.channels):
        twice = next(a for a, b in itertools.pairwise(sorted(spec.channels)) if a == b)
        cause = f"channel {twice} is used twice."
        yield Problem((*group.path, "channels"), cause, "Give each specimen its own channel.")
    unwired = [name for name, channel in group.wiring.items() if channel is None]
    if unwired and (spec.switch or len(unwired) < len(group.wiring)):
        cause = f"specimen {unwired[0]} has no channel."
        yield Problem((*group.path, "specimens"), cause, "Give it one.", absence=True)


def _correction(plan: Plan, group: PlacedGroup) -> Iterator[Problem]:
    spec, place = group.spec, (*group.path, "tcr")
    if spec.reference is not None and spec.reference not in group.wiring:
        cause = f"{spec.reference!r} is not a specimen of this group."
        cure = suggest(spec.reference, group.wiring)
        yield Problem((*group.path, "reference"), cause, cure, absence=True)
    if spec.tcr == "measure":
        if not plan.controls_oven(group.cell_name) or plan.by_hand(group):
            cause = "measuring it needs an oven that lifedaq controls, and wired specimens."
            yield Problem(place, cause, "Give the value, like 0.39 %/K.", absence=True)
        elif len(set(plan.calibration_steps_c(group.cell_name))) < 2:
            cause = "measuring a TCR needs two temperatures at least."
            yield Problem(("calibrate", "steps"), cause, "List some, like [50 C, 80 C, 110 C].")
    elif spec.tcr and (
        abs(spec.tcr) > _STEEPEST_TCR or 1 + spec.tcr * (group.cell.temperature_c - 20) <= 0
    ):
        cause = f"no conductor changes by {spec.tcr * 100:g} % for each kelvin up to here."
        yield Problem(place, cause, "Check the unit: aluminium has about 0.39 %/K.")


def _current(plan: Plan, group: PlacedGroup) -> Iterator[Problem]:
    spec = group.spec
    if spec.current_a and spec.current_density_a_cm2:
        cause = "both current and current_density are given."
        yield Problem(group.path, cause, "Keep one: the other follows from geometry.")
    if not plan.is_wired(spec.source):
        return
    if spec.stress_current_a is None:
        cure = "Add current, or current_density and geometry."
        yield Problem(group.path, "the source has no current to drive.", cure, absence=True)
    if spec.compliance_v is None:
        cure = "Add  compliance:  with a voltage above what the whole string needs."
        yield Problem(group.path, "the source has no voltage limit.", cure, absence=True)
    if plan.procedure == "continuous" and (spec.switch or spec.reference):
        cause = "a powered line is read as a voltage, which rules out a switch and a reference."
        yield Problem(group.path, cause, "Use a scanner's own channels, and tcr.")


def _isothermal(plan: Plan, group: PlacedGroup) -> Iterator[Problem]:
    spec, cell = group.spec, group.cell
    needed = {"source": spec.source, "tcr": spec.tcr, "compliance": spec.compliance_v}
    for key in (key for key, value in needed.items() if not value):
        yield Problem(group.path, f"an isothermal test needs {key}.", "Add it.", absence=True)
    unused = {
        "meter": spec.meter,
        "switch": spec.switch,
        "reference": spec.reference,
        "current": spec.current_a,
        "current_density": spec.current_density_a_cm2,
    }
    places = [(*group.path, key) for key, value in unused.items() if value]
    places += [("cells", group.cell_name, "oven")] if cell.oven else []
    places += [("cells", group.cell_name, "thermocouple")] if cell.thermocouple else []
    places += [("criteria", name, "of") for name, c in plan.criteria.items() if c.of != "specimen"]
    for place in places:
        cause = "in an isothermal test the source alone heats and reads each line."
        yield Problem(place, cause, "Remove this key.")
    if isinstance(spec.tcr, float) and spec.tcr < 0:
        cause = "the loop reads a line's temperature from a resistance that rises with it."
        yield Problem((*group.path, "tcr"), cause, "Check the sign.")


def _loop(plan: Plan, loop: Isothermal) -> Iterator[Problem]:
    place = ("measure", "isothermal")
    if loop.cold_current_a > loop.max_current_a / 10:
        cause = f"a cold current of {loop.cold_current_a * 1e3:g} mA may heat the line."
        yield Problem(place, cause, "Give a cold_current of a tenth of max_current at most.")
    for key, kelvins in (("step", loop.step_k), ("band", loop.band_k)):
        if not kelvins:
            yield Problem((*place, key), "the line would never get there.", "Give more than 0 K.")
    for name, cell in plan.cells.items():
        if cell.temperature_c < loop.chuck_c + _LEAST_SELF_HEATING_K:
            cause = (
                f"this is not {_LEAST_SELF_HEATING_K:g} K above the chuck's {loop.chuck_c:g} °C."
            )
            yield Problem(("cells", name, "temperature"), cause, "Raise it, or cool the chuck.")
        if loop.band_k > min(cell.aim_c - cell.band_c[0], cell.band_c[1] - cell.aim_c):
            cause = f"a line within the band of {loop.band_k:g} K could be out of tolerance."
            yield Problem(("cells", name, "tolerance"), cause, "Widen this, or narrow the band.")
