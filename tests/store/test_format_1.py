"""Every release must open this file whole. Never replace it: a new format gets a sample of its own.

It is a rehearsal with a mute meter, a broken lead, a power cut and four of an operator's actions.
The counts and the sum were taken from its tables with plain SQL.
"""

import math
import shutil
from pathlib import Path

import pytest

from daq import open_run
from tests.support.commands import lifedaq

SAMPLE = Path(__file__).with_name("format-1.run")


@pytest.fixture
def run(tmp_path):
    return open_run(shutil.copy(SAMPLE, tmp_path))


def test_its_readings_are_all_there(run):
    ohms = [reading.resistance_ohm for reading in run.readings()]
    assert (len(ohms), sum(map(math.isnan, ohms)), sum(map(math.isinf, ohms))) == (221, 7, 21)
    assert math.fsum(filter(math.isfinite, ohms)) == pytest.approx(1908.0394, abs=1e-9)
    assert run.path.read_bytes() == SAMPLE.read_bytes()


def test_so_are_its_events_and_its_amended_plan(run):
    actions = [(event.kind, event.subject) for event in run.events() if event.user]
    assert actions == [("note", ""), ("removed", "w-103"), ("excluded", "w-104"), ("plan", "")]
    assert len(run.events()) == 28
    assert (run.status().state, run.status().cells[0].planned_h) == ("completed", 9)


def test_it_gives_the_verdicts_that_were_announced_at_the_time(run):
    log = [(r.unit, r.status, r.mode, r.time_h and round(r.time_h, 1)) for r in run.failure_log()]
    assert log == [
        ("w-101", "failed", "open", 3.2),
        ("w-102", "failed", "drift", 3.8),
        ("w-103", "survived", None, 0.8),
        ("w-104", "excluded", None, None),
        ("0010", "failed", "drift", 2.5),
        ("Линия", "failed", "drift", 2.5),
        ("=1+1", "failed", "drift", 3.5),
    ]


def test_it_can_still_be_written_to(run):
    assert lifedaq("note", run.path, "years later").status == 0
    assert run.events()[-1].message == "years later"
