"""Measuring ohms on a range: test current, thermal EMF, resolution and over-range."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from simulators.physics.specimen import Specimen
from simulators.protocols.instrument import Instrument


@dataclass(frozen=True, slots=True)
class Range:
    ohm: float
    resolution_ohm: float
    current_a: float
    top_ohm: float  # the highest reading before it over-ranges


def ranges(headroom: float, *rows: tuple[float, float, float]) -> tuple[Range, ...]:
    """Build a meter's ranges, lowest first, from rows of ohms, resolution and test current."""
    return tuple(Range(ohm, step, amps, ohm * headroom) for ohm, step, amps in rows)


def range_for(table: Sequence[Range], ohm: float) -> Range:
    """Return the lowest range that holds this value, or else the highest."""
    return next((each for each in table if ohm <= each.ohm * (1 + 1e-9)), table[-1])


def measure_ohm(
    meter: Instrument, specimens: Sequence[Specimen], table: Sequence[Range], emf_gain: float
) -> tuple[float, Range]:
    """Read specimens in parallel on the first range that holds them. Over-range is infinite.

    A fixed range is a table of one. `emf_gain` is 0 where the meter cancels thermal EMF, and
    else the sign of its test current. A stress current spoils the reading either way.
    """
    ohm, volts = inf, 0.0
    for specimen in specimens:
        branch = meter.world.sensed_ohm(specimen)
        if branch < inf:
            ohm = branch if ohm == inf else ohm * branch / (ohm + branch)
            volts = specimen.emf_v * emf_gain + specimen.current_a * branch
    if meter.faults:
        ohm = meter.distort(ohm)
    for used in table:
        shown = ohm + volts / used.current_a
        if -used.top_ohm <= shown <= used.top_ohm:
            shown = round(shown / used.resolution_ohm) * used.resolution_ohm
            break
    else:
        shown = inf
    for specimen in specimens:
        if used.current_a > specimen.peak_test_current_a:
            specimen.peak_test_current_a = used.current_a
    return shown, used
