"""Where a unit's criteria lie, in ohms and as a drift from its baseline."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daq.monitor.track import Track
from daq.monitor.verdicts import Unit


class Limit(NamedTuple):
    """Where a criterion is met. `percent` is the drift that it amounts to, given a baseline."""

    mode: str
    ohm: float
    percent: float | None


def drift_percent(ohm: float | None, baseline_ohm: float | None) -> float | None:
    if ohm is None or not math.isfinite(ohm) or not baseline_ohm:
        return None
    return (ohm / baseline_ohm - 1) * 100


def limits(track: Track, of: str, unit: Unit) -> tuple[Limit, ...]:
    """Return the resistances at which a unit would meet each of its criteria."""
    return tuple(
        Limit(mode, ohm, drift_percent(ohm, unit.baseline_ohm))
        for mode, criterion, _ in track.rules[of].rules
        for ohm in criterion.window(unit.baseline_ohm)
        if math.isfinite(ohm)
    )


def units_of(track: Track) -> Iterator[tuple[str, Unit]]:
    """Yield a track's specimens, whether or not a criterion judges them, and then its wholes."""
    yield from (("specimen", specimen) for specimen in track.judged)
    yield from track.wholes.items()
