"""Oven controllers and relay boards: frames from their manuals, and what they must reject."""

import struct

import pytest
from pymodbus.framer import FramerRTU

from tests.simulators.rigs import instrument, lot, oven

DELTA = {
    "temperature": {"register": 0x1000, "scale": 0.1},
    "setpoint": {"register": 0x1001, "scale": 0.1},
    "error_values": [0x8003],
    "run": {"coil": 0x0814},
}


@pytest.fixture
def connect(make_lab):
    def connect(driver, held_c=None, transport="serial", **options):
        hot = oven("box", held_c=held_c, ramp_k_s=1e9, ceiling_c=800.0)
        lab = make_lab(hot, instrument(driver, transport=transport, options=options))
        lab.time_s = 1.0
        wire = lab.wire(ending=b"\r\n")
        wire.lab, wire.oven = lab, lab.bench.oven("box")
        return wire

    return connect


def rtu(wire, request):
    """Exchange a frame given without its CRC, which pymodbus supplies and checks."""

    def checked(frame):
        return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")

    reply = wire.exchange(checked(bytes.fromhex(request)))
    assert not reply or reply == checked(reply[:-2])
    return reply[:-2].hex(" ").upper()


def word(wire, address):
    return struct.unpack(">h", bytes.fromhex(rtu(wire, f"0103{address:04X}0001"))[3:])[0]


class TestEspec:
    def test_a_setpoint_does_not_start_it(self, connect):
        wire = connect("espec")
        assert wire.ask("TEMP, S200.0 H210.0 L0.0") == "OK:TEMP, S200.0 H210.0 L0.0"
        assert (wire.ask("TEMP?"), wire.ask("MODE?")) == ("25.0,200.0,210.0,0.0", "STANDBY")
        assert wire.ask("power,on") == "OK:power,on"
        wire.lab.time_s = 2
        assert wire.exchange(b"MON?\r\n") == b"200.0,,CONSTANT,0\r\n"
        assert (wire.ask("TYPE?"), wire.oven.writes) == ("T,S2,800.0", 2)

    @pytest.mark.parametrize(
        ("options", "reply"),
        [
            ({"monitor": "short"}, "25.0, STANDBY, 0"),
            ({"monitor": "humid"}, "25.0,25,STANDBY,0"),
            ({"acknowledge_queries": True}, "OK:MON?\r\n25.0,,STANDBY,0"),
        ],
    )
    def test_other_shapes_of_the_monitor_reply(self, connect, options, reply):
        assert connect("espec", **options).ask("MON?") == reply

    @pytest.mark.parametrize(
        ("line", "refusal"),
        [
            ("*IDN?", "CMD ERR"),
            ("TEMP, Sabc", "PARA ERR"),
            ("MODE", "PARA ERR"),
            ("TEMP, S200 H150", "DATA OUT OF RANGE"),
            ("TEMP, S801", "DATA OUT OF RANGE"),
            ("HUMI?", "CONT NOT READY-1"),
            ("MODE,RUN3", "DATA NOT READY"),
            ("1,MON?", "ADDR ERR"),
        ],
    )
    def test_refusals(self, connect, line, refusal):
        assert connect("espec", transport="tcp").ask(line) == f"NA:{refusal}"

    def test_on_a_shared_line_only_the_addressed_unit_answers(self, make_lab):
        ovens = [oven("one"), oven("two", held_c=99)]
        units = [
            instrument("espec", name, "serial", "line", {"unit": unit})
            for unit, name in enumerate(["one", "two"], start=1)
        ]
        wire = make_lab(*ovens, *units).wire("line", b"\r\n")
        lines = ["1,MODE?", "02,MODE?", "3,MODE?", "1,MODE, CONSTANT"]
        assert list(map(wire.ask, lines)) == ["STANDBY", "CONSTANT", "", "OK:1,MODE, CONSTANT"]


@pytest.mark.parametrize(
    ("driver", "details", "sent", "returned"),
    [
        ("watlow-f4", {"held_c": 199.8}, "01 03 00 64 00 01 C5 D5", "01 03 02 07 CE 3B E0"),
        ("watlow-f4", {}, "01 03 00 64 00 01 C5 D6", ""),
        ("watlow-f4", {"unit": 2}, "01 03 00 64 00 01 C5 D5", ""),
        (
            "watlow-pm",
            {"held_c": (78.29587555 - 32) / 1.8},
            "01 03 01 68 00 02 44 2B",
            "01 03 04 97 7D 42 9C 76 96",
        ),
        ("eurotherm-2400", {"unit": 2}, "02 06 00 02 00 FA A8 7A", "02 06 00 02 00 FA A8 7A"),
        (
            "watlow-f4t",
            {"transport": "tcp", "held_c": 200},
            "00 02 00 00 00 06 00 03 6B C2 00 02",
            "00 02 00 00 00 07 00 03 04 00 00 43 48",
        ),
        (
            "watlow-f4",
            {"echo": True, "unit": 2},
            "01 03 00 64 00 01 C5 D5",
            "01 03 00 64 00 01 C5 D5",
        ),
    ],
)
def test_whole_frames(connect, driver, details, sent, returned):
    assert connect(driver, **details).frame(sent) == returned


@pytest.mark.parametrize(
    ("driver", "options", "sent", "returned", "setpoint_c"),
    [
        ("watlow-f4", {}, "01 06 01 2C 07 D0 4A 53", "01 06 01 2C 07 D0 4A 53", 200),
        ("watlow-f4", {"decimals": 2}, "01 06 01 2C 07 D0 4A 53", "01 06 01 2C 07 D0 4A 53", 20),
        (
            "watlow-f4t",
            {},
            "01 10 0A DE 00 02 04 00 00 43 48 30 D9",
            "01 10 0A DE 00 02 22 2A",
            200,
        ),
        (
            "watlow-pm",
            {},
            "01 10 08 70 00 02 04 00 00 42 96 23 85",
            "01 10 08 70 00 02 42 73",
            23.889,
        ),
        (
            "eurotherm-3200",
            {},
            "01 10 80 04 00 02 04 44 35 40 00 A6 A4",
            "01 10 80 04 00 02 29 C9",
            725,
        ),
        ("modbus-oven", DELTA, "01 06 10 01 1C 52 55 F7", "01 06 10 01 1C 52 55 F7", 725),
    ],
)
def test_setpoint_frames(connect, driver, options, sent, returned, setpoint_c):
    wire = connect(driver, **options)
    assert wire.frame(sent) == returned
    assert (wire.oven.setpoint_c, wire.oven.writes) == (pytest.approx(setpoint_c, abs=1e-3), 1)


@pytest.mark.parametrize(
    ("driver", "sent", "returned"),
    [
        ("watlow-f4", "01 06 012C 2EE0", "01 86 03"),
        ("watlow-f4", "01 06 0064 0001", "01 86 02"),
        ("watlow-f4", "01 03 0007 0001", "01 03 02 00 00"),
        ("watlow-f4", "01 03 0000 007E", "01 83 03"),
        ("watlow-f4", "01 05 0000 FF00", "01 85 01"),
        ("watlow-f4t", "01 06 0ADE 4348", "01 86 02"),
        ("watlow-pm", "01 06 0758 0001", "01 86 03"),
        ("eurotherm-2400", "01 11", ""),
        ("eurotherm-2400", "01 06 8004 4435", "01 86 02"),
        ("eurotherm-2400", "01 03 8003 0002", "01 83 02"),
        ("eurotherm-2400", "01 06 0001 0001", "01 86 02"),
        ("eurotherm-2400", "01 06 0999 0001", "01 86 02"),
        ("eurotherm-2400", "01 10 0999 0001 02 0001", "01 10 09 99 00 01"),
        ("eurotherm-2400", "01 03 8222 0002", "01 03 04 00 01 80 00"),
    ],
)
def test_odd_requests_store_nothing(connect, driver, sent, returned):
    wire = connect(driver)
    assert (rtu(wire, sent), wire.oven.writes) == (returned, 0)


def test_a_frame_may_come_in_pieces_and_noise_is_forgotten_after_a_silence(connect):
    wire = connect("watlow-f4", held_c=199.8)
    assert wire.frame("01 03 00") == ""
    wire.lab.time_s += 1
    assert (wire.frame("01 03 00 64"), wire.frame("00 01 C5 D5")) == ("", "01 03 02 07 CE 3B E0")


def test_a_broadcast_is_obeyed_in_silence(connect):
    wire = connect("watlow-f4")
    assert (rtu(wire, "00 06 012C 07D0"), wire.oven.setpoint_c) == ("", 200)


def test_an_f4_stops_below_its_low_limit_or_with_its_run_event_off(connect):
    wire, seen = connect("watlow-f4", run_event=2), []
    for request in ["012C 07D0", "07DA 0001", "012C FFFF", "012C 07D0", "07DA 0000"]:
        rtu(wire, f"01 06 {request}")
        seen.append(wire.oven.running)
    assert seen == [False, True, False, True, False]


def test_register_1880_is_another_parameter_in_the_pms_second_map(connect):
    first, second = connect("watlow-pm", map=1), connect("watlow-pm", map=2)
    for wire in (first, second):
        rtu(wire, "01 06 0758 000A")
    assert (first.oven.running, second.oven.running) == (True, False)


def test_a_pm_keeps_its_last_good_value_while_its_sensor_is_open(connect):
    wire = connect("watlow-pm", held_c=100)
    assert rtu(wire, "01 03 0168 0003") == "01 03 06 00 00 43 54 00 3D"
    wire.lab.fault("sensor_break", "box")
    wire.lab.time_s += 1000
    assert rtu(wire, "01 03 0168 0003") == "01 03 06 00 00 43 54 00 41"


def test_a_eurotherm_in_manual_heats_on_until_its_output_is_zeroed(connect):
    wire = connect("eurotherm-2400", held_c=200, unit=2)
    rtu(wire, "02 06 0111 0001")
    assert wire.oven.running
    rtu(wire, "02 06 0003 0000")
    assert not wire.oven.running
    wire.lab.fault("sensor_break", "box")
    assert wire.frame("02 07 41 12") == "02 07 30 D2 24"


@pytest.mark.parametrize(
    ("driver", "fault", "address", "before", "after"),
    [
        ("watlow-f4", "fahrenheit", 100, 1000, 2120),
        ("watlow-f4", "fahrenheit", 901, 1, 0),
        ("watlow-f4", "sensor_break", 101, 0, 1),
        ("watlow-f4", "alarm", 102, 0, 1),
        ("watlow-f4", "panel_stop", 300, 1000, -1),
        ("watlow-f4t", "fahrenheit", 14080, 15, 30),
        ("watlow-f4t", "sensor_break", 27588, 61, 65),
        ("watlow-f4t", "alarm", 1356, 61, 7),
        ("watlow-f4t", "panel_stop", 2814, 10, 62),
        ("eurotherm-3200", "fahrenheit", 516, 0, 1),
        ("eurotherm-3200", "alarm", 75, 0, 1),
        ("eurotherm-3200", "panel_stop", 273, 0, 1),
    ],
)
def test_how_faults_show_in_registers(connect, driver, fault, address, before, after):
    wire = connect(driver, held_c=100)
    assert word(wire, address) == before
    wire.lab.fault(fault, "box")
    assert word(wire, address) == after


def test_a_generic_oven_mimics_a_delta_dtb(connect):
    wire = connect("modbus-oven", held_c=100, **DELTA)
    assert wire.frame("01 05 08 14 00 00 8F AE") == "01 05 08 14 00 00 8F AE"
    assert (wire.oven.running, rtu(wire, "01 02 0814 0001")) == (False, "01 02 01 00")
    wire.lab.fault("sensor_break", "box")
    assert wire.frame("01 03 10 00 00 01 80 CA") == "01 03 02 80 03 99 85"


def test_a_relay_board_switches_its_coils(make_lab):
    options = {"relays": 4, "first_coil": 16}
    board = instrument("modbus-relay", options=options, specimens={2: "a"})
    lab = make_lab(lot(), board, instrument("scpi-meter", "meter", switches=("box",)))
    wire, meter = lab.wire(), lab.wire("meter")
    assert rtu(wire, "01 05 0011 FF00") == "01 05 00 11 FF 00"
    assert (rtu(wire, "01 01 0010 0004"), float(meter.ask("READ?"))) == ("01 01 01 02", 10)
    assert rtu(wire, "01 0F 0010 0004 01 00") == "01 0F 00 10 00 04"
    assert float(meter.ask("READ?")) == 9.9e37
    assert rtu(wire, "01 05 0014 FF00") == "01 85 02"
