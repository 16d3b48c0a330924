"""From raw readings to the values that are judged: scale, temperature and reference."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.monitor.verdicts import Point, Rules
from daq.plan import Group
from daq.records import MISSING, OPEN

_TCR_AT_C = 20.0
_FEWEST_STEPS = 20
_WILD_STEP = 0.02
_WORSE = 1.5


@dataclass(slots=True)
class Scatter:
    """Compares one specimen's steps from scan to scan, as read and as corrected."""

    raw_ohm: float = math.nan
    value_ohm: float = math.nan
    raw_steps: float = 0.0
    value_steps: float = 0.0
    count: int = 0

    def add(self, raw_ohm: float, value_ohm: float) -> None:
        if 0 < value_ohm < OPEN and raw_ohm > 0:
            raw_step = abs(raw_ohm / self.raw_ohm - 1)
            if raw_step < _WILD_STEP:
                self.raw_steps += raw_step
                self.value_steps += abs(value_ohm / self.value_ohm - 1)
                self.count += 1
            self.raw_ohm, self.value_ohm = raw_ohm, value_ohm

    def is_raised(self, least_step: float) -> bool:
        """Whether correcting makes it clearly worse, and by enough to matter."""
        worst = max(_WORSE * self.raw_steps, least_step * self.count)
        return self.count >= _FEWEST_STEPS and self.value_steps > worst


class Corrector:
    """Turns the readings of specimens that are read together into the values that are judged."""

    def __init__(
        self, spec: Group, specimens: Sequence[Specimen], scatter: Scatter, *, read_cold: bool
    ) -> None:
        self._spec, self._specimens, self._scatter = spec, specimens, scatter
        self._read_cold = read_cold
        self._share_a_factor = spec.tcr != "measure" and not read_cold
        names = [specimen.name for specimen in specimens]
        self.reference_at = None if spec.reference is None else names.index(spec.reference)

    def scaled(self, read: Sequence[float]) -> Sequence[float]:
        scale, offset_ohm = self._spec.scale, self._spec.offset_ohm
        return read if scale == 1 and not offset_ohm else [scale * r + offset_ohm for r in read]

    def values(self, raw: Sequence[float], moments: Sequence[Moment], rules: Rules) -> list[float]:
        """Return the corrected readings: OPEN for an open, and MISSING for one that cannot tell."""
        values = self._corrected(raw, moments)
        if (at := self.reference_at) is not None and self._specimens[at].active:
            if not 0 < values[at] < OPEN:
                return [value if value == OPEN else MISSING for value in values]
            if self._specimens[at].baseline_ohm is None and moments[at].stress_s >= rules.settle_s:
                self._gather_reference(self._specimens[at], values[at], rules.baseline_count)
            # Each reading over the reference's, and times its baseline to keep it in ohms.
            factor = (_anchor(self._specimens[at]) or values[at]) / raw[at]
            return [r * factor if v == v else MISSING for r, v in zip(raw, values, strict=True)]
        if not self._read_cold:
            n = 0 if values[0] < OPEN else next((n for n, v in enumerate(values) if v < OPEN), 0)
            self._scatter.add(raw[n], values[n])
        return values

    def calibrate(self, names: Sequence[str], read: Sequence[float], celsius: float | None) -> None:
        """Take a step of `tcr: measure`, and fit each specimen's coefficient again."""
        if self._spec.tcr == "measure" and celsius is not None and celsius == celsius:
            ohms = dict(zip(names, self.scaled(read), strict=True))
            for specimen in self._specimens:
                if ohms.get(specimen.name, MISSING) < OPEN:
                    specimen.calibration.append((celsius, ohms[specimen.name]))
                    _fit_tcr(specimen)

    def _corrected(self, raw: Sequence[float], moments: Sequence[Moment]) -> list[float]:
        first = moments[0]
        if self._share_a_factor and first.judged and moments.count(first) == len(moments):
            factor = correction(self._specimens[0], first.specimen_c)
            if factor == factor:
                return [ohm * factor for ohm in raw]
        factors = (
            correction(specimen, moment.specimen_c) if moment.judged or self._read_cold else MISSING
            for specimen, moment in zip(self._specimens, moments, strict=True)
        )
        return [ohm if ohm == OPEN else ohm * f for ohm, f in zip(raw, factors, strict=True)]

    def _gather_reference(self, reference: Specimen, ohm: float, baseline_count: int) -> None:
        before = _anchor(reference)
        reference.early.append(Point(ohm, Moment()))
        after = statistics.median(point.ohm for point in reference.early)
        # The unfinished baselines must stay on the scale of the readings that follow them.
        for specimen in self._specimens:
            if specimen is not reference and before:
                specimen.early = [p._replace(ohm=p.ohm * after / before) for p in specimen.early]
        if len(reference.early) >= baseline_count:
            reference.baseline_ohm, reference.early = after, []


def correction(specimen: Specimen, celsius: float | None) -> float:
    """Return the factor that takes a resistance from `celsius` to the specimen's reference."""
    tcr, reference_c = specimen.tcr, specimen.reference_c
    if not tcr or celsius is None or reference_c is None:
        return 1.0
    there = 1 + tcr * (celsius - _TCR_AT_C)
    return (1 + tcr * (reference_c - _TCR_AT_C)) / there if there > 0 else MISSING


def joule_heating_k(specimen: Specimen) -> float:
    """Return how far the stress current heats a line, from the rise that it made in resistance."""
    cold, hot = specimen.unpowered_ohm, specimen.baseline_ohm
    if not (specimen.tcr and cold and hot) or specimen.reference_c is None:
        return 0.0
    return (hot / cold - 1) * (1 / specimen.tcr + specimen.reference_c - _TCR_AT_C)


def _anchor(reference: Specimen) -> float | None:
    early = [point.ohm for point in reference.early]
    return statistics.median(early) if early else reference.baseline_ohm


def _fit_tcr(specimen: Specimen) -> None:
    """Take the specimen's coefficient from the straight line through its calibration points."""
    if len({celsius for celsius, _ in specimen.calibration}) > 1:
        temperatures, ohms = zip(*specimen.calibration, strict=True)
        slope, at_zero = statistics.linear_regression(temperatures, ohms)
        at_reference = at_zero + slope * _TCR_AT_C
        specimen.tcr = slope / at_reference if at_reference > 0 else 0.0
