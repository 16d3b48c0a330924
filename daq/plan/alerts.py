"""Whom to call."""

from daq.plan.fields import Section


class Alerts(Section):
    """Where failures, alarms, recoveries and the end of the test are sent."""
