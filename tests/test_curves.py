import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.curves import Tracer, run_curves
from daq.records import Event, Kind
from daq.store import Reader, Writer, backup
from daq.thinning import MOST_GAPS, MOST_POINTS, Series
from tests.support.rehearsals import fault, rehearsed


def thinned(y, chunk=1000, x=None):
    x = np.arange(len(y), dtype=float) if x is None else x
    series = Series()
    for start in range(0, len(y), chunk):
        part = slice(start, start + chunk)
        series.extend(x[part], y[part], np.zeros(len(y[part]), bool))
    return series.points()


def gaps(x, y):
    return [(x[n - 1], x[n + 1]) for n in np.flatnonzero(np.isnan(y))]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    length=st.integers(10_000, 60_000),
    chunk=st.integers(200, 5000),
    places=st.lists(st.integers(1, 49), min_size=9, max_size=9, unique=True),
    gap=st.integers(1, 150),
)
def test_thinning_keeps_every_spike_and_every_gap(length, chunk, places, gap):
    y = np.random.default_rng(0).normal(size=length)
    ups, downs, breaks = np.array(places).reshape(3, 3) * (length // 50)
    y[ups], y[downs] = 9, -9
    for start in breaks:
        y[start : start + gap] = np.nan
    kept_x, kept_y = thinned(y, chunk)
    real = ~np.isnan(kept_y)
    assert real.sum() <= MOST_POINTS
    assert (y[kept_x[real].astype(int)] == kept_y[real]).all()
    assert (np.diff(kept_x[real]) > 0).all()
    assert {0, *ups, *downs, length - 1} <= set(kept_x)
    assert gaps(kept_x, kept_y) == [(start - 1, start + gap) for start in sorted(breaks)]


def test_of_countless_gaps_the_widest_are_kept():
    y = np.ones(100_000)
    y[5::10] = np.nan
    y[70_000:70_500] = np.nan
    found = gaps(*thinned(y))
    assert (69_999, 70_500) in found
    assert len(found) <= MOST_POINTS
    assert len(gaps(*thinned(y, chunk=len(y)))) == MOST_GAPS


def test_a_short_series_is_whole_and_one_that_stands_still_is_bounded():
    assert thinned(np.array([3.0, 1, 2]), chunk=2)[1].tolist() == [3, 1, 2]
    _, y = thinned(np.arange(5000.0), x=np.zeros(5000))
    assert (y.min(), y.max(), len(y) <= MOST_POINTS) == (0, 4999, True)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    faults = (
        fault("crash", "3 h", lasting="2 h"),
        fault("wild_value", "7 h", "w-102", "9 min", value=1.05),
        fault("open_reading", "6 h", "w-103", "100 h"),
        fault("power_cycle", "10 h", "meter", "1 h"),
    )
    return rehearsed(tmp_path_factory.mktemp("curves"), *faults, changes={"stop.after": "12 h"})


def curve_of(curves, unit):
    return next(curve for curve in curves.units if curve.unit == unit)


def test_a_runs_curves_show_its_spike_its_open_and_its_gaps(done):
    curves = run_curves(done.run.path)
    spiked = curve_of(curves, "w-102")
    ohms, peak = spiked.resistance_ohm, np.nanargmax(spiked.drift_percent)
    assert ohms[peak] / ohms[[peak - 1, peak + 1]] == pytest.approx([1.05, 1.05], abs=0.002)
    widths_h = [end - start for start, end in gaps(spiked.stress_h, spiked.resistance_ohm)]
    assert widths_h == pytest.approx([2, 1], abs=0.4)
    opened = curve_of(curves, "w-103")
    assert opened.opens_h == pytest.approx((done.log["w-103"].time_h,))
    assert (opened.failed_h, opened.failed_ohm) == (opened.opens_h[0], None)
    # The ovens were read while the meter was off, so their curves have only the crash.
    (crash,) = gaps(curves.cells[1].elapsed_h, curves.cells[1].temperature_c)
    assert crash == pytest.approx((3, 5), abs=0.1)


def test_a_curve_crosses_its_limit_where_the_failure_log_says(done):
    row, curve = done.log["h-202"], curve_of(run_curves(done.run.path), "h-202")
    (limit,) = curve.limits
    ohms_at = dict(zip(curve.stress_h.round(6), curve.resistance_ohm, strict=True))
    assert limit.ohm == pytest.approx(1.005 * row.baseline_ohm)
    assert np.nanmax(curve.resistance_ohm[curve.stress_h < row.last_good_h + 1e-6]) < limit.ohm
    assert limit.ohm <= row.final_ohm == pytest.approx(ohms_at[round(row.time_h, 6)])
    assert (curve.failed_h, curve.failed_ohm) == pytest.approx((row.time_h, row.final_ohm))


def test_tracing_bit_by_bit_gives_the_same_curves(done):
    with Reader(done.run.path) as store:
        tracer = Tracer(store)
        while not tracer.catch_up(store, 37):
            tracer.curves()
    for got, whole in zip(tracer.curves().units, run_curves(done.run.path).units, strict=True):
        np.testing.assert_equal(vars(got), vars(whole))


def test_an_exclusion_takes_back_a_failure_that_was_traced(done, tmp_path):
    backup(done.run.path, tmp_path / "copy.run")
    with Writer(tmp_path / "copy.run") as store:
        tracer = Tracer(store)
        tracer.catch_up(store)
        assert curve_of(tracer.curves(), "h-202").failed_h
        store.append([Event(1e5, None, Kind.EXCLUDED, "h-202")])
        tracer.catch_up(store)
    excluded = curve_of(tracer.curves(), "h-202")
    assert (excluded.failed_h, len(excluded.stress_h)) == (None, 0)


def test_at_readpoints_a_group_has_a_point_for_each_which_is_its_members_mean(tmp_path):
    changes = {
        "measure": {"readpoints": ["2 h", "10 h"], "cool_to": "40 C", "oven_every": "10 min"},
        "criteria": {"drift": {"rise": "5 %", "of": "mean"}},
        "stop.after": "10 h",
    }
    curves = run_curves(rehearsed(tmp_path, changes=changes).run.path)
    *members, whole = (curve for curve in curves.units if curve.group == "w")
    assert (whole.of, [member.limits for member in members]) == ("mean", [()] * 4)
    assert whole.stress_h == pytest.approx([0, 2, 10], abs=0.4)
    assert whole.resistance_ohm == pytest.approx(np.mean([m.resistance_ohm for m in members], 0))
    assert whole.limits[0].percent == pytest.approx(5)
