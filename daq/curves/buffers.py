"""Values on their way to being thinned. NumPy is only quick when it gets many at a time."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from daq.monitor import Monitor
from daq.monitor.stress import Moment
from daq.monitor.verdicts import Unit
from daq.records import MISSING, OPEN, Scan
from daq.thinning import MOST_POINTS, Floats, Series

_BUFFERED = 1024  # rounds that wait to be thinned together
_MOST_OPENS = 20
_MISSED_SCANS = 2.5


class Temperatures:
    """One cell's temperatures."""

    def __init__(self) -> None:
        self._series = Series()
        self._waiting = array("d")

    def add(self, scan: Scan) -> None:
        if scan.temperature_c is not None:
            self._waiting.extend((scan.time_s, scan.temperature_c))
            if len(self._waiting) >= 8 * _BUFFERED:
                self.flush()

    def interrupt(self, time_s: float) -> None:
        self._waiting.extend((time_s, MISSING))

    def flush(self) -> Series:
        time_s, celsius = np.array(self._waiting).reshape(-1, 2).T
        del self._waiting[:]
        self._series.extend(time_s, celsius, np.zeros(len(time_s), bool))
        return self._series


class Trace:
    """One unit's thinned values, and when it went open."""

    def __init__(self, most: float) -> None:
        self.series = Series(most)
        self.opens_s: list[float] = []
        self._open = False

    def note_opens(self, stress_s: Floats, ohms: Floats) -> None:
        read = ~np.isnan(ohms)
        opens = np.concatenate([[self._open], ohms[read] == OPEN])
        begun = stress_s[read][opens[1:] & ~opens[:-1]]
        self.opens_s += begun[: _MOST_OPENS - len(self.opens_s)].tolist()
        self._open = bool(opens[-1])


class Rounds:
    """The values of units that are judged together."""

    def __init__(self, monitor: Monitor, units: Sequence[Unit]) -> None:
        self._monitor = monitor
        self._at_readpoints = monitor.plan.procedure == "readpoints"
        most = math.inf if self._at_readpoints else MOST_POINTS
        self._traces = {id(unit): Trace(most) for unit in units}
        self._ohms, self._stress_s, self._unobserved_s = array("d"), array("d"), array("d")
        self._before = (0.0, 0.0)  # the stress and unobserved times of the last round thinned

    def add(self, values: Sequence[float], moments: Sequence[Moment]) -> None:
        self._ohms.extend(values)
        self._stress_s.fromlist([moment.stress_s for moment in moments])
        self._unobserved_s.append(moments[-1].unobserved_s)
        if len(self._unobserved_s) >= _BUFFERED:
            self._flush()

    def trace(self, unit: Unit) -> Trace:
        if self._ohms:
            self._flush()
        return self._traces[id(unit)]

    def _flush(self) -> None:
        ohms = np.array(self._ohms).reshape(-1, len(self._traces)).T
        stress_s = np.array(self._stress_s).reshape(-1, len(self._traces)).T
        unobserved_s = np.array(self._unobserved_s)
        del self._ohms[:], self._stress_s[:], self._unobserved_s[:]
        after_gap = np.diff(stress_s[-1], prepend=self._before[0]) > self._longest_step_s()
        if not self._at_readpoints:
            after_gap |= np.diff(unobserved_s, prepend=self._before[1]) > 0
        self._before = (stress_s[-1, -1], unobserved_s[-1])
        for trace, x, y in zip(self._traces.values(), stress_s, ohms, strict=True):
            trace.series.extend(x, y, after_gap)
            trace.note_opens(x, y)

    def _longest_step_s(self) -> float:
        """Return the stress time between rounds that means a gap. Only a schedule can say."""
        plan, imported = self._monitor.plan, self._monitor.ledger.origin == "import"
        if plan.procedure != "continuous" or imported or not plan.measure.every_s:
            return math.inf
        return _MISSED_SCANS * plan.measure.every_s
