"""Where the lines of an isothermal test stand, as the record tells it."""

from enum import StrEnum

from daq.monitor import Monitor


class Line(StrEnum):
    """What a line is doing. The values are stored in run files."""

    WAITING = "waiting"
    PROBED = "probed"  # an operator has put the probes on it
    HEATING = "heating"
    STRESS = "stress"
    DONE = "done"


def untested(monitor: Monitor) -> list[str]:
    """Return the lines that are in the test and not done, in plan order."""
    phases = monitor.ledger.lines
    return [
        n for n, line in monitor.specimens.items() if line.active and phases.get(n) != Line.DONE
    ]


def may_heat(monitor: Monitor, line: str) -> bool:
    """Whether it is in the test, and neither a hold nor a stop forbids a current."""
    ledger, cell = monitor.ledger, monitor.plan.group_of[line].cell_name
    return monitor.specimens[line].active and ledger.stop is None and not ledger.cells[cell].hold


def waiting(monitor: Monitor) -> list[str]:
    return [line for line in untested(monitor) if may_heat(monitor, line)]


def under_way(monitor: Monitor) -> list[str]:
    """Return the line that the probes are on, if there is one."""
    at_rest = (Line.WAITING, Line.DONE)
    return [name for name, phase in monitor.ledger.lines.items() if phase not in at_rest]


def called_for(monitor: Monitor) -> str | None:
    """Return the line that the daemon has asked an operator to put the probes on."""
    calls = (alarm.data.get("line") for alarm in monitor.ledger.alarms.values())
    return next(filter(None, calls), None)
