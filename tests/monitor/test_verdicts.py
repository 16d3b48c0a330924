import pytest

from daq.records import Kind
from tests.monitor.judging import GROUP, MISSING, OPEN, Judge

BASELINE = (10.0, 10.0, 10.0)  # at 0, 1 and 2 h


def only(criterion):
    return {"criteria": {"it": criterion}}


def test_a_failure_is_the_interval_that_ends_at_the_first_of_its_readings():
    row = Judge().scans(*BASELINE, 10.02, 10.08, 10.09, 10.1).log()["A"]
    assert (row.status, row.mode, row.last_good_h, row.time_h) == ("failed", "drift", 3, 4)
    assert row.estimate_h == pytest.approx(3.5)  # 10.05 lies halfway from 10.02 to 10.08
    assert (row.baseline_ohm, row.final_ohm) == (10, 10.08)


@pytest.mark.parametrize(
    ("criterion", "meets", "just_short"),
    [
        ({"rise": "0.5 %"}, 10.05, 10.0499),
        ({"rise": "30 mΩ"}, 10.03, 10.0299),
        ({"fall": "1 %"}, 9.9, 9.9001),
        ({"change": "1 %"}, 9.9, 10.0999),
        ({"change": "0.1 ohm"}, 10.1, 9.9001),
        ({"above": "10.3 ohm"}, 10.3, 10.2999),
        ({"below": "340 mohm"}, 0.34, 0.3401),
    ],
)
def test_equality_meets_a_criterion(criterion, meets, just_short):
    assert Judge(only(criterion)).scans(*BASELINE, *[meets] * 3).fate() == ("it", 2, 3)
    assert Judge(only(criterion)).scans(*BASELINE, *[just_short] * 3).fate()[0] == "survived"


@pytest.mark.parametrize("wild", [(50.0,), (50.0, 50.0), (OPEN,), (OPEN, OPEN), (50.0, OPEN)])
def test_one_or_two_wild_readings_fail_nothing(wild):
    assert Judge().scans(*BASELINE, *wild, 10.0).fate() == ("survived", None, 3 + len(wild))


@pytest.mark.parametrize("wild", [1.0, 99.0, OPEN, MISSING])
def test_a_wild_reading_does_not_enter_the_baseline(wild):
    row = Judge().scans(10.0, wild, 10.0, 10.0, 10.0, 10.0, 10.0).log()["A"]
    assert (row.status, row.baseline_ohm) == ("survived", 10)


def test_a_missing_reading_neither_counts_nor_resets():
    assert Judge().scans(*BASELINE, 11.0, MISSING, 11.0).fate()[0] == "survived"
    assert Judge().scans(*BASELINE, MISSING, 11.0, MISSING, 11.0, 11.0).fate() == ("drift", 2, 4)


def test_a_survivor_is_censored_at_its_last_good_reading():
    assert Judge().scans(*BASELINE, 10.0, 11.0, MISSING).fate() == ("survived", None, 3)


def test_a_failure_stands_when_the_resistance_comes_back():
    assert Judge().scans(*BASELINE, 11.0, 11.0, 11.0, 10.0, 10.0).fate() == ("drift", 2, 3)


def test_an_open_is_dated_to_the_middle_of_its_interval():
    row = Judge().scans(*BASELINE, OPEN, OPEN, OPEN).log()["A"]
    assert (row.mode, row.estimate_h, row.final_ohm) == ("open", 2.5, None)


def test_an_open_continues_a_pending_rise():
    assert Judge().scans(*BASELINE, 11.0, OPEN, OPEN, OPEN).fate() == ("drift", 2, 3)


def test_an_open_starts_a_rise_only_where_no_criterion_is_for_opens():
    readings = (*BASELINE, OPEN, OPEN, OPEN)
    assert Judge(only({"rise": "1 %"})).scans(*readings).fate() == ("it", 2, 3)
    assert Judge(only({"fall": "1 %"})).scans(*readings).fate()[0] == "survived"


def test_the_earliest_date_gives_the_mode_even_if_it_is_confirmed_last():
    criteria = {"quick": {"rise": "20 %", "confirm": 1}, "slow": {"rise": "1 %", "confirm": 4}}
    judge = Judge({"criteria": criteria}).scans(*BASELINE, 11.0, 13.0, 13.0, 13.0)
    assert judge.fate() == ("slow", 2, 3)


def test_a_tie_goes_by_plan_order():
    criteria = {"first": {"above": "12 ohm", "confirm": 3}, "second": {"rise": "1 %", "confirm": 1}}
    assert Judge({"criteria": criteria}).scans(*BASELINE, *[13.0] * 3).fate()[0] == "first"


def test_the_baseline_waits_for_the_settling_time():
    judge = Judge({"measure.settle": "2 h"}).scans(5.0, 7.0, 10.0, 10.01, 10.02, 10.0)
    assert judge.log()["A"].baseline_ohm == 10.01


def test_a_failure_that_begins_inside_the_baseline_keeps_its_date():
    assert Judge().scans(10.0, 10.0, 11.0, 11.0, 11.0).fate() == ("drift", 1, 2)


def test_a_specimen_that_is_open_before_heating_is_excluded():
    assert Judge().scans(OPEN, *BASELINE).fate() == ("excluded", None, None)


def test_one_that_opens_before_its_baseline_has_failed():
    judge = Judge({"measure.settle": "9 h"}).scans(10.0, 10.0, OPEN, OPEN, OPEN)
    assert judge.fate() == ("open", 1, 2)


def test_scale_and_offset_apply_before_judging():
    changes = {f"{GROUP}.scale": 0.78, f"{GROUP}.offset": "-10 mohm", **only({"above": "0.38 ohm"})}
    judge = Judge(changes).scans(0.4, 0.4, 0.49, 0.5, 0.5, 0.5)
    assert judge.fate() == ("it", 2, 3)


def test_a_removed_specimen_is_censored_and_its_empty_socket_is_no_failure():
    judge = Judge().scans(*BASELINE).event(Kind.REMOVED, "A").scans(OPEN, OPEN, OPEN, OPEN)
    assert judge.fate() == ("survived", None, 2)


class TestBenchFault:
    GOOD, PULLED = (10.0, 10.0, 10.0), (OPEN, OPEN, OPEN)

    def started(self, changes=None):
        return Judge(changes, specimens="ABC").scans(*[self.GOOD] * 3)

    def test_a_pulled_cable_fails_nothing(self):
        judge = self.started().scans(*[self.PULLED] * 9)
        assert judge.monitor.tracks["g"].state.bench_fault
        assert {row.status for row in judge.scans(self.GOOD).log().values()} == {"survived"}
        assert not judge.monitor.tracks["g"].state.bench_fault

    def test_it_may_take_two_scans_even_where_one_open_would_confirm(self):
        judge = self.started(only({"open": True, "confirm": 1}))
        judge.scans((10.0, OPEN, OPEN), *[self.PULLED] * 3)
        assert {row.status for row in judge.log().values()} == {"survived"}

    def test_opens_spread_over_three_scans_are_the_specimens_own(self):
        judge = self.started().scans((OPEN, OPEN, 10.0), (OPEN, OPEN, 10.0), *[self.PULLED] * 3)
        assert [judge.fate(unit) for unit in "ABC"] == [("open", 2, 3)] * 2 + [("open", 4, 5)]

    def test_a_failed_specimen_that_conducts_vouches_for_the_cable(self):
        judge = self.started().scans(*[(20.0, 10.0, 10.0)] * 3, *[(20.0, OPEN, OPEN)] * 3)
        assert judge.fate("B") == ("open", 5, 6)

    def test_what_stays_open_when_the_cable_is_back_has_failed(self):
        judge = self.started().scans(*[self.PULLED] * 3, *[(10.0, OPEN, 10.0)] * 3)
        assert judge.fate("B") == ("open", 2, 6)

    def test_an_operator_confirms_them_as_of_their_first_reading(self):
        judge = self.started().scans(*[self.PULLED] * 5).event(Kind.CONFIRMED, "g")
        assert {judge.fate(unit) for unit in "ABC"} == {("open", 2, 3)}


class TestGroupCriteria:
    MEAN = only({"above": "0.34 ohm", "of": "mean", "confirm": 1})

    def test_the_group_is_the_unit(self):
        judge = Judge(self.MEAN, "AB").scans((0.1, 0.2), (0.1, 0.5), (0.2, 0.56))
        (row,) = judge.log().values()
        assert (row.unit, row.last_good_h, row.time_h) == ("g", 1, 2)
        assert row.estimate_h == pytest.approx(1.5)  # the mean goes from 0.30 to 0.38

    def test_a_median_ignores_an_outlier(self):
        median = only({"above": "0.34 ohm", "of": "median", "confirm": 1})
        assert Judge(median, "ABC").scans(*[(0.1, 0.2, 9.0)] * 3).fate("g")[0] == "survived"

    def test_an_open_member_is_infinite_until_it_is_excluded(self):
        scans = [(0.1, 0.2, 0.1), *[(0.1, 0.2, OPEN)] * 3]
        assert Judge(self.MEAN, "ABC").scans(*scans).fate("g") == ("it", 0, 1)
        assert Judge(self.MEAN, "ABC", excluded="C").scans(*scans).fate("g")[0] == "survived"

    def test_neither_a_missed_nor_a_removed_member_moves_the_mean(self):
        judge = Judge(only({"rise": "5 %", "of": "mean", "confirm": 1}), "ABC")
        judge.scans(*[(1.0, 5.0, 5.0)] * 3, (MISSING, 5.0, 5.0)).event(Kind.REMOVED, "A")
        assert judge.scans((OPEN, 5.0, 5.0), (OPEN, 5.2, 5.2)).fate("g") == ("survived", None, 5)

    def test_nor_does_a_member_that_was_missed_at_the_baseline(self):
        judge = Judge(only({"rise": "1 %", "of": "mean"}), "ABC")
        judge.scans(*[(100, 100, MISSING)] * 3, *[(100, 100, 110)] * 3)
        assert judge.scans(*[(100, 100, 114)] * 3).fate("g")[1:] == (5, 6)

    def test_an_open_member_stays_infinite(self):
        rows = [(1, 1, 1)] * 2 + [(OPEN, 1, 1)] * 3 + [(OPEN, OPEN, 1)] * 4
        median = only({"above": "2 ohm", "of": "median"})
        assert Judge(median, "ABC").scans(*rows).fate("g")[1:] == (4, 5)

    @pytest.mark.parametrize(("last", "fails"), [(OPEN, True), (1, False)])
    def test_a_missed_open_member_neither_confirms_nor_resets(self, last, fails):
        rows = [(a, 1, 1) for a in (1, 1, OPEN, OPEN, MISSING, MISSING, last)]
        judge = Judge(only({"above": "2 ohm", "of": "mean"}), "ABC").scans(*rows)
        assert (judge.log()["g"].time_h == 2) is fails


def test_a_value_out_of_tolerance_still_ends_a_pending_open():
    judge = Judge().scans(1, 1, 1, celsius=200)
    assert judge.scans(OPEN, 1, OPEN, 1, OPEN, 1, celsius=25).fate()[0] == "survived"
