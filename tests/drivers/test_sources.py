"""Transcripts of the current sources."""

import pytest

from drivers import Refused, SourceState
from tests.drivers.transcript import checked, lines, played

IDN_2400 = "*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2400,4105123,C32   Oct  4 2010 14:20:11/A02"
RANGING = [":SOUR:CURR:RANG:AUTO ON", ":SENS:VOLT:RANG:AUTO ON", ":SENS:VOLT:NPLC 1"]
MEASURE_2400 = checked(
    *(":SENS:RES:MODE MAN", ":SENS:FUNC:CONC ON", ':SENS:FUNC "VOLT","CURR"'),
    *(":FORM:ELEM VOLT,CURR,STAT", ":ARM:COUN 1", ":TRIG:COUN 1", *RANGING),
)
START_2400 = [
    *(IDN_2400, ":OUTP? -> 0", "*CLS"),
    *checked(":SOUR:FUNC CURR", ":SOUR:CURR:MODE FIX", ":SOUR:CLE:AUTO OFF", ":SYST:RSEN ON"),
    *MEASURE_2400,
    *(*checked(":SENS:VOLT:PROT 2"), ":SENS:VOLT:PROT? -> +2.000000E+00"),
]


def test_2400_is_turned_on_last_and_then_takes_one_exchange_a_step():
    script = lines(
        *START_2400,
        ":SOUR:CURR:LEV 0.05;:SOUR:CURR:LEV?;:OUTP? -> +5.000000E-02;0",
        *(*checked(":OUTP ON"), ":OUTP? -> 1"),
        ":SOUR:CURR:LEV 0.00456;:SOUR:CURR:LEV?;:OUTP? -> +4.560000E-03;1",
        *(":OUTP? -> 1", ":READ? -> +6.486189E-01,+4.560000E-03,+3.482000E+04"),
        *(":OUTP OFF", ":OUTP? -> 0"),
        ":OUTP? -> 0",  # a READ? would now get no reply
        back="\r",
    )
    with played("keithley-2400", script) as (source, _):
        source.connect()
        source.drive(0.05, 2)
        source.drive(0.00456, 2)
        assert source.state() == SourceState(True, 0.00456, 0.6486189, False)
        source.off()
        assert source.state() == SourceState(False, 0, 0, False)


def test_2400_that_drops_a_level_is_not_turned_on():
    script = lines(*START_2400, ":SOUR:CURR:LEV 0.05;:SOUR:CURR:LEV?;:OUTP? -> +1.000000E+00;0")
    with played("keithley-2400", script) as (source, _):
        source.connect()
        with pytest.raises(Refused, match="holds 1 A"):
            source.drive(0.05, 2)


@pytest.mark.parametrize("status", [34820 + 2**3, 34820 + 2**16])
def test_2400_found_on_is_measured_without_a_change_and_shows_either_compliance(status):
    script = lines(
        *(IDN_2400, ":OUTP? -> 1", "*CLS", ":SOUR:FUNC? -> CURR", ":SYST:RSEN? -> 1"),
        *(*MEASURE_2400, f":READ? -> +2.000000E+00,+1.000000E-09,{status:+.6E}"),
    )
    with played("keithley-2400", script) as (source, _):
        source.connect()
        assert source.state() == SourceState(True, 1e-9, 2, True)


def test_2400_found_on_at_a_higher_level_is_turned_down_before_its_compliance_goes_up():
    level = ":SOUR:CURR:LEV 0.05;:SOUR:CURR:LEV?;:OUTP? -> +5.000000E-02;1"
    script = lines(
        *(IDN_2400, ":OUTP? -> 1", "*CLS", ":SOUR:FUNC? -> CURR", ":SYST:RSEN? -> 1"),
        *(*MEASURE_2400, ":SOUR:CURR:LEV? -> +1.000000E+00", level),
        *(*checked(":SENS:VOLT:PROT 20"), ":SENS:VOLT:PROT? -> +2.000000E+01", level),
    )
    with played("keithley-2400", script) as (source, _):
        source.connect()
        source.drive(0.05, 20)


def test_2400_found_sourcing_volts_is_left_alone():
    script = lines(IDN_2400, ":OUTP? -> 1", "*CLS", ":SOUR:FUNC? -> VOLT")
    with played("keithley-2400", script) as (source, _):
        source.connect()
        with pytest.raises(Refused, match="Turn its output off"):
            source.drive(0.05, 2)


def test_2450_reports_the_real_current_and_its_limit():
    script = lines(
        *("*IDN? -> KEITHLEY INSTRUMENTS,MODEL 2450,04488850,1.7.3c", "*LANG? -> SCPI"),
        *(":OUTP? -> 0", "*CLS"),
        *checked(":SOUR:FUNC CURR", ":SENS:VOLT:RSEN ON", ':SENS:FUNC "VOLT"'),
        *checked(":SOUR:CURR:READ:BACK ON", ":SENS:COUN 1", *RANGING, ":SOUR:CURR:VLIM 12"),
        *(":SOUR:CURR:VLIM? -> 12", ":SOUR:CURR:LEV 0.1;:SOUR:CURR:LEV?;:OUTP? -> 0.1;0"),
        *(*checked(":OUTP ON"), ":OUTP? -> 1", ":OUTP? -> 1"),
        ':READ? "defbuffer1",SOUR,READ;:SOUR:CURR:VLIM:TRIP? -> 9.999000E-02,1.161243E+01;0',
        *(":OUTP OFF", ":OUTP? -> 1"),
    )
    with played("keithley-2450", script) as (source, _):
        source.connect()
        source.drive(0.1, 12)
        assert source.state() == SourceState(True, 0.09999, 11.61243, False)
        with pytest.raises(Refused, match="did not turn its output off"):
            source.off()


def test_dp800_writes_what_differs_with_a_pause_and_takes_cv_for_compliance():
    script = lines(
        "*IDN? -> RIGOL TECHNOLOGIES,DP832,DP8C174504862,00.01.14",
        *(":APPL? CH2 -> CH2:30V/3A,5.000,1.0000", ":SOUR2:CURR 1.500"),
        *(":APPL? CH2 -> CH2:30V/3A,5.000,1.5000", ":OUTP? CH2 -> OFF"),
        *(":OUTP CH2,ON", ":OUTP? CH2 -> ON"),
        *(":OUTP? CH2 -> ON", ":MEAS:ALL? CH2 -> 2.0000,0.0500,0.100", ":OUTP:MODE? CH2 -> CV"),
    )
    with played("rigol-dp800", script, output="2") as (source, link):
        source.connect()
        source.drive(1.5, 5)
        assert link.sent_at[3] - link.sent_at[2] == pytest.approx(0.1)
        assert source.state() == SourceState(True, 0.05, 2, True)


@pytest.mark.parametrize(
    ("held", "order"),
    [
        ("1.000,3.0000", ["CURR 0.100", "VOLT 5.000"]),
        ("30.000,0.0100", ["VOLT 5.000", "CURR 0.100"]),
    ],
)
def test_dp800_lowers_one_setting_before_it_raises_the_other(held, order):
    script = lines(
        "*IDN? -> RIGOL TECHNOLOGIES,DP832,DP8C174504862,00.01.14",
        *(f":APPL? CH1 -> CH1:30V/3A,{held}", *(f":SOUR1:{setting}" for setting in order)),
        *(":APPL? CH1 -> CH1:30V/3A,5.000,0.1000", ":OUTP? CH1 -> ON"),
    )
    with played("rigol-dp800", script) as (source, _):
        source.connect()
        source.drive(0.1, 5)


@pytest.mark.parametrize(
    ("driver", "options", "current_a", "compliance_v"),
    [
        ("keithley-2400", {}, 1.1, 2),
        ("keithley-2450", {}, 0.2, 30),
        ("keithley-2450", {}, float("nan"), 2),
        ("rigol-dp800", {"output": 3}, 1, 6),
        ("rigol-dp800", {}, -1, 2),
    ],
)
def test_a_drive_beyond_the_source_sends_nothing(driver, options, current_a, compliance_v):
    with played(driver, [], **options) as (source, _), pytest.raises(Refused, match="beyond"):
        source.drive(current_a, compliance_v)
