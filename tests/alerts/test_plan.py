"""The `alerts` block. These URLs are only ever parsed."""

import pytest

from daq.errors import InputError
from tests.support.plans import plan

SECRET = "hunter2"
TOKEN = "Zk3pQ9rT7vXw2LmN8bYc4HdF"


@pytest.mark.parametrize(
    "url",
    [
        "${SLACK_URL}",
        "json://127.0.0.1:8080/hooks/reliability-lab-oven-2",
        "json://[::1]:8080/",
        "json://localhost:${PORT}/?+Authorization=Bearer ${TOKEN}",
        "mailto://localhost:25?from=daq@example.org&to=ReliabilityEngineeringGroup2@example.org",
        "mailtos://daq:${PASSWORD}@example.org?to=lab@example.org",
        "mailtos://example.org?user=daq&pass=${PASSWORD}",
        "slack://${A}/${B}/${C}/#lab",
        "tgram://${BOT}/-1001234567890",
    ],
)
def test_a_url_with_no_secret_in_it_is_taken(url):
    assert plan({"alerts.to": url}).plan.alerts.to == (url,)


@pytest.mark.parametrize(
    "alerts",
    [
        {"to": f"mailtos://daq:{SECRET}@example.org"},
        {"to": f"mailtos://daq@example.org:{SECRET}@example.org"},
        {"to": f"mailtos://daq:{SECRET}/x@example.org"},
        {"to": f"mailtos://daq:{SECRET}${{REST}}@example.org"},
        {"to": f"mailtos://example.org?user=daq&PASS={SECRET}"},
        {"to": ["json://localhost/", f"json://localhost/?+X-Api-Key={SECRET}"]},
        {"to": f"json://localhost/?+Authorization=Bearer%20{SECRET}"},
        {"to": f"json://localhost/ json://daq:{SECRET}@localhost/"},
        {"to": f"jsons://localhost/hooks/{TOKEN}"},
        {"to": f"jsons://{TOKEN}@localhost/"},
        {"to": f"gotify://localhost/{SECRET}"},
        {"to": f"slack://T1/B2/{TOKEN}/${{CHANNEL}}"},
        {"to": f"https://example.org/services/T1/B2/{SECRET}"},
        {"to": f"${{BASE}}?token={SECRET}"},
        {"to": SECRET},
        {"to": {"mail": f"mailtos://daq:{SECRET}@example.org"}},
        {"heartbeat": f"https://daq:{SECRET}@example.org/"},
        {"heartbeat": f"https://example.org/ping/{TOKEN}"},
        {"heartbeat": "https://example.org/5bf66975-d4c7-4bf5-bcc8-b8d8a82ea278"},
        f"mailtos://daq:{SECRET}@example.org",
        [f"mailtos://daq:{SECRET}@example.org"],
    ],
)
def test_a_literal_secret_is_refused_and_not_repeated(alerts):
    with pytest.raises(InputError, match=r"^plan\.yaml:\d+: alerts") as refusal:
        plan({"alerts": alerts})
    assert not any(secret in str(refusal.value) for secret in (SECRET, TOKEN, "5bf66975"))


@pytest.mark.parametrize(
    ("key", "value", "cure"),
    [
        ("to", "$SLACK_URL", "Write ${NAME}"),
        ("to", "json://localhost/${a b}", "Write ${NAME}"),
        ("to", "http://localhost:8080/hook", "json://"),
        ("to", "json://localhost/" + "-" * 2000, "at most 2000"),
        ("to", [f"json://localhost/{n}" for n in range(21)], "at most 20"),
        ("heartbeat", "file:///beat", "http://"),
    ],
)
def test_a_mistake_is_told_with_its_cure(key, value, cure):
    with pytest.raises(InputError, match=f"alerts.{key}") as refusal:
        plan({f"alerts.{key}": value})
    assert cure in str(refusal.value)
