"""Transcripts of the Modbus controllers and the relay board."""

import pytest

from drivers import BadReply, NoReply, OvenState, Refused, WrongInstrument
from tests.drivers.transcript import SERIAL, frame, played, printed, read, refused, write


def f4_scale(decimals=1, celsius=1):
    return [read(606, decimals), read(901, celsius), read(602, 0, 3000)]


def f4_connect(*scale):
    return [read(100, 0, 0, 0, 0), read(0, 5280), *f4_scale(*scale)]


def f4_first_state(value, setpoint, scale=(), error=0):
    look = [read(100, value, error, 0), read(300, setpoint)]
    return [*look, *f4_scale(*scale), *look, read(106, 0), read(200, 0)]


@pytest.mark.parametrize(
    ("raw", "scale", "celsius"),
    [(1998, (1, 1), 199.8), (1998, (2, 1), 19.98), (392, (0, 0), 200), (-400, (1, 0), -40)],
)
def test_f4_decimals_fahrenheit_and_sign(raw, scale, celsius):
    with played("watlow-f4", f4_connect(*scale) + f4_first_state(raw, 0, scale)) as (oven, _):
        oven.connect()
        assert oven.state().temperature_c == celsius


def test_f4_polls_in_four_exchanges_and_follows_a_profile():
    steady = [read(100, 1999, 0, 0), read(300, 2000), read(106, 1)]
    script = [*f4_connect(), *f4_first_state(1998, 2000, error=1), *steady, read(200, 0)]
    with played("watlow-f4", [*script, *steady, read(200, 2), read(4122, 1500)]) as (oven, _):
        oven.connect()
        assert oven.state() == OvenState(None, 200, True, ("sensor fault (input error 1)",))
        assert oven.state() == OvenState(199.9, 200, True, ("alarm 2",))
        assert oven.state().setpoint_c == 150


@pytest.mark.parametrize(("live", "setpoint_c"), [(1500, 150), (-1, None)])
def test_f4_in_a_profile_counts_as_running_whatever_this_step_does(live, setpoint_c):
    script = [*f4_connect(), *f4_first_state(1998, -1)[:-1], read(200, 2), read(4122, live)]
    with played("watlow-f4", script, run_event="1") as (oven, _):
        oven.connect()
        assert oven.state() == OvenState(199.8, setpoint_c, True)


def test_f4_saves_a_stop_whose_confirmation_was_lost():
    def stop_from(setpoint):
        return [*f4_scale(), read(200, 0), read(300, setpoint), read(300, setpoint)]

    script = [
        *(*f4_connect(), *stop_from(2000), (write(300, -1)[0], b"")),
        *(*f4_connect(), *stop_from(-1), write(25, 0), *stop_from(-1)),
    ]
    with played("watlow-f4", script) as (oven, _):
        oven.connect()
        with pytest.raises(NoReply):
            oven.standby()
        oven.connect()
        oven.standby()
        oven.standby()


def test_f4_heats_then_turns_its_loop_off_and_saves_each_change():
    script = [
        *(*f4_connect(), *f4_scale(), read(200, 0), read(300, 250)),
        *(printed("01 06 01 2C 07 D0 4A 53"), read(300, 2000), write(25, 0)),
        *(*f4_scale(), read(200, 0), read(300, 2000), read(300, 2000)),
        *(write(300, -1), read(300, -1), write(25, 0)),
        *f4_first_state(1998, -1),
    ]
    with played("watlow-f4", script) as (oven, _):
        oven.connect()
        oven.heat(200)
        oven.standby()
        assert oven.state() == OvenState(199.8, None, False)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (bytes.fromhex("01 86 03 02 61"), Refused),
        (frame("01 86 0B"), NoReply),
        (frame("01 06 01 2C 07 D1"), BadReply),
        (frame("01 06 01 2D 07 D0"), BadReply),
        (frame("02 06 01 2C 07 D0"), NoReply),
        (bytes.fromhex("01 06 01 2C 07 D0 4A 54"), NoReply),
    ],
)
def test_a_write_must_be_confirmed_as_it_was_sent(reply, error):
    script = [
        *f4_connect(),
        *f4_scale(),
        read(200, 0),
        read(300, 250),
        (write(300, 2000)[0], reply),
    ]
    with played("watlow-f4", script) as (oven, _):
        oven.connect()
        with pytest.raises(error):
            oven.heat(200)


def test_f4_stands_by_out_of_a_profile_and_is_given_a_moment_to_take_up_a_write():
    script = [
        *(*f4_connect(), *f4_scale(), read(200, 2), write(1217, 1), read(200, 2), read(200, 0)),
        *(read(300, 2000), read(2010, 1), write(2010, 0), read(2010, 0)),
        *(read(300, 2000), write(300, -1), read(300, 2000), read(300, -1), write(25, 0)),
    ]
    with played("watlow-f4", script, run_event="2") as (oven, _):
        oven.connect()
        oven.standby()


def test_fewer_words_than_asked_for_are_no_reply_to_the_question():
    short = (read(100, 0, 0, 0)[0], bytes.fromhex("01 03 02 07 CE 3B E0"))
    with played("watlow-f4", [*f4_connect(), short]) as (oven, _):
        oven.connect()
        with pytest.raises(BadReply):
            oven.state()


def test_noise_and_a_neighbours_frame_before_a_reply_are_skipped():
    noise = b"\x00\x01" + read(100, 777, unit=2)[1]
    script = [(sent, noise + reply) for sent, reply in f4_connect() + f4_first_state(1998, 2000)]
    with played("watlow-f4", script, SERIAL) as (oven, link):
        oven.connect()
        assert oven.state().temperature_c == 199.8
    assert link.sent_at[1] - link.sent_at[0] == pytest.approx(3.5 * 10 / 9600)


def test_an_echoing_adapter_works_when_declared_and_is_named_when_not():
    script = [(sent, sent + reply) for sent, reply in f4_connect()]
    with played("watlow-f4", script, echo="true") as (oven, _):
        oven.connect()
    with played("watlow-f4", script[:1]) as (oven, _), pytest.raises(BadReply, match="echo: true"):
        oven.connect()


def test_a_late_exception_is_not_taken_for_a_refusal_of_the_next_question():
    odd, sure = refused(read(100, 0, 0, 0, 0), 2), read(100, 0)
    with played("watlow-f4", [(odd[0], b""), odd, (sure[0], odd[1])]) as (oven, _):
        for _ in range(2):
            with pytest.raises(NoReply):
                oven.connect()


def test_another_controller_is_not_taken_for_an_f4():
    script = [refused(read(100, 0, 0, 0, 0), 2), read(0, 988)]
    with played("watlow-f4", script) as (oven, _), pytest.raises(WrongInstrument, match="988"):
        oven.connect()


LOW, HIGH, SEVENTY_FIVE = (0xE000, 0xC4F9), (0x3C00, 0x461C), (0x0000, 0x4296)  # -1999 and 9999
PM_SCALE = [read(2490, 30), read(2164, *LOW), read(2166, *HIGH)]
PM_CONNECT = [read(2164, *LOW, *HIGH), read(1880, 62), *PM_SCALE]
PM_FLAGS = [read(1496, 61), read(1546, 88)]
PM_PROBE = [*PM_FLAGS, refused(read(690, 0), 2)]


@pytest.mark.parametrize(
    ("error", "celsius", "alarms"), [(61, 25.72, ()), (65, None, ("sensor fault (open)",))]
)
def test_pm_speaks_fahrenheit_and_keeps_its_last_value_through_a_fault(error, celsius, alarms):
    look = [
        read(360, 0x977D, 0x429C, error),
        read(2160, *SEVENTY_FIVE),
    ]  # 78.296 °F, as the manual prints its bytes
    script = [*PM_CONNECT, *PM_PROBE, *look, *PM_SCALE, *look, *PM_FLAGS, read(1880, 10)]
    with played("watlow-pm", script) as (oven, _):
        oven.connect()
        assert oven.state() == OvenState(celsius, 23.889, True, alarms)


def test_pm_takes_a_setpoint_low_word_first_and_then_automatic_control():
    script = [
        *(*PM_CONNECT, *PM_PROBE, *PM_SCALE, read(2160, 0, 0)),
        printed("01 10 08 70 00 02 04 00 00 42 96 23 85", "01 10 08 70 00 02 42 73"),
        *(read(2160, *SEVENTY_FIVE), read(1880, 62), write(1880, 10), read(1880, 10)),
        *(read(1880, 10), write(1880, 62), read(1880, 62)),
    ]
    with played("watlow-pm", script) as (oven, _):
        oven.connect()
        oven.heat((75 - 32) / 1.8)
        oven.standby()


@pytest.mark.parametrize(
    ("script", "options", "cure"),
    [
        (PM_CONNECT, {"word_order": "high_first"}, "word_order"),
        ([PM_CONNECT[0], read(1880, 0)], {}, "data map"),
    ],
)
def test_pm_with_the_wrong_word_order_or_map_gives_no_temperature(script, options, cure):
    with (
        played("watlow-pm", script, **options) as (oven, _),
        pytest.raises(WrongInstrument, match=cure),
    ):
        oven.connect()


def over_tcp(pairs):
    def wrapped(number, rtu):
        return number.to_bytes(2) + b"\0\0" + (len(rtu) - 2).to_bytes(2) + rtu[:-2]

    return [[wrapped(n, rtu) for rtu in pair] for n, pair in enumerate(pairs, start=1)]


F4T_SCALE = [read(6730, 15), read(2774, *LOW), read(2776, *HIGH)]
F4T_CONNECT = [
    *(read(2774, *LOW, *HIGH), read(2730, 10), *F4T_SCALE, read(1356, 61)),
    *(refused(read(address, 0), 4) for address in (1456, 11250, 11264, 11288)),
]


def test_f4t_in_a_profile_counts_as_running_with_its_own_control_mode_off():
    look = [read(27586, *SEVENTY_FIVE, 61), read(2782, 0, 0)]
    script = [
        *(*F4T_CONNECT, *look, *F4T_SCALE, *look, read(1356, 61)),
        *(read(2730, 62), read(16568, 149), read(2810, 0, 0x4348)),
    ]
    with played("watlow-f4t", over_tcp(script)) as (oven, _):
        oven.connect()
        assert oven.state() == OvenState(75, 200, True)


def test_f4t_over_modbus_tcp_skips_another_transactions_reply():
    script = over_tcp(
        [
            *(*F4T_CONNECT, *F4T_SCALE, read(16568, 62), read(2782, *SEVENTY_FIVE)),
            printed("01 10 0A DE 00 02 04 00 00 43 48 30 D9", "01 10 0A DE 00 02 22 2A"),
            *(read(2782, 0, 0x4348), read(2730, 10)),
            *(read(16594, 62), write(16594, 63), read(16594, 63)),
        ]
    )
    script[2][1] = script[1][1] + script[2][1]
    with played("watlow-f4t", script, run_event=1) as (oven, _):
        oven.connect()
        oven.heat(200)


EUROTHERM_SCALE = [read(516, 0), read(0x80E0, 0, 0)]


def eurotherm_look(output=(0x4248, 0)):
    return read(0x8002, 0x3F80, 0x20C5, 0x4435, 0x4000, *output)  # 1.001, 725 and 50 %


def eurotherm_connect(model=0x2460):
    return [
        read(1, 0, 0, 0),
        read(122, model),
        read(107, 0x0304),
        *EUROTHERM_SCALE,
        eurotherm_look(),
    ]


@pytest.mark.parametrize(
    ("status", "celsius", "alarms"),
    [
        (0, 1.001, ()),
        (0x30, None, ("sensor break", "manual mode")),
        (0x81, 1.001, ("alarm 1", "heater fail")),
    ],
)
def test_eurotherm_reads_floats_and_its_status_with_every_value(status, celsius, alarms):
    look = [eurotherm_look(), *EUROTHERM_SCALE, eurotherm_look(), read(75, status), read(199, 0)]
    with played("eurotherm-2400", eurotherm_connect() + look) as (oven, _):
        assert oven.connect().firmware == "3.04"
        assert oven.state() == OvenState(celsius, 725, True, alarms)


@pytest.mark.parametrize(
    ("floor", "status", "more", "running"),
    [
        ((0, 0), 0, [read(0x800A, 0, 0)], False),
        ((0, 0), 0, [read(0x800A, 0x4348, 0), read(199, 0)], True),  # a remote setpoint of 200
        ((0, 0), 0x20, [read(199, 0)], True),  # sensor break
        ((0x4348, 0), 0, [read(199, 0)], True),  # its low limit is 200
    ],
)
def test_eurotherm_at_its_low_limit_is_stopped_only_if_nothing_can_heat(
    floor, status, more, running
):
    look = read(0x8002, 0x4435, 0x4000, *floor, 0, 0)
    script = [look, read(516, 0), read(0x80E0, *floor), look, read(75, status), *more]
    with played("eurotherm-2400", eurotherm_connect() + script) as (oven, _):
        oven.connect()
        assert oven.state().running == running


def test_eurotherm_heats_in_automatic_and_stands_by_in_manual_at_zero_power():
    script = [
        *(*eurotherm_connect(), *EUROTHERM_SCALE, read(199, 0), read(276, 0), read(23, 1)),
        read(0x8004, 0, 0),
        printed("01 10 80 04 00 02 04 44 35 40 00 A6 A4", "01 10 80 04 00 02 29 C9"),
        *(read(0x8004, 0x4435, 0x4000), read(273, 0)),
        *(read(273, 0), write(273, 1), read(273, 1)),
        *(eurotherm_look((0x3ECC, 0xCCCD)), write(3, 0), eurotherm_look((0, 0))),  # from 0.4 %
    ]
    with played("eurotherm-2400", script) as (oven, _):
        oven.connect()
        oven.heat(725)
        oven.standby()


def test_program_state_1_means_running_on_a_3200():
    script = [*eurotherm_connect(0x3216), *EUROTHERM_SCALE, read(199, 0), read(276, 0), read(23, 1)]
    with played("eurotherm-3200", script) as (oven, _):
        oven.connect()
        with pytest.raises(Refused, match="running a program"):
            oven.heat(725)


def test_a_delta_dtb_described_in_the_plan():
    options = {
        "temperature": {"register": "0x1000", "scale": "0.1"},
        "setpoint": {"register": "4097", "scale": "0.1"},
        "error_values": ["0x8003"],
        "run": {"coil": "0x0814"},
    }
    running, stopped = [(frame("01 02 0814 0001"), frame(f"01 02 01 0{bit}")) for bit in (1, 0)]
    script = [
        *(read(0x1000, 0, 0), read(0x1000, 250), read(0x1001, 250)),
        *((frame("01 01 0814 0001"), frame("01 81 01")), running),
        *(printed("01 03 10 00 00 01 80 CA", "01 03 02 80 03 99 85"), read(0x1001, 250), running),
        *(read(0x1001, 250), printed("01 06 10 01 1C 52 55 F7"), read(0x1001, 7250), running),
        *(running, printed("01 05 08 14 00 00 8F AE"), stopped),
    ]
    with played("modbus-oven", script, **options) as (oven, _):
        oven.connect()
        assert oven.state() == OvenState(None, 25, True, ("sensor fault (8003h)",))
        oven.heat(725)
        oven.standby()
        with pytest.raises(Refused, match=r"to 3276\.7 °C"):
            oven.heat(4000)


def test_a_relay_board_opens_what_it_finds_closed_before_it_closes_another():
    def coils(byte):
        return frame("01 01 0010 0008"), frame(f"01 01 01 {byte:02x}")

    def throw(coil, word):
        return (frame(f"01 05 {coil:04x} {word}"),) * 2

    script = [
        *(coils(0x10), throw(16, "0000"), coils(0x10), throw(20, "0000"), coils(0)),
        *(throw(18, "ff00"), coils(0x04)),
        *(throw(18, "0000"), coils(0x04), throw(18, "0000"), coils(0x04)),
    ]
    with played("modbus-relay", script, first_coil="0x10") as (switch, _):
        switch.connect()
        switch.select(3)
        with pytest.raises(Refused, match=r"relays \[3\] closed"):
            switch.select(4)
