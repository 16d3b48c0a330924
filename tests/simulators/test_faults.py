"""Each fault, as a client sees it."""

import math

import pytest

from simulators import FAULTS, Fault
from tests.simulators.rigs import instrument, lot, oven

GOOD = b"+1.0000E+1\r\n"


@pytest.fixture(params=["serial", "tcp"])
def meter(request, make_lab):
    lab = make_lab(lot(), instrument("gom-805", transport=request.param, specimens={None: "a"}))
    lab.client = lab.wire()
    lab.read = lambda: lab.client.exchange(b"READ?\n")
    return lab


@pytest.fixture
def hot(make_lab):
    lab = make_lab(oven("box", held_c=None), instrument("espec", transport="serial"))
    lab.ask, lab.oven = lab.wire(ending=b"\r\n").ask, lab.bench.oven("box")
    lab.ask("TEMP,S200")
    lab.ask("MODE,CONSTANT")
    lab.time_s = 1000.0
    return lab


@pytest.mark.parametrize(
    ("kind", "value", "reply"),
    [
        ("garbled", None, b"+1.00\x950E+1\r\n"),
        ("empty_reply", None, b"\r\n"),
        ("cut_off", None, b"+1.00"),
        ("wild_reading", 2, b"+2.0000E+1\r\n"),
        ("overflow", None, b"+9.0000E+9\r\n"),
        ("wild_value", 0.9, b"+9.0000E+0\r\n"),
        ("open_reading", None, b"+9.0000E+9\r\n"),
    ],
)
def test_a_fault_of_a_reply_strikes_once_or_for_a_while(meter, kind, value, reply):
    target = "a" if FAULTS[kind] == "specimen" else "box"
    meter.fault(kind, target, value=value)
    assert [meter.read(), meter.read()] == [reply, GOOD]
    meter.fault(kind, target, for_s=10, value=value)
    assert [meter.read(), meter.read()] == [reply, reply]
    meter.time_s = 10
    assert meter.read() == GOOD


@pytest.mark.parametrize(("kind", "at_once"), [("late_reply", 0), ("late_tail", 5)])
def test_a_late_reply_holds_back_those_behind_it(meter, kind, at_once):
    meter.fault(kind, "box", value=3)
    assert meter.read() + meter.client.exchange(b"*OPC?\n") == GOOD[:at_once]
    assert meter.bench.next_reply_at() == 3
    meter.time_s = 3
    assert meter.client.read() == GOOD[at_once:] + b"1\r\n"
    assert meter.bench.next_reply_at() is None


def test_a_drip_never_ends_its_line(meter):
    meter.fault("drip", "box", value=20)
    dripped = meter.read()
    while (due_s := meter.bench.next_reply_at()) is not None:
        meter.time_s = due_s
        dripped += meter.read()
    assert meter.time_s > 19
    assert len(dripped) > 40
    assert b"\n" not in dripped
    assert meter.read() == GOOD


def test_a_device_clear_drops_a_pending_reply(make_lab):
    lab = make_lab(instrument("keithley-2700", transport="serial"))
    wire = lab.wire()
    lab.fault("late_reply", "box")
    assert wire.exchange(b"*IDN?\nhalf a li") == b""
    assert wire.exchange(b"\x03*OPC?\n") == b"1\r"


def test_a_mute_instrument_hears_nothing_and_keeps_its_settings(meter):
    meter.client.tell("SENS:SPE FAST")
    meter.fault("mute", "box", for_s=5)
    meter.client.tell("SENS:SPE SLOW", "READ?")
    meter.time_s = 5
    assert meter.client.ask("SENS:SPE?") == "FAST"


def test_a_power_cycle_loses_the_settings(meter):
    meter.client.tell("SENS:SPE FAST")
    meter.fault("power_cycle", "box", for_s=5)
    assert meter.read() == b""
    meter.time_s = 5
    meter.bench.pump(0)
    assert meter.wire().ask("SENS:SPE?") == "SLOW"


def test_an_unplugged_port_vanishes_and_returns_at_the_same_address(meter):
    address = meter.bench.addresses["box"]
    assert meter.read() == GOOD
    meter.fault("unplug", "box", for_s=5)
    meter.fault("unplug", "box", for_s=9)
    meter.time_s = 8
    meter.bench.pump(0)
    with pytest.raises(OSError, match=r"Input/output|Broken pipe|reset|^$"):
        meter.read()
    with pytest.raises((ConnectionRefusedError, FileNotFoundError)):
        meter.wire()
    meter.time_s = 9
    meter.bench.pump(0)
    assert (meter.bench.addresses["box"], meter.wire().exchange(b"READ?\n")) == (address, GOOD)


def test_a_replacement_has_another_serial_number(meter):
    before = meter.client.ask("*IDN?").split(",")
    meter.fault("replace", "box")
    meter.bench.pump(0)
    after = meter.wire().ask("*IDN?").split(",")
    assert [a == b for a, b in zip(before, after, strict=True)] == [True, True, False, True]


@pytest.mark.parametrize(
    ("kind", "target", "b"), [("broken_lead", "a", 10), ("cable_pulled", "lot", math.inf)]
)
def test_open_leads_last_for_good(make_lab, kind, target, b):
    lab = make_lab(lot())
    lab.fault(kind, target)
    assert [lab.bench.resistance(name) for name in "aab"] == [math.inf, math.inf, b]


def test_a_power_cut_is_applied_at_its_own_time_however_late_anyone_looks(make_lab):
    smu = instrument("keithley-2450", "smu")
    lab = make_lab(oven("box"), lot(source="smu"), instrument("watlow-f4"), smu)
    lab.wire().frame("01 06 01 2C 07 D0 4A 53")
    lab.wire("smu").tell("SOUR:FUNC CURR;CURR 0.1;:OUTP ON")
    lab.bench.inject(Fault("power_cut", "", at_s=5000, for_s=60))
    lab.time_s = 6000
    assert lab.bench.oven("box").temperature_c == pytest.approx(25 + 175 / math.e)
    assert not lab.bench.oven("box").running
    assert not lab.bench.source("smu").on


@pytest.mark.parametrize(
    ("kind", "value", "true_c", "monitor"),
    [
        ("runaway", None, 450, "450.0,,CONSTANT,1"),
        ("heater_failure", None, 25, "25.0,,CONSTANT,0"),
        ("sensor_break", None, 25, "200.0,,CONSTANT,1"),
        ("sensor_freeze", None, 200, "200.0,,CONSTANT,0"),
        ("alarm", None, 200, "200.0,,CONSTANT,1"),
        ("door_open", 40, 160, "160.0,,CONSTANT,0"),
    ],
)
def test_oven_faults_and_the_recovery_from_them(hot, kind, value, true_c, monitor):
    hot.ask("MON?")
    hot.fault(kind, "box", for_s=30_000, value=value)
    hot.time_s = 30_000
    assert (hot.oven.temperature_c, hot.ask("MON?")) == (pytest.approx(true_c), monitor)
    hot.time_s = 60_000
    assert hot.ask("MON?") == "200.0,,CONSTANT,0"


def test_a_sensor_that_freezes_on_the_way_up_lets_the_oven_run_away(hot):
    hot.ask("TEMP,S250")
    hot.time_s += 10
    hot.fault("sensor_freeze", "box")
    hot.time_s += 70
    assert (hot.ask("MON?"), hot.oven.temperature_c) == ("210.0,,CONSTANT,0", pytest.approx(280))


def test_standby_ends_a_runaway(hot):
    hot.fault("runaway", "box")
    hot.ask("MODE,STANDBY")
    hot.time_s = 60_000
    assert hot.oven.temperature_c == pytest.approx(25)


def test_an_oven_stopped_at_its_panel_stays_stopped(hot):
    hot.fault("panel_stop", "box", for_s=1)
    hot.time_s += 5
    assert hot.ask("MODE?") == "STANDBY"


@pytest.mark.parametrize(
    ("kind", "reply"), [("remote_protect", "NA:PROTECT ON"), ("drop_writes", "OK:MODE,STANDBY")]
)
def test_an_oven_that_will_not_stop(hot, kind, reply):
    hot.fault(kind, "box")
    assert (hot.ask("MODE,STANDBY"), hot.oven.running, hot.oven.writes) == (reply, True, 2)


def test_faults_that_make_no_sense_are_refused(hot):
    with pytest.raises(ValueError, match="'gremlin' is not a fault"):
        Fault("gremlin", "box", 0)
    with pytest.raises(ValueError, match="not a finite time"):
        Fault("mute", "box", 0, for_s=-1)
    with pytest.raises(ValueError, match="no oven named 'kiln'"):
        hot.fault("runaway", "kiln")
