"""The physics, against closed forms and against plain numerical integration."""

import math
import statistics
from itertools import pairwise

import pytest
from scipy import integrate, special, stats

from simulators import Fault, Limit, Mechanism
from tests.simulators.rigs import HOUR, instrument, lot, oven

K = 8.617333262e-5
OPEN = Limit("above", False, ohm=math.inf)
HALF_PERCENT = Limit("above", True, 0.005)


def wear(effect="open", t50_s=100 * HOUR, **changes):
    usual = {"at_c": 200.0, "ea_ev": 0.7, "sigma": 0.0}
    return Mechanism(effect, effect, t50_s, **usual | changes)


def drift(t50_s=100 * HOUR, curve=((1.0, 0.005),), **changes):
    return wear("drift", t50_s, curve=curve, **changes)


def arrhenius(celsius, ea_ev=0.7, at_c=200.0):
    return math.exp(ea_ev / K * (1 / (at_c + 273.15) - 1 / (celsius + 273.15)))


def truth_after(lab, time_s):
    lab.time_s = time_s
    return lab.bench.truth()


def history(lab, times, read):
    values = []
    for lab.time_s in times:
        values.append(read())
    return values


def powered(make_lab, *lots, amps, volts=20):
    lab = make_lab(*lots, instrument("keithley-2450"))
    lab.smu = lab.wire()
    lab.smu.tell(f"SOUR:FUNC CURR;CURR {amps};CURR:VLIM {volts};:OUTP ON")
    return lab


class TestOven:
    def test_it_ramps_behind_its_lag(self, make_lab):
        lab = make_lab(oven(held_c=200, ramp_k_s=0.1, lag_s=60))
        lab.time_s = 90
        expected = 25 + 0.1 * (90 - 60 * (1 - math.exp(-90 / 60)))
        assert lab.bench.oven("oven").temperature_c == pytest.approx(expected)

    @pytest.mark.parametrize("scale", [1e-3, 1.0])
    def test_it_overshoots_then_settles(self, make_lab, scale):
        lab = make_lab(oven(held_c=200, ramp_k_s=1 / scale, lag_s=20 * scale, overshoot_k=3))
        view = lab.bench.oven("oven")
        seen = history(lab, [step * scale for step in range(700)], lambda: view.temperature_c)
        assert (max(seen), seen[-1]) == pytest.approx((203, 200), abs=0.01)

    def test_it_cools_exponentially_once_stopped(self, make_lab):
        lab = make_lab(oven(held_c=200))
        lab.bench.inject(Fault("panel_stop", "oven", 1000))
        lab.time_s = 3000
        assert lab.bench.oven("oven").temperature_c == pytest.approx(25 + 175 * math.exp(-2))

    def test_time_that_steps_back_is_ignored(self, make_lab):
        lab = make_lab(oven(held_c=200))
        view = lab.bench.oven("oven")
        assert history(lab, [50, 47, 51], lambda: view.temperature_c) == pytest.approx([75, 75, 76])


class TestSpecimen:
    @pytest.mark.parametrize("lag_s", [5.0, 60.0, 1200.0])  # 60 s is the oven's own lag
    def test_it_follows_the_oven_with_a_first_order_lag(self, make_lab, lag_s):
        hot = oven(held_c=200, lag_s=60, overshoot_k=4, ripple_k=2, ripple_period_s=300)
        lab = make_lab(hot, lot(oven="oven", lag_s=lag_s))
        lab.bench.inject(Fault("panel_stop", "oven", 1500))
        view, times = lab.bench.oven("oven"), range(2500)
        pairs = history(lab, times, lambda: (view.temperature_c, lab.bench.temperature_c("a")))
        expected, keep = [25.0], math.exp(-1 / lag_s)
        for (before, _), (after, _) in pairwise(pairs):
            expected.append(expected[-1] * keep + (before + after) / 2 * (1 - keep))
        assert [specimen for _, specimen in pairs] == pytest.approx(expected, abs=0.03)
        assert lab.bench.peak_temperature_c("a") == pytest.approx(max(expected), abs=0.1)

    def test_its_resistance_follows_its_tcr_and_is_noisy(self, make_lab):
        lab = make_lab(lot(chuck_c=120, tcr=0.004, noise=1e-3))
        readings = [lab.bench.resistance("a") for _ in range(2000)]
        assert statistics.fmean(readings) == pytest.approx(14, rel=1e-4)
        assert statistics.stdev(readings) == pytest.approx(0.014, rel=0.06)

    def test_a_drift_follows_its_curve_and_continues_along_the_last_piece(self, make_lab):
        curve = ((0.5, -0.1), (1.0, 0.2))
        lab = make_lab(lot(chuck_c=200, mechanisms=(drift(100, curve),), ageless=("b",)))
        seen = history(lab, [25, 50, 75, 200], lambda: lab.bench.resistance("a"))
        assert seen == pytest.approx([9.5, 9, 10.5, 18])
        assert lab.bench.resistance("b") == 10

    def test_taken_out_it_cools_and_its_clock_stops(self, make_lab):
        spec = lot(oven="oven", mechanisms=(wear(t50_s=HOUR),), limits=(OPEN,), counts_above_c=0)
        lab = make_lab(oven(held_c=200, ramp_k_s=1e6), spec)
        lab.time_s = 1000
        lab.bench.place("oven", inside=False)
        lab.time_s = 2000
        assert lab.bench.temperature_c("a") == 25
        lab.bench.place("oven", inside=True)
        assert truth_after(lab, 10_000)["a"] == pytest.approx(HOUR, abs=0.1)


class TestLives:
    @pytest.mark.parametrize("t50_s", [2.0, 1000 * HOUR])
    def test_life_follows_arrhenius(self, make_lab, t50_s):
        lab = make_lab(lot(chuck_c=175, mechanisms=(wear(t50_s=t50_s),), limits=(OPEN,)))
        assert truth_after(lab, t50_s) == {"a": None, "b": None}
        assert truth_after(lab, 9 * t50_s)["a"] == pytest.approx(t50_s / arrhenius(175), rel=1e-6)
        assert lab.bench.resistance("a") == math.inf

    def test_lives_are_lognormal(self, make_lab):
        names = [f"s{index}" for index in range(150)]
        spec = lot("lot", names, chuck_c=200, mechanisms=(wear(sigma=0.5),), limits=(OPEN,))
        logs = [math.log(life) for life in truth_after(make_lab(spec), 1e7).values()]
        assert stats.kstest(logs, stats.norm(math.log(100 * HOUR), 0.5).cdf).pvalue > 0.01

    def test_a_seed_gives_the_same_lives_whatever_is_read_and_in_any_order(self, make_lab):
        def build(names, seed):
            wearing = {"mechanisms": (drift(sigma=0.5),), "limits": (HALF_PERCENT,), "noise": 0.01}
            hot = oven(held_c=200, ripple_k=2, lag_s=60, overshoot_k=2)
            return make_lab(hot, lot("lot", names, oven="oven", lag_s=99, **wearing), seed=seed)

        watched = build("abc", 1)
        history(watched, range(0, 2_000_000, 777), lambda: watched.bench.resistance("b"))
        expected = truth_after(build("cba", 1), 1e7)
        assert truth_after(watched, 1e7) == expected
        assert truth_after(build("abc", 2), 1e7) != expected

    def test_the_ramp_wears_but_does_not_count(self, make_lab):
        spec = lot(oven="oven", mechanisms=(wear(t50_s=HOUR),), limits=(OPEN,), counts_above_c=197)
        lab = make_lab(oven(held_c=200, ramp_k_s=0.05), spec)
        worn_s, _ = integrate.quad(lambda t: arrhenius(25 + 0.05 * t), 0, 3500)
        assert truth_after(lab, 1e5)["a"] == pytest.approx(HOUR - worn_s + 60, abs=0.5)

    def test_ripple_speeds_wear_and_its_troughs_stop_the_clock(self, make_lab):
        spec = lot(oven="oven", mechanisms=(wear(),), limits=(OPEN,), counts_above_c=197)
        lab = make_lab(oven(held_c=200, ramp_k_s=1e3, ripple_k=6), spec)
        cycle, _ = integrate.quad(lambda x: arrhenius(200 + 6 * math.sin(x)), 0, math.tau)
        assert cycle / math.tau == pytest.approx(special.i0(6 * 0.7 / K / 473.15**2), rel=0.01)
        wall_s = 100 * HOUR * math.tau / cycle
        assert truth_after(lab, 1e7)["a"] == pytest.approx(wall_s * 2 / 3, abs=140)


class TestTruth:
    @pytest.mark.parametrize(
        ("limit", "baseline_at_s", "expected_s"),
        [
            (Limit("above", True, 0.05), 0, 50),
            (Limit("above", True, 0.05), 100, 155),
            (Limit("above", True, ohm=0.7), 100, 150),
            (Limit("above", False, ohm=16.8), 300, 200),
            (Limit("below", True, -0.01), 0, None),
        ],
    )
    def test_limits_are_judged_at_one_temperature(self, make_lab, limit, baseline_at_s, expected_s):
        judged = {"judged_at_c": 120, "baseline_at_s": baseline_at_s, "limits": (limit,)}
        spec = lot(chuck_c=200, tcr=0.004, mechanisms=(drift(1000, ((1, 1),)),), **judged)
        assert truth_after(make_lab(spec), 5000)["a"] == pytest.approx(expected_s)

    def test_an_open_meets_a_rise_even_before_the_baseline(self, make_lab):
        spec = lot(
            chuck_c=200, mechanisms=(wear(t50_s=10),), limits=(HALF_PERCENT,), baseline_at_s=99
        )
        assert truth_after(make_lab(spec), 20)["a"] == pytest.approx(10)

    def test_a_short_meets_a_fall(self, make_lab):
        limits = (Limit("below", True, -0.5),)
        spec = lot(chuck_c=200, mechanisms=(wear("short", 10),), limits=limits, ageless=("b",))
        assert truth_after(make_lab(spec), 20) == {"a": pytest.approx(10)}

    @pytest.mark.parametrize("of", ["mean", "median"])
    def test_a_group_limit_judges_the_lot(self, make_lab, of):
        def build(limit):
            mechanisms = (drift(1000, ((1, 1),), sigma=0.5),)
            return make_lab(
                lot("lot", "abcde", chuck_c=200, mechanisms=mechanisms, limits=(limit,))
            )

        doubling_s = truth_after(build(Limit("above", False, ohm=20)), 1e5).values()
        average = statistics.harmonic_mean if of == "mean" else statistics.median
        group = build(Limit("above", False, ohm=20, of=of))
        assert truth_after(group, 1e5) == {"lot": pytest.approx(average(doubling_s))}


class TestCurrentStress:
    def test_joule_heating_solves_its_own_feedback_and_life_follows_black(self, make_lab):
        black = wear(t50_s=100, n=2, at_a_cm2=1e6)
        geometry = {"area_cm2": 1e-7, "thermal_resistance_k_w": 200, "tcr": 0.004}
        spec = lot("lot", "a", source="box", mechanisms=(black,), limits=(OPEN,), **geometry)
        lab = powered(make_lab, spec, amps=0.2)
        celsius = 25.0
        for _ in range(100):
            celsius = 25 + 200 * 0.2**2 * 10 * (1 + 0.004 * (celsius - 20))
        assert lab.bench.temperature_c("a") == pytest.approx(celsius)
        assert truth_after(lab, 1e5)["a"] == pytest.approx(100 / 4 / arrhenius(celsius))
        assert lab.bench.peak_temperature_c("a") == pytest.approx(celsius)

    def test_drift_feeds_back_on_heating(self, make_lab):
        wearing = {"mechanisms": (drift(100, ((1, 0.1),)),), "limits": (Limit("above", True, 0.1),)}
        spec = lot("lot", "a", source="box", thermal_resistance_k_w=1750, **wearing)
        expected_s, _ = integrate.quad(lambda used: 100 / arrhenius(200 + 17.5 * used), 0, 1)
        lab = powered(make_lab, spec, amps=0.1)
        assert truth_after(lab, 100)["a"] == pytest.approx(expected_s, rel=2e-3)

    def test_thermal_runaway_fuses_the_line(self, make_lab):
        spec = lot("lot", "a", source="box", thermal_resistance_k_w=5000, tcr=0.004, limits=(OPEN,))
        lab = powered(make_lab, spec, amps=0.1, volts=200)
        assert (lab.bench.resistance("a"), lab.bench.source("box").current_a) == (math.inf, 0)
        assert lab.bench.truth() == {"a": 0}

    def test_compliance_limits_the_current(self, make_lab):
        lab = powered(make_lab, lot(source="box"), amps=0.5, volts=2)
        assert lab.bench.source("box").current_a == pytest.approx(0.1)

    @pytest.mark.parametrize(("bypass_v", "second_s"), [(None, None), (0.7, 300)])
    def test_one_open_line_stops_its_string_unless_bypassed(self, make_lab, bypass_v, second_s):
        def line(name, life_s):
            black = (wear(t50_s=life_s, n=1, at_a_cm2=0.1),)
            wiring = {"source": "box", "bypass_v": bypass_v}
            return lot(name, name, chuck_c=200, mechanisms=black, limits=(OPEN,), **wiring)

        lab = powered(make_lab, line("a", 100), line("b", 300), amps=0.1)
        assert truth_after(lab, 1000) == pytest.approx({"a": 100, "b": second_s})

    def test_one_at_a_time_only_the_probed_line_is_stressed_and_only_while_hot(self, make_lab):
        black = (wear(t50_s=50, n=2, at_a_cm2=0.1),)
        heating = {"thermal_resistance_k_w": 1750, "counts_above_c": 199, "one_at_a_time": True}
        spec = lot(source="box", mechanisms=black, limits=(OPEN,), **heating)
        lab = powered(make_lab, spec, amps=0.001)
        assert lab.bench.source("box").current_a == 0
        lab.bench.probe("b")
        lab.time_s = 30
        lab.smu.tell("SOUR:CURR 0.1")
        assert truth_after(lab, 100) == pytest.approx({"a": None, "b": 50})
