"""Transcripts of ESPEC ovens."""

from itertools import pairwise

import pytest

from drivers import BadReply, Identity, OvenState, Refused
from tests.drivers.transcript import lines, played

CONNECT = ["MODE? -> STANDBY", "ROM? -> JMIC -S1.00"]


def crlf(*exchanges):
    return lines(*exchanges, out="\r\n", back="\r\n")


def look(mode="CONSTANT", setpoint="200.0", first="199.8", second="199.8"):
    return [f"MON? -> {first},,{mode},0", f"TEMP? -> {second},{setpoint},210.0,-50.0"]


@pytest.mark.parametrize(
    ("monitor", "celsius", "running"),
    [
        ("24.1,100,CONSTANT,0", 24.1, True),
        ("29.3,,RMT RUN END HOLD,0", 29.3, True),
        ("-39.8, STANDBY, 0", -39.8, False),
        ("200,OFF,0", 200, False),
    ],
)
def test_every_shape_of_monitor_reply(monitor, celsius, running):
    seen = [f"MON? -> {monitor}", f"TEMP? -> {celsius},0.0,140.0,-50.0"]
    with played("espec", crlf(*CONNECT, *seen * 3)) as (oven, _):
        assert oven.connect() == Identity("ESPEC", firmware="JMIC -S1.00")
        assert oven.state() == oven.state() == OvenState(celsius, 0, running)


def test_an_addressed_unit_in_the_old_echo_mode_names_its_alarms():
    seen = ["3,MON? -> OK:3,MON?\r\n-39.8, CONSTANT, 2", "3,TEMP? -> -39.8,0.0,140.0,-50.0"]
    script = crlf("3,MODE? -> CONSTANT", "3,ROM? -> NA:CMD ERR", *seen * 2, "3,ALARM? -> 2, 1, 7")
    with played("espec", script, unit="3") as (oven, _):
        oven.connect()
        assert oven.state().alarms == ("alarm 1", "alarm 7")


@pytest.mark.parametrize(
    "damaged",
    [look(first="19.8"), look(second="99.8"), look(setpoint="20.0"), look(mode="STANDBY")],
)
def test_a_dropped_digit_or_a_neighbours_reply_is_outvoted(damaged):
    more = look() * (1 if "200.0" in damaged[1] and "CONSTANT" in damaged[0] else 2)
    with played("espec", crlf(*CONNECT, *look() * 2, *damaged, *more)) as (oven, _):
        oven.connect()
        assert oven.state() == oven.state() == OvenState(199.8, 200, True)


def test_heat_proves_the_setpoint_before_it_starts_and_keeps_the_pauses():
    script = crlf(
        *CONNECT,
        *look("STANDBY", "23.0") * 2,
        *("TEMP, S200.0 -> OK:TEMP, S200.0", *look("STANDBY")),
        *("MODE, CONSTANT -> OK:MODE, CONSTANT", *look()),
        *look(),
    )
    with played("espec", script) as (oven, link):
        oven.connect()
        oven.heat(200)
        oven.heat(200)
    pauses_s = [later - sooner for sooner, later in pairwise(link.sent_at)]
    assert pauses_s == pytest.approx([0.3] * 6 + [0.5, 0.3, 0.3, 0.5, 0.3, 0.3, 0.3])


@pytest.mark.parametrize(
    ("reply", "more", "message"),
    [
        ("NA:PROTECT ON", [], "Turn remote protect off"),
        ("NA :INVLID REQ", [], "INVLID REQ"),
        ("OK:MODE, STANDBY", look() * 2, "set to STANDBY and is in CONSTANT"),
    ],
)
def test_a_stop_that_does_not_happen_is_refused(reply, more, message):
    script = crlf(*CONNECT, *look() * 2, f"MODE, STANDBY -> {reply}", *more)
    with played("espec", script) as (oven, _):
        oven.connect()
        with pytest.raises(Refused, match=message):
            oven.standby()


def test_an_oven_whose_status_cannot_be_read_is_still_told_to_stop():
    script = crlf(
        *(*CONNECT, "MON? -> ----,,CONSTANT,1"),
        *("MODE? -> CONSTANT", "MODE, STANDBY -> OK:MODE, STANDBY"),
    )
    with played("espec", script) as (oven, _):
        oven.connect()
        with pytest.raises(BadReply):
            oven.standby()
