"""Simulated instruments, ovens and specimens.

Describe a bench with a `BenchSpec`, enter a `Bench`, and point real drivers at its addresses.
Another package adds a simulator by registering a subclass of `Instrument`, or of `LineInstrument`,
under its driver's name in the entry-point group `lifedaq.simulators`.
"""

from simulators.bench import Bench
from simulators.faults import FAULTS, Fault
from simulators.protocols.instrument import Instrument, LineInstrument
from simulators.spec import (
    AMBIENT_C,
    BenchSpec,
    InstrumentSpec,
    Limit,
    LotSpec,
    Mechanism,
    OvenSpec,
)

__all__ = [
    "AMBIENT_C",
    "FAULTS",
    "Bench",
    "BenchSpec",
    "Fault",
    "Instrument",
    "InstrumentSpec",
    "Limit",
    "LineInstrument",
    "LotSpec",
    "Mechanism",
    "OvenSpec",
]
