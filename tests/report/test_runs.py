import pytest

from daq.records import Event, Kind
from daq.report import shareable
from daq.report.plots import run_plots
from tests.report.pages import AWKWARD, axes_of, points, reported
from tests.support.commands import lifedaq
from tests.support.plans import plan_text
from tests.support.rehearsals import fault, rehearsed


@pytest.fixture(scope="module")
def aborted(tmp_path_factory):
    """An oven will not turn off at the end."""
    named = {"meter": "meter", "specimens": dict(zip(AWKWARD, range(101, 107), strict=True))}
    changes = {
        "name": "<i>Партия 7",
        "cells.warm.groups.w": named | {"tcr": "0.39 %/K"},
        "stop.after": "12 h",
        "alerts.to": "json://127.0.0.1:9/hook-7f3a",
    }
    folder = tmp_path_factory.mktemp("private-folder")
    outcome = rehearsed(folder, fault("drop_writes", "2 h", "hot"), changes=changes)
    assert lifedaq("note", outcome.run.path, "Opened <script>twice</script>").status == 0
    return outcome


@pytest.fixture(scope="module")
def page(aborted):
    return reported(aborted.run.path, bounds="wald")


def test_an_aborted_run_says_so_and_why_before_its_conclusion(page):
    before, after = page.text.split("Conclusion", 1)
    assert "This is a rehearsal." in before
    assert "The run was aborted." in before
    assert "could not be turned off" in before
    assert "The run had 1 alarm." in after
    assert "REHEARSAL · ABORTED" in page.within("style")[0]


def test_provenance_has_the_instruments_alarms_actions_and_plan(page):
    assert page.within("caption")[-4:] == [
        *("Exposure", "Instruments", "Gaps and alarms", "Operators' actions")
    ]
    assert page.row("meter")[:2] == ["keithley-2700", "2700"]
    assert "the oven may still be heating" in page.text
    assert "temperature: 175 C" in page.within("pre")[0]


def test_names_and_notes_stay_text(page, aborted):
    assert not {"b", "i", "script"} & {tag for tag, _ in page.tags}
    assert page.within("h1") == ["<i>Партия 7"]
    assert "Opened <script>twice</script>" in page.text
    for name in AWKWARD:
        assert page.row(name)[:2] == ["warm", aborted.log[name].status]


def test_no_alert_url_address_or_folder_leaves_the_lab(page, aborted):
    assert "hook-7f3a" in aborted.run.plan_text
    for private in ("hook-7f3a", "/dev/", "private-folder"):
        assert private not in page.html


def test_the_drift_plot_marks_each_failure_at_its_logged_time(aborted):
    drift, temperature = run_plots(aborted.run.path)
    for axes, cell in zip(axes_of(drift), ("warm", "hot"), strict=True):
        logged_h = [row.time_h for row in aborted.log.values() if row.cell == cell and row.mode]
        marked_h = [time_h for x, _ in points(axes, "failures") for time_h in x]
        assert marked_h == pytest.approx(logged_h)
        assert points(axes, "limit")[0][1] == pytest.approx(0.5)
        assert axes.get_xscale() == "linear"
    assert aborted.failed
    assert points(axes_of(temperature)[1], "temperature")[0][1][-1] == pytest.approx(200, abs=3)


def test_drift_at_readpoints_is_plotted_against_log_time(tmp_path):
    measure = {"readpoints": ["1 h", "3 h", "9 h"], "cool_to": "40 C", "oven_every": "10 min"}
    outcome = rehearsed(tmp_path, changes={"measure": measure, "stop.after": "9 h"})
    axes = axes_of(run_plots(outcome.run.path)[0])[0]
    assert axes.get_xscale() == "log"
    curves = [each for each in axes.collections if (each.get_gid() or "").startswith("unit")]
    assert curves[0].get_segments()[0][:, 0] == pytest.approx([1, 3, 9], abs=0.5)


def test_alerts_are_left_out_even_when_merged_into_the_plan():
    text = plan_text() + "<<: {alerts: {to: 'json://127.0.0.1/hook-7f3a'}}  # ask for the key\n"
    shown = shareable.plan_text(text)
    assert "version: 1\n" in shown
    assert "hook-7f3a" not in shown
    assert "ask for" not in shown


def test_an_alarm_about_a_delivery_is_left_out_since_it_quotes_the_url():
    url = "json://127.0.0.1/hook-7f3a"
    failing = Event(0, 0, Kind.ALARM, "alerts", f"To {url}", data={"key": f"alerts:{url}"})
    gap = Event(1, 1, Kind.GAP, message="The PC slept.")
    assert shareable.events([failing, gap]) == [gap]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("/srv/lab/a.run: the disk is full.", "a.run: the disk is full."),
        ("lot 7/a.run: the disk is full.", "a.run: the disk is full."),
        ("C:\\Life tests\\a.run: the disk is full.", "a.run: the disk is full."),
        ("No contact: /dev/serial/by-id/usb0 is silent.", "No contact: usb0 is silent."),
        ("It crashed: OSError('C:\\\\lab\\\\a.run').", "It crashed: OSError('a.run')."),
        ("0.39 %/K at 1 MA/cm2, on 1/2/3: fine.", "0.39 %/K at 1 MA/cm2, on 1/2/3: fine."),
    ],
)
def test_a_message_loses_its_folders_and_nothing_else(message, shown):
    assert shareable.message(message) == shown
