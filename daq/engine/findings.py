"""Turns what the monitor finds into events, so that the log tells it and alerts can carry it."""

from daq.engine.recorder import Recorder
from daq.monitor.log import FailureRow, track_rows
from daq.monitor.track import Track
from daq.records import Event, Kind, Record
from daq.units import HOUR_S, format_duration


class Findings:
    """A listener to the recorder."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._verdicts: dict[Track, list[int]] = {}

    def __call__(self, record: Record) -> None:
        monitor = self._recorder.monitor
        if isinstance(record, Event):
            if record.kind not in (Kind.FAILURE, Kind.ALARM, Kind.RECOVERED):
                for track in monitor.tracks.values():
                    self._review(track)
        elif record.layout.specimens:
            self._review(monitor.track_of[record.layout.specimens[0]])

    def _review(self, track: Track) -> None:
        recorder, name = self._recorder, track.group.name
        units = [*track.specimens, *track.wholes.values()]
        verdicts = [unit.verdict.rule for unit in units if unit.verdict]
        if verdicts != self._verdicts.get(track):
            self._verdicts[track] = verdicts
            for row in track_rows(recorder.monitor, track):
                if (row.mode or "") != recorder.ledger.announced.get(row.unit, ""):
                    recorder.tell(Kind.FAILURE, row.unit, _story(row), mode=row.mode or "")
        if track.state.bench_fault:
            message = (
                "Everything in it that conducted went open at once. That is held as a bench fault, "
                f"and fails nothing. Check the cable, or give `lifedaq confirm RUN {name}`."
            )
            recorder.alarm(f"opens:{name}", name, message)
        else:
            recorder.recover(f"opens:{name}", "Its opens are no longer in doubt.")
        if track.is_blind:
            message = (
                "Its reference is open, so only opens are judged. Mend it, or `exclude` it to have "
                "the whole record judged without it."
            )
            recorder.alarm(f"reference:{name}", name, message)
        else:
            recorder.recover(f"reference:{name}", "Its values are judged again.")
        if track.correction_hurts:
            message = (
                "The temperature correction raises the scatter of its readings. Its specimens "
                "probably lag the oven's sensor: `amend` the plan with a `lag` or a `reference`."
            )
            recorder.alarm(f"scatter:{name}", name, message)
        elif not track.state.scatter.is_raised(0.0):
            recorder.recover(f"scatter:{name}", "Its correction no longer raises the scatter.")


def _story(row: FailureRow) -> str:
    if row.mode is None:
        return "Its failure is withdrawn: the record was judged again."
    return f"Failed ({row.mode}) at {format_duration((row.time_h or 0.0) * HOUR_S)} of stress."
