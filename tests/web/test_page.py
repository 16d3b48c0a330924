"""The page, in headless Chromium."""

import re
import shutil
import time
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest

from tests.web.playback import Playback
from tests.web.serving import AWKWARD, needs, serving

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
pytestmark = needs("chromium")
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser(finished, awkward):
    """The runs are made first: a rehearsal cannot start while Playwright's event loop runs."""
    expect.set_options(timeout=60_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Open a page, and check afterwards that it threw nothing and asked no other server."""
    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        page, faults, servers = context.new_page(), [], []

        def open_at(client, **place):
            servers.append(str(client.base_url))
            page.goto(f"{client.base_url}#{urlencode(place)}")
            return page

        def on_console(message):
            if re.search("Content.Security|Error: (?!Failed to fetch)", message.text):
                faults.append(message.text)

        page.on("request", lambda r: r.url.startswith(tuple(servers)) or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", on_console)
        yield open_at
    assert faults == []


def fact(page, label):
    return page.locator(".fact", has=page.get_by_text(label, exact=True)).locator("dd").first


def drift_plot(page):
    page.locator(".plots").first.scroll_into_view_if_needed()
    page.wait_for_function("() => document.querySelector('.plots').drawn?.whole")
    return page.locator(".plot").first


def test_a_live_run_is_followed_without_a_reload(visit, client, live, finished):
    page = visit(client)
    expect(page.locator("h1")).to_have_text("All is well")
    expect(fact(page, "Stress time")).to_have_text(re.compile(r"^8\.\d h of 24 h$"))
    expect(fact(page, "Expected end")).to_have_text(re.compile(r"^in 15\.\d h$"))
    expect(page.locator(".oven").first).to_contain_text("within 172 to 178 °C")
    failed_h = finished.log["h-201"].time_h
    expect(page.locator(".tile", has_text="h-201")).to_contain_text(f"✕ {failed_h:.1f} h")
    expect(page.locator(".fit .cautions")).to_contain_text("Every failure was at 200 °C")
    page.evaluate("window.neverReloaded = true")

    live.go_to(12.5)
    expect(page.locator("h1")).to_have_text("Needs attention")
    expect(page.locator(".reasons")).to_contain_text("outside 172 to 178 °C")
    expect(page.locator(".oven").first).to_contain_text("▼ below")
    expect(page.locator(".events li[data-kind=alarm]")).to_contain_text("warm")

    live.go_to(24)
    expect(page.locator(".fit .facts")).to_contain_text("Activation energy")

    live.close()
    expect(page.locator("h1")).to_have_text("The daemon has died")
    expect(page).to_have_title(re.compile("^✕ The daemon has died"))
    assert page.evaluate("window.neverReloaded")


def test_a_page_that_hears_nothing_says_so_and_recovers(visit, live):
    with ExitStack() as server:
        client = server.enter_context(serving(live.path))
        page = visit(client, unit="nobody")
        expect(page.locator("main")).to_contain_text("no specimen called nobody")
        server.close()
        expect(page.get_by_role("alert")).to_contain_text("This page is stale")
        expect(page.locator("h1")).to_have_text("Not known")

        server.enter_context(serving(live.path, port=client.base_url.port))
        expect(page.locator("h1")).to_have_text("All is well")
        expect(page.get_by_role("alert")).to_be_hidden()

        page.route("**/api/runs", lambda route: None)  # A server that hangs refuses nothing.
        page.clock.set_system_time(time.time() + 60)
        expect(page.get_by_role("alert")).to_be_visible()
        page.unroute_all(behavior="ignoreErrors")


def test_a_plot_has_its_criterion_and_its_gap_and_keeps_its_zoom(visit, client, live):
    page = visit(client, unit="w-101")
    plot = drift_plot(page)
    assert plot.evaluate("plot => plot.layout.shapes.map(s => s.y0)") == pytest.approx([0.5])
    expect(plot.locator("path.js-line")).to_have_count(2)
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 200, steps=2)
    page.mouse.up()
    page.wait_for_function("plot => !plot.layout.xaxis.autorange", arg=plot.element_handle())
    zoomed = plot.evaluate("plot => plot.layout.xaxis.range")
    live.go_to(10.5)
    page.clock.set_system_time(time.time() + 10)
    page.wait_for_function("plot => plot.data[0].x.at(-1) > 9", arg=plot.element_handle())
    assert plot.evaluate("plot => plot.layout.xaxis.range") == zoomed


def test_names_stay_text_on_a_phone(visit, awkward):
    with serving(awkward) as client:
        page = visit(client)
        page.set_viewport_size(PHONE)
        expect(page.locator(".tile .name")).to_have_text(AWKWARD)
        expect(page.locator(".titles a")).to_have_text(f"<i>plan</i> · {awkward.stem}")
        expect(page.locator(".cell h2")).to_have_text('<u>"hot"/\\')
        plot = drift_plot(page)
        for number, name in enumerate(AWKWARD):
            hover = "(plot, n) => Plotly.Fx.hover(plot, [{curveNumber: n, pointNumber: 9}])"
            plot.evaluate(hover, number)
            expect(plot.locator(".hovertext .line").first).to_have_text(name)
        expect(page.locator(".events")).to_contain_text("<em>drift")
        assert page.locator("main :is(b, i, u, s, em)").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        with page.expect_download() as download:
            page.get_by_text("Failure log").click()
        assert download.value.suggested_filename == f"{awkward.stem}-failures.csv"
        page.locator(".tile", has_text="a/b?c#d&e").click()
        expect(page.locator(".unit h2")).to_have_text("a/b?c#d&e")


def test_of_several_runs_the_worst_comes_first(visit, finished, live, tmp_path):
    Playback(finished.run.path, tmp_path / "dead.run", elapsed_h=7).close()
    with serving(live.path, tmp_path / "gone.run", tmp_path / "dead.run") as client:
        page = visit(client)
        expect(page.locator("h1")).to_have_text(
            ["Cannot be read", "The daemon has died", "All is well"]
        )
        page.get_by_role("navigation").get_by_text("gone").click()
        expect(page.locator("main")).to_have_text(re.compile("no such run file.*run files.$", re.S))
