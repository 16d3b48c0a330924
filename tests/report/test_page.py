import re

import numpy as np
import pytest

from daq.analysis import Condition
from tests.report.pages import AWKWARD, SVG, THREE_OVENS, reported, saved, svg_texts


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    table = saved(tmp_path_factory.mktemp("private-folder"), THREE_OVENS)
    return reported(table, use=Condition(85), life_h=8766.0, bounds="wald")


def test_the_conclusion_comes_first_then_warnings_plots_tables_and_provenance(page):
    assert page.within("h2", "h3", "caption") == [
        *("Conclusion", "Warnings", "Life"),
        *("Lognormal probability plot", "Arrhenius plot", "Residuals"),
        *("Life at 85 °C", "Parameters", "Cells", "Checks", "Provenance"),
    ]
    assert re.search("Conclusion Ea is .* Warnings .*rests on 7 failures.* Life ", page.text)


def test_the_page_needs_no_other_file_and_runs_no_script(page):
    links = [v for _, attrs in page.tags for key, v in attrs.items() if key in ("src", "href")]
    assert sum(link.startswith(SVG) for link in links) == 3
    assert all(link.startswith("data:") for link in links)
    for text in (page.html, *page.images.values()):
        assert not re.search(r"<script|@import|url\((?!#)|href=\"(?!#|data:)", text)


def test_a_table_is_named_without_its_folder(page):
    assert page.within("h1") == ["lives.csv"]
    assert "private-folder" not in page.html


def test_files_of_one_name_keep_only_the_folders_that_tell_them_apart(tmp_path):
    tables = [saved(tmp_path / lot, THREE_OVENS) for lot in ("lot1", "lot2")]
    page = reported(*tables, by="file", bounds="wald")
    assert {"File lot1/lives.csv", "File lot2/lives.csv"} <= set(page.within("h2"))
    assert tmp_path.name not in page.html
    assert any(
        text.startswith("lot2/lives.csv: ")
        for text in svg_texts(page.images["Arrhenius lines compared"])
    )


def test_the_tables_hold_the_figures_of_a_calculation_by_hand(tmp_path):
    # k·ln 20 / (1/473.15 − 1/523.15) = 1.278 eV
    medians = saved(tmp_path, "t50_h,temperature_c\n2000,200\n100,250\n")
    page = reported(medians, use=Condition(200))
    assert page.row("Ea (eV)") == ["1.278"]
    assert page.row("t50, by when 50 % fail") == ["2,000 h"]
    assert "bounds" not in page.text


def test_a_test_with_no_failures_gets_lower_bounds_and_no_parameters(tmp_path):
    table = saved(tmp_path, "time_h,status,count,temperature_c\n1000,survived,77,150\n")
    page = reported(table, use=Condition(85))
    assert "None of 77 units failed" in page.text
    assert page.within("caption") == ["Lower bounds at 85 °C", "Cells"]
    assert "cell with no failures by then" in svg_texts(page.images["Arrhenius plot"])


def test_failures_in_one_oven_only_get_their_points_and_no_line(tmp_path):
    rows = "time_h,status,temperature_c\n900,survived,125\n300,failed,150\n500,failed,150\n"
    page = reported(saved(tmp_path, rows))
    assert "The data give no estimate" in page.text
    assert "Parameters" not in page.within("caption")
    labels = svg_texts(page.images["Arrhenius plot"])
    assert ("failure" in labels, "t50" in labels) == (True, False)


def test_users_names_stay_text_in_the_page_and_in_its_plots(tmp_path):
    rows = [
        f"{name},{time_h / 2**place},{150 + 15 * place}"
        for place, name in enumerate(AWKWARD)
        for time_h in (900, 1300)
    ]
    page = reported(saved(tmp_path, "\n".join(["cell,time_h,temperature_c", *rows])), bounds="wald")
    assert "b" not in {tag for tag, _ in page.tags}
    labels = svg_texts(page.images["Lognormal probability plot"])
    for place, name in enumerate(AWKWARD):
        assert page.row(name)[0] == f"{150 + 15 * place} °C"
        assert f"{name}, {150 + 15 * place} °C: 2 of 2 failed" in labels


def test_a_large_table_makes_a_small_page(tmp_path):
    times_h = np.random.default_rng(0).lognormal(6, 0.5, 30_000)
    table = saved(tmp_path, "time_h\n" + "\n".join(f"{time_h:.4f}" for time_h in times_h))
    page = reported(table, bounds="wald")
    assert "30,000 units, 30,000 failed" in page.text
    assert len(page.html) < 200_000
