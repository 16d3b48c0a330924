import socket

import pytest

from daq.web.api import ROUTES
from tests.support.commands import lifedaq
from tests.web.serving import serving, settled

TOKEN = "correct-horse-battery"
PATHS = ["/", "/static/main.js", *(route.path.format(run="trial") for route in ROUTES)]


def test_only_this_pcs_own_names_are_answered(client):
    for host in ("localhost", "LOCALHOST:80", "127.0.0.1:8642", "[::1]:8642"):
        assert client.get("/", headers={"Host": host}).status_code == 200, host
    for host in ("lab.example", "localhost.example", "127.0.0.1.example:80", "[::1].example", ""):
        assert {client.get(path, headers={"Host": host}).status_code for path in PATHS} == {403}


def test_with_a_token_every_route_needs_it(live, monkeypatch):
    monkeypatch.setenv("LIFEDAQ_TOKEN", TOKEN)
    wrong = ["", "Bearer", f"Bearer {TOKEN[:-1]}", f"Digest {TOKEN}", "Basic a", b"Bearer \xe9"]
    with serving(live.path) as client:
        for given in wrong:
            answers = [client.get(path, headers={"Authorization": given}) for path in PATHS]
            assert {answer.status_code for answer in answers} == {401}, given
        assert answers[0].headers["www-authenticate"].startswith("Basic")
        by_name = {"Authorization": f"Bearer {TOKEN}", "Host": "bench.example"}
        assert client.get("/metrics", headers=by_name).status_code == 200
        assert client.get("/", auth=("anyone", TOKEN)).status_code == 200


def test_nothing_can_be_changed(client, live):
    before = live.path.read_bytes()
    for method in ("POST", "PUT", "PATCH", "DELETE"):
        assert {client.request(method, path).status_code for path in PATHS} == {405}
    for part in ("", "/curves", "/events"):
        assert not settled(client, f"/api/runs/trial{part}").get("error")
    assert live.path.read_bytes() == before
    assert list(live.path.parent.iterdir()) == [live.path]


def test_only_the_pages_own_files_are_served(client):
    assert client.get("/static/%2e%2e/app.py").status_code == 404
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]


@pytest.mark.parametrize(("token", "told"), [("", "needs a token"), ("short", "too short")])
def test_beyond_loopback_it_does_not_listen_without_a_good_token(live, monkeypatch, token, told):
    monkeypatch.setenv("LIFEDAQ_TOKEN", token)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listened"))
    result = lifedaq("serve", live.path, "--host", "0.0.0.0")
    assert (result.status, told in result.err) == (2, True)


def test_a_port_in_use_and_a_missing_file_are_named(client, live):
    taken = lifedaq("serve", live.path, "--port", client.base_url.port)
    assert (taken.status, f"port {client.base_url.port}" in taken.err) == (1, True)
    missing = lifedaq("serve", live.path.with_name("typo.run"), "--port", 0)
    assert (missing.status, "typo.run: there is no such run file" in missing.err) == (2, True)
