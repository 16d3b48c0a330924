import pytest

from daq.rehearsal import rehearse


@pytest.fixture
def benches(monkeypatch):
    """Gets each rehearsal's bench as it starts, for a companion to look at."""
    started, inject = [], rehearse.simulated.inject_faults

    def note(plan, bench):
        started.append(bench)
        inject(plan, bench)

    monkeypatch.setattr(rehearse.simulated, "inject_faults", note)
    return started
