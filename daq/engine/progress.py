"""What comes next for a cell. The procedures and an operator's "back in" both ask here."""

import copy

from daq.engine.recorder import Recorder
from daq.monitor import Monitor, Phase
from daq.records import Event, Kind
from daq.units import format_duration

# A readpoint that is taken early by no more than this share of its step has been served.
_EARLY = 0.1


def next_readpoint_s(monitor: Monitor, cell: str) -> float | None:
    # The oven's clock, since a broken string's would never get past its readpoint.
    hot_s, previous_s = max(monitor.stress_s(cell), monitor.clocks[cell].stress_s), 0.0
    for readpoint_s in monitor.plan.readpoints_s:
        if hot_s < readpoint_s - _EARLY * (readpoint_s - previous_s):
            return readpoint_s
        previous_s = readpoint_s
    return None


def has_reached(monitor: Monitor, cell: str, target_s: float) -> bool:
    """Whether a cell has had this much stress, or has been hot that long and can get no more."""
    if monitor.stress_s(cell) >= target_s:
        return True
    return monitor.clocks[cell].stress_s >= target_s and all(
        f"current:{track.group.name}" in monitor.ledger.alarms and not track.clock.flowing
        for track in monitor.tracks_in[cell]
    )


def all_failed(monitor: Monitor, cell: str) -> bool:
    """Whether the plan ends a cell when nothing in it is left to fail, and nothing is."""
    return monitor.plan.stop.when == "all_failed" and all(
        unit.verdict is not None or not getattr(unit, "active", True)
        for track in monitor.tracks_in[cell]
        for _, unit in monitor.units(track)
    )


def reason_to_end(monitor: Monitor, cell: str) -> str | None:
    """Say why the readpoint that is being taken is a cell's last, if it is."""
    if monitor.plan.procedure != "readpoints":
        return None
    if next_readpoint_s(monitor, cell) is None:
        return "Its last readpoint is taken."
    if monitor.plan.stop.when == "all_failed" and all_failed(once_judged(monitor, cell), cell):
        return "Nothing in it is left to fail."
    return None


def once_judged(monitor: Monitor, cell: str) -> Monitor:
    """Return a copy in which a cell's readpoint is closed, since only then is it judged."""
    ahead = Monitor(monitor.plan, copy.deepcopy(monitor.state))
    for track in ahead.tracks_in[cell]:
        track.close_round()
    return ahead


def after_reading(recorder: Recorder, cell: str) -> Event:
    """Return the change of phase that follows a cell's cold reading."""
    plan, state = recorder.plan, recorder.ledger.cells[cell]
    if plan.calibration_steps_c(cell) and not state.stressed:
        return calibration_step(recorder, cell, 0)
    return stress(recorder, cell)


def calibration_step(recorder: Recorder, cell: str, number: int) -> Event:
    steps = recorder.plan.calibration_steps_c(cell)
    if number == len(steps):
        return stress(recorder, cell)
    message = f"Measuring the TCR at {steps[number]:g} °C."
    return recorder.event(Kind.PHASE, cell, message, phase=Phase.CALIBRATING, target=number)


def stress(recorder: Recorder, cell: str) -> Event:
    if why := reason_to_end(recorder.monitor, cell):
        return done(recorder, cell, why)
    target_s = recorder.plan.stop.after_s
    if recorder.plan.procedure == "readpoints":
        target_s = next_readpoint_s(recorder.monitor, cell) or target_s
    message = f"Under stress until {format_duration(target_s)}."
    return recorder.event(Kind.PHASE, cell, message, phase=Phase.STRESS, target=target_s)


def done(recorder: Recorder, cell: str, why: str) -> Event:
    return recorder.event(Kind.PHASE, cell, f"Done. {why}", phase=Phase.DONE)
