"""Serving: ports, their clean-up, and simulators from other packages."""

import os
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simulators import Bench, BenchSpec, LineInstrument, registry
from simulators.serving import ports
from tests.simulators.rigs import instrument, lot, oven

GENERIC_OVEN = {"temperature": {"register": 0}, "setpoint": {"register": 1}}


class Parrot(LineInstrument):
    def power_on(self):
        self.heard = 0

    def answer(self, line):
        self.heard += 1
        return f"{self.heard} {line}"


def test_pump_says_whether_it_did_anything(make_lab):
    lab = make_lab(instrument("gom-805", transport="serial"))
    wire = lab.wire()
    os.write(wire.handle, b"*OPC?\n")
    assert [lab.bench.pump(0), lab.bench.pump(0)] == [True, False]
    assert os.read(wire.handle, 99) == b"1\r\n"


def test_a_client_that_does_not_read_blocks_nothing_and_loses_nothing(make_lab):
    lab = make_lab(instrument("keithley-2700", transport="serial"), instrument("gom-805", "other"))
    wire = lab.wire()
    os.write(wire.handle, b"*RST;:FORM:ELEM READ;:SAMP:COUN 20000;:READ?\n")
    assert lab.wire("other").ask("*OPC?") == "1"
    assert wire.read().count(b",") == 19_999


def test_without_ptys_a_serial_instrument_is_served_over_tcp(make_lab, monkeypatch):
    monkeypatch.setattr(ports, "HAS_PTYS", False)
    lab = make_lab(instrument("gom-805", transport="serial"))
    assert lab.bench.addresses["box"].startswith("127.0.0.1:")
    assert lab.wire().ask("*OPC?") == "1"


def test_leaving_removes_the_ports_and_keeps_the_truth():
    spec = BenchSpec((), (lot(),), (instrument("gom-805", transport="serial"),))
    with Bench(spec, lambda: 0.0) as bench:
        path = Path(bench.addresses["box"])
        assert path.is_char_device()
    assert not path.parent.exists()
    assert bench.truth() == {"a": None, "b": None}


def test_another_package_can_add_a_simulator(make_lab, monkeypatch):
    entry = EntryPoint("parrot", f"{__name__}:Parrot", "lifedaq.simulators")
    monkeypatch.setattr(
        registry,
        "entry_points",
        lambda group, name: [entry] if (group, name) == (entry.group, entry.name) else [],
    )
    assert make_lab(instrument("parrot")).wire().ask("hello") == "1 hello"
    with pytest.raises(ValueError, match="'dodo' has no simulator"):
        make_lab(instrument("dodo"))


WORDS = (
    "READ? FETC? INIT *RST *TRG ROUT:SCAN ROUT:CLOS CONF:FRES CONF:TEMP FUNC FRES:RANG SOUR:CURR "
    "OUTP MEAS? TRAC:DATA? DATA:REM? CH SENS:RANG TEMP, MODE, S ON 1 -1 1e99 MAX 'FRES' (@101) "
    '(@101:103) (@ CH1 , , ; ; : " ('
)
LINES = st.lists(st.sampled_from(WORDS.split()), max_size=5).map(
    lambda words: " ".join(words).encode() + b"\r\n"
)


@pytest.mark.parametrize("driver", registry.BUILT_IN)
def test_no_input_brings_the_bench_down(make_lab, driver):
    options = GENERIC_OVEN if driver == "modbus-oven" else {}
    lab = make_lab(oven("box"), lot(source="box"), instrument(driver, options=options))
    wire = lab.wire()

    @settings(
        max_examples=8, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
    )
    @given(st.lists(LINES | st.binary(min_size=1, max_size=12), min_size=10, max_size=20))
    def feed(requests):
        for request in requests:
            wire.exchange(request)
        assert not lab.bench.pump(0)

    feed()
