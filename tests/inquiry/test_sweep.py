import csv
import io
from unittest import mock

import pytest

from daq.store import Reader
from tests.inquiry.drifts import EA_EV, codes, readings
from tests.support.commands import lifedaq


def finds(entry, name, truth):
    estimate = entry["fit"]["parameters"][name]
    return abs(estimate["value"] - truth) < 3 * estimate["se"]


def test_a_wide_criterion_finds_the_second_mechanism(answer, two_mechanisms, tmp_path):
    plot = tmp_path / "sweep.svg"
    found = answer("sweep", two_mechanisms, "--criterion", "250 %, 20% 50 %", "--plot", plot)
    _, interdiffusion, electromigration = found["criteria"]
    assert finds(interdiffusion, "ea_ev", 1.2)
    assert finds(interdiffusion, "n", 0.3)
    assert finds(electromigration, "ea_ev", 0.6)
    assert finds(electromigration, "n", 2)
    shifts = [(s["parameter"], s["from"]["fraction"], s["to"]["fraction"]) for s in found["shifts"]]
    assert shifts == [("ea_ev", 0.5, 2.5), ("n", 0.5, 2.5)]
    assert "the mark of a second mechanism" in found["conclusion"]
    assert all(label in plot.read_text("utf-8") for label in (">Ea (eV)<", ">n<", ">250<"))


def test_one_mechanism_shows_no_shift(answer, said, imported):
    run = imported(readings(lambda age: age / 100, range(0, 1001, 10)))
    found = answer("sweep", run, "--criterion", "1 %, 2 %, 5 %")
    assert found["shifts"] == []
    for entry in found["criteria"]:
        assert entry["fit"]["parameters"]["ea_ev"]["value"] == pytest.approx(EA_EV, rel=0.05)
    assert "no sign of a second mechanism" in said("sweep", run, "--criterion", "1 %, 5 %")


def test_each_criterion_is_judged_as_export_would_judge_it(answer, two_mechanisms, tmp_path):
    criteria = tmp_path / "criteria.yaml"
    criteria.write_text("criteria: {drift: {rise: 250 %}, open: {open: true}}")
    log = csv.DictReader(io.StringIO(lifedaq("export", two_mechanisms, "--criteria", criteria).out))
    failed = sum(row["status"] == "failed" for row in log)
    [entry] = answer("sweep", two_mechanisms, "--criterion", "250 %")["criteria"]
    assert 0 < entry["fit"]["failures"] == failed < 30


def test_the_readings_are_read_once_for_all_criteria(answer, imported):
    run, stretches, records = imported(readings(lambda age: age / 100)), [], Reader.records

    def counting(store, after, through):
        stretches.append(through - after)
        return records(store, after, through)

    with mock.patch.object(Reader, "records", counting):
        assert len(answer("sweep", run)["criteria"]) == 9
    assert len([length for length in stretches if length]) == 1


def test_a_plans_fall_is_swept_in_ohms_and_its_opens_stand(answer, imported):
    rows = readings(lambda age: -age / 500)
    rows = [(u, t, "open" if u == "w0" and t >= 300 else ohm) for u, t, ohm in rows]
    run = imported(rows, "{low: {below: 9 ohm}, broken: {open: true}}")
    found = answer("sweep", run, "--criterion", "0,5 ohm, 2.1 ohm")
    assert found["direction"] == "fall"
    counts = [(e["ohms"], e["fit"]["failures"], e["failed_otherwise"]) for e in found["criteria"]]
    assert counts == [(0.5, 5, 1), (2.1, 3, 1)]
    assert "mixed_modes" in codes(found)


def test_a_criterion_met_just_after_the_baseline_is_no_second_mechanism(answer, imported):
    rows = readings(lambda age: age / 100, range(0, 1001, 2))
    run = imported(rows, measure="{every: 2 h, settle: 4 h, baseline: 1}")
    found = answer("sweep", run, "--criterion", "0.2 %, 7 %")
    tight, wide = (entry["fit"]["parameters"]["ea_ev"] for entry in found["criteria"])
    assert tight["upper"] < wide["lower"]
    assert (found["shifts"], codes(found)) == ([], ["too_tight"])


def test_criteria_that_no_unit_met_do_not_rule_out_a_second_mechanism(answer, imported):
    run = imported(readings(lambda age: age / 100, range(0, 1001, 20)))
    found = answer("sweep", run, "--direction", "fall", "--criterion", "1 %, 2 %")
    assert [entry["failed_otherwise"] for entry in found["criteria"]] == [8, 8]
    assert "cannot show a second mechanism" in found["conclusion"]


def test_a_table_is_sent_to_import(refusal, table):
    assert "`lifedaq import`" in refusal("sweep", table("unit,time_h", [("a", 1)]))


def test_a_run_with_no_failures_says_why_there_is_nothing(answer, imported, tmp_path):
    found = answer("sweep", imported(readings(lambda age: 0)), "--plot", tmp_path / "none.svg")
    assert "cannot show a second mechanism" in found["conclusion"]
    assert "no_estimate" in codes(found)
    assert "No criterion gives an estimate" in (tmp_path / "none.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--criterion", "5"], "has no unit"),
        (["--criterion", "0 %"], "more than zero"),
        (["--criterion", "5 %, 1 ohm"], "Keep one kind"),
        (["--criterion", ", ".join(f"{n} %" for n in range(1, 52))], "the limit is 50"),
        (["--plot", "sweep.run"], "End it in .png"),
        (["--plot", "nowhere/sweep.png"], "no folder"),
    ],
)
def test_bad_options_are_refused(refusal, two_mechanisms, options, message):
    assert message in refusal("sweep", two_mechanisms, *options)
