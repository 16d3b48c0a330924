import asyncio

import pytest

from daq import open_run
from daq.errors import InputError
from daq.records import Event, Kind, Scan
from daq.rehearsal.operator import act
from tests.procedures.benches import GROUP, LINES, midway
from tests.support.plans import plan, plan_text
from tests.support.rehearsals import fault, rehearsed

WEAR = "simulate.specimens.mechanisms.wear"
ONE = {f"{GROUP}.specimens": ["L1"]}


def run(folder, *faults, changes=None, **options):
    return rehearsed(folder, *faults, base=LINES, changes=changes, **options)


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return run(tmp_path_factory.mktemp("calm"))


def seconds(row):
    return row.time_h * 3600


def during_stress(deed):
    """Return a companion that does something two seconds into the first line's stress."""

    async def companion(daemon):
        await daemon.recorder.until(lambda: daemon.recorder.ledger.lines.get("L1") == "stress")
        await asyncio.sleep(2.03)
        await deed(daemon)

    return companion


@pytest.mark.parametrize(
    ("celsius", "driver", "rise"),
    [(270, "2400", "0.5 %"), (350, "2450", "0.5 %"), (350, "2400", "10 %")],
)
def test_the_true_temperature_is_held_within_1_k_and_overshoots_by_under_2(
    tmp_path, benches, celsius, driver, rise
):
    true_c = []

    async def watch(daemon):
        while True:
            await asyncio.sleep(0.013)
            lines = daemon.recorder.ledger.lines
            if benches[0].source("smu").on:
                true_c.extend(benches[0].temperature_c(n) for n in lines if lines[n] == "stress")

    changes = {
        "cells.hot.temperature": f"{celsius} C",
        "instruments.smu.driver": f"keithley-{driver}",
        "criteria.rise.rise": rise,
        f"{WEAR}.curve": {"2 s": "0 %", "7 s": rise},
        "simulate.specimens.emf": "20 uV",
    }
    outcome = run(tmp_path, changes=changes, companions=[watch])

    print(f"\n{celsius} °C, {rise}: {min(true_c) - celsius:+.2f} to {max(true_c) - celsius:+.2f} K")
    assert outcome.failed == {"L1", "L2"}
    assert len(true_c) > 500
    # The loop is up to three periods behind a rise of 2 % a second, which is 4.5 K of power.
    within_k = 1 if rise == "0.5 %" else 6
    assert celsius - 1 < min(true_c) < max(true_c) < celsius + within_k
    assert outcome.bench.peak_temperature_c("L1") < celsius + max(2, within_k)
    times = [r.elapsed_h * 3600 for r in outcome.run.readings() if r.unit == "L1" and r.stress_h]
    assert (times[-1] - times[0]) / (len(times) - 1) == pytest.approx(0.1, abs=1e-4)


def test_a_failure_is_dated_within_a_second_of_the_truth(calm):
    assert calm.failed == {"L1", "L2"}
    assert not calm.disagreements(slack_h=1 / 3600)
    assert calm.said("alarm").count("Put the probes on") == 2
    assert not calm.bench.source("smu").on


def test_a_line_that_lasts_is_censored_at_the_longest_stress(tmp_path):
    row = run(tmp_path, changes=ONE | {"stop.after": "2 s"}).log["L1"]
    assert (row.status, seconds(row)) == ("survived", pytest.approx(2, abs=0.11))


def test_a_line_that_opens_has_failed_by_opening(tmp_path):
    outcome = run(tmp_path, changes=ONE | {f"{WEAR}.effect": "open"})
    assert outcome.log["L1"].mode == "open"
    assert not outcome.disagreements(slack_h=1 / 3600)


def test_a_line_that_the_probes_do_not_reach_is_asked_for_again(tmp_path):
    outcome = run(tmp_path, fault("cable_pulled", "0 s", "g", "3 s"))
    assert "The probes did not reach L1" in outcome.said("alarm")
    assert outcome.failed == {"L1", "L2"}


@pytest.mark.parametrize("phase", ["The probes are on", "Heating", "Under stress"])
@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_one_wild_reading_neither_overheats_nor_fails_a_line(tmp_path, calm, phase, factor):
    wild = fault("wild_value", midway(calm, "line", phase), "L1", value=factor)
    outcome = run(tmp_path, wild, changes=ONE)
    assert outcome.bench.peak_temperature_c("L1") < 352
    assert seconds(outcome.log["L1"]) == pytest.approx(seconds(calm.log["L1"]), abs=0.5)


@pytest.mark.parametrize("blow", ["crash", "power_cut"])
@pytest.mark.parametrize(
    ("phase", "status"),
    [
        ("The probes are on", "failed"),
        ("Heating", "excluded"),
        ("Under stress", "survived"),
        ("It has failed", "failed"),
    ],
)
def test_it_resumes_in_every_phase_with_the_source_off_first(tmp_path, calm, phase, status, blow):
    sent, started = [], []

    async def note_start(daemon):
        started.append(len(sent))

    at = midway(calm, "line", phase)
    outcome = run(
        tmp_path,
        fault(blow, at, lasting="1 min"),
        companions=[note_start],
        trace=lambda address, way, data: sent.append(data) if way == ">" else None,
    )

    assert (outcome.log["L1"].status, outcome.log["L2"].status) == (status, "failed")
    settings = [data for data in sent[started[1] :] if data.startswith(b":") and b"?" not in data]
    assert settings[0].strip() == b":OUTP OFF"
    if status == "survived":
        stress_s = float(at.split()[0]) - calm.told("line")[2].elapsed_h * 3600
        assert seconds(outcome.log["L1"]) == pytest.approx(stress_s, abs=0.25)
        # After a crash the source stayed on, and the line did fail, at a time that nobody saw.
        assert (outcome.truth_h["L1"] is not None) == (blow == "crash")


@pytest.mark.parametrize(
    "blow", [("pc_sleep", None, "30 s"), ("mute", "smu", "30 s"), ("power_cycle", "smu", "1 s")]
)
def test_a_line_that_went_unwatched_is_censored(tmp_path, calm, blow):
    kind, target, lasting = blow
    outcome = run(tmp_path, fault(kind, midway(calm, "line", "Under stress"), target, lasting))
    assert (outcome.log["L1"].status, outcome.log["L2"].status) == ("survived", "failed")
    assert seconds(outcome.log["L1"]) < 3
    assert ("A PERSON MUST ACT" in outcome.said("alarm")) == (kind == "mute")


@pytest.mark.parametrize("action", ["pause", "stop", "amend", "remove", "exclude"])
def test_the_source_goes_off_when_an_operator_steps_in(tmp_path, benches, action):
    on = []

    async def step_in(daemon):
        text = plan_text(LINES, {"stop.after": "30 s"})
        subject = "L1" if action in ("remove", "exclude") else ""
        on.append(benches[0].source("smu").on)
        act(daemon, action, subject, text=text, source="plan.yaml")
        await daemon.recorder.until(lambda: daemon.recorder.ledger.lines["L1"] == "done")
        on.append((benches[0].source("smu").on, daemon.recorder.now() - asked_s(daemon) < 0.2))
        if action == "pause":
            act(daemon, "resume")

    def asked_s(daemon):
        return next(e.time_s for _, e in reversed(daemon.recorder.writer.events()) if e.user)

    outcome = run(tmp_path, companions=[during_stress(step_in)])
    assert on == [True, (False, True)]
    assert outcome.failed == (set() if action == "stop" else {"L2"})


def test_the_source_goes_off_on_a_signal_and_the_message_says_so(tmp_path):
    async def signal(daemon):
        daemon.suspend("Left on SIGTERM.")

    outcome = run(tmp_path, companions=[during_stress(signal)])
    assert not outcome.bench.source("smu").on
    assert "The source is off" in outcome.said("suspended")
    assert (outcome.failed, seconds(outcome.log["L1"])) == (set(), pytest.approx(2, abs=0.2))


def test_the_message_on_leaving_owns_up_to_a_source_that_does_not_answer(tmp_path, calm):
    async def signal(daemon):
        await asyncio.sleep(1)
        daemon.suspend("Left on SIGTERM.")

    mute = fault("mute", midway(calm, "line", "Under stress"), "smu", "1 h")
    outcome = run(tmp_path, mute, companions=[during_stress(signal)])
    assert outcome.bench.source("smu").on
    assert "the source may still be on" in outcome.said("suspended")


def test_the_source_goes_off_on_an_exception(tmp_path, benches):
    def bug(record):
        if isinstance(record, Scan):
            raise ZeroDivisionError

    async def plant(daemon):
        daemon.recorder.listeners.append(bug)

    with pytest.raises(ExceptionGroup):
        run(tmp_path, companions=[during_stress(plant)])
    assert not benches[0].source("smu").on
    assert "The source is off" in open_run(tmp_path / "0.run").status().alarms[-1].message


@pytest.mark.parametrize(
    ("changes", "faults", "cause"),
    [
        ({"measure.isothermal.max_current": "80 mA"}, [], "more than max_current"),
        ({f"{GROUP}.compliance": "5 V"}, [], "more than the compliance of 5 V"),
        ({}, [fault("wild_reading", "8 s", "smu", "2 s", 1.5)], "above the limit of 380 °C"),
    ],
)
def test_a_limit_cuts_the_current_and_holds_the_cell(tmp_path, benches, changes, faults, cause):
    at_hold = []

    async def watch(daemon):
        def note(record):
            if isinstance(record, Event) and record.kind == Kind.HELD:
                at_hold.append(benches[0].source("smu").on)

        daemon.recorder.listeners.append(note)

    changes = changes | {"cells.hot.heat_up": "2 s"}
    outcome = run(tmp_path, *faults, changes=changes, companions=[watch])
    assert cause in outcome.said("held")
    assert (at_hold, outcome.failed, outcome.status.state) == ([False], set(), "aborted")
    most_a = plan(changes, LINES).plan.measure.isothermal.max_current_a
    assert max(reading.current_a for reading in outcome.run.readings()) <= most_a
    assert outcome.bench.peak_temperature_c("L1") < 352


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({f"{GROUP}.tcr": None}, "needs tcr"),
        ({f"{GROUP}.tcr": "-0.1 %/K"}, "Check the sign"),
        ({"measure.isothermal.cold_current": "50 mA"}, "may heat the line"),
        ({"measure.isothermal.band": "3 K"}, "could be out of tolerance"),
        ({"measure.isothermal.chuck": "345 C"}, "above the chuck"),
    ],
)
def test_a_loop_that_could_not_work_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        plan(changes, LINES)
