"""Pure: from a plan and its records to stress time, baselines and verdicts.

Judging live, resuming, importing and judging again under other criteria are all this same code.
"""

from daq.monitor.ledger import Ledger, Phase
from daq.monitor.log import FailureRow, failure_log
from daq.monitor.monitor import Monitor, State

__all__ = ["FailureRow", "Ledger", "Monitor", "Phase", "State", "failure_log"]
