"""The registry, and what it can say about a plan before any instrument is opened."""

import subprocess
import sys

import pytest
from pydantic import ValidationError

from drivers import Input, SerialSettings, driver_names, find_driver

PLAN_KEYS = {"driver", "address", "baud", "data_bits", "parity", "stop_bits", "flow"}
PLAN_KEYS |= {"timeout", "settle"}
VALUES = {"temperature": {"register": 1}, "setpoint": {"register": 2}}


@pytest.mark.parametrize("name", driver_names())
def test_options_are_frozen_described_and_clear_of_the_plans_own_keys(name):
    driver = find_driver(name)
    fields, config = driver.options.model_fields, driver.options.model_config
    assert driver.name == name
    assert (config["frozen"], config["extra"]) == (True, "forbid")
    assert all(field.description for field in fields.values())
    assert not PLAN_KEYS & fields.keys()


def test_an_unknown_name_is_a_key_error():
    with pytest.raises(KeyError):
        find_driver("keithley-9999")


def test_a_driver_loads_no_library_that_it_does_not_need():
    code = "import sys, drivers; drivers.find_driver('espec'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert {"drivers.espec", "pyvisa", "pymodbus", "daq"} & set(loaded.split()) == {"drivers.espec"}


def test_another_package_adds_a_driver_through_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme_driver.py").write_text(
        "import drivers as d\nM1 = d.Driver('acme-m1', frozenset({'meter'}), d.Options, print)"
    )
    info = tmp_path / "acme-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[lifedaq.drivers]\nacme-m1 = acme_driver:M1\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "acme-m1" in driver_names()
    assert find_driver("acme-m1").roles == {"meter"}


@pytest.mark.parametrize(
    ("name", "options", "inputs", "cause"),
    [
        ("keithley-2700", {}, [Input(111)], "senses for channel 101"),
        ("keithley-2700", {}, [Input(121)], "no channel 121"),
        ("keithley-2700", {}, [Input(301)], "on no card"),
        ("keithley-2700", {"cards": ["none", "7700"]}, [Input(101)], "on no card"),
        ("keithley-2700", {}, [Input(101), Input(111, "celsius")], "senses for channel 101"),
        ("keithley-2700", {}, [Input(101), Input()], "needs a channel"),
        ("keithley-2700", {}, [Input(101, "celsius", thermocouple="Q")], "no type Q"),
        ("keithley-2700", {"cards": [7702]}, [Input(120), Input(101, "celsius")], "cold junction"),
        ("keithley-2700", {}, [Input(101, range_ohm=10)], "no 10 Ω range. Choose from 100 Ω, 1 kΩ"),
        ("keithley-2700", {}, [Input(101, dry_circuit=True)], "no dry-circuit mode"),
        (
            "keithley-2750",
            {},
            [Input(501, range_ohm=1), Input(101, "ohm", 1, 1e-3)],
            "drives 10 mA",
        ),
        ("keithley-daq6510", {}, [Input(101, range_ohm=1e5, cancel_emf=True)], "up to 10 kΩ"),
        ("keysight-34970a", {"cards": ["34902a"]}, [Input(108), Input(109)], "for channel 101"),
        ("keysight-34970a", {"cards": ["34908A"]}, [Input(101)], "no 4-wire"),
        ("keysight-34420a", {}, [Input(dry_circuit=True, range_ohm=1)], "no 1 Ω dry-circuit"),
        ("gom-802", {}, [Input(range_ohm=0.03), Input(cancel_emf=True)], "cannot cancel"),
        ("gom-802", {}, [Input(max_test_current_a=1e-7)], "drives 1 µA"),
        ("gom-804", {}, [Input(dry_circuit=True)], "no dry-circuit mode"),
        ("gom-805", {}, [Input(dry_circuit=True), Input()], "while switching"),
        ("gom-805", {}, [Input(3)], "name a `switch`"),
        ("gom-805", {}, [Input(quantity="volt")], "cannot read volts"),
        ("hioki-rm3545", {}, [Input(20), Input(21)], "1 to 20"),
        ("hioki-rm3544", {}, [Input(quantity="celsius")], "cannot read thermocouples"),
        ("scpi-meter", {}, [Input(range_ohm=10)], "no known ranges"),
        ("scpi-meter", {"select": "CH {channel}"}, [Input(1), Input()], "needs a channel"),
        ("modbus-relay", {}, [Input(8), Input(9)], "no relay 9"),
    ],
)
def test_only_the_last_input_is_a_problem(name, options, inputs, cause):
    driver = find_driver(name)
    [(index, text)] = driver.check(driver.options.model_validate(options), inputs)
    assert index == len(inputs) - 1
    assert cause in text


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("keithley-2700", {"cards": ["7700"] * 3}, "has 2 slots"),
        ("keysight-34970a", {"nplc": "5"}, "choose from 0.02"),
        ("gom-802", {"commands": {"read": "READ?\n*RST"}}, "one line of ASCII"),
        ("gom-802", {"commands": {"range": "RANG"}}, "ohm"),
        ("scpi-meter", {"scale": "nan"}, "finite"),
        ("hioki-rm3544", {"contact_check": "true"}, "no contact check"),
        ("watlow-f4", {"unit": "0"}, "greater than or equal to 1"),
        ("modbus-oven", VALUES, "can be stopped"),
        ("modbus-oven", VALUES | {"standby_setpoint": "2.5"}, "whole number"),
        ("modbus-oven", VALUES | {"run": {"coil": 1, "register": 1}}, "either `coil`"),
        ("modbus-oven", VALUES | {"run": {"coil": 1, "run_value": 2}}, "0 and 1"),
        ("modbus-relay", {"first_coil": "0xFFFF"}, "past 65535"),
    ],
)
def test_bad_options_are_named(name, options, cause):
    with pytest.raises(ValidationError, match=cause):
        find_driver(name).options.model_validate(options)


def test_a_scans_estimate_counts_conversions_and_the_wire():
    driver = find_driver("keithley-2700")
    options, inputs = driver.options(), [Input(101 + n) for n in range(10)]
    conversions_s = 10 * 2 / 50  # offset compensation doubles each mains cycle
    assert driver.duration_s(options, None, inputs) == pytest.approx(conversions_s, rel=0.15)
    wire_s = 10 * len("+1.00012000E+01OHM4W,101,") * 10 / 4800
    estimate_s = driver.duration_s(options, SerialSettings(4800), inputs)
    assert estimate_s == pytest.approx(conversions_s + wire_s, rel=0.1)
