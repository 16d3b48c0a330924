"""What a reader of the failure log must know, and cannot see in it."""

from collections.abc import Iterator

from daq.monitor.monitor import Monitor
from daq.monitor.track import Track
from daq.plan import Plan
from daq.units import format_duration

_WORTH_A_NOTE = 0.02  # of the stress time


def log_notes(monitor: Monitor) -> Iterator[str]:
    plan = monitor.plan
    if plan.simulate.served:
        yield "Its plan is from `lifedaq simulate`, so its instruments were simulators."
    for cell, tracks in monitor.tracks_in.items():
        clocks = [track.clock for track in tracks]
        if any(c.stress_s and c.temperature_c is None and not c.given for c in clocks):
            yield (
                f"{cell}: no temperature was recorded, so all the time that its specimens were "
                "not logged as out of the oven counts as stress."
            )
    if len({criterion.of == "specimen" for criterion in plan.criteria.values()}) > 1:
        yield "The log has rows for groups and for specimens. Analyse the two kinds apart."
    for name, track in monitor.tracks.items():
        yield from (f"{name}: {note}" for note in _track_notes(plan, track))


def _track_notes(plan: Plan, track: Track) -> Iterator[str]:
    clock = track.clock
    if track.state.bench_fault:
        yield "its opens are held as a bench fault, and count as missing readings."
    if track.is_blind:
        yield "its reference is open, so no value has been judged since. Mend it, or `exclude` it."
    elif track.reference and not track.reference.active:
        yield "its reference is out of the test, so its readings are not divided by it."
    widened = any(
        s.verdict.first_bad.moment.doubtful_s > s.verdict.last_good.moment.doubtful_s
        for s in track.judged
        if s.verdict and s.verdict.last_good
    )
    slight_s = max(_WORTH_A_NOTE * clock.stress_s, 3 * plan.oven_every_s)
    if (widened or clock.doubtful_s > slight_s) and not clock.set_a:
        yield (
            f"gaps of {format_duration(clock.doubtful_s)} are not counted, since the oven was not "
            "known to be hot throughout. A failure that was first seen after one has its interval "
            "widened by it, and later times may be short."
        )
    if late := [s for s in track.judged if not s.excluded and s.baseline_s > _late_s(plan)]:
        yield (
            f"the baseline of {late[0].name}{' and others' * (len(late) > 1)} came after up to "
            f"{format_duration(late[0].baseline_s)} of stress. Drift before then is not seen, so "
            "a failure may be dated late."
        )
    if track.correction_hurts:
        yield "the temperature correction raises the scatter. Give lag or reference."
    if track.group.spec.tcr == "measure" and any(s.baseline_ohm for s in track.specimens):
        tcrs = sorted(100 * s.tcr for s in track.specimens if s.tcr)
        yield (
            f"the measured TCRs run from {tcrs[0]:.4f} to {tcrs[-1]:.4f} %/K."
            if tcrs
            else "no TCR was measured, so its readings are not corrected."
        )


def _late_s(plan: Plan) -> float:
    """Return a stress time by which any baseline should long have been taken."""
    measure = plan.measure
    if not any(criterion.step for criterion in plan.criteria.values()):
        return float("inf")
    due_s = measure.settle_s + (measure.baseline + 1) * (measure.every_s or 0.0)
    return max(2 * due_s, plan.first_pass_s)
