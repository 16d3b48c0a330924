"""Checks of a plan against its instruments: drivers, addresses, roles, channels and timing."""

from collections.abc import Iterator
from typing import NamedTuple

import drivers
from daq.plan.document import Place, Problem, suggest
from daq.plan.instruments import MANUAL, Instrument
from daq.plan.model import PlacedGroup, Plan
from daq.plan.validation import validate
from daq.units import format_duration
from drivers import Input


class _Use(NamedTuple):
    """One input of a meter or switch that the plan takes."""

    place: Place
    user: str
    input: Input


def bench_problems(plan: Plan) -> Iterator[Problem]:
    faults = {name: list(_instrument(name, spec)) for name, spec in plan.instruments.items()}
    for problems in faults.values():
        yield from problems
    sound = {n: spec for n, spec in plan.instruments.items() if not faults[n] and not spec.manual}
    yield from _shared_links(sound)
    for place, name, role in _roles(plan):
        if name not in plan.instruments:
            cause = f"no instrument is named {name!r}."
            yield Problem(place, cause, suggest(name, plan.instruments), absence=True)
        elif name in sound and role not in sound[name].family.roles:
            cause = f"{name} is a {sound[name].driver}, which is no {role}."
            yield Problem(place, cause, f"Name the {role} here.")
            del sound[name]
    yield from _exclusive(plan)
    for name, spec in sound.items():
        yield from _channels(plan, name, spec)
    for group in plan.groups:
        if group.spec.source in sound:
            yield from _source(plan, group, sound[group.spec.source])


def scan_duration_s(plan: Plan, meter: str) -> float:
    """Estimate how long this meter takes to read everything that is wired to it."""
    spec = plan.instruments[meter]
    serial = spec.serial if spec.where.device and not spec.where.pseudo_terminal else None
    direct, seconds = [use.input for use in _thermocouples(plan, meter)], 0.0
    for group in plan.groups:
        if group.spec.meter != meter or plan.by_hand(group):
            continue
        inputs = plan.inputs(group)
        if group.spec.switch in plan.instruments:
            each = spec.family.duration_s(spec.options, serial, inputs[:1])
            seconds += len(inputs) * (each + plan.instruments[group.spec.switch].settle_s)
            seconds += 2 * each if inputs[0].limited else 0.0  # the set-up, with no relay closed
        else:
            direct += inputs
    return seconds + (spec.family.duration_s(spec.options, serial, direct) if direct else 0.0)


def _instrument(name: str, spec: Instrument) -> Iterator[Problem]:
    place = ("instruments", name)
    if spec.manual:
        for key in [*(spec.model_extra or {}), *(["address"] if spec.address else [])]:
            yield Problem((*place, key), "a manual instrument has no settings.", "Remove this.")
        return
    if spec.driver not in drivers.driver_names():
        cure = suggest(spec.driver, [*drivers.driver_names(), MANUAL])
        yield Problem((*place, "driver"), f"there is no driver named {spec.driver!r}.", cure)
        return
    shared_keys = [str(info.alias) for info in Instrument.model_fields.values()]
    problems = validate(spec.family.options, spec.model_extra or {}, place, shared_keys).problems
    yield from problems
    if spec.address is None:
        cure = "Add one, like /dev/ttyUSB0, COM3 or host:port."
        yield Problem(place, "this instrument has no address.", cure, absence=True)
        return
    try:
        drivers.parse_address(spec.address)
    except ValueError as error:
        yield Problem.from_message((*place, "address"), str(error))


def _shared_links(sound: dict[str, Instrument]) -> Iterator[Problem]:
    """Instruments may share an address only where the protocol tells them apart."""
    seen: dict[str, list[str]] = {}
    for name, spec in sound.items():
        others = seen.setdefault(spec.where.key, [])
        place = ("instruments", name, "address")
        for other in others:
            if _station(spec) is None or _station(sound[other]) in (None, _station(spec)):
                cure = "Correct it or, on a shared line, give each its own unit or output."
                yield Problem(place, f"{other} has this address too.", cure)
            elif spec.serial != sound[other].serial:
                cause = f"{other} shares this line at other serial settings."
                yield Problem(place, cause, "Give both the same baud, parity and stop_bits.")
        others.append(name)


def _station(spec: Instrument) -> object:
    return getattr(spec.options, "unit", None) or getattr(spec.options, "output", None)


def _roles(plan: Plan) -> Iterator[tuple[Place, str, drivers.Role]]:
    for name, cell in plan.cells.items():
        if cell.oven:
            yield ("cells", name, "oven"), cell.oven, "oven"
        if cell.thermocouple:
            yield ("cells", name, "thermocouple", "meter"), cell.thermocouple.meter, "meter"
    roles: tuple[drivers.Role, ...] = ("meter", "switch", "source")
    for group in plan.groups:
        for role in roles:
            if instrument := getattr(group.spec, role):
                yield (*group.path, role), instrument, role


def _exclusive(plan: Plan) -> Iterator[Problem]:
    """An oven holds one temperature, and a source drives one current."""
    owners: dict[str, str] = {}
    for place, name, role in _roles(plan):
        if not plan.is_wired(name):
            needs_a_port = role in ("switch", "source") or place[2] == "thermocouple"
            if name in plan.instruments and needs_a_port:
                cause = f"{name} is manual, and lifedaq must be able to talk to it."
                yield Problem(place, cause, "Give it a driver, or remove this key.")
        elif role == "oven" or (role == "source" and not plan.measure.isothermal):
            owner = owners.setdefault(name, str(place[-2]))
            if owner != place[-2]:
                cure = f"Give each its own {role}, or merge them."
                yield Problem(place, f"{name} already serves {owner}.", cure)


def _thermocouples(plan: Plan, meter: str) -> Iterator[_Use]:
    for name, cell in plan.cells.items():
        if (couple := cell.thermocouple) and couple.meter == meter:
            wanted = Input(couple.channel, "celsius", thermocouple=couple.type)
            yield _Use(("cells", name, "thermocouple"), f"the thermocouple of {name}", wanted)


def _uses(plan: Plan, name: str) -> Iterator[_Use]:
    for group in plan.groups:
        if name not in (group.spec.meter, group.spec.switch):
            continue
        inputs = [Input(channel) for channel in group.wiring.values()]
        if name == group.spec.meter:
            inputs = plan.inputs(group)
        for specimen, wanted in zip(group.wiring, inputs, strict=True):
            key = ("specimens", specimen) if group.spec.specimens else ("channels",)
            yield _Use((*group.path, *key) if wanted.channel else group.path, specimen, wanted)
    yield from _thermocouples(plan, name)


def _channels(plan: Plan, name: str, spec: Instrument) -> Iterator[Problem]:
    uses = list(_uses(plan, name))
    if not uses:
        return
    problems = []
    first: dict[int, _Use] = {}
    for use in uses:
        channel = use.input.channel
        if channel is not None and (other := first.setdefault(channel, use)) is not use:
            cause = f"channel {channel} of {name} is used twice: {other.user} has it too."
            problems.append(Problem(use.place, cause, "Give each its own channel."))
    refused = spec.family.check(spec.options, [use.input for use in uses])
    # A wrong range is one mistake, however many specimens it concerns.
    first_of = {(uses[n].place[:4], message): n for n, message in sorted(refused, reverse=True)}
    for (_, message), index in reversed(first_of.items()):
        problems.append(Problem.from_message(uses[index].place, message))
    # A run of wrong channels is one mistake.
    yield from {problem.place: problem for problem in reversed(problems)}.values()
    every = plan.measure.every_s
    if every and "meter" in spec.family.roles and (needed := scan_duration_s(plan, name)) > every:
        yield Problem(
            ("measure", "every"),
            f"a scan of {name} takes about {format_duration(needed)}, "
            f"which is longer than the period of {format_duration(every)}.",
            "Lengthen the period, raise the baud rate, or share the specimens with another meter.",
        )


def _source(plan: Plan, group: PlacedGroup, source: Instrument) -> Iterator[Problem]:
    family, isothermal = source.family, plan.measure.isothermal
    amperes = isothermal.max_current_a if isothermal else group.spec.stress_current_a
    volts = group.spec.compliance_v
    if amperes and volts and (message := family.check_drive(source.options, amperes, volts)):
        yield Problem.from_message(group.path, message)
    if isothermal and not family.measures_resistance:
        cause = f"a {family.name} has no four-wire sense, so it cannot read a line's temperature."
        yield Problem((*group.path, "source"), cause, "Use a source-measure unit.")
    if plan.procedure == "continuous" and plan.is_wired(group.spec.meter):
        meter = plan.instruments[group.spec.meter or ""]
        if not any(_instrument("", meter)):
            ohms = plan.inputs(group)[:1]
            powered = [Input(wanted.channel, "volt") for wanted in ohms]
            if not meter.family.check(meter.options, ohms):
                for _, message in meter.family.check(meter.options, powered):
                    yield Problem.from_message((*group.path, "meter"), message)
