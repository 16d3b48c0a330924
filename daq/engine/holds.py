"""Puts a cell on hold: latched in the run file, until an operator's `resume`."""

from daq.engine.recorder import Recorder
from daq.records import Kind


def hold(recorder: Recorder, cell: str, cause: str, why: str) -> None:
    """The keepers then bring the cell to its safe state: sources off, oven in standby."""
    standing = recorder.ledger.cells[cell].hold
    if standing and (standing.cause == "tripped" or cause != "tripped"):
        return
    done = "Shut down" if cause == "tripped" else "Waiting for an operator"
    message = f"{done}: {why}."
    cure = f" When it is safe, give `lifedaq resume RUN {cell}`."
    if recorder.plan.procedure != "isothermal" and not recorder.plan.controls_oven(cell):
        cure = f" lifedaq does not control this oven: A PERSON MUST ACT.{cure}"
    recorder.store(
        recorder.event(Kind.HELD, cell, message, cause=cause),
        recorder.event(Kind.ALARM, cell, message + cure, key=f"hold:{cell}"),
    )


def wants_stress(recorder: Recorder, cell: str) -> bool:
    """Whether nothing forbids heat and current in this cell."""
    standing = recorder.ledger.cells[cell].hold
    return recorder.ledger.stop is None and (standing is None or standing.keep_hot)
