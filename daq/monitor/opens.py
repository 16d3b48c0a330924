"""Tells a specimen's open from the bench's, in a continuous test.

A meter cannot tell them apart. So a new open is withheld for one scan: if by then nothing in the
group conducts, the cause is more likely a cable than every specimen at once.
"""

from collections.abc import Sequence

from daq.monitor.specimen import Specimen
from daq.monitor.stress import Moment
from daq.records import MISSING, OPEN


def screen(
    specimens: Sequence[Specimen],
    raw: Sequence[float],
    values: list[float],
    moments: Sequence[Moment],
    bench_fault: bool,
) -> tuple[bool, list[Specimen]]:
    """Blank the opens in `values` that must wait.

    Return whether the bench is now at fault, and the specimens whose withheld open proved their
    own: it is to be judged before their present value.
    """
    read = [n for n, specimen in enumerate(specimens) if specimen.active and raw[n] == raw[n]]
    if not read:
        return bench_fault, []
    anything_conducts = any(raw[n] != OPEN for n in read)
    waiting = [specimen for specimen in specimens if specimen.withheld and specimen.active]
    if bench_fault and anything_conducts:
        # The cable is back. What is open from here on is open by itself.
        for specimen in waiting:
            specimen.withheld, specimen.conducting = None, True
        bench_fault, waiting = False, []
    new = [n for n in read if raw[n] == OPEN and specimens[n].conducting]
    if not anything_conducts and len(new) + len(waiting) >= 2:
        bench_fault = True
    last_one = not anything_conducts and not bench_fault
    for n in read:
        specimen = specimens[n]
        if n in new and not (last_one and _alone(specimen, specimens)):
            specimen.withheld, values[n] = moments[n], MISSING
        elif bench_fault and specimen.withheld:
            values[n] = MISSING
        specimen.conducting = raw[n] != OPEN
    return bench_fault, [] if bench_fault else waiting


def _alone(specimen: Specimen, specimens: Sequence[Specimen]) -> bool:
    return not any(
        other.conducting and other.active for other in specimens if other is not specimen
    )
