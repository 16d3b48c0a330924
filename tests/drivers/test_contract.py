"""What every driver of a role promises, checked against its simulator."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from drivers import (
    Input,
    LinkError,
    Meter,
    Missing,
    Open,
    Oven,
    Refused,
    Source,
    Switch,
    driver_names,
    find_driver,
)
from simulators import InstrumentSpec
from tests.drivers.simulated import OVEN, lot, simulated

OHMS = {"a": 12.0, "b": 24.0, "c": 240.0}
LOTS = [lot(name, ohm) for name, ohm in OHMS.items()]
GENERIC_METER = {"setup": ["CONF:FRES"], "select": "ROUT:CLOS (@{channel})"}
DELTA_DTB = {
    "temperature": {"register": 0x1000, "scale": 0.1},
    "setpoint": {"register": 0x1001, "scale": 0.1},
    "error_values": [0x8002, 0x8003, 0x8004, 0x8006, 0x8007],
    "run": {"coil": 0x0814, "run_value": 1, "stop_value": 0},
}
FLOAT_OVEN = {
    "temperature": {"register": 10, "type": "float32"},
    "setpoint": {"register": 20, "type": "float32"},
    "word_order": "low_first",
    "fahrenheit": True,
    "standby_setpoint": 32,
}
CARD, PLAIN = (103, 101, 202), (3, 1, 7)  # out of order, as some scanners sort them

# driver, transport, options, channels (None: one input, behind a switch), the range that holds 24 Ω
METERS = [
    ("keithley-2700", "serial", {}, CARD, 100),
    ("keithley-2701", "tcp", {"cards": ["7702", "7700"]}, CARD, 100),
    ("keithley-2750", "serial", {}, CARD, 100),
    ("keithley-daq6510", "tcp", {}, CARD, 100),
    ("keysight-34970a", "serial", {}, CARD, 100),
    ("keysight-34972a", "tcp", {"cards": ["34902A", "34901A"]}, CARD, 100),
    ("keysight-daq970a", "tcp", {}, CARD, 100),
    ("keysight-34420a", "serial", {}, None, 100),
    ("gom-802", "serial", {}, None, 30),
    ("gom-804", "serial", {}, None, 50),
    ("gom-805", "serial", {}, None, 50),
    ("hioki-rm3544", "serial", {}, None, 30),
    ("hioki-rm3545", "serial", {}, None, 100),
    ("hioki-rm3545", "serial", {}, PLAIN, 100),
    ("scpi-meter", "tcp", GENERIC_METER, PLAIN, None),
]
SWITCHES = [
    ("keithley-2700", "serial", {}, CARD),
    ("keithley-daq6510", "tcp", {}, CARD),
    ("keysight-34970a", "serial", {}, CARD),
    ("modbus-relay", "serial", {"relays": 16, "first_coil": 8}, PLAIN),
    ("modbus-relay", "tcp", {"framing": "tcp"}, PLAIN),
]
OVENS = [
    ("espec", "serial", {"unit": 3}),
    ("espec", "tcp", {}),
    ("watlow-f4", "serial", {}),
    ("watlow-f4", "serial", {"echo": True}),
    ("watlow-f4", "tcp", {}),
    ("watlow-f4t", "tcp", {}),
    ("watlow-f4t", "serial", {"word_order": "high_first"}),
    ("watlow-pm", "serial", {}),
    ("watlow-pm", "serial", {"map": 2}),
    ("eurotherm-2400", "serial", {}),
    ("eurotherm-3200", "serial", {}),
    ("modbus-oven", "serial", DELTA_DTB),
    ("modbus-oven", "tcp", FLOAT_OVEN),
]
SOURCES = [
    ("keithley-2400", "serial", {}),
    ("keithley-2450", "tcp", {}),
    ("rigol-dp800", "tcp", {"output": 2}),
    ("rigol-dp800", "serial", {}),
]


def named(case):
    return f"{case[0]}-{case[1]}"


def test_every_driver_is_under_contract():
    cases = {"meter": METERS, "switch": SWITCHES, "oven": OVENS, "source": SOURCES}
    for role, rows in cases.items():
        covered = {find_driver(row[0]).build for row in rows}
        drivers = [find_driver(name) for name in driver_names()]
        assert {driver.build for driver in drivers if role in driver.roles} == covered


def through_wire_faults(rig, name, ask, check):
    """Ask again and again amid random faults. Whatever is answered must pass `check`."""
    chance = random.Random(1)
    faults = ["late_reply", "late_tail", "garbled", "empty_reply", "cut_off", "drip", "mute"]
    answered = failed = 0
    for _ in range(40):
        kind = chance.choice([*faults, "late_reply", "power_cycle", "unplug"])
        once = kind in faults[:-1] and chance.random() < 0.5
        rig.fault(
            kind,
            name,
            after_s=chance.choice([0, chance.random()]),
            for_s=None if once else chance.uniform(0.1, 15),
            value=chance.uniform(0.5, 12) if kind.startswith(("late", "drip")) else None,
        )
        for _ in range(4):
            try:
                check(ask())
                answered += 1
            except LinkError:
                failed += 1
                with suppress(LinkError):
                    rig[name].connect()
            rig.clock.sleep(chance.choice([0, 0.3, 2, 10]))
    assert answered > 10
    assert failed > 10
    rig.clock.sleep(60)
    with suppress(LinkError):  # a last fault that strikes once may still be waiting
        rig[name].connect()
    rig[name].connect()
    check(ask())


class Rack:
    """Three specimens on a meter: on its own channels, or else behind a relay board."""

    def __init__(self, rig, channels, range_ohm):
        self.rig = rig
        self.switched = channels is None
        self.channels = channels or PLAIN
        self.range_ohm = range_ohm

    def read(self, **how):
        meter = self.rig["meter"]
        if not self.switched:
            return meter.read([Input(channel, **how) for channel in self.channels])
        readings = []
        for channel in self.channels:
            self.rig["switch"].select(channel)
            readings += meter.read([Input(**how)])
        return readings


def approx(values):
    return pytest.approx(list(values), rel=2e-3)


@pytest.fixture(params=METERS, ids=named)
def rack(request):
    driver, transport, options, channels, range_ohm = request.param
    wiring = dict(zip(channels or PLAIN, OHMS, strict=True))
    meter = InstrumentSpec("meter", driver, "m", transport, options)
    if channels:
        instruments = [replace(meter, specimens=wiring)]
    else:
        switch = InstrumentSpec("switch", "modbus-relay", "s", "serial", specimens=wiring)
        instruments = [replace(meter, switches=("switch",)), switch]
    with simulated(instruments, LOTS) as rig:
        yield Rack(rig, channels, range_ohm)


class TestMeter:
    def test_each_value_is_its_own_specimens(self, rack):
        assert isinstance(rack.rig["meter"], Meter)
        assert rack.read() == approx(OHMS.values())
        assert rack.read() == approx(OHMS.values())

    def test_over_range_is_a_value_and_only_no_conduction_is_open(self, rack):
        assert rack.read(range_ohm=rack.range_ohm) == approx(OHMS.values())
        rack.rig.fault("broken_lead", "b", for_s=100)
        first, second, third = rack.read(range_ohm=rack.range_ohm)
        assert second == Open()
        assert [first, third] == approx([12, 240])
        rack.rig.clock.sleep(100)
        assert rack.read(range_ohm=rack.range_ohm) == approx(OHMS.values())

    def test_the_test_current_stays_within_its_limit(self, rack):
        if rack.range_ohm is None:
            pytest.skip("a generic meter's ranges are the plan's business")
        if rack.switched:  # it wakes up autoranging, so it is set up before any relay closes
            rack.rig["meter"].read([Input(max_test_current_a=1e-3)])
        assert rack.read(max_test_current_a=1e-3) == approx(OHMS.values())
        assert all(0 < rack.rig.bench.peak_test_current_a(name) <= 1e-3 for name in OHMS)

    def test_an_unnoticed_power_cut_gives_no_value_in_the_wrong_mode(self, rack):
        rack.read()
        rack.rig.fault("power_cycle", "meter", for_s=5)
        rack.rig.clock.sleep(60)
        try:
            readings = rack.read()
        except LinkError:
            rack.rig["meter"].connect()
            readings = rack.read()
        assert readings == approx(OHMS.values())

    def test_no_fault_on_the_wire_puts_a_value_on_the_wrong_specimen(self, rack):
        def check(readings):
            for reading, ohm in zip(readings, OHMS.values(), strict=True):
                assert isinstance(reading, Missing) or [reading] == approx([ohm])

        through_wire_faults(rack.rig, "meter", rack.read, check)


@pytest.mark.parametrize("case", [row for row in METERS if row[3] == CARD], ids=named)
def test_a_scanner_reads_ohms_volts_and_a_thermocouple_at_once(case):
    driver, transport, options, *_ = case
    wiring = {"specimens": {101: "a", 102: "powered"}, "thermocouples": {205: "oven"}}
    instruments = [
        InstrumentSpec("meter", driver, "m", transport, options, **wiring),
        InstrumentSpec("source", "keithley-2400", "s", "serial"),
    ]
    lots, hot = [lot("a", 12), lot("powered", 20, "source")], replace(OVEN, held_c=150.0)
    with simulated(instruments, lots, [hot]) as rig:
        rig.clock.sleep(3600)
        assert rig["meter"].read([Input(102)]) == approx([20])
        rig["source"].drive(0.05, 5)
        inputs = [Input(205, "celsius"), Input(102, "volt"), Input(101)]
        assert rig["meter"].read(inputs) == approx([150, 1.0, 12])
        rig["source"].off()
        assert rig["meter"].read([Input(101), Input(102)]) == approx([12, 20])


@pytest.mark.parametrize("driver", ["keithley-2700", "keithley-daq6510", "keysight-34970a"])
def test_a_scanner_reads_a_thermocouple_alone(driver):
    meter = InstrumentSpec("meter", driver, "m", "tcp", thermocouples={205: "oven"})
    with simulated([meter]) as rig:
        assert rig["meter"].read([Input(205, "celsius")]) == approx([25])


@pytest.mark.parametrize("driver", ["keithley-2700", "keithley-daq6510", "keysight-34970a"])
def test_a_box_that_is_meter_and_switch_notices_a_power_cut_between_the_two(driver):
    box = InstrumentSpec("box", driver, "b", "serial", specimens={101: "a", 102: "b"})
    with simulated([box], LOTS) as rig:
        for _ in range(2):
            rig["box"].select(103)
            rig["box"].select(None)
            assert rig["box"].read([Input(102), Input(101)]) == approx([24, 12])
            rig.fault("power_cycle", "box", for_s=5)
            rig.clock.sleep(60)


@pytest.mark.parametrize("driver", ["gom-805", "keysight-34420a", "hioki-rm3545", "keithley-2750"])
def test_a_dry_circuit_reading(driver):
    channel = 101 if driver == "keithley-2750" else None
    meter = InstrumentSpec("meter", driver, "m", "serial", specimens={channel: "a"})
    with simulated([meter], LOTS) as rig:
        for _ in range(2):
            assert rig["meter"].read([Input(channel, dry_circuit=True)]) == approx([12])


@pytest.fixture(params=SWITCHES, ids=named)
def switched(request):
    driver, transport, options, channels = request.param
    wiring = dict(zip(channels, OHMS, strict=True))
    instruments = [
        InstrumentSpec("switch", driver, "s", transport, options, specimens=wiring),
        InstrumentSpec("meter", "gom-805", "m", "serial", switches=("switch",)),
    ]
    with simulated(instruments, LOTS) as rig:
        yield Rack(rig, None, None), channels


class TestSwitch:
    def test_the_meter_sees_the_selected_specimen_alone(self, switched):
        rack, rack.channels = switched
        assert isinstance(rack.rig["switch"], Switch)
        assert rack.read() == approx(OHMS.values())
        rack.rig["switch"].select(None)
        assert rack.rig["meter"].read([Input()]) == [Open()]

    def test_a_selection_that_returns_has_happened(self, switched):
        rack, rack.channels = switched

        def check(readings):  # a power cut after it opens every relay
            for reading, ohm in zip(readings, OHMS.values(), strict=True):
                assert reading == Open() or [reading] == approx([ohm])

        through_wire_faults(rack.rig, "switch", rack.read, check)


@pytest.fixture(params=OVENS, ids=named)
def heated(request):
    driver, transport, options = request.param
    with simulated([InstrumentSpec("oven", driver, "o", transport, options)]) as rig:
        yield rig


class TestOven:
    def test_it_heats_and_stands_by(self, heated):
        oven, truth = heated["oven"], heated.bench.oven("oven")
        assert isinstance(oven, Oven)
        state = oven.state()
        assert (state.alarms, truth.writes) == ((), 0)
        assert not state.running or state.setpoint_c == 25  # some have no run switch
        assert state.temperature_c == pytest.approx(25, abs=0.1)
        oven.heat(175.5)
        heated.clock.sleep(3600)
        state = oven.state()
        assert (state.running, state.alarms, truth.running) == (True, (), True)
        seen_c = [state.temperature_c, state.setpoint_c, truth.setpoint_c]
        assert seen_c == pytest.approx([175.5] * 3, abs=0.1)
        oven.standby()
        heated.clock.sleep(36000)
        assert not oven.state().running
        assert truth.temperature_c < 26

    def test_a_stop_at_the_panel_shows(self, heated):
        heated["oven"].heat(100)
        heated.fault("panel_stop", "oven")
        assert not heated["oven"].state().running

    def test_nothing_is_written_twice(self, heated):
        oven, truth = heated["oven"], heated.bench.oven("oven")
        for order in (lambda: oven.heat(123.4), oven.standby):
            order()
            writes = truth.writes
            oven.connect()
            order()
            assert truth.writes == writes > 0

    @pytest.mark.parametrize("fault", ["remote_protect", "drop_writes"])
    def test_a_write_that_does_not_take_is_refused(self, heated, fault):
        heated["oven"].heat(100)
        heated.fault(fault, "oven")
        with pytest.raises(Refused):
            heated["oven"].heat(150)
        with pytest.raises(Refused):
            heated["oven"].standby()
        assert heated["oven"].state().running

    def test_a_setpoint_beyond_the_controller_is_refused_and_starts_nothing(self, heated):
        with pytest.raises(Refused):
            heated["oven"].heat(900)
        assert not heated.bench.oven("oven").running

    def test_a_broken_sensor_raises_an_alarm(self, heated):
        heated.fault("sensor_break", "oven")
        state = heated["oven"].state()
        assert state.alarms
        assert state.temperature_c is None or type(heated["oven"]).__name__ == "Espec"

    def test_a_change_to_fahrenheit_changes_no_temperature(self, heated):
        heated["oven"].heat(150)
        heated.clock.sleep(3600)
        heated["oven"].state()
        heated.fault("fahrenheit", "oven")
        state = heated["oven"].state()
        assert [state.temperature_c, state.setpoint_c] == pytest.approx([150, 150], abs=0.1)

    def test_no_fault_on_the_wire_gives_a_wrong_temperature(self, heated):
        heated["oven"].heat(290)
        truth = heated.bench.oven("oven")

        def ask():
            before_c = truth.temperature_c
            return before_c, heated["oven"].state(), truth.temperature_c

        def check(look):
            before_c, state, after_c = look
            assert min(before_c, after_c) - 1 <= state.temperature_c <= max(before_c, after_c) + 1
            assert not state.running or state.setpoint_c == pytest.approx(290, abs=0.1)

        through_wire_faults(heated, "oven", ask, check)


@pytest.mark.parametrize("driver", ["keithley-2700", "keithley-daq6510", "keysight-34970a"])
@pytest.mark.parametrize("channels", [(101,), (101, 102)])
def test_a_scanner_that_is_given_new_inputs_after_a_power_cut_is_set_up_afresh(driver, channels):
    wiring = {101: "a", 102: "b", 103: "c"}
    with simulated([InstrumentSpec("meter", driver, "m", "serial", {}, wiring)], LOTS) as rig:
        rig["meter"].read([Input(channel) for channel in wiring])
        rig.fault("power_cycle", "meter", for_s=5)
        rig.clock.sleep(60)
        readings = rig["meter"].read([Input(channel) for channel in channels])
        assert readings == approx([OHMS[wiring[channel]] for channel in channels])


@pytest.mark.parametrize("driver", ["espec", "watlow-f4", "eurotherm-3200"])
def test_a_late_unit_never_answers_for_its_neighbour_on_the_line(driver):
    held_c = {"cool": 100.0, "hot": 200.0}
    ovens = [replace(OVEN, name=name, held_c=celsius) for name, celsius in held_c.items()]
    units = [
        InstrumentSpec(name, driver, "line", "serial", {"unit": unit})
        for unit, name in enumerate(held_c, start=1)
    ]
    with simulated(units, ovens=ovens) as rig:
        rig.clock.sleep(3600)
        answered = 0
        for tenths in range(10, 70):
            rig.fault("late_reply", "cool", value=tenths / 10)
            for name in ("cool", "hot", "hot", "cool", "hot"):
                try:
                    state = rig[name].state()
                except LinkError:
                    with suppress(LinkError):
                        rig[name].connect()
                    continue
                answered += name == "hot"
                assert [state.temperature_c, state.setpoint_c] == approx([held_c[name]] * 2)
        assert answered > 150


@pytest.fixture(params=SOURCES, ids=named)
def powered(request):
    driver, transport, options = request.param
    source = InstrumentSpec("source", driver, "s", transport, options)
    with simulated([source], [lot("line", 10, "source")]) as rig:
        yield rig


class TestSource:
    def test_it_drives_measures_and_turns_off(self, powered):
        source, truth = powered["source"], powered.bench.source("source")
        assert isinstance(source, Source)
        assert not source.state().on
        for current_a in (0.05, 0.3):
            source.drive(current_a, 5)
            state = source.state()
            assert (state.on, state.in_compliance) == (True, False)
            seen = [state.current_a, truth.current_a, state.voltage_v / 10]
            assert seen == pytest.approx([current_a] * 3, abs=0.003)
        source.off()
        assert not truth.on
        assert not source.state().on

    def test_an_open_line_shows_as_compliance(self, powered):
        powered["source"].drive(0.1, 5)
        powered.fault("cable_pulled", "line")
        state = powered["source"].state()
        assert state.in_compliance
        assert state.current_a == pytest.approx(0, abs=0.003)

    def test_reconnecting_never_interrupts_the_stress(self, powered):
        source, truth = powered["source"], powered.bench.source("source")
        source.drive(0.1, 5)
        powered.sent.clear()
        for step in (source.connect, source.state, lambda: source.drive(0.1, 5)):
            step()
            assert truth.current_a == pytest.approx(0.1)
        # Had it dropped, it would have had to be turned on again.
        assert not [sent for sent in powered.sent if sent.startswith((b":OUTP ", b"*RST"))]

    def test_after_a_power_cut_it_is_off_and_can_be_driven_again(self, powered):
        source = powered["source"]
        source.drive(0.1, 5)
        powered.fault("power_cycle", "source", for_s=5)
        powered.clock.sleep(60)
        try:
            source.drive(0.1, 5)
        except LinkError:
            source.connect()
            source.drive(0.1, 5)
        assert source.state().voltage_v == pytest.approx(1.0, abs=0.03)

    def test_no_fault_on_the_wire_gives_a_wrong_current(self, powered):
        def ask():
            powered["source"].drive(0.1, 5)
            return powered["source"].state()

        def check(state):
            expected = [0.1, 1.0] if state.on else [0, 0]
            assert [state.current_a, state.voltage_v] == pytest.approx(expected, abs=0.03)

        through_wire_faults(powered, "source", ask, check)
