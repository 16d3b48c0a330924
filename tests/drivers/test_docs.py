"""The pages about instruments agree with the drivers."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

from drivers import Driver, Input, Meter, driver_names, find_driver
from tests.drivers.transcript import TCP, ScriptedLink, checked, lines

DOCS = Path(__file__).parents[2] / "docs"
INSTRUMENTS = (DOCS / "instruments.md").read_text(encoding="utf-8")
ADDING = (DOCS / "adding-a-driver.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", driver_names())
def test_every_driver_and_option_is_named(name):
    assert f"`{name}`" in INSTRUMENTS
    options = find_driver(name).options.model_fields
    assert [key for key in options if not re.search(f"`{key}`| {key}:", INSTRUMENTS)] == []


@pytest.mark.parametrize("block", re.findall(r"```yaml\n(.*?)```", INSTRUMENTS, re.DOTALL))
def test_the_examples_hold_valid_options(block):
    for keys in yaml.load(block, yaml.BaseLoader)["instruments"].values():
        options = {key: keys[key] for key in keys.keys() - {"driver", "address", "baud"}}
        validated = find_driver(keys["driver"]).options.model_validate(options)
        assert validated.model_fields_set == options.keys()


def test_the_table_of_a_drivers_fields_is_whole():
    rows = re.findall(r"^\| `([a-z_]+)` \|", ADDING, re.MULTILINE)
    assert rows == [field.name for field in fields(Driver)]


def test_the_example_driver_works():
    names = {}
    exec(re.search(r"```python\n(.*?)```", ADDING, re.DOTALL)[1], names)
    driver = names["ACME_R1"]
    script = lines("*IDN? -> ACME,R1,7,1.0", *checked("CONF:FRES", "AVER 4"), "READ? -> 1.5")
    options = driver.options(average="4")
    meter = driver.build(ScriptedLink(TCP, driver.serial, script), options)
    assert isinstance(meter, Meter)
    assert meter.connect().serial == "7"
    assert meter.read([Input()]) == [1.5]
    assert [index for index, _ in driver.check(options, [Input(), Input(3)])] == [1]
