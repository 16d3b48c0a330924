import pytest

from tests.support.rehearsals import fault, rehearsed
from tests.web.playback import Playback
from tests.web.serving import AWKWARD, serving


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("LIFEDAQ_TOKEN", raising=False)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """24 h in two ovens: a crash from 3 to 5 h, and the warm oven's door open from 11 to 13 h."""
    faults = (
        fault("crash", "3 h", lasting="2 h"),
        fault("door_open", "11 h", "warm", "2 h", value=20),
        fault("broken_lead", "0 s", "w-104"),
    )
    return rehearsed(tmp_path_factory.mktemp("finished"), *faults)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A run in which every name is one that a page, a query or a spreadsheet could mistake."""
    group = {"meter": "meter", "specimens": {name: 201 + n for n, name in enumerate(AWKWARD)}}
    cell = {"oven": "oven-b", "temperature": "200 C", "limit": "220 C"}
    changes = {
        "name": "<i>plan</i>",
        "instruments.oven-a": None,
        "cells": {'<u>"hot"/\\': cell | {"groups": {"<s>lot": group | {"tcr": "0.39 %/K"}}}},
        "criteria": {"<em>drift": {"rise": "0.5 %"}},
        "stop.after": "8 h",
    }
    folder = tmp_path_factory.mktemp("awkward")
    return rehearsed(folder, changes=changes).run.path.rename(folder / "лот 7 #1; 50%&'.run")


@pytest.fixture
def live(finished, tmp_path):
    with Playback(finished.run.path, tmp_path / "trial.run", elapsed_h=9) as playback:
        yield playback


@pytest.fixture
def client(live):
    with serving(live.path) as started:
        yield started
