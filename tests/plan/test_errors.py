import re

import pytest

from daq import InputError
from daq.plan import parse_plan, read_criteria, read_plan
from tests.support.plans import plan, plan_text

HOT = "cells.hot.groups.h"


def errors(changes=None, text=None):
    with pytest.raises(InputError) as raised:
        parse_plan(text or plan_text(changes=changes), "plan.yaml")
    return str(raised.value)


def line_of(text, fragment):
    return next(n for n, line in enumerate(text.splitlines(), 1) if fragment in line)


def test_an_error_names_file_line_key_cause_and_cure():
    text = plan_text(changes={"cells.hot.temperature": "250 C"})
    assert errors(text=text) == (
        f"plan.yaml:{line_of(text, '250 C')}: cells.hot.temperature: "
        "250 °C is above this cell's limit of 220 °C.\n  Lower the temperature or raise the limit."
    )


def test_every_error_is_reported_at_once_and_only_once():
    changes = {"measure.every": 5, "cells.hot.temperature": "250 C", f"{HOT}.channels": "104-105"}
    text = plan_text(changes=changes | {"instruments.oven-a.driver": "especk"})
    message = errors(text=text.replace("temperature: 175", "temprature: 175"))
    assert re.findall(r"^plan.yaml:\d+: (\S+):", message, re.MULTILINE) == [
        "instruments.oven-a.driver",
        "cells.warm.temprature",
        "cells.hot.temperature",
        f"{HOT}.channels",
        "measure.every",
    ]
    assert "Did you mean temperature?" in message
    assert "Did you mean espec?" in message


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cells.hot.temperature": 200}, "cells.hot.temperature: '200' has no unit"),
        ({"cells.hot.tolerance": 3}, "cells.hot.tolerance: '3' has no unit"),
        ({"cells.hot.tolerance": {"below": "1 K"}}, "tolerance.above: this key is missing"),
        ({"cells.hot.limit": None}, "needs a limit"),
        ({"cells.hot.oven": "oven-c"}, "no instrument is named 'oven-c'"),
        ({"cells.hot.oven": "oven-a"}, "oven-a already serves warm"),
        ({"cells.hot.oven": "meter"}, "which is no oven"),
        ({"cells.hot.groups": {"w": {"count": 2}}}, "also has a group of this name"),
        ({"cells.hot.groups": {}}, "cells.hot.groups: this is empty"),
        ({"cells.hot": "yes"}, "cells.hot: 'yes' is not a block of keys"),
        ({f"{HOT}.channels": "104-106"}, "channel 104 of meter is used twice: w-104"),
        ({f"{HOT}.channels": "201, 201"}, "channel 201 is used twice"),
        ({f"{HOT}.channels": "209-212"}, "211"),
        ({f"{HOT}.channels": "301"}, "301"),
        ({f"{HOT}.channels": "210-201"}, "not a run of channels"),
        ({f"{HOT}.channels": "1-99999"}, "over 10,000 channels"),
        ({f"{HOT}.channels": None}, "exactly one of specimens, channels and count"),
        ({f"{HOT}.channels": None, f"{HOT}.specimens": {"w-101": 201}}, "also has a specimen"),
        ({f"{HOT}.tcr": 0.0039}, "has no unit"),
        ({f"{HOT}.tcr": "39 %/K"}, "no conductor changes"),
        ({f"{HOT}.reference": "h-21"}, "Did you mean h-20"),
        ({f"{HOT}.dry_circuit": True}, "dry"),
        ({f"{HOT}.max_test_current": "1 nA"}, "above the limit of 1 nA"),
        ({"measure.every": "200 ms", "measure.oven_every": None}, "longer than the period"),
        ({"measure.every": "-5 min"}, "must be more than zero"),
        ({"measure.baseline": "many"}, "not a whole number"),
        ({"measure.settle": "30 h"}, "end before its baseline"),
        ({"measure.rest": "1 h"}, "no meaning in a test of this kind"),
        ({"measure": {"readpoints": ["9 h", "2 h"]}}, "not in rising order"),
        ({"criteria.drift": {"rise": "1 %", "fall": "1 %"}}, "exactly one of rise"),
        ({"criteria.drift": {"rise": 0.5}}, "has no unit"),
        ({"criteria.drift.of": "meen"}, "Did you mean mean?"),
        ({"criteria": None}, "criteria: this key is missing"),
        ({"version": 2}, "version: '2' is not possible"),
        ({"instruments.meter.address": None}, "has no address"),
        ({"instruments.meter.address": "ttyUSB0"}, "is not an address"),
        ({"instruments.meter.address": "/dev/ttyUSB0"}, "has this address too"),
        ({"instruments.meter.buad": 9600}, "Did you mean baud?"),
        ({"instruments.meter.nplc": "slow"}, "instruments.meter.nplc: 'slow' is not a number"),
        ({"simulate.faults": [{"fault": "power_cutt", "at": "1 h"}]}, "Did you mean power_cut?"),
        ({"simulate.faults": [{"fault": "mute", "at": "1 h"}]}, "needs an instrument"),
    ],
)
def test_a_mistake_is_one_message(changes, expected):
    message = errors(changes)
    assert expected in message
    assert message.count("plan.yaml:") == 1


def test_a_repeated_key_is_an_error_with_both_lines():
    text = plan_text() + "name: again\n"
    assert f"on lines 2 and {len(text.splitlines())}" in errors(text=text)


@pytest.mark.parametrize("name", ["0010", "1.10", "12E3", "no", "1:30", "null", "=1+1", "Линия"])
def test_a_name_stays_as_typed(name):
    text = plan_text(changes={f"{HOT}.channels": None, f"{HOT}.specimens": {"NAME": 201}})
    assert name in parse_plan(text.replace("NAME", name)).plan.group_of


@pytest.mark.parametrize("typed", ["200 C", "200°C", "473.15 K", "392 °F", "200 degC", "2e2\xa0C"])
def test_a_temperature_is_taken_as_people_type_it(typed):
    assert plan({"cells.hot.temperature": typed}).plan.cells["hot"].temperature_c == 200


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_saved_on_windows_is_the_same_plan(tmp_path, encoding):
    text = plan_text(changes={"cells.hot.temperature": "200 °C", "criteria.drift.rise": "0,5 %"})
    (tmp_path / "p.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_plan(tmp_path / "p.yaml").plan.model_dump() == plan().plan.model_dump()


def test_a_tab_is_named():
    assert errors(text="version: 1\ncells:\n\thot: 1\n").startswith("plan.yaml:3: YAML does not")


def test_a_decimal_comma_inside_braces_is_understood():
    text = plan_text().replace("drift:\n    rise: 0.5 %", "drift: {rise: 0,5 %}")
    assert parse_plan(text).plan.criteria["drift"].rise.fraction == 0.005


def test_blocks_can_be_merged():
    text = (
        plan_text().replace("  warm:", "  warm: &cell").replace("  hot:", "  hot:\n    <<: *cell")
    )
    text = text.replace("tolerance: 3 K", "tolerance: 2 K", 1).replace("    tolerance: 3 K\n", "")
    assert parse_plan(text).plan.cells["hot"].band_c == (198, 202)


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 100,
        "a: &a [*a]",
        "a: &a {<<: *a}",
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
    ],
    ids=["deep", "circular", "circular merge", "billion laughs"],
)
def test_a_plan_past_the_limits_is_refused(text):
    assert "a plan may nest" in errors(text=text)


@pytest.mark.parametrize("text", ["\n", "just words", "- a list"])
def test_what_is_no_plan_is_called_so(text):
    assert "not a plan" in errors(text=text)


def test_a_criteria_file_is_checked_like_a_plan(tmp_path):
    (tmp_path / "c.yaml").write_text("criteria:\n  wide: {rize: 5 %}\n")
    with pytest.raises(InputError, match=r"(?s)c.yaml:2: criteria.wide.rize.*Did you mean rise"):
        read_criteria(tmp_path / "c.yaml")


def test_a_wrong_name_is_reported_beside_a_wrong_value():
    with pytest.raises(InputError, match=r"(?s)Did you mean oven-b.*'3' has no unit"):
        plan({"cells.hot.oven": "ovenb", "cells.hot.tolerance": 3})
