"""Single deliveries to real local servers, and `lifedaq check`."""

import base64
import io
import json
import logging
import socket
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import pytest

from daq.alerts.destinations import Destination, Undelivered, Watcher
from daq.alerts.messages import Message, Notice, Rank, compose
from tests.alerts.servers import simulated
from tests.support.commands import lifedaq
from tests.support.plans import SECONDS, plan_text

AWKWARD = "p@ss/w:rd#?&=+ x"
HELLO = Message("Hello", "A body.")


def told(name, text):
    return compose(name, "pc", [Notice("key", Rank.ALARM, name, text, 0.0)], {})


def test_names_and_notes_stay_text_in_a_mail(mailbox):
    name = "<b>Проба</b> & co"
    Destination(mailbox.url).send(told(name, "one\r\nBcc: other@example.org\x1b"))
    (mail,) = mailbox.mails
    assert mail["Subject"] == f"{name}: Alarm, {name}: one Bcc: other@example.org"
    assert mail["Bcc"] is None
    assert mail.get_content_type() == "text/plain"
    assert f"1970-01-01 00:00:00 UTC Alarm, {name}: one Bcc:" in mailbox.text


def test_names_are_escaped_in_a_mail_that_is_asked_for_as_html(mailbox):
    Destination(f"{mailbox.url}&format=html").send(told("<b>x</b>", "Down."))
    page = mailbox.mails[0].get_body(["html"]).get_content()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page


def test_a_name_cannot_call_a_whole_slack_channel():
    with mock.patch("requests.sessions.Session.request") as request:
        request.return_value = mock.Mock(status_code=200, content=b"ok", text="ok")
        Destination("slack://T1/B2/C3").send(told("<!channel> <@U1>", "Down."))
    payload = request.call_args.kwargs["data"]
    assert "Down." in payload
    assert "<!channel" not in payload
    assert "<@U1" not in payload


@pytest.mark.parametrize("send", ["alert", "heartbeat"])
def test_an_awkward_password_arrives_as_it_is_in_the_environment(hook, monkeypatch, send):
    monkeypatch.setenv("PASSWORD", AWKWARD)
    if send == "alert":
        Destination(f"json://daq:${{PASSWORD}}@{hook.address}/?-key=${{PASSWORD}}").send(HELLO)
    else:
        Watcher(f"http://daq:${{PASSWORD}}@{hook.address}/?key=${{PASSWORD}}").call()
    ((path, headers),) = hook.requests
    assert base64.b64decode(headers["Authorization"].split()[1]).decode() == f"daq:{AWKWARD}"
    assert parse_qs(urlsplit(path).query) == {"key": [AWKWARD]}


def test_a_refused_connection_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(Undelivered, match=r"^the connection was refused$"):
            Destination(f"json://127.0.0.1:{deaf.getsockname()[1]}/").send(HELLO)


def test_a_mail_that_reaches_only_some_says_so(mailbox):
    with pytest.raises(Undelivered) as failure:
        Destination(f"{mailbox.url},nobody@example.org").send(HELLO)
    assert failure.value.partly
    assert len(mailbox.mails) == 1


def test_check_sends_only_when_asked(tmp_path, hook, other_hook, mailbox):
    alerts = {"to": [hook.url, mailbox.url], "heartbeat": f"http://{other_hook.address}/"}
    with simulated(tmp_path / "plan.yaml", {"alerts": alerts}) as (plan, _):
        assert lifedaq("check", plan, "--connect").status == 0
        assert hook.requests == other_hook.requests == mailbox.mails == []
        result = lifedaq("check", plan, "--connect", "--test-alert", "--json")
    assert [url["outcome"] for url in json.loads(result.out)["alerts"]] == ["delivered"] * 3
    assert hook.messages[0]["title"] == mailbox.mails[0]["Subject"] == "quick: a test alert"
    assert len(other_hook.requests) == 1


def test_a_failed_test_alert_gives_the_cause_and_no_secret(tmp_path, hook, monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2")
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log := io.StringIO())])
    hook.status, url = 403, f"://{hook.address}/${{TOKEN}}"
    plan = tmp_path / "plan.yaml"
    plan.write_text(plan_text(SECONDS, {"alerts": {"to": f"json{url}", "heartbeat": f"http{url}"}}))
    result = lifedaq("check", plan, "--test-alert")
    assert result.status == 1
    assert result.err.count("${TOKEN}: the server answered with status 403.") == 2
    assert "hunter2" not in result.out + result.err + log.getvalue()


@pytest.mark.parametrize(
    ("value", "cause"),
    [("", "the environment has no HOOK"), ("nosuch://hunter2", "Apprise does not accept")],
)
def test_an_unusable_url_stops_a_check_and_a_new_run(tmp_path, monkeypatch, value, cause):
    monkeypatch.setenv("HOOK", value)
    with simulated(tmp_path / "plan.yaml", {"alerts.to": "${HOOK}"}) as (plan, _):
        assert lifedaq("check", plan).status == 0
        for command in (["check", plan, "--connect"], ["run", plan, "--run", tmp_path / "a.run"]):
            result = lifedaq(*command)
            assert result.status == 2
            assert f"alerts.to: ${{HOOK}}: {cause}" in result.err
            assert "hunter2" not in result.out + result.err
    assert not (tmp_path / "a.run").exists()


def test_a_test_alert_needs_somewhere_to_go(tmp_path):
    (plan := tmp_path / "plan.yaml").write_text(plan_text(SECONDS))
    result = lifedaq("check", plan, "--test-alert")
    assert result.status == 2
    assert "no alerts to test" in result.err
