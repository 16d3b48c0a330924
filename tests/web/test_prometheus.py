import re
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from daq import open_run
from tests.support.commands import wait_for
from tests.web.serving import client_of, needs, serving, settled

DOCS = Path(__file__).parents[2] / "docs"
RULES = DOCS / "lifedaq.rules.yml"
MANUAL = (DOCS / "dashboard.md").read_text("utf-8")


def scrape(client):
    settled(client, "/api/runs")
    return client.get("/metrics").text


def samples(client):
    return [s for family in text_string_to_metric_families(scrape(client)) for s in family.samples]


def values(client, name, **labels):
    found = (s for s in samples(client) if s.name == f"lifedaq_{name}")
    return [s.value for s in found if labels.items() <= s.labels.items()]


def promtool(*arguments, **options):
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_metrics_tell_the_runs_story(client, live):
    run = open_run(live.path)
    assert values(client, "readings_total") == [len(list(run.readings()))]
    assert values(client, "cell_temperature_celsius") == pytest.approx([175, 200], abs=1)
    assert values(client, "cell_planned_stress_seconds") == [86_400, 86_400]
    assert values(client, "cell_units", cell="warm") == [0, 3, 1]
    assert values(client, "run_healthy") + values(client, "alarms") == [1, 0]
    live.go_to(12.5)
    assert values(client, "run_healthy") + values(client, "alarms") == [0, 1]
    live.close()
    assert values(client, "run_state", state="down") == [1]
    assert values(client, "cell_temperature_celsius") == []
    live.path.unlink()
    assert [(s.name, s.value) for s in samples(client)] == [("lifedaq_run_readable", 0)]


def test_the_manual_and_the_rules_name_the_metrics_that_there_are(client):
    served = {sample.name for sample in samples(client)}
    assert set(re.findall(r"lifedaq_\w+", MANUAL)) == served
    assert set(re.findall(r"lifedaq_\w+", RULES.read_text("utf-8"))) <= served


@needs("promtool")
def test_promtool_accepts_the_metrics_whatever_the_names(live, awkward):
    with serving(live.path, awkward) as client:
        promtool("check", "metrics", input=scrape(client))


@needs("promtool")
def test_each_rule_fires_when_it_should_and_only_then():
    promtool("check", "rules", "--lint-fatal", RULES)
    cases = Path(__file__).with_name("rules_test.yml")
    promtool("test", "rules", cases)
    alerts = set(re.findall(r"alert: (\w+)", RULES.read_text("utf-8")))
    assert set(re.findall(r'alertname="(\w+)"', cases.read_text("utf-8"))) == alerts


@needs("prometheus")
def test_prometheus_scrapes_it_as_the_manual_says(live, awkward, tmp_path, monkeypatch):
    monkeypatch.setenv("LIFEDAQ_TOKEN", "correct-horse-battery")
    (tmp_path / "lifedaq.token").write_text("correct-horse-battery")
    (tmp_path / RULES.name).write_bytes(RULES.read_bytes())
    config = yaml.safe_load(re.search(r"```text\n(rule_files.*?)```", MANUAL, re.DOTALL)[1])
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"127.0.0.1:{spare.getsockname()[1]}"
    live.close()
    with serving(live.path, awkward) as client, client_of(f"http://{address}") as prometheus:
        config["scrape_configs"][0]["static_configs"] = [
            {"targets": [f"127.0.0.1:{client.base_url.port}"]}
        ]
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))

        def query(text):
            with suppress(httpx.TransportError):
                answer = prometheus.get("/api/v1/query", params={"query": text})
                return answer.is_success and [r["metric"] for r in answer.json()["data"]["result"]]

        command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
        command += [f"--web.listen-address={address}", "--log.level=error"]
        with subprocess.Popen(command, cwd=tmp_path) as server:
            try:
                alerts = wait_for(lambda: query('ALERTS{alertname="LifedaqDaemonDown"}'))
                cells = wait_for(lambda: query('lifedaq_cell_held{run!="trial"}'))
            finally:
                server.kill()
    assert [alert["run"] for alert in alerts] == ["trial"]
    assert [(cell["run"], cell["cell"]) for cell in cells] == [(awkward.stem, '<u>"hot"/\\')]
