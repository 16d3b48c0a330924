"""The real server, in a thread, on a free port of loopback."""

import shutil
import threading
from contextlib import contextmanager

import httpx
import pytest

from daq.web.server import Server
from tests.support.commands import wait_for

AWKWARD = ["<b>", "=1+1", "0010", "a/b?c#d&e", 'it\'s "q"', "%{x} &amp;", "Образец"]


@contextmanager
def serving(*runs, port=0):
    server = Server(runs, "127.0.0.1", port)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        with client_of(server.url) as client:
            yield client
    finally:
        server.stop()
        thread.join()


def client_of(url):
    return httpx.Client(base_url=url, trust_env=False, verify=False, timeout=60)


def settled(client, route, **query):
    """Ask, as the page does, until the server has finished the work behind a route."""

    def ask():
        answer = client.get(route, params=query).json()
        done = answer.get("progress", 1) == 1 and answer.get("current", True)
        reading = "being read" in (answer.get("error") or "") or any(
            not run["status"] and not run["error"] for run in answer.get("runs", ())
        )
        return done and not reading and answer

    return wait_for(ask)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
