"""Clients that other people wrote, against the simulators over real ptys and TCP."""

import threading
from contextlib import ExitStack, closing

import pytest

from tests.simulators.rigs import instrument, lot, oven

LINES = {"read_termination": "\n", "write_termination": "\n"}


def client(name):
    return pytest.importorskip(name, reason=f"{name} is absent; install the `clients` extra")


@pytest.fixture
def serve(make_lab):
    """Serve a bench from another thread, and return it with its instrument's address."""
    done, threads = threading.Event(), []

    def pump(bench):
        while not done.is_set():
            bench.pump(0.01)

    def serve(*parts):
        lab = make_lab(*parts)
        lab.time_s = 1000.0
        threads.append(threading.Thread(target=pump, args=(lab.bench,)))
        threads[-1].start()
        return lab.bench, lab.bench.addresses["box"]

    yield serve
    done.set()
    for thread in threads:
        thread.join()


def visa(address):
    if address.startswith("127.0.0.1:"):
        return f"TCPIP0::{address.replace(':', '::')}::SOCKET"
    return f"ASRL{address}::INSTR"


@pytest.fixture
def pymeasure(serve):
    keithley = client("pymeasure.instruments.keithley")
    with ExitStack() as stack:

        def connect(model, *parts, **settings):
            bench, address = serve(*parts)
            device = getattr(keithley, model)(visa(address), visa_library="@py", **LINES | settings)
            stack.callback(device.adapter.close)
            return bench, device

        yield connect


def test_pymeasure_drives_the_2400(pymeasure):
    box = instrument("keithley-2400", transport="serial")
    bench, smu = pymeasure("Keithley2400", lot(source="box"), box, read_termination="\r")
    smu.reset()
    smu.source_mode = "current"
    smu.source_current = 0.01
    smu.compliance_voltage = 2
    smu.wires = 4
    smu.enable_source()
    assert smu.voltage == pytest.approx(0.2)
    assert smu.measure_all()["resistance"] == pytest.approx(20)
    assert (smu.check_errors(), bench.source("box").current_a) == ([], 0.01)


def test_pymeasure_drives_the_2450(pymeasure):
    bench, smu = pymeasure("Keithley2450", lot(source="box"), instrument("keithley-2450"))
    smu.reset()
    smu.apply_current(0.1, 2)
    smu.source_current = 0.01
    smu.wires = 4
    smu.measure_resistance()
    smu.enable_source()
    assert smu.resistance == pytest.approx(20)
    assert (smu.check_errors(), bench.source("box").current_a) == ([], 0.01)


def test_pymeasure_reads_the_daq6510(pymeasure):
    _, daq = pymeasure(
        "KeithleyDAQ6510", lot(), instrument("keithley-daq6510", specimens={101: "a"})
    )
    daq.close_channel(101)
    daq.measure_resistance()
    daq.offset_compensated = "ON"
    assert daq.resistance == pytest.approx(10.8)  # 2-wire, so with its leads
    assert daq.check_errors() == []


def test_py2700_scans_thermocouples(serve):
    py2700 = client("py2700")
    ovens = [oven("warm", held_c=125.0), oven("hot", held_c=200.0)]
    _, address = serve(*ovens, instrument("keithley-2700", thermocouples={101: "warm", 102: "hot"}))
    dmm = py2700.Multimeter(visa(address))
    with closing(dmm.device):
        dmm.device.read_termination = "\n"
        dmm.set_temperature_units("C")
        dmm.define_channels([101, 102], py2700.MeasurementType.thermocouple("K", "INT"))
        dmm.setup_scan()
        readings = dmm.scan(0).readings
        assert [readings[channel].value for channel in (101, 102)] == [125, 200]
        assert dmm.device.query("SYST:ERR?") == '0,"No error"'


def test_espec_pr3j_runs_a_chamber(serve):
    pr3j = client("espec_pr3j")
    bench, address = serve(oven("box"), instrument("espec", options={"monitor": "humid"}))
    with closing(pr3j.EspecPr3j(resource_path=visa(address))) as chamber:
        chamber.set_target_temperature(200.0)
        chamber.set_mode(pr3j.OperationMode.CONSTANT)
        assert chamber.get_temperature_status().target_temperature == 200
        assert chamber.get_test_area_state().current_temperature == 25
    assert bench.oven("box").running


def test_watlow_f4_sets_and_reads(serve):
    watlow_f4 = client("watlow_f4")
    bench, address = serve(oven("box", held_c=150.0), instrument("watlow-f4", transport="serial"))
    controller = watlow_f4.WatlowF4(address, 1, temp_limit=(0, 250))
    with closing(controller.instrument.serial):
        controller.instrument.serial.timeout = 10
        controller.temperature_setpoint = 199.5
        assert (controller.temperature, controller.temperature_setpoint) == (150, 199.5)
    assert bench.oven("box").setpoint_c == 199.5


@pytest.mark.parametrize(
    ("driver", "temperature", "setpoint", "byteorder", "shown", "written"),
    [
        ("eurotherm-2400", 0x8002, 0x8004, 0, 150, 200),
        ("watlow-f4t", 27586, 2782, 3, 150, 200),
        ("watlow-pm", 360, 2160, 3, 302, 392),
    ],
)
def test_minimalmodbus_moves_floats(
    serve, driver, temperature, setpoint, byteorder, shown, written
):
    minimalmodbus = client("minimalmodbus")
    bench, address = serve(oven("box", held_c=150.0), instrument(driver, transport="serial"))
    controller = minimalmodbus.Instrument(address, 1)
    with closing(controller.serial):
        controller.serial.timeout = 10
        controller.write_float(setpoint, written, byteorder=byteorder)
        assert controller.read_float(temperature, byteorder=byteorder) == shown
    assert bench.oven("box").setpoint_c == pytest.approx(200)
