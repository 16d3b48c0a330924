"""Current sources: exchanges from their manuals, and what they must reject."""

import pytest

from tests.simulators.rigs import instrument, lot

LINE = lot("lot", "a", source="box")


class TestKeithley2400:
    @pytest.fixture
    def smu(self, make_lab):
        wire = make_lab(LINE, instrument("keithley-2400", transport="serial")).wire()
        wire.tell(":SOUR:FUNC CURR", ":SOUR:CURR:MODE FIX", ":SOUR:CURR:RANG 0.1")
        wire.tell(":SOUR:CURR:LEV 0.05", ":SENS:FUNC:CONC ON", ':SENS:FUNC "VOLT","CURR"')
        wire.tell(":SENS:VOLT:RANG:AUTO ON", ":SENS:VOLT:PROT 2", ":SENS:VOLT:NPLC 1")
        wire.tell(":FORM:ELEM VOLT,CURR,STAT", ":ARM:COUN 1", ":TRIG:COUN 1", ":SYST:RSEN ON")
        wire.tell(":OUTP ON")
        assert wire.ask(":SYST:ERR?") == '0,"No error"'
        return wire

    @pytest.mark.parametrize(
        ("line", "volts", "amps", "extra_bits"),
        [
            ("*WAI", 0.5, 0.05, []),
            (":SENS:VOLT:PROT 0.3", 0.3, 0.03, [3]),
            (":SENS:VOLT:RANG 0.2", 0.21, 0.021, [16]),
        ],
    )
    def test_readings_and_compliance(self, smu, line, volts, amps, extra_bits):
        status = sum(1 << bit for bit in [2, 11, 12, 15, 22, *extra_bits])
        smu.tell(line)
        assert list(map(float, smu.ask(":READ?").split(","))) == [volts, amps, status]

    def test_an_unmeasured_current_shows_its_set_value(self, smu):
        smu.tell(':SENS:FUNC:OFF "CURR"', ":SENS:VOLT:PROT 0.3", ":FORM:ELEM RES,CURR,VOLT")
        assert smu.ask(":READ?") == "+3.000000E-01,+5.000000E-02,+9.910000E+37"

    def test_with_the_output_off_read_is_silent_and_meas_turns_it_on(self, smu):
        smu.tell(":OUTP OFF", ":READ?")
        assert smu.ask(":SYST:ERR?").startswith("803,")
        assert smu.ask(":MEAS?").startswith("+5.000000E-01")
        assert smu.bench.source("box").on

    @pytest.mark.parametrize("line", ["*RST", ":SYST:RSEN OFF", ":ROUT:TERM REAR"])
    def test_what_drops_the_stress(self, smu, line):
        smu.tell(line)
        assert smu.bench.source("box").current_a == 0

    def test_a_level_beyond_the_range_is_refused(self, smu):
        smu.tell(":SOUR:CURR 0.2")
        assert smu.ask(":SYST:ERR?;:SOUR:CURR?") == (
            '-222,"Parameter data out of range";+5.000000E-02'
        )


def test_the_2450_is_4_wire_per_function_and_reads_zero_when_off(make_lab):
    smu = make_lab(LINE, instrument("keithley-2450")).wire()
    smu.tell(":SOUR:FUNC CURR", ":SOUR:CURR:LEV 0.1", ':SENS:FUNC "VOLT"', ":SENS:RES:RSEN ON")
    assert smu.ask(":READ?") == "0.000000E+00"
    assert float(smu.ask(":OUTP ON;:READ?")) > 1.05
    smu.tell(":SENS:VOLT:RSEN ON", ":OUTP ON")
    assert smu.ask(':READ? "defbuffer1",SOUR,READ') == "1.000000E-01,1.000000E+00"
    assert smu.ask(":SOUR:CURR:VLIM:TRIP?;:SOUR:CURR:VLIM 0.5;VLIM:TRIP?") == "0;1"
    smu.tell(":SENS:VOLT:PROT 2")
    assert smu.ask(":SYST:ERR?").startswith('-113,"Undefined header;1;')


class TestRigol:
    @pytest.fixture
    def supply(self, make_lab):
        outputs = [
            instrument("rigol-dp800", f"ch{n}", link="box", options={"output": n}) for n in (2, 1)
        ]
        lots = [lot("one", "a", source="ch1", resistance_ohm=40.0), lot("two", "b", source="ch2")]
        wire = make_lab(*lots, *outputs).wire()
        wire.tell(":SOUR1:VOLT 2", ":SOUR1:CURR 1.5", ":OUTP CH1,ON")
        wire.tell(":INSTrument:NSELect 2; :VOLT 5;:CURR 0.1", ":OUTP CH2,ON")
        return wire

    def test_outputs_on_one_link_are_one_box(self, supply):
        assert supply.ask(":MEAS:ALL? CH1") == "2.0000,0.0500,0.100"
        assert supply.ask(":OUTP:MODE? CH1;:OUTP:MODE? CH2;:OUTP? CH3") == "CV;CC;OFF"
        assert supply.ask(":APPL? CH2") == "CH2:30V/3A,5.000,0.1000"
        assert supply.bench.source("ch2").current_a == 0.1

    def test_protection_trips_and_only_one_way_of_clearing_restarts(self, supply):
        supply.tell(":OUTP:OVP:VAL CH2,0.5", ":OUTP:OVP CH2,ON", ":OUTP:OVP CH2,OFF")
        assert supply.ask(":OUTP? CH2;:OUTP:OVP:QUES? CH2") == "OFF;YES"
        assert supply.ask(":SOUR:VOLT:PROT:CLE;:OUTP? CH2") == "ON"

    def test_the_third_output_stops_at_5_volts(self, supply):
        supply.tell(":SOUR3:VOLT 6")
        assert supply.ask(":SYST:ERR?").startswith("-222,")
