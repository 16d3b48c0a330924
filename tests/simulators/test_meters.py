"""Meters and scanners: exchanges from their manuals, and what they must reject."""

import pytest

from tests.simulators.rigs import instrument, lot, oven

LOTS = (lot("ten", "a"), lot("twenty", "b", resistance_ohm=20.0), oven(held_c=150, ramp_k_s=1e9))
CARD = {"specimens": {101: "a", 102: "b"}, "thermocouples": {105: "oven"}}
NO_ERROR = '0,"No error"'


@pytest.fixture
def connect(make_lab):
    def connect(driver, ending=b"\n", lots=LOTS, **details):
        lab = make_lab(*lots, instrument(driver, **details))
        lab.time_s = 1.0
        wire = lab.wire(ending=ending)
        wire.lab = lab
        return wire

    return connect


def error_of(wire, line):
    assert wire.ask(line) == ""
    return int(wire.ask("SYST:ERR?").split(",")[0])


class TestKeithley2700:
    @pytest.fixture
    def dmm(self, connect):
        wire = connect("keithley-2700", **CARD)
        wire.tell("*RST", "SENS:FUNC 'FRES',(@101:103)", "SAMP:COUN 3", "ROUT:SCAN (@102,101,103)")
        wire.tell("ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT")
        assert wire.ask("SYST:ERR?") == NO_ERROR
        return wire

    @pytest.mark.parametrize(("transport", "ending"), [("serial", b"\r"), ("tcp", b"\n")])
    def test_identity_and_terminator(self, connect, transport, ending):
        reply = connect("keithley-2701", transport=transport).exchange(b"*idn?\r\n")
        assert reply.startswith(b"KEITHLEY INSTRUMENTS INC.,MODEL 2701,")
        assert reply.endswith(b",B09  /A02  " + ending)

    def test_a_scan_keeps_the_order_given(self, dmm):
        dmm.tell("FORM:ELEM CHAN, READ")
        expected = "+2.00000000E+01,102,+1.00000000E+01,101,+9.90000000E+37,103"
        assert dmm.ask("READ?") == dmm.ask("FETC?") == expected

    def test_after_reset_readings_carry_units_time_and_number(self, dmm):
        assert dmm.ask("READ?").startswith("+2.00000000E+01OHM4W,+1.000SECS,+0RDNG#,+1.0000")

    @pytest.mark.parametrize(
        "line",
        [
            ":SENSe:FRESistance:RANGe:UPPer 1e3, (@101, 102);",
            "fres:rang 500,(@101)",
            "SENS1:FRES:NPLC 2,(@101);RANG 1000,(@101)",
            'status:queue:clear;:*CLS;:FUNC "FRES",(@101);:FRES:RANG 1000,(@101)',
        ],
    )
    def test_every_spelling_is_accepted(self, dmm, line):
        dmm.tell(line)
        assert dmm.ask("FRES:RANG? (@101);:SYST:ERR?") == f"+1.000000E+03;{NO_ERROR}"

    @pytest.mark.parametrize(
        ("line", "code"),
        [
            ("FRESI:RANG 100", -113),
            ("FRES:NPLC 1;FRES:RANG 100", -113),
            ("FRES:DCIR ON", -113),
            ("NONSENSE?", -113),
            ("FRES:NPLC", -109),
            ("*RST 1", -108),
            ("FRES:NPLC 61", -222),
            ("FRES:NPLC fast", -104),
            ("FUNC FRES", -104),
            ("FUNC 'FRES',(@111)", -222),
            ("FUNC 'VOLT',(@301)", -222),
            ("ROUT:SCAN (@101)", -221),
            ("INIT:CONT ON", -221),
            ("TRAC:FEED:CONT NEXT;:INIT;:READ?", -225),
        ],
    )
    def test_rejections(self, dmm, line, code):
        assert error_of(dmm, line) == code

    def test_the_error_queue_overflows(self, dmm):
        dmm.tell(*["BAD"] * 12)
        codes = [int(dmm.ask("SYST:ERR?").split(",")[0]) for _ in range(11)]
        assert codes == [-113] * 9 + [-350, 0]

    def test_four_wire_drops_sense_partners_from_the_scan(self, dmm):
        dmm.tell("ROUT:SCAN (@104,105,114)", "FUNC 'FRES',(@104)")
        assert dmm.ask("ROUT:SCAN?") == "(@104:105)"

    def test_a_power_cycle_brings_back_volts_and_continuous_triggering(self, connect):
        dmm = connect("keithley-2700", transport="serial", **CARD)
        dmm.tell("*RST;:FUNC 'FRES';:FORM:ELEM READ")
        assert dmm.ask("FORM:ELEM?") == "READ,,,,,"
        dmm.lab.fault("power_cycle", "box", for_s=0)
        assert "VDC" in dmm.ask("READ?")
        assert dmm.ask("SYST:ERR?") == '-213,"Init ignored"'

    def test_thermocouples_and_open_detection(self, dmm):
        dmm.tell("FUNC 'TEMP',(@105,106)", "ROUT:SCAN (@105,106)", "SAMP:COUN 2", "FORM:ELEM READ")
        assert dmm.ask("READ?") == "+1.50000000E+02,+2.50000000E+01"
        assert dmm.ask("TEMP:TC:ODET ON;:UNIT:TEMP F;:READ?") == "+3.02000000E+02,+9.90000000E+37"

    def test_a_thermocouple_is_read_outside_a_scan_too(self, dmm):
        dmm.tell("*RST", "FUNC 'TEMP'", "ROUT:CLOS (@105)", "FORM:ELEM READ,CHAN")
        assert dmm.ask("READ?") == "+1.50000000E+02,105"

    def test_the_inputs_switch_cuts_off_the_cards(self, dmm):
        dmm.lab.fault("front_inputs", "box")
        assert dmm.ask("SYST:FRSW?") == "1"
        assert dmm.ask("READ?").count("+9.90000000E+37") == 3

    def test_emf_shows_over_the_test_current_until_it_is_cancelled(self, connect):
        lots = [lot("ten", "a", resistance_ohm=0.51234567, emf_v=1e-4)]
        dmm = connect("keithley-2750", lots=lots, specimens={101: "a"})
        dmm.tell("*RST;:FORM:ELEM READ;:ROUT:CLOS (@101)")
        emf_v = float(dmm.ask("READ?"))
        assert abs(emf_v) > 1e-5
        for range_ohm, amps in [(1, 1e-2), (100, 1e-3)]:
            shown = float(dmm.ask(f"FUNC 'FRES';:FRES:RANG {range_ohm};:READ?"))
            assert shown == pytest.approx(0.51234567 + emf_v / amps, abs=2e-4)
        assert dmm.ask("FRES:OCOM ON;:READ?") == "+5.12300000E-01"
        assert dmm.ask("FRES:RANG 1;:READ?") == "+5.12346000E-01"
        assert dmm.lab.bench.peak_test_current_a("a") == 1e-2

    def test_volts_on_the_sense_partner_are_across_the_powered_specimen(self, make_lab):
        dmm = instrument("keithley-2700", specimens={101: "a"})
        lab = make_lab(lot(source="smu"), dmm, instrument("keithley-2450", "smu"))
        lab.wire("smu").tell("SOUR:FUNC CURR;CURR 0.05;:OUTP ON")
        assert lab.wire().ask("*RST;:FORM:ELEM READ;:ROUT:CLOS (@111);:READ?") == "+5.00000000E-01"


class TestDaq6510:
    def test_the_manuals_scan(self, connect):
        daq = connect("keithley-daq6510", **CARD)
        daq.tell("*RST", "ROUT:SCAN:COUN:SCAN 1", "FUNC 'FRES',(@101:102)")
        daq.tell("FRES:OCOM ON, (@101:102)", "FRES:RANG 10, (@101,102)", "ROUT:SCAN:CRE (@101:102)")
        daq.tell("TRAC:CLE", "INIT", "*WAI")
        reply = daq.ask('TRAC:DATA? 1, 2, "defbuffer1", READ, CHAN')
        assert reply == "1.000000E+01,101,9.900000E+37,102"
        assert daq.ask("SYST:ERR?") == '0,"No error;0;0 0"'
        assert daq.ask("ROUT:SCAN:STAT?") == "SUCCESS;1;2"
        assert daq.ask("INIT;:TRAC:ACT?") == "4"

    @pytest.mark.parametrize(
        ("line", "code"),
        [("FORM:ELEM READ", -113), ("FRES:DCIR ON", -113), ("TRAC:DATA? 1,1", -222)],
    )
    def test_rejections(self, connect, line, code):
        assert error_of(connect("keithley-daq6510"), line) == code


class TestKeysight:
    @pytest.fixture
    def daq(self, connect):
        wire = connect("keysight-34970a", transport="serial", options={"cards": ["34901A"]}, **CARD)
        wire.tell("CONF:FRES 100,(@103,102,101)", "FORM:READ:CHAN ON")
        return wire

    def test_identities(self, daq):
        assert daq.exchange(b"*IDN?\n") == b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"
        assert daq.ask("SYST:CTYP? 100") == "HEWLETT-PACKARD,34901A,0,2.3"
        assert daq.ask("SYST:CTYP? 200") == "HEWLETT-PACKARD,0,0,0"
        assert daq.ask("ROUT:SCAN?") == "#214(@101,102,103)"

    def test_it_scans_in_ascending_order_and_an_overload_is_no_error(self, daq):
        assert daq.ask("READ?") == "+1.00000000E+01,101,+2.00000000E+01,102,+9.90000000E+37,103"
        assert daq.ask("SYST:ERR?;:STAT:QUES?") == '+0,"No error";+512'

    def test_each_conf_replaces_the_scan_list_and_the_format(self, daq):
        assert daq.ask("CONF:TEMP TC,K,(@105);:READ?") == "+1.50000000E+02"

    def test_meas_loses_offset_compensation(self, daq):
        assert daq.ask("FRES:OCOM ON,(@101);OCOM? (@101)") == "1"
        assert daq.ask("MEAS:FRES? (@101);:FRES:OCOM? (@101)") == "+1.00000000E+01;0"

    def test_memory(self, daq):
        assert daq.ask("INIT;:DATA:POIN?;REM? 1;POIN?") == "+3;+1.00000000E+01,101;+2"
        assert daq.ask("FETC?") == daq.ask("FETC?") != ""

    @pytest.mark.parametrize(("recall", "scan"), [("ON", "#214(@101,102,103)"), ("OFF", "#13(@)")])
    def test_it_recalls_its_state_after_a_power_cut(self, daq, recall, scan):
        daq.tell(f"MEM:STAT:REC:AUTO {recall}")
        daq.lab.fault("power_cut", "", for_s=0)
        assert daq.ask("ROUT:SCAN?") == scan

    @pytest.mark.parametrize(
        ("line", "code"),
        [
            ("ROUT:SCAN (@401)", 111),
            ("CONF:FRES (@111)", 112),
            ("ROUT:SCAN (@);:READ?", 113),
            ("ROUT:SCAN (@101,111)", 221),
            ("FRES:POW:LIM ON", -113),
        ],
    )
    def test_rejections(self, daq, line, code):
        assert error_of(daq, line) == code

    def test_the_34420a_reads_only_in_remote(self, connect):
        meter = connect("keysight-34420a", transport="serial", specimens={None: "a"})
        assert error_of(meter, "READ?") == 550
        meter.tell("SYST:REM", 'FUNC "FRES"', "FRES:VOLT:LIM ON", "FRES:POW:LIM ON")
        assert meter.ask("FRES:VOLT:LIM?;:READ?") == "0;+1.00000000E+01"
        assert meter.ask("FRES:RANG 1;:READ?") == "+9.90000000E+37"


class TestGom:
    def test_the_805s_exchanges(self, connect):
        lots = [lot(resistance_ohm=2.20123)]
        gom = connect("gom-805", b"\r", lots, specimens={None: "a"})
        assert gom.exchange(b"READ?\r") == b"+2.2012E+0\r\n"
        assert gom.ask("*IDN?").startswith("GWINSTEK,GOM805,G")
        assert gom.ask("SENS:RANG 5E-3;RANG?;:READ?") == "5.0000E-3;+9.0000E+9"
        assert [gom.ask("STAT:QUES:EVEN?") for _ in range(2)] == ["512", "0"]
        assert (error_of(gom, "NONSENSE?"), error_of(gom, "SENS:RANG 6E6")) == (1, 4)

    def test_the_804_has_no_dry_circuit(self, connect):
        assert error_of(connect("gom-804"), "SOUR:DRY ON") == 1
        assert error_of(connect("gom-805"), "SOUR:DRY ON") == 0

    def test_on_an_external_trigger_the_value_is_old(self, connect):
        gom = connect("gom-802")
        gom.lab.bench.probe("a")
        gom.tell("TRIG:SOUR EXT", "*TRG")
        gom.lab.bench.probe("b")
        assert (gom.ask("READ?"), gom.ask("*TRG;READ?")) == ("+1.0000E+1", "+2.0000E+1")

    def test_a_live_specimen_trips_the_protection(self, make_lab):
        gom = instrument("gom-805", specimens={None: "a"})
        lab = make_lab(lot(source="smu"), gom, instrument("keithley-2450", "smu"))
        lab.wire("smu").tell("SOUR:FUNC CURR;CURR 0.05;:OUTP ON")
        assert lab.wire().ask("READ?") == "+9.9999E+9"

    def test_the_802_takes_the_plans_commands(self, connect):
        commands = {"read": "MEAS?", "range": "R {ohm}", "setup": ["GO"], "identity": "OHM-9"}
        gom = connect("gom-802", options={"commands": commands}, specimens={None: "a"})
        gom.tell("go")
        assert (gom.ask("MEAS?"), gom.ask("SYST:ERR?")) == ("+1.0000E+1", NO_ERROR)
        gom.tell("R 3")
        assert gom.ask("MEAS?") == "+9.0000E+9"
        assert "OHM-9" in gom.ask("*IDN?")

    @pytest.mark.parametrize("switch", ["keithley-2700", "keysight-34970a"])
    def test_behind_relays_it_is_stale_at_first_and_reads_two_in_parallel(self, make_lab, switch):
        relays = instrument(switch, "relays", specimens=CARD["specimens"])
        lab = make_lab(*LOTS, relays, instrument("gom-805", switches=("relays",)))
        gom, relays, seen = lab.wire(), lab.wire("relays"), []
        for channel in (101, 102):
            relays.tell(f"ROUT:{'MULT:' * ('keithley' in switch)}CLOS (@{channel},{channel + 10})")
            seen.append(gom.ask("READ?"))
            lab.time_s += 0.2
        assert [*seen, gom.ask("READ?")] == ["+9.0000E+9", "+1.0000E+1", "+6.6670E+0"]


class TestHioki:
    @pytest.fixture
    def meter(self, connect):
        lots = [lot(resistance_ohm=1.023579)]
        return connect("hioki-rm3545", b"\r\n", lots, specimens={1: "a"})

    def test_readings_and_sentinels(self, meter):
        meter.tell(":INIT:CONT OFF", ":TRIG:SOUR IMM", ":CH 1", ":SENS:RES:RANG 1")
        assert meter.exchange(b":READ?\r\n") == b" 1023.579E-03\r\n"
        meter.tell(":RES:RANG 0.1")
        assert meter.ask(":FETC?") == " 1023.579E-03"
        assert float(meter.ask(":READ?")) == 1e20
        meter.tell(":CH 2")
        assert float(meter.ask(":READ?")) == 1e30
        meter.tell(":RES:ERR:CURR OVER")
        assert float(meter.ask(":READ?")) == 1e20

    def test_lf_alone_ends_no_command(self, meter):
        assert meter.exchange(b"*IDN?\n") == b""
        assert meter.exchange(b"\r").startswith(b"HIOKI,RM3545-02,")

    @pytest.mark.parametrize(
        ("line", "bit"), [("SYST:ERR?", 32), (":CH 43", 16), ("*IDN?;*CLS", 4)]
    )
    def test_errors_show_only_in_the_event_status(self, meter, line, bit):
        assert meter.ask("*ESR?") == "128"
        meter.tell(line)
        assert meter.ask("*ESR?") == str(bit)

    def test_a_scan_waits_for_its_trigger(self, meter):
        meter.tell(":CH:STAT ON,2", ":CH:STAT ON,1", ":SCAN:MODE AUTO", ":READ?")
        assert meter.ask("*TRG") == " 1023.579E-03, 10.00000E+29"

    @pytest.mark.parametrize("line", [":RES:OVC ON", ":RES:LP:STAT ON", ":CH 1"])
    def test_what_the_rm3544_lacks(self, connect, line):
        meter = connect("hioki-rm3544", b"\r\n")
        meter.tell("*CLS", line)
        assert meter.ask("*ESR?") == "32"


def test_a_generic_meter_mimics_its_plan(connect):
    options = {"setup": ["OHM4"], "select": "CH {channel:02d}", "read": "VAL?", "scale": 1e-3}
    options |= {"terminator": "cr", "identity": "ACME", "overflow": 1e9}
    meter = connect("scpi-meter", b"\r", options=options, specimens={3: "a"})
    assert "ACME" in meter.ask("*IDN?")
    meter.tell("CH 03", "READ?")
    assert float(meter.ask("VAL?")) > 10_500  # it is still 2-wire
    meter.tell("OHM4")
    assert float(meter.ask("VAL?")) == 10_000
    meter.tell("CH 04")
    assert float(meter.ask("VAL?")) == 1e9
