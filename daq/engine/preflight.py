"""Talks to every instrument once, before there is a run. It heats nothing and drives nothing."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import cast

from daq.engine.clock import Clock
from daq.engine.station import describe
from daq.engine.wiring import Wiring
from daq.errors import LifedaqError
from daq.plan import Plan
from drivers import (
    Input,
    Instrument,
    InstrumentError,
    Meter,
    Missing,
    Open,
    Oven,
    Reading,
    Source,
    Switch,
)


@dataclass(frozen=True)
class Contact:
    """What came of calling one instrument."""

    instrument: str
    ok: bool
    message: str
    details: tuple[str, ...] = ()


def require_contact(plan: Plan, wiring: Wiring, clock: Clock) -> None:
    """Raise one error that lists every instrument that does not answer."""
    failed = [contact for contact in survey(plan, wiring, clock, read=False) if not contact.ok]
    if failed:
        lines = [f"instruments.{contact.instrument}: {contact.message}" for contact in failed]
        raise LifedaqError("\n".join([*lines, "  The test has not been started."]))


def survey(plan: Plan, wiring: Wiring, clock: Clock, *, read: bool = True) -> Iterator[Contact]:
    links = wiring.links(plan, clock)
    built = {
        name: plan.instruments[name].family.build(link, plan.instruments[name].options)
        for name, link in links.items()
    }
    for name, instrument in built.items():
        try:
            identity = describe(asdict(instrument.connect()))
            details = tuple(_read(plan, name, built, clock)) if read else ()
        except InstrumentError as error:
            yield Contact(name, False, str(error))
        else:
            yield Contact(name, True, identity, details)
        finally:
            for link in links.values():
                link.close()


def _read(plan: Plan, name: str, built: dict[str, Instrument], clock: Clock) -> Iterator[str]:
    roles = plan.instruments[name].family.roles
    if "oven" in roles:
        oven = cast(Oven, built[name]).state()
        celsius = "no temperature" if oven.temperature_c is None else f"{oven.temperature_c:g} °C"
        mode = f"running at a setpoint of {oven.setpoint_c} °C" if oven.running else "in standby"
        yield ", ".join([celsius, mode, *oven.alarms])
    if "source" in roles:
        source = cast(Source, built[name]).state()
        yield f"on, at {source.current_a:g} A and {source.voltage_v:g} V" if source.on else "off"
    if "meter" in roles:
        yield from _read_meter(plan, name, built, clock)


def _read_meter(plan: Plan, name: str, built: dict[str, Instrument], clock: Clock) -> Iterator[str]:
    meter = cast(Meter, built[name])
    for group in plan.groups:
        if group.spec.meter != name or plan.by_hand(group):
            continue
        inputs = plan.inputs(group)
        if group.spec.switch:
            switch, readings = cast(Switch, built[group.spec.switch]), []
            switch.connect()
            if inputs[0].limited:  # The meter is set up before any specimen is connected to it.
                switch.select(None)
                meter.read(inputs[:1])
            for channel in group.wiring.values():
                switch.select(channel)
                clock.sleep(plan.instruments[group.spec.switch].settle_s)
                readings += meter.read(inputs[:1])
            switch.select(None)
        else:
            readings = meter.read(inputs)
        yield from (f"{n}: {_say(r, 'Ω')}" for n, r in zip(group.wiring, readings, strict=True))
    for cell_name, cell in plan.cells.items():
        if (couple := cell.thermocouple) and couple.meter == name:
            (reading,) = meter.read([Input(couple.channel, "celsius", thermocouple=couple.type)])
            yield f"thermocouple of {cell_name}: {_say(reading, '°C')}"


def _say(reading: Reading, unit: str) -> str:
    if isinstance(reading, Missing):
        return f"no value ({reading.reason})"
    return "open" if isinstance(reading, Open) else f"{reading:.7g} {unit}"
