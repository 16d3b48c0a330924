"""`lifedaq measure`, with the operator's answers typed ahead."""

import io
import math
import sys
from contextlib import closing

import pytest

from daq import open_run
from daq.by_hand.meters import Meters, NoReading
from daq.engine.clock import Clock
from daq.engine.recorder import plan_event
from daq.store import Writer
from tests.alerts.servers import simulated
from tests.procedures.benches import BY_HAND, GROUP, LINES, NO_PORT, READPOINTS
from tests.support.commands import lifedaq, process, wait_for
from tests.support.plans import plan

# Readpoints so close together that one is always due, and the last is an hour away.
TYPED = BY_HAND | NO_PORT | {"measure": {"readpoints": ["1 ms", "1 h"]}, "stop.after": "1 h"}
GOM = TYPED | {
    "instruments.meter": {"driver": "gom-802", "address": "/dev/ttyUSB0"},
    GROUP: {"meter": "meter", "specimens": ["A", "B", "C"]},
    "simulate.specimens": {"resistance": "2 ohm", "spread": "10 %", "mechanisms": {}},
}
CTRL_C = "\x03"


class Keyboard(io.StringIO):
    def isatty(self):
        return True

    def readline(self):
        if (line := super().readline()).startswith(CTRL_C):
            raise KeyboardInterrupt
        return line


@pytest.fixture
def run(tmp_path):
    return tmp_path / "a.run"


@pytest.fixture
def measure(run, monkeypatch):
    """Gives a function that answers one `lifedaq measure`, at a keyboard or through a pipe."""

    def answer(*lines, options=(), stdin=Keyboard):
        monkeypatch.setattr(sys, "stdin", stdin("".join(f"{line}\n" for line in lines)))
        return lifedaq("measure", run, *options)

    return answer


def start(run, changes=TYPED, base=READPOINTS):
    with closing(Writer.create(run, [plan_event(plan(changes, base), Clock().utc())])):
        pass


@pytest.fixture
def due(run, measure):
    """A run whose specimens were 1, 2 and 1.5 Ω, and are due for a readpoint."""
    start(run)
    assert "Under stress" in measure("1", "2", "1.5", "").out


def stored(run):
    return [(r.unit, r.resistance_ohm) for r in open_run(run).readings()]


def log(run):
    return {row.unit: row for row in open_run(run).failure_log()}


def test_typed_readings_become_baselines_and_a_redo_replaces_one(run, measure):
    start(run)
    result = measure("152 mohm", "0.17", "r", "0,16", "1.5e-1", "r", "0.14", "")
    assert result.status == 0
    assert [row.baseline_ohm for row in log(run).values()] == [0.152, 0.16, 0.14]
    assert len(stored(run)) == 5


@pytest.mark.parametrize("leaving", [["q"], [CTRL_C], []], ids=["quit", "Ctrl-C", "end of input"])
def test_it_carries_on_where_it_was_left(run, measure, leaving):
    start(run)
    left = measure("1", *leaving)
    assert (left.status, stored(run)) == (0, [("A", 1)])
    assert "The same command carries on" in left.out
    assert "[2/3] B:" in measure("r", "1.1", "2", "1.5", "").out
    assert [row.baseline_ohm for row in log(run).values()] == [1.1, 2, 1.5]


def test_a_slip_is_asked_for_again_and_never_stored(run, measure):
    start(run)
    result = measure("1,200", "-1", "3 V", "", "r", "1", "1000", "", "2")
    assert stored(run) == [("A", 1), ("B", 2)]
    for complaint in ("could mean", "negative", "no meter", "none before", "are near 1 Ω"):
        assert complaint in result.out


@pytest.mark.usefixtures("due")
def test_a_value_far_from_the_last_is_queried(run, measure):
    result = measure("", "10", "n", "1.01", "9.9e37", "y", "s", "")
    assert "A was 1 Ω last time. Keep 10 Ω?" in result.out
    assert stored(run)[3:5] == [("A", 1.01), ("B", math.inf)]
    assert [row.mode for row in log(run).values()] == [None, "open", None]


@pytest.mark.usefixtures("due")
def test_a_reading_that_would_fail_a_specimen_can_be_taken_again(run, measure):
    result = measure("", "1.1", "2.2", "1.5", "A", "1.01", "")
    assert "A (drift), B (drift) will be logged as failed" in result.out
    assert "readings, B (drift) will be logged as failed" in result.out
    assert [row.status for row in log(run).values()] == ["survived", "failed", "survived"]


@pytest.mark.usefixtures("due")
def test_a_redo_that_is_skipped_keeps_the_reading(run, measure):
    assert "Its reading of 1.01 Ω stands" in measure("", "1.01", "r", "s", "2", "1.5", "").out
    assert log(run)["A"].final_ohm == 1.01


@pytest.mark.usefixtures("due")
def test_a_readpoint_cannot_be_closed_unread_or_redone_once_closed(run, measure):
    assert "is closed" in measure(options=["--redo", "A"]).err
    assert "g has not been read yet" in measure(options=["--out", "--in"]).err
    assert measure(options=["--value", "A=1.1 ohm"]).status == 0
    assert measure("1.02", options=["--redo", "A"]).status == 0
    assert "Under stress until 1 h" in measure(options=["--in"]).out
    assert (log(run)["A"].status, log(run)["A"].final_ohm) == ("survived", 1.02)
    assert "its next readpoint is in" in measure().out


def test_a_damaged_contact_can_be_excluded_before_it_fails_its_group(run, measure):
    start(run, TYPED | {"criteria": {"mean": {"above": "0.34 ohm", "of": "mean"}}})
    measure("0.15", "0.16", "0.17", "")
    result = measure("", "0.15", "open", "y", "0.18", "q")
    assert "g (mean) will be logged as failed" in result.out
    assert "infinite in its group: B." in result.out
    assert lifedaq("exclude", run, "B").status == 0
    assert "failed" not in measure("").out
    assert (log(run)["g"].status, log(run)["g"].final_ohm) == ("survived", pytest.approx(0.165))


def test_specimens_that_have_not_rested_are_read_only_on_request(run, measure):
    start(run, TYPED | {"measure.rest": "35 min"})
    measure("1", "2", "1.5", "")
    assert "rest for another 35 min" in measure("", "").out
    assert len(stored(run)) == 3
    measure("y", "1")
    assert len(stored(run)) == 4


def test_a_bad_line_on_a_pipe_stops_before_the_next_goes_to_the_wrong_specimen(run, measure):
    start(run)
    result = measure("\ufeff1", "two", "1.5", stdin=io.StringIO)
    assert (result.status, stored(run)) == (2, [("A", 1)])
    assert "B: 'two' is not a resistance" in result.err


def test_a_query_on_a_pipe_does_not_swallow_the_next_reading(run, measure):
    start(run)
    assert measure("1", "1000", "1.5", stdin=io.StringIO).status == 2
    assert stored(run) == [("A", 1)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["cold"], "no cell named 'cold'"),
        (["--value", "A=1", "--value", "D=1"], "No specimen named 'D'"),
        (["--value", "A=1", "--value", "2"], "has no name"),
        (["--redo", "A", "--in"], "Give it alone"),
    ],
)
def test_a_wrong_option_stores_nothing(run, measure, options, cause):
    start(run)
    result = measure(options=options)
    assert (result.status, stored(run)) == (2, [])
    assert cause in result.err


def test_in_a_continuous_test_each_visit_is_one_scan(run, measure):
    start(run, TYPED | {"measure": {"every": "1 h", "baseline": 1}, "stop.after": "9 h"})
    measure("1", "2", "1.5", "")
    assert "each reading stands" in measure("1.01", "r", "q").out
    measure("2.01", "1.51")
    assert stored(run)[3:] == [("A", 1.01), ("B", 2.01), ("C", 1.51)]


def test_a_meter_reads_each_specimen_that_is_probed_beside_a_daemon(tmp_path, run, measure):
    with (
        simulated(tmp_path / "plan.yaml", GOM, READPOINTS) as (path, bench),
        process("run", path, "--run", run, log=tmp_path / "log"),
    ):
        wait_for(lambda: "ready to be read" in (tmp_path / "log").read_text())
        assert measure("", "", "", "").status == 0
        wait_for(lambda: "A readpoint is due: take" in (tmp_path / "log").read_text())
        assert "Out of the oven" in measure("", "q").out
        true = [(name, pytest.approx(bench.resistance(name), rel=2e-3)) for name in "ABC"]
    assert stored(run) == true


class Hurried(Clock):
    time_s = 0.0

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += seconds


def test_a_meter_is_read_until_three_readings_agree(monkeypatch):
    class Wavering:
        ohms = iter([5.0, 2.5, 2.1, 2.001, 2.0, 2.0005, *[2.0, 2.1] * 200])

        def read(self, inputs):
            return [next(self.ohms)]

    monkeypatch.setattr(Meters, "_connect", lambda self, name: Wavering())
    gom = plan(GOM, READPOINTS).plan
    with Meters(gom, Hurried()) as meters:
        assert meters.read(gom.groups[0]) == 2.0005
        with pytest.raises(NoReading, match="has not settled"):
            meters.read(gom.groups[0])


def test_the_operator_is_led_from_line_to_line(tmp_path, run, measure):
    changes = {"measure.every": "20 ms", "stop.after": "200 ms"}
    with (
        simulated(tmp_path / "plan.yaml", changes, LINES) as (path, bench),
        process("run", path, "--run", run, log=tmp_path / "log") as daemon,
    ):
        wait_for(lambda: "Put the probes" in (tmp_path / "log").read_text())
        result = measure("s", "")
        assert daemon.wait(60) == 0
        assert not bench.source("smu").on
    assert result.out.count("The source is off. Put the probes on") == 2
    assert "L2: It has survived" in result.out
    assert [row.status for row in log(run).values()] == ["excluded", "survived"]


def test_lines_are_not_probed_without_a_daemon(run, measure):
    start(run, {}, LINES)
    result = measure("")
    assert result.status == 1
    assert "no daemon is running" in result.err
