import math

import pytest

from daq.monitor.notes import log_notes
from daq.records import Kind, Scan
from tests.monitor.judging import GROUP, MISSING, OPEN, Judge

TCR = {f"{GROUP}.tcr": "0.39 %/K"}


def aluminium(celsius):
    return 10 * (1 + 0.0039 * (celsius - 20))


def test_only_spans_that_are_hot_at_both_ends_count():
    temperatures = [25, 150, 197, 200, 200, 196.9, 200, 210, 200]
    row = Judge().scans(*[10.0] * 9, celsius=temperatures).log()["A"]
    assert row.time_h == 4  # 197-200, 200-200, 200-210 and 210-200
    assert row.temperature_c == pytest.approx((198.5 + 200 + 205 + 205) / 4)


def test_a_one_sided_band_counts_nothing_below_the_temperature():
    band = {"cells.c.tolerance": {"below": "0 K", "above": "10 K"}}
    assert (
        Judge(band).scans(*[10.0] * 4, celsius=[200, 209, 199.9, 200]).monitor.stress_s("c") == 3600
    )


def test_with_no_temperatures_all_the_time_counts_and_the_log_says_so():
    judge = Judge().scans(*[10.0] * 5)
    assert judge.fate() == ("survived", None, 4)
    assert "no temperature was recorded" in next(log_notes(judge.monitor))


def test_a_value_out_of_tolerance_is_not_judged_but_an_open_is():
    hot = [200, 200, 200]
    assert Judge().scans(*[10.0] * 3, *[12.0] * 3, celsius=[*hot, 204, 204, 204]).fate()[2] == 2
    opened = Judge().scans(*[10.0] * 3, *[OPEN] * 3, celsius=[*hot, 25, 25, 25])
    assert opened.fate() == ("open", 2, 2)


def test_a_gap_that_is_hot_at_both_ends_counts_and_shows():
    judge = Judge().scans(*[10.0] * 3, celsius=200).event(Kind.GAP)
    row = judge.scans(10.0, celsius=200, step_h=8).log()["A"]
    assert (row.time_h, row.unobserved_h) == (10, 8)


def test_a_failure_first_seen_after_an_uncounted_gap_is_widened_by_it():
    judge = Judge(specimens="AB").scans(*[(10.0, 10.0)] * 3, celsius=200).event(Kind.GAP)
    judge.scans((9.0, 9.0), celsius=25, step_h=8).scans(*[(11.0, 10.0)] * 3, celsius=200)
    assert judge.fate("A") == ("drift", 2, 10)
    assert judge.fate("B") == ("survived", None, 4)
    assert judge.log()["B"].unobserved_h == 8


def test_an_open_while_the_oven_link_is_down_spans_the_blind_time():
    judge = Judge().scans(*[10.0] * 3, celsius=200).scans(10.0, *[OPEN] * 3, celsius=MISSING)
    assert judge.fate() == ("open", 2, 4)


def test_the_contact_studys_ramp_is_worth_0_6995_min():
    judge = Judge({"cells.c.temperature": "725 C", "activation_energy": "80 kcal/mol"})
    judge.scans(1.0, 1.0, 1.0, celsius=[650, 700, 720], step_h=1 / 60)
    assert judge.monitor.clocks["c"].equivalent_s / 60 == pytest.approx(0.6995, abs=5e-5)


def test_ten_kelvin_too_hot_ages_1_56_times_as_fast():
    changes = {"cells.c.temperature": "150 C", "cells.c.tolerance": "10 K"}
    judge = Judge(changes | {"activation_energy": "0.7 eV"}).scans(1.0, 1.0, celsius=160)
    assert judge.log()["A"].equivalent_h == pytest.approx(1.56, abs=0.005)


def test_a_reading_is_corrected_to_the_setpoint():
    temperatures = [198, 198, 198, 203, 203, 203]
    readings = [aluminium(celsius) for celsius in temperatures]
    assert Judge().scans(*readings, celsius=temperatures).fate()[0] == "drift"
    row = Judge(TCR).scans(*readings, celsius=temperatures).log()["A"]
    assert (row.status, row.baseline_ohm) == ("survived", pytest.approx(17.02))


class TestLaggingSpecimens:
    """±2 K of ripple with a period of 40 min, behind which the specimens lag by 20 min."""

    MINUTES = range(0, 600, 2)
    OMEGA = math.tau / 40

    def fed(self, changes, specimens="A"):
        phase, gain = math.atan(self.OMEGA * 20), 1 / math.hypot(1, self.OMEGA * 20)
        oven = [200 + 2 * math.sin(self.OMEGA * t) for t in self.MINUTES]
        line = [aluminium(200 + 2 * gain * math.sin(self.OMEGA * t - phase)) for t in self.MINUTES]
        rows = [(ohm,) * len(specimens) for ohm in line]
        judge = Judge({"measure.settle": "126 min", **changes}, specimens)
        return judge.scans(*rows, celsius=oven, step_h=2 / 60)

    def test_a_plain_correction_makes_a_failure_and_is_warned_of(self):
        judge = self.fed(TCR)
        assert judge.fate()[0] == "drift"
        assert "raises the scatter" in " ".join(log_notes(judge.monitor))

    def test_the_lag_cures_it(self):
        judge = self.fed(TCR | {f"{GROUP}.lag": "20 min", "criteria.drift.rise": "0.02 %"})
        assert judge.fate()[0] == "survived"
        assert not list(log_notes(judge.monitor))

    def test_a_reference_cures_it_and_is_no_unit(self):
        judge = self.fed({f"{GROUP}.reference": "R", "criteria.drift.rise": "0.001 %"}, "AR")
        assert {unit: row.status for unit, row in judge.log().items()} == {"A": "survived"}


def test_a_wild_reference_reading_spoils_no_baseline():
    changes = {f"{GROUP}.reference": "R", "criteria.high": {"above": "11 ohm"}}
    judge = Judge(changes, "AR").scans((10.0, 500.0), *[(10.0, 5.0)] * 6)
    row = judge.log()["A"]
    assert (row.status, row.baseline_ohm) == ("survived", pytest.approx(10))


def test_a_rise_shows_through_a_reference():
    judge = Judge({f"{GROUP}.reference": "R"}, "AR")
    judge.scans(*[(10.0, 5.0)] * 3, (20.0, 10.0), *[(20.2, 10.0)] * 3)
    assert judge.fate() == ("drift", 3, 4)


def test_at_readpoints_the_reference_is_the_baselines_temperature():
    judge = Judge(TCR | {"measure": {"readpoints": ["1 h"]}})
    for hours, celsius, factor in [(0, 22, 1), (48, 30, 1.004), (148, 21, 1.006)]:
        ohms = [aluminium(celsius) * factor]
        judge.monitor.apply(
            Scan(hours * 3600, None, judge.layout, ohms, celsius, None, hours * 3600)
        )
    row = judge.log()["A"]
    assert (row.last_good_h, row.time_h, row.temperature_c) == (48, 148, 200)
    assert (row.estimate_h, row.baseline_ohm) == pytest.approx((98, aluminium(22)))
