"""Transcripts of the meters that read one input at a time."""

import pytest

from drivers import BadReply, Identity, Input, Missing, Open, Refused
from tests.drivers.transcript import SERIAL, checked, lines, played

NO_ERROR = 'SYST:ERR? -> 0,"No error"'
IDN_805 = "*IDN? -> GWINSTEK,GOM805,GXXXXXXXX,V1.00"
GOM = ["*CLS", "SENS:FUNC OHM", "SENS:REL:STAT OFF", "SYST:AVER:STAT OFF", "SYST:MDEL:STAT OFF"]
GOM += ["SENS:SPE SLOW", "TRIG:SOUR INT"]


def crlf(*exchanges):
    return lines(*exchanges, out="\r\n", back="\r\n")


def gom_805(ranging, reply):
    return [*GOM, "SOUR:DRY OFF", *ranging, "SOUR:DRIV 3", NO_ERROR, f"READ? -> {reply}"]


def fixed(ohm):
    return ["SENS:AUT OFF", f"SENS:RANG {ohm}"]


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        ("+2.2012E+0", 2.2012),
        ("+0.9978E+1", 9.978),
        ("+9.0000E+9", Open()),
        (
            "+9.9999E+9",
            Missing("the meter's high-voltage protection has tripped: the specimen is live"),
        ),
    ],
)
def test_gom_805_waits_for_a_whole_new_conversion(reply, reading):
    with played("gom-805", crlf(IDN_805, *gom_805(["SENS:AUT ON"], reply))) as (meter, link):
        assert meter.connect() == Identity("GOM805", "GXXXXXXXX", "V1.00")
        assert meter.read([Input()]) == [reading]
        assert link.sent_at[-1] - link.sent_at[-2] >= 2 * 0.2  # two pulsed, slow readings


def test_gom_805_finds_a_value_above_its_range_and_then_rests_on_its_least_current():
    script = crlf(
        IDN_805,
        *gom_805(fixed("5E+00"), "+9.0000E+9"),
        *[line.replace("DRIV 3", "DRIV 1") for line in gom_805(fixed("5E+06"), "+0.0000E+6")],
        *gom_805(fixed("5E+01"), "+7.2010E+0"),
        *fixed("5E+06"),
    )
    with played("gom-805", script) as (meter, _):
        meter.connect()
        assert meter.read([Input(range_ohm=5)]) == [7.201]


def test_gom_805_takes_no_reading_if_dry_circuit_is_refused():
    error = 'SYST:ERR? -> 4,"Data out of range"'
    script = crlf(IDN_805, *GOM, *fixed("5E-01"), "SOUR:DRY ON", "SOUR:DRIV 3", error)
    with played("gom-805", script) as (meter, _):
        meter.connect()
        with pytest.raises(Refused, match="Data out of range"):
            meter.read([Input(dry_circuit=True)])


@pytest.mark.parametrize("reply", ["+2.2", "34E-3", "+2.2012E+", "nan", "+2.2°12E+0"])
def test_gom_804_is_sent_no_805_command_and_a_damaged_reading_is_no_value(reply):
    script = crlf(IDN_805.replace("805", "804"), *GOM, "SENS:AUT ON", NO_ERROR, f"READ? -> {reply}")
    with played("gom-804", script) as (meter, _):
        meter.connect()
        with pytest.raises(BadReply):
            meter.read([Input()])


def test_gom_802_with_the_guessed_commands():
    script = lines(
        "*IDN? -> GW.Inc,GOM-802,0,FW1.00",
        *("*CLS", "SENS:SPE SLOW", "TRIG:SOUR INT", "SENS:AUT 0;:SENS:RANG 0.3", NO_ERROR),
        *("READ? -> 4.5E-2", "SENS:AUT 0;:SENS:RANG 3000000"),
    )
    with played("gom-802", script) as (meter, _):
        meter.connect()
        assert meter.read([Input(range_ohm=0.3)]) == [0.045]


def test_gom_802_with_every_command_overridden():
    commands = {"identify": "ID?", "identity": "GOM (802)", "setup": ["F0"], "error": ""}
    commands |= {"range": "R{ohm}", "autorange": "RA", "read": "VAL?"}
    script = lines("ID? -> GOM (802) v2", "F0", "RA", "VAL? -> 99999")
    with played("gom-802", script, commands=commands, overflow="99999") as (meter, _):
        assert meter.connect() == Identity("GOM (802) v2")
        assert meter.read([Input()]) == [Open()]


def test_34420a_is_clamped_before_any_current_flows_and_must_still_be_in_ohms_afterwards():
    dry = ["FRES:VOLT:LIM:VAL 0.02", "FRES:VOLT:LIM ON", "FRES:RANG 10", "FRES:OCOM ON"]
    dry = [*checked(*dry, "FRES:NPLC 1", 'FUNC "FRES"'), "READ? -> +1.23456780E+00"]
    script = lines(
        *("SYST:REM", "*IDN? -> HEWLETT-PACKARD,34420A,0,1.0-1.0-1.0"),
        *(
            "*CLS",
            *checked("*RST", reply='+0,"No error"'),
            *dry,
            'FUNC? -> "FRES"',
            "FRES:RANG 100",
        ),
        *("*CLS", *dry, 'FUNC? -> "VOLT"'),
        back="\r\n",
    )
    with played("keysight-34420a", [(b"\x03", b""), *script], SERIAL) as (meter, _):
        meter.connect()
        assert meter.read([Input(dry_circuit=True)]) == [1.2345678]
        with pytest.raises(BadReply):
            meter.read([Input(dry_circuit=True)])


def test_34420a_that_refuses_its_clamp_is_not_put_into_ohms():
    script = lines(
        *("*IDN? -> HEWLETT-PACKARD,34420A,0,1.0-1.0-1.0", "*CLS"),
        *checked("*RST", "FRES:VOLT:LIM:VAL 0.02"),
        *checked("FRES:VOLT:LIM ON", reply='-221,"Settings conflict"'),
    )
    with played("keysight-34420a", script) as (meter, _):
        meter.connect()
        with pytest.raises(Refused, match="LIM ON"):
            meter.read([Input(dry_circuit=True)])


HIOKI = ["*CLS", ":SYST:HEAD OFF", ":SYST:DATA OFF", ":INIT:CONT OFF"]
HIOKI_TRIGGER = [":TRIG:SOUR IMM", ":SAMP:RATE MED", ":RES:ERR:CURR OVER"]


@pytest.mark.parametrize(
    ("reply", "events", "reading"),
    [
        (" 1023.579E-03", 0, 1.023579),
        ("-   7.51E+0", 0, -7.51),
        (" 10.00000E+19", 0, Open()),
        (" 10.00000E+29", 0, Open()),
        (" 10.0000E+8", 0, Open()),
        (
            " 1023.579E-03",
            128,
            Missing("the meter lost its power, or its settings, during the reading"),
        ),
    ],
)
def test_rm3544_readings_and_sentinels(reply, events, reading):
    script = crlf(
        "*IDN? -> HIOKI,RM3544-01,123456789,V1.00",
        *(*HIOKI, *HIOKI_TRIGGER, ":RES:RANG:AUTO ON", "*ESR? -> 0"),
        *(f":READ? -> {reply}", f"*ESR? -> {events}"),
    )
    with played("hioki-rm3544", script) as (meter, _):
        meter.connect()
        assert meter.read([Input()]) == [reading]


def test_rm3545_on_a_multiplexer_channel_tells_a_bad_contact_from_an_open():
    script = crlf(
        "*IDN? -> HIOKI,RM3545-02,123456789,V1.00",
        *(*HIOKI, ":SCAN:MODE OFF", ":WIRE 4", ":CH 7", *HIOKI_TRIGGER),
        *(":RES:LP:STAT ON", ":RES:CIMP OFF", ":RES:CONT ON", ":RES:OVC ON", ":RES:LP:RANG 1"),
        *("*ESR? -> 0", ":READ? ->  10.00000E+29", "*ESR? -> 0", ":RES:LP:RANG 1000"),
    )
    with played("hioki-rm3545", script, contact_check="true") as (meter, _):
        meter.connect()
        readings = meter.read([Input(7, dry_circuit=True)])
        assert readings == [Missing("the meter's contact check failed")]


def test_a_generic_meter_is_set_up_for_each_reading_and_scaled():
    options = {"identity": "ACME", "setup": ["MODE 4W"], "select": "CH {channel}", "read": "M?"}
    options |= {"overflow": "1e6", "scale": "0.001", "terminator": "cr"}
    script = lines(
        "*IDN? -> ACME,R1,77,2.0",
        *("MODE 4W", "CH 2", "M? -> 1500OHM4W,+8179.250SECS"),
        *("MODE 4W", "CH 1", "M? -> 1E6"),
        *("MODE 4W", "CH 1", "M? -> +1.23456789E-03VDC"),
        out="\r",
    )
    with played("scpi-meter", script, **options) as (meter, _):
        assert meter.connect() == Identity("R1", "77", "2.0")
        assert meter.read([Input(2), Input(1)]) == [1.5, Open()]
        with pytest.raises(BadReply):
            meter.read([Input(1)])
