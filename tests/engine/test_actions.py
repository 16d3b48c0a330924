import asyncio

import pytest

from daq.rehearsal.operator import act
from daq.store import Reader
from tests.support.plans import plan_text
from tests.support.rehearsals import AGELESS, fault, rehearsed


def at(hours, action, subject="", reason="", **data):
    async def operator(daemon):
        await asyncio.sleep(hours * 3600)
        act(daemon, action, subject, reason, **data)

    return operator


def amend(hours, changes):
    return at(hours, "amend", text=plan_text(changes=changes), source="new.yaml")


def test_an_action_is_logged_with_its_time_user_and_reason(tmp_path):
    done = rehearsed(tmp_path, companions=[at(2, "remove", "w-101", "to the microscope")])
    (event,) = done.told("removed")
    assert (event.user, event.timestamp.hour) == ("simulated operator", 2)
    assert "to the microscope" in event.message
    assert (done.log["w-101"].status, done.log["w-101"].time_h < 2) == ("survived", True)


def test_a_pause_cools_one_cell_and_takes_no_readings_of_it(tmp_path):
    script = [at(3.05, "pause", "hot"), at(6.05, "resume")]
    rewiring = fault("open_reading", "4 h", "h-201", "90 min")
    done = rehearsed(tmp_path, rewiring, changes=AGELESS, companions=script)
    during = [r for r in done.run.readings(ovens=True) if 3.1 < r.elapsed_h < 6]
    assert {r.unit for r in during if r.cell == "hot"} == {""}
    assert min(r.temperature_c for r in during if r.cell == "hot") < 40
    assert min(r.temperature_c for r in during if r.cell == "warm") > 174
    assert (done.failed, done.status.state) == (set(), "completed")


def test_a_hot_pause_lets_the_stress_go_on(tmp_path):
    script = [at(3, "pause", keep_hot=True), at(6, "resume")]
    done = rehearsed(tmp_path, changes=AGELESS, companions=script)
    assert done.events[-1].elapsed_h < 25


def test_stop_cools_the_ovens_and_censors_the_survivors(tmp_path):
    done = rehearsed(tmp_path, changes=AGELESS, companions=[at(5.05, "stop", reason="enough")])
    assert (done.status.state, "enough" in done.status.reason) == ("stopped", True)
    assert not done.bench.oven("oven-a").running
    assert all(4 < row.time_h < 5 for row in done.log.values())


def test_an_exclusion_withdraws_a_failure(tmp_path):
    done = rehearsed(tmp_path, companions=[at(20, "exclude", "h-201")])
    assert done.log["h-201"].status == "excluded"
    assert "withdrawn" in done.told("failure", "h-201")[-1].message
    assert len(done.failed) == 7


def test_confirmed_opens_fail_as_of_when_they_were_first_read(tmp_path):
    pulled = fault("cable_pulled", "305 min", "h")
    done = rehearsed(tmp_path, pulled, changes=AGELESS, companions=[at(9, "confirm")])
    assert {done.log[unit].failed_at.strftime("%H:%M") for unit in done.failed} == {"05:10"}
    assert len(done.failed) == 4


@pytest.mark.parametrize(
    ("action", "subject", "expected"),
    [
        ("remove", "w-10", "Did you mean w-10"),
        ("pause", "hott", "Did you mean hot?"),
        ("resume", "", "No cell is paused"),
        ("confirm", "", "Nothing waits"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(tmp_path, action, subject, expected):
    done = rehearsed(tmp_path, changes={"stop.after": "3 h"}, companions=[at(1, action, subject)])
    assert expected in done.said("refused")
    assert done.status.state == "completed"


def test_an_amendment_lengthens_a_test_and_changes_its_period(tmp_path):
    longer = {"stop.after": "30 h", "measure.every": "1 h"}
    done = rehearsed(tmp_path, changes=AGELESS, companions=[amend(10, longer | AGELESS)])
    late = [r for r in done.run.readings() if r.unit == "w-101" and r.elapsed_h > 10.5]
    assert (len(late), done.log["w-101"].unobserved_h) == (21, 0)
    with Reader(done.run.path) as store:
        versions = [event.data["text"] for _, event in store.events("plan")]
    assert ["after: 24 h" in text for text in versions] == [True, False]


def test_new_criteria_judge_the_whole_record(tmp_path):
    wider = {"criteria.drift.rise": "1 %"}
    (tmp_path / "wider.yaml").write_text(plan_text(changes=wider))
    calm, amended = rehearsed(tmp_path), rehearsed(tmp_path, companions=[amend(20.05, wider)])
    expected = {row.unit: row.time_h for row in calm.run.failure_log(tmp_path / "wider.yaml")}
    assert {unit: row.time_h for unit, row in amended.log.items()} == pytest.approx(expected)
    assert all(expected[unit] > row.time_h for unit, row in calm.log.items())


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cells.hot.temperature": "210 C"}, "cells.hot.temperature: the stress so far"),
        ({"cells.hot": None}, "the record has this group"),
        ({"cells.hot.groups.h.channels": "201-205"}, "must stay as they were listed"),
        ({"cells.hot.groups.late": {"meter": "meter", "channels": 209}}, "would be credited"),
        ({"measure": {"readpoints": "5 h"}}, "another kind of test"),
        ({"cells.hot.oven": None}, "measured in one part"),
        ({"stop.after": "1 h"}, "has already had"),
        ({"stop.after": "3 h"}, "the run's plan already"),
    ],
)
def test_an_amendment_that_would_falsify_the_record_is_refused(tmp_path, changes, expected):
    short = {"stop.after": "3 h"}
    done = rehearsed(tmp_path, changes=short, companions=[amend(2, short | changes)])
    assert expected in done.said("refused")
    assert len(done.told("plan")) == 1
