import jsonschema
import pytest
import yaml

from daq.plan import explain, read_plan
from daq.plan.schema import plan_schema
from daq.plan.templates import templates
from tests.support.plans import plan, plan_text

HOT = "cells.hot.groups.h"


def warnings(changes):
    return " ".join(w for w in explain.warnings(plan(changes).plan) if HOT in w)


def test_check_counts_the_readings():
    text = "\n".join(explain.explain(plan({"stop.after": "1000 h"}).plan))
    assert "8 specimens in 2 cells" in text
    assert "about 48,000 readings" in text  # 8 specimens, 6 times an hour


def test_a_tolerance_that_could_trip_a_criterion_is_warned_of():
    # 6 K × 0.39 %/K ÷ (1 + 0.0039 × 180) = 1.4 %
    assert "can move 1.4 %" in warnings({f"{HOT}.tcr": None})


@pytest.mark.parametrize(
    "cure",
    [
        {f"{HOT}.tcr": None, "criteria.drift.rise": "2 %"},
        {f"{HOT}.tcr": None, "cells.hot.tolerance": "1 K"},
        {f"{HOT}.tcr": None, f"{HOT}.reference": "h-201"},
        {f"{HOT}.lag": "5 min"},
    ],
)
def test_and_not_where_it_could_not(cure):
    assert not warnings(cure)


def test_a_one_sided_band_is_not_aimed_at_its_edge():
    cell = plan({"cells.hot.tolerance": {"below": "0 K", "above": "10 K"}}).plan.cells["hot"]
    assert (cell.band_c, cell.aim_c) == ((200, 210), 202)


def test_readpoints_go_on_to_the_end_of_the_test():
    measure = {"readpoints": ["48 h", "148 h"], "then_every": "100 h"}
    points = plan({"measure": measure, "stop.after": "400 h"}).plan.readpoints_s
    assert [point / 3600 for point in points] == [48, 148, 248, 348, 400]


def test_two_line_widths_give_the_width_offset():
    # Lines that are each 0.2 µm narrower than drawn, at 100 Ω·µm.
    lines = [
        {"width": "1.2 um", "resistance": "100 ohm"},
        {"width": "4.2 um", "resistance": "25 Ω"},
    ]
    geometry = {"width": "1.2 um", "thickness": "0.7 um", "width_offset_from": lines}
    group = plan({f"{HOT}.geometry": geometry}).plan.groups[1].spec
    assert group.geometry.area_cm2 == pytest.approx(0.7e-8)


@pytest.mark.parametrize("path", templates().values(), ids=list(templates()))
def test_every_template_is_a_plan_and_fits_the_schema(path):
    assert read_plan(path).plan.groups
    jsonschema.validate(yaml.safe_load(path.read_text(encoding="utf-8")), plan_schema())


@pytest.mark.parametrize(
    "mistake",
    [{"cells.hot.temprature": "1 C"}, {"cells.hot.limit": 220}, {"instruments.meter.buad": 300}],
)
def test_the_schema_shows_an_editor_the_usual_mistakes(mistake):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(plan_text(changes=mistake)), plan_schema())
