"""Raises an alarm for a cell that stays out of tolerance, on either side."""

from daq.engine.recorder import Recorder
from daq.units import format_duration

_STRAYING_POLLS = 5


class BandWatch:
    def __init__(self, name: str, recorder: Recorder) -> None:
        self._name, self._recorder, self._cell = name, recorder, recorder.plan.cells[name]
        self._was_in_band = False
        self._straying_since_s: float | None = None

    def allow_a_heat_up(self) -> None:
        self._was_in_band = False

    def take(self, celsius: float, *, stressing: bool) -> None:
        recorder, (low, high), key = self._recorder, self._cell.band_c, f"band:{self._name}"
        if not stressing or low <= celsius <= high:
            self._was_in_band, self._straying_since_s = stressing, None
            recorder.recover(key, f"It is at {celsius:g} °C.")
        elif self._straying_since_s is None:
            self._straying_since_s = recorder.now()
        else:
            strayed_s = recorder.now() - self._straying_since_s
            patience_s = _STRAYING_POLLS * recorder.plan.oven_every_s
            if celsius < low and not self._was_in_band:
                patience_s = self._cell.heat_up_s
            if strayed_s >= patience_s:
                message = (
                    f"It is at {celsius:g} °C, and has been outside {low:g} to {high:g} °C "
                    f"for {format_duration(strayed_s)}. Values are not judged meanwhile."
                )
                recorder.alarm(key, self._name, message)
