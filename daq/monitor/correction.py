"""From raw readings to the values that are judged: scale, temperature and reference."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.monitor.verdicts import Point
from daq.records import MISSING, OPEN

_TCR_AT_C = 20.0
_FEWEST_STEPS = 20
_WILD_STEP = 0.02
_WORSE = 1.5


def corrected(specimen: Specimen, ohm: float, celsius: float | None) -> float:
    """Return what a resistance taken at `celsius` would be at the specimen's reference."""
    tcr, reference_c = specimen.tcr, specimen.reference_c
    if not tcr or celsius is None or reference_c is None or ohm == OPEN:
        return ohm
    there = 1 + tcr * (celsius - _TCR_AT_C)
    return ohm * (1 + tcr * (reference_c - _TCR_AT_C)) / there if there > 0 else MISSING


def divide_by_reference(
    reference: Specimen,
    at: int,
    specimens: Sequence[Specimen],
    raw: Sequence[float],
    values: Sequence[float],
    in_baseline: bool,
    baseline_count: int,
) -> list[float]:
    """Return each reading over the reference's, and times its baseline to keep it in ohms."""
    if not 0 < values[at] < OPEN:
        return [value if value == OPEN else MISSING for value in values]
    if reference.baseline_ohm is None and in_baseline:
        before = _anchor(reference)
        reference.early.append(Point(values[at], Moment()))
        after = statistics.median(point.ohm for point in reference.early)
        # The unfinished baselines must stay on the scale of the readings that follow them.
        for specimen in specimens:
            if specimen is not reference and before:
                specimen.early = [p._replace(ohm=p.ohm * after / before) for p in specimen.early]
        if len(reference.early) >= baseline_count:
            reference.baseline_ohm, reference.early = after, []
    factor = (_anchor(reference) or values[at]) / raw[at]
    return [
        ohm * factor if value == value else MISSING for ohm, value in zip(raw, values, strict=True)
    ]


def _anchor(reference: Specimen) -> float | None:
    early = [point.ohm for point in reference.early]
    return statistics.median(early) if early else reference.baseline_ohm


def fit_tcr(specimen: Specimen) -> None:
    """Take the specimen's coefficient from the straight line through its calibration points."""
    if len({celsius for celsius, _ in specimen.calibration}) > 1:
        temperatures, ohms = zip(*specimen.calibration, strict=True)
        slope, at_zero = statistics.linear_regression(temperatures, ohms)
        at_reference = at_zero + slope * _TCR_AT_C
        specimen.tcr = slope / at_reference if at_reference > 0 else 0.0


def joule_heating_k(specimen: Specimen) -> float:
    """Return how far the stress current heats a line, from the rise that it made in resistance."""
    cold, hot = specimen.unpowered_ohm, specimen.baseline_ohm
    if not (specimen.tcr and cold and hot) or specimen.reference_c is None:
        return 0.0
    return (hot / cold - 1) * (1 / specimen.tcr + specimen.reference_c - _TCR_AT_C)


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
