"""Transcripts of the scanning multimeters."""

import pytest

from drivers import BadReply, Identity, Input, Missing, NoReply, Open, Refused, WrongInstrument
from tests.drivers.transcript import SERIAL, checked, lines, played

IDN_2700 = "*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  "
CONNECT_2700 = [IDN_2700, "*OPT? -> 7700,NONE"]
RESET_2700 = [
    "*CLS",
    *checked("*RST", "TRAC:CLE", "INIT:CONT OFF", "TRIG:COUN 1", "FORM:ELEM READ,UNIT,CHAN"),
    *checked("ROUT:SCAN:LSEL NONE"),
]
LIST_2700 = ["SAMP:COUN 2", "ROUT:SCAN (@101:102)", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"]
READ_2700 = "READ?;:ROUT:OPEN:ALL;:SYST:FRSW?"
SCAN_2700 = f"{READ_2700} -> +1.00012000E+01OHM4W,101,+4.69781780E+00OHM4W,102;0"
TWO = [Input(101), Input(102)]


def four_wire(ranging, where, compensation="ON"):
    commands = ["FUNC 'FRES'", f"FRES:{ranging}", "FRES:NPLC 1", f"FRES:OCOM {compensation}"]
    return checked(*(command + where for command in commands))


SET_UP_2700 = [*RESET_2700, *four_wire("RANG:AUTO ON", ",(@101:102)"), *checked(*LIST_2700)]


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n", "\n\r", "\r\x11"])
def test_2700_is_set_up_once_and_then_takes_one_exchange_a_scan(ending):
    script = lines(*CONNECT_2700, *SET_UP_2700, SCAN_2700, SCAN_2700, back=ending)
    with played("keithley-2700", [(b"\x03", b""), *script], SERIAL) as (meter, _):
        assert meter.connect() == Identity("2700", "1150720", "B09  /A02")
        assert meter.read(TWO) == meter.read(TWO) == [10.0012, 4.6978178]


@pytest.mark.parametrize(
    "reply",
    [
        "+1.23456789E-03VDC,+11.664SECS,+236RDNG#;0",
        "+1.00012000E+01OHM,101,+4.69781780E+00OHM,102;0",
        "+1.00012000E+01OHM4W,101;0",
        "+1.00012000E+01OHM4W,101,+4.69781780E+00OHM4W,103;0",
        "+1.00012000E+01OHM4W,101,+4.69781780E+00OHM4W,101;0",
        "+1.00012000E+0OHM4W,101,+4.69781780E+00OHM4W,102;0",
    ],
)
def test_2700_that_lost_its_set_up_gets_it_again_and_yields_no_value_without_it(reply):
    bad = f"{READ_2700} -> {reply}"
    script = lines(*CONNECT_2700, *SET_UP_2700, SCAN_2700, bad, IDN_2700, *SET_UP_2700, bad)
    with played("keithley-2700", script) as (meter, _):
        meter.connect()
        meter.read(TWO)
        with pytest.raises(BadReply):
            meter.read(TWO)


def test_2700_proves_an_open_on_its_highest_range_and_then_stays_there():
    over = f"{READ_2700} -> +1.00012000E+01OHM4W,101,+9.9E37,102;0"
    script = lines(
        *CONNECT_2700,
        *RESET_2700,
        *four_wire("RANG 100", ",(@101:102)"),
        *checked(*LIST_2700),
        over,
        *checked("ROUT:SCAN:LSEL NONE"),
        *four_wire("RANG 100000000", ",(@102)", "OFF"),
        *checked("FRES:RANG 100000000", "FRES:NPLC 1", "FRES:OCOM OFF", "FUNC 'FRES'"),
        *checked("SAMP:COUN 1"),
        f"ROUT:CLOS (@102);:{READ_2700} -> +9.90000000E+37OHM4W,102;0",
        *checked("ROUT:SCAN:LSEL NONE", *LIST_2700),
        over,
        over,
    )
    with played("keithley-2700", script) as (meter, _):
        meter.connect()
        for _ in range(3):
            readings = meter.read([Input(101, range_ohm=100), Input(102, range_ohm=100)])
            assert readings == [10.0012, Open()]


def test_2750_is_clamped_before_it_drives_its_front_terminals():
    script = lines(
        *(IDN_2700.replace("2700", "2750"), "*OPT? -> NONE,NONE,NONE,NONE,NONE", *RESET_2700),
        *checked("FRES:RANG 1", "FRES:NPLC 1", "FRES:OCOM ON", "FRES:DCIR ON", "FUNC 'FRES'"),
        *(*checked("SAMP:COUN 1"), f"{READ_2700} -> +5.00000000E-01OHM4W,000;1"),
    )
    with played("keithley-2750", script) as (meter, _):
        meter.connect()
        assert meter.read([Input(dry_circuit=True)]) == [0.5]


def test_2700_comes_back_from_a_silence_with_only_the_queries_that_it_always_needs():
    script = lines("*IDN?", IDN_2700, 'SYST:ERR? -> 0,"No error"', "*OPT? -> 7700,NONE")
    with played("keithley-2700", script) as (meter, _):
        with pytest.raises(NoReply):
            meter.connect()
        assert meter.connect().serial == "1150720"


def test_2700_with_its_inputs_switch_on_front_is_refused():
    script = lines(*CONNECT_2700, *SET_UP_2700, SCAN_2700.removesuffix("0") + "1")
    with played("keithley-2700", script) as (meter, _):
        meter.connect()
        with pytest.raises(Refused, match="INPUTS switch set to front"):
            meter.read(TWO)


@pytest.mark.parametrize(("channel", "cards"), [(201, []), (101, ["7702"])])
def test_2700_refuses_a_card_that_is_not_the_planned_one(channel, cards):
    with played("keithley-2700", lines(*CONNECT_2700), cards=cards) as (meter, _):
        meter.connect()
        with pytest.raises(Refused, match="Correct `cards`"):
            meter.read([Input(channel)])


def test_2700_names_the_command_that_it_refuses():
    script = lines(*CONNECT_2700, "*CLS", *checked("*RST", reply='-113,"Undefined header"'))
    with played("keithley-2700", script) as (meter, _):
        meter.connect()
        with pytest.raises(Refused, match=r"refused '\*RST': -113"):
            meter.read(TWO)


def test_a_plan_for_a_2750_does_not_run_on_a_2700():
    with (
        played("keithley-2750", lines(IDN_2700)) as (meter, _),
        pytest.raises(WrongInstrument, match=r"MODEL 2700.*not a Keithley 2750"),
    ):
        meter.connect()


def test_2700_as_a_switch_breaks_before_it_makes_and_notices_a_stuck_relay():
    script = lines(
        *CONNECT_2700,
        "ROUT:OPEN:ALL;:ROUT:CLOS? -> (@)",
        "ROUT:MULT:CLOS (@103,113,123);:ROUT:CLOS? -> (@103,113,123)",
        "ROUT:OPEN:ALL;:ROUT:CLOS? -> (@103)",
    )
    with played("keithley-2700", script) as (switch, _):
        switch.connect()
        switch.select(103)
        with pytest.raises(Refused, match=r"\[103\] closed"):
            switch.select(104)


IDN_6510 = "*IDN? -> KEITHLEY INSTRUMENTS,MODEL DAQ6510,04591126,1.7.12b"


def test_daq6510_clears_its_buffer_and_counts_before_it_fetches():
    script = lines(
        IDN_6510,
        "*LANG? -> SCPI",
        "*CLS",
        *checked("*RST", reply='0,"No error;0;0 0"'),
        *four_wire("RANG:AUTO ON", ",(@101:102)"),
        *checked("ROUT:SCAN:CRE (@101:102)", "ROUT:SCAN:COUN:SCAN 1"),
        "TRAC:CLE;:INIT;*WAI;:ROUT:OPEN:ALL;:TRAC:ACT? -> 2",
        'TRAC:DATA? 1,2,"defbuffer1",READ,CHAN -> 1.000120E+01,101,9.900000E+37,102',
    )
    with played("keithley-daq6510", script) as (meter, _):
        assert meter.connect() == Identity("DAQ6510", "04591126", "1.7.12b")
        assert meter.read(TWO) == [10.0012, Open()]


def test_daq6510_in_another_language_is_refused():
    with (
        played("keithley-daq6510", lines(IDN_6510, "*LANG? -> TSP")) as (meter, _),
        pytest.raises(Refused, match="Set it to SCPI"),
    ):
        meter.connect()


CONNECT_34970A = [
    "*IDN? -> HEWLETT-PACKARD,34970A,0,13-2-2",
    "SYST:CTYP? 100 -> HEWLETT-PACKARD,34901A,0,2.3",
    "SYST:CTYP? 200 -> HEWLETT-PACKARD,0,0,0",
    "SYST:CTYP? 300 -> HEWLETT-PACKARD,0,0,0",
]


def test_34970a_lists_its_scan_last_and_its_sorted_readings_are_matched_by_channel():
    set_up = checked(
        *("ABOR", "*RST"),
        *("CONF:TEMP TC,K,(@106)", "TEMP:TRAN:TC:RJUN:TYPE INT,(@106)"),
        *("TEMP:TRAN:TC:CHEC ON,(@106)", "UNIT:TEMP C"),
        *("CONF:VOLT:DC AUTO,(@112)", "VOLT:DC:NPLC 10,(@112)"),
        *("CONF:FRES 100,(@101)", "FRES:NPLC 10,(@101)", "FRES:OCOM ON,(@101)"),
        *("ROUT:SCAN (@101,106,112)", "FORM:READ:CHAN ON", "TRIG:SOUR IMM", "TRIG:COUN 1"),
        reply='+0,"No error"',
    )
    script = lines(
        *CONNECT_34970A,
        *("*CLS", *set_up, "*ESR? -> +0"),
        "READ? -> +1.00012000E+01,101,+2.61920000E+01,106,+5.00000000E-01,112",
        "*ESR? -> +128",  # the power has been off
        *("*CLS", *set_up, "*ESR? -> +0"),
        "READ? -> +9.91000000E+37,101,+9.90000000E+37,106,+5.00000000E-01,112",
        back="\r\n",
    )
    inputs = [Input(106, "celsius"), Input(102, "volt"), Input(101, range_ohm=100)]
    with played("keysight-34970a", script, nplc="10") as (meter, _):
        assert meter.connect() == Identity("34970A", "", "13-2-2")
        assert meter.read(inputs) == [26.192, 0.5, 10.0012]
        assert meter.read(inputs) == [
            Missing("the thermocouple is open"),
            0.5,
            Missing("the meter has no reading"),
        ]


def test_34970a_as_a_switch_closes_a_channel_with_its_partner():
    script = lines(
        *CONNECT_34970A,
        "*CLS",
        *checked("ROUT:SCAN (@)", "ROUT:OPEN (@101:120)"),
        "ROUT:CLOS? (@101:120) -> " + ",".join("0" * 20),
        *checked("ROUT:CLOS (@102,112)"),
        "ROUT:CLOS? (@101:120) -> " + ",".join("0100000000" * 2),
    )
    with played("keysight-34970a", script) as (switch, _):
        switch.connect()
        switch.select(102)
