"""Whatever is read and whatever happens, the live monitor, a snapshot and a replay agree."""

import math
import tempfile
from contextlib import closing
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from daq.engine.recorder import Recorder, plan_event
from daq.monitor import failure_log
from daq.records import Kind, Layout
from daq.rehearsal.clock import VirtualClock
from daq.replay import Replay
from daq.store import Writer
from tests.support.plans import plan

NAMES = ("h-201", "h-202", "h-203", "h-204")
PLANS = [
    plan({"measure.settle": "0 s", "measure.baseline": 2, "activation_energy": "1 eV"} | changes)
    for changes in (
        {},
        {"cells.hot.groups.h.lag": "9 min", "criteria.open.confirm": 1},
        {"cells.hot.groups.h.reference": "h-204", "criteria.drift.confirm": 2},
        {"criteria": {"mean": {"change": "1 %", "of": "mean", "confirm": 2}}},
        {"measure": {"then_every": "1 h"}},
    )
]
OHMS = st.sampled_from([10.0, 10.0, 10.001, 10.3, 10.3, 9.0, math.inf, math.nan])
CELSIUS = st.sampled_from([200.0, 200.0, 200.0, 201.7, 150.0, math.nan])
STEPS = st.one_of(
    *[st.tuples(st.just("scan"), st.tuples(OHMS, OHMS, OHMS, OHMS), CELSIUS) for _ in range(6)],
    st.tuples(st.just("scan"), st.just((math.inf,) * 4), CELSIUS),
    st.tuples(st.sampled_from([Kind.REMOVED, Kind.EXCLUDED]), st.sampled_from(NAMES)),
    st.sampled_from([(Kind.GAP, ""), (Kind.CONFIRMED, "h"), ("restart",), ("crash",)]),
)


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(
    st.sampled_from(PLANS), st.lists(st.tuples(st.floats(0, 900), STEPS), min_size=8, max_size=40)
)
def test_live_verdicts_equal_those_recomputed_from_the_stored_readings(source, steps):
    clock = VirtualClock(attention_s=800)
    with tempfile.TemporaryDirectory() as folder:
        first = [plan_event(source, clock.utc())]
        with closing(Writer.create(Path(folder, "a.run"), first, durable=False)) as writer:
            recorder = Recorder(writer, clock)
            recorder.tell(Kind.PHASE, "hot", phase="stress")
            for seconds, (what, *details) in steps:
                clock.time_s += seconds
                if what == "scan":
                    recorder.store(recorder.scan(Layout("hot", "h", NAMES), *details))
                elif what in ("restart", "crash"):
                    if what == "restart":
                        recorder.close()  # which leaves a snapshot
                    recorder = Recorder(writer, clock)
                else:
                    recorder.tell(what, *details)
            recorder.tell(Kind.ENDED, outcome="stopped")
            from_the_start = Replay(writer, observer=lambda *_: None).catch_up(writer)
            assert failure_log(recorder.monitor) == failure_log(from_the_start)
