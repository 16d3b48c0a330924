"""One line's isothermal test: cold resistance, staircase, convergence and stress."""

import statistics
from collections.abc import Sequence

from daq.engine.isothermal_control import PowerHold, Sample, Staircase, Thermometer
from daq.engine.lines import Line
from daq.engine.recorder import Recorder
from daq.engine.station import Station
from daq.records import MISSING, OPEN, Kind, Layout
from daq.units import format_duration
from drivers import Source

_COLD_PAIRS = 5
_MOST_STEPS = 200
_READINGS_TO_SETTLE = 50
_SETTLED_K = 1.0
_IN_A_ROW = 3  # readings that it takes to believe an open or a limit
_LONGEST_BLIND_S = 5.0


class Untouched(Exception):
    """The probes do not reach the line, and nothing has heated it."""


class CutShort(Exception):
    """The line's test cannot go on. That is the bench's fault, and no failure."""


class OverLimit(CutShort):
    """The plan's limits forbid it, so the next line would fare no better."""


class _Opened(Exception):
    pass


class LineTest:
    """It leaves the source on: turning that off, on every way out, is its owner's job."""

    def __init__(self, name: str, recorder: Recorder, source: Station[Source]) -> None:
        plan = recorder.plan
        assert plan.measure.isothermal is not None
        self._name, self._recorder, self._source = name, recorder, source
        self._settings, self._group = plan.measure.isothermal, plan.group_of[name]
        self._cell, self._spec = self._group.cell, self._group.spec
        self._layout = Layout(self._group.cell_name, self._group.name, (name,))
        self._ticks = recorder.ticks(plan.measure.every_s or 0.0)
        self._set_a, self._read_s = 0.0, recorder.now()
        self._too_hot = self._at_compliance = 0

    async def run(self) -> str:
        """Take the line to its failure or to the end of its time, and say which."""
        try:
            line = await self._read_cold()
            try:
                return await self._stress(await self._climb(line))
            except _Opened:
                return "It has opened."
        finally:
            await self._ticks.aclose()  # type: ignore[attr-defined]

    async def _read_cold(self) -> Thermometer:
        """Reverse the current, since at a few millivolts thermal EMFs would be kelvins."""
        amperes, ohms = self._settings.cold_current_a, []
        for _ in range(_COLD_PAIRS):
            pair = []
            for signed_a in (-amperes, amperes):
                await self._drive(signed_a)
                if (sample := await self._sample()) is None:
                    raise Untouched
                pair.append(sample.ohm)
            ohms.append(statistics.fmean(pair))
        # The mean of the middle ones: as steady as a mean, and as deaf to a wild one as a median.
        cold = Sample(statistics.fmean(sorted(ohms)[1:-1]), amperes)
        if cold.ohm <= 0:
            raise Untouched
        self._store(cold, self._settings.chuck_c)
        self._tell(Line.HEATING, f"It has {cold.ohm:.6g} Ω cold. Heating.", cold_ohm=cold.ohm)
        return Thermometer(cold.ohm, self._settings.chuck_c, float(self._spec.tcr or 0.0))

    async def _climb(self, line: Thermometer) -> PowerHold:
        settings, target_c = self._settings, self._cell.aim_c
        stairs = Staircase(line, target_c, settings.step_k, settings.band_k)
        for _ in range(_MOST_STEPS):
            amperes = stairs.next_current_a(await self._settled(line))
            if k_w := stairs.thermal_resistance_k_w:
                return PowerHold(line, target_c, k_w)
            if amperes > self._set_a >= settings.max_current_a:
                raise OverLimit(f"it needs more than max_current to reach {target_c:g} °C")
            await self._drive(amperes)
        raise CutShort(f"it did not come within {settings.band_k:g} K of {target_c:g} °C")

    async def _settled(self, line: Thermometer) -> Sample:
        """Read until two readings in a row agree, so that no step rests on a wild one."""
        before: Sample | None = None
        for _ in range(_READINGS_TO_SETTLE):
            sample = await self._conducting()
            celsius = line.celsius(sample.ohm)
            self._store(sample, celsius)
            self._guard(celsius)
            agrees = before and abs(celsius - line.celsius(before.ohm)) <= _SETTLED_K
            if before and agrees and not self._at_compliance:
                return Sample((before.ohm + sample.ohm) / 2, sample.current_a)
            before = sample
        raise CutShort("its resistance does not settle. Check the probes")

    async def _stress(self, hold: PowerHold) -> str:
        recorder, end_s = self._recorder, self._recorder.plan.stop.after_s
        await self._drive(hold.current_a)
        message = (
            f"Under stress at {hold.target_c:g} °C: {hold.current_a * 1e3:.5g} mA, "
            f"{hold.power_w * 1e3:.5g} mW, {hold.thermal_resistance_k_w:.5g} K/W."
        )
        self._tell(Line.STRESS, message, thermal_resistance_k_w=hold.thermal_resistance_k_w)
        while True:
            sample = await self._conducting()
            self._store(sample, hold.celsius(sample))
            track = recorder.monitor.track_of[self._name]
            if track.specimens[0].verdict:
                return "It has failed."
            if track.clock.stress_s >= end_s:
                return f"It has survived {format_duration(end_s)}."
            self._guard(hold.celsius(sample))
            hold.follow(sample)
            if hold.current_a > self._settings.max_current_a:
                raise OverLimit("it needs more than max_current to hold its temperature")
            await self._drive(hold.current_a)

    def _guard(self, celsius: float) -> None:
        """One reading may be wild, so it takes a second to trip on the temperature."""
        limit_c = self._cell.limit_c
        self._too_hot = self._too_hot + 1 if limit_c is not None and celsius > limit_c else 0
        if self._too_hot > 1:
            raise OverLimit(f"it is at {celsius:.0f} °C, above the limit of {limit_c:g} °C")
        if self._at_compliance >= _IN_A_ROW:
            raise OverLimit(f"it needs more than the compliance of {self._spec.compliance_v:g} V")

    async def _conducting(self) -> Sample:
        """Return the next value. Opens are stored, until there are enough to fail the line."""
        plan = self._recorder.plan
        for _ in range(max(_IN_A_ROW, *map(plan.confirm, plan.criteria.values()))):
            if sample := await self._sample():
                return sample
            self._scan([OPEN], MISSING, 0.0)
        raise _Opened

    async def _sample(self) -> Sample | None:
        """Read the line at the next tick. None is an open: it takes not half of the current."""
        await anext(self._ticks)
        seen = await self._source.call(lambda source: source.state())
        last_s, self._read_s = self._read_s, self._recorder.now()
        if self._read_s - last_s > _LONGEST_BLIND_S + (self._recorder.plan.measure.every_s or 0.0):
            raise CutShort(f"it went unwatched for {format_duration(self._read_s - last_s)}")
        if not seen.on:
            raise CutShort(f"{self._source.name} was found off")
        self._at_compliance = self._at_compliance + 1 if seen.in_compliance else 0
        if seen.current_a / self._set_a < 0.5:
            return None
        ohm = self._spec.scale * seen.voltage_v / seen.current_a + self._spec.offset_ohm
        return Sample(ohm, seen.current_a)

    async def _drive(self, amperes: float) -> None:
        self._set_a = set_a = min(amperes, self._settings.max_current_a)
        volts = self._spec.compliance_v or 0.0
        await self._source.call(lambda source: source.drive(set_a, volts))

    def _store(self, sample: Sample, celsius: float) -> None:
        as_read = (sample.ohm - self._spec.offset_ohm) / self._spec.scale
        self._scan([as_read], round(celsius, 3), sample.current_a)

    def _scan(self, ohms: Sequence[float], celsius: float, amperes: float) -> None:
        self._recorder.store(self._recorder.scan(self._layout, ohms, celsius, amperes))

    def _tell(self, phase: Line, message: str, **data: float) -> None:
        self._recorder.tell(Kind.LINE, self._name, message, phase=phase, **data)
