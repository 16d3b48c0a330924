"""Reads the specimens and thermocouples that are wired to one meter."""

import asyncio
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from daq.engine.currents import CurrentKeeper
from daq.engine.ovens import TRIES, OvenKeeper
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.engine.wiring import Stations
from daq.monitor import Phase
from daq.plan import PlacedGroup
from daq.records import MISSING, OPEN, Layout
from drivers import Input, InstrumentError, Meter, Missing, Reading, Refused, Switch

_OVEN_PATIENCE_S = 5.0
_SCANS_BEFORE_ALARM = 3


@dataclass
class Pass:
    """One reading of everything that was asked for."""

    ohms: dict[str, Sequence[float]] = field(default_factory=dict)  # by group
    amperes: dict[str, float] = field(default_factory=dict)  # by group
    celsius: dict[str, float | None] = field(default_factory=dict)  # by cell; None: it is broken


class Scanner:
    def __init__(
        self,
        meter: str,
        recorder: Recorder,
        stations: Stations,
        ovens: Mapping[str, OvenKeeper],
        currents: Mapping[str, CurrentKeeper],
    ) -> None:
        plan = recorder.plan
        self._meter: Station[Meter] = stations[meter]
        self._recorder, self._stations = recorder, stations
        self._ovens, self._currents = ovens, currents
        self.groups = [g for g in plan.groups if g.spec.meter == meter and not plan.by_hand(g)]
        self._inputs = {group.name: plan.inputs(group) for group in self.groups}
        self._layouts = {g.name: Layout(g.cell_name, g.name, tuple(g.wiring)) for g in self.groups}
        self._couples = {
            name: Input(couple.channel, "celsius", thermocouple=couple.type)
            for name, cell in plan.cells.items()
            if (couple := cell.thermocouple) and couple.meter == meter
        }
        self._incomplete = Counter[str]()
        # The switches that may have a relay closed, which would lie in parallel with any other's.
        self._maybe_closed = {group.spec.switch for group in self.groups if group.spec.switch}

    async def run(self) -> None:
        """Scan on schedule: the cells that are under continuous stress, and the thermocouples."""
        plan, cells = self._recorder.plan, self._recorder.ledger.cells
        groups = self.groups if plan.procedure == "continuous" else []
        if not groups and not self._couples:
            return
        await self.scan([])
        every_s = plan.measure.every_s if groups else None
        async for _ in self._recorder.ticks(every_s or plan.oven_every_s):
            await self.scan(
                [
                    group
                    for group in groups
                    if (cell := cells[group.cell_name]).phase is Phase.STRESS
                    # A pause is for working on the specimens, which must not look like failures.
                    and not (cell.hold and cell.hold.cause == "paused")
                ]
            )

    async def scan(self, groups: Sequence[PlacedGroup]) -> None:
        """Take and store one reading of each specimen."""
        self._ask_ovens(groups)
        taken = await self._take(groups)
        for _ in range(TRIES - 1):
            guards = ((self._ovens[cell].couple_guard, c) for cell, c in taken.celsius.items())
            if any(c == c and guard.doubts(c) for guard, c in guards):
                taken = await self._take(groups)
        await self.store(groups, taken)

    async def take_carefully(self, groups: Sequence[PlacedGroup]) -> Pass:
        """Return the middle one of three readings, for where a single one decides."""
        passes = [await self._take(groups) for _ in range(TRIES)]
        ohms = {
            group.name: list(map(_middle, *(taken.ohms[group.name] for taken in passes)))
            for group in groups
        }
        celsius: dict[str, float | None] = {}
        for cell in passes[-1].celsius:
            readings = [c for taken in passes if (c := taken.celsius.get(cell)) is not None]
            celsius[cell] = _middle(*readings) if readings else None
        self._ask_ovens(groups)
        return Pass(dict(ohms.items()), passes[-1].amperes, celsius)

    async def store(self, groups: Sequence[PlacedGroup], taken: Pass) -> None:
        """Store readings, each group's with its cell's temperature at that time."""
        recorder = self._recorder
        patience_s = min(_OVEN_PATIENCE_S, recorder.plan.oven_every_s / 2)
        for cell in dict.fromkeys(group.cell_name for group in groups):
            await self._ovens[cell].answered(patience_s)
        for cell, celsius in taken.celsius.items():
            self._ovens[cell].take_couple(celsius)
        scans = []
        for group in groups:
            celsius = self._temperature_c(group.cell_name)
            layout, ohms = self._layouts[group.name], taken.ohms[group.name]
            scans.append(recorder.scan(layout, ohms, celsius, taken.amperes.get(group.name)))
        if scans:
            recorder.store(*scans)

    def _temperature_c(self, cell: str) -> float | None:
        """Return the oven's temperature, or None if the specimens are not in it."""
        plan, celsius = self._recorder.plan, self._ovens[cell].temperature_c()
        # Before the first stress they wait beside an oven that someone else keeps hot.
        beside = plan.procedure == "readpoints" and not plan.controls_oven(cell)
        beside &= celsius is None or not celsius <= plan.measure.cool_to_c
        return None if beside or self._recorder.ledger.cells[cell].out else celsius

    def _ask_ovens(self, groups: Sequence[PlacedGroup]) -> None:
        for group in groups:
            self._ovens[group.cell_name].ask()

    async def _take(self, groups: Sequence[PlacedGroup]) -> Pass:
        cells = self._recorder.ledger.cells
        couples = {c: i for c, i in self._couples.items() if cells[c].phase is not Phase.DONE}
        strings = [self._currents[g.name] for g in groups if g.name in self._currents]
        before = {string.group.name: await string.look() for string in strings}
        wanted = {group.name: self._inputs[group.name] for group in groups}
        for name, source in before.items():
            if source is None or source.on:
                # At a readpoint the current should be off, and the meter may have no volts.
                hot = self._recorder.plan.procedure == "continuous"
                wanted[name] = [Input(each.channel, "volt") for each in wanted[name] if hot]

        direct = [each for g in groups if not g.spec.switch for each in wanted[g.name]]
        async with self._meter.turn:
            replies = await self._read([*direct, *couples.values()])
        taken, start = Pass(), 0
        for group in groups:
            if group.spec.switch and wanted[group.name]:
                readings = await self._read_through(self._stations[group.spec.switch], group)
            else:
                readings = replies[start : start + len(wanted[group.name])]
                start += len(wanted[group.name])
            taken.ohms[group.name] = self._numbers(group, readings)
        for number, cell in enumerate(couples, start):
            reply = replies[number] if replies else MISSING
            taken.celsius[cell] = reply if isinstance(reply, float) else None
        for string in strings:
            name = string.group.name
            after = await string.look()
            taken.ohms[name], taken.amperes[name] = string.ohms(
                before[name], taken.ohms[name], after
            )
        return taken

    async def _read(self, inputs: Sequence[Input]) -> list[Reading]:
        """Return the meter's readings, or none at all."""
        if not inputs:
            return []
        key, name = f"refused:{self._meter.name}", self._meter.name
        try:
            readings = await self._meter.call(lambda meter: meter.read(inputs))
        except Refused as error:
            self._recorder.alarm(key, name, f"It cannot measure: {error}")
        except InstrumentError:
            pass
        else:
            self._recorder.recover(key, "It measures again.")
            return readings
        return []

    async def _read_through(self, switch: Station[Switch], group: PlacedGroup) -> list[Reading]:
        readings: list[Reading] = []
        wanted = self._inputs[group.name][:1]
        async with self._meter.turn:
            try:
                for other in sorted(self._maybe_closed - {switch.name}):
                    async with self._stations[other].turn:
                        await self._select(self._stations[other], None)
                async with switch.turn:
                    if wanted[0].limited:
                        # The meter may have restarted on a range that drives too much current, so
                        # it is set up, by a reading that is thrown away, before a relay closes.
                        await self._select(switch, None)
                        if not await self._read(wanted):
                            return []
                    for channel in group.wiring.values():
                        await self._select(switch, channel)
                        await asyncio.sleep(switch.spec.settle_s)
                        if not (reading := await self._read(wanted)):
                            break
                        readings += reading
                    await self._select(switch, None)
            except InstrumentError as error:
                # The switch may have dropped its relays under the last reading.
                readings[-1:] = [Missing(str(error))]
        return readings

    async def _select(self, switch: Station[Switch], channel: int | None) -> None:
        self._maybe_closed.add(switch.name)
        await switch.call(lambda relays: relays.select(channel))
        if channel is None:
            self._maybe_closed.discard(switch.name)

    def _numbers(self, group: PlacedGroup, readings: Sequence[Reading]) -> Sequence[float]:
        numbers = [
            reading if isinstance(reading, float) else MISSING if type(reading) is Missing else OPEN
            for reading in readings
        ]
        if readings:
            self._watch(group, readings)
        return numbers + [MISSING] * (len(group.wiring) - len(numbers))

    def _watch(self, group: PlacedGroup, readings: Sequence[Reading]) -> None:
        """Raise an alarm for a meter that answers, and keeps giving no value for a specimen."""
        key = f"missing:{group.name}"
        absent = [
            (n, r) for n, r in zip(group.wiring, readings, strict=False) if type(r) is Missing
        ]
        self._incomplete[group.name] = self._incomplete[group.name] + 1 if absent else 0
        if not absent:
            self._recorder.recover(key, "Every specimen is read again.")
        elif self._incomplete[group.name] >= _SCANS_BEFORE_ALARM:
            name, missing = absent[0]
            self._recorder.alarm(key, group.name, f"{name} cannot be read: {missing.reason}")


def _middle(*readings: float) -> float:
    known = [reading for reading in readings if reading == reading]
    return statistics.median_low(known) if known else MISSING
