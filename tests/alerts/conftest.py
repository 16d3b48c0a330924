import warnings

import pytest

from tests.alerts import servers


@pytest.fixture(scope="session", autouse=True)
def _apprise_loaded():
    """Its mail plugin imports imghdr, which Python 3.11 and 3.12 warn of."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'imghdr' is deprecated", DeprecationWarning)
        import apprise

        apprise.Apprise.instantiate("mailto://127.0.0.1?from=daq@example.org")


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def hook():
    with servers.webhook() as server:
        yield server


@pytest.fixture
def other_hook():
    with servers.webhook() as server:
        yield server


@pytest.fixture
def mailbox():
    with servers.mailbox() as box:
        yield box
