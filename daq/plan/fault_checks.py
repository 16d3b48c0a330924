"""Checks of the faults that a plan scripts for its rehearsal."""

from collections.abc import Collection, Iterator

from daq.plan.document import Problem, suggest
from daq.plan.model import Plan

# What happens to the PC, or is done at it. The simulators know the rest.
PC_FAULTS = {"crash": "bench", "pc_sleep": "bench", "clock_step": "bench", "resume": "oven"}


def fault_problems(plan: Plan) -> Iterator[Problem]:
    if not plan.simulate.faults:
        return
    from simulators import FAULTS

    kinds = {**FAULTS, **PC_FAULTS}
    targets: dict[str, tuple[str, Collection[str]]] = {
        "instrument": ("an instrument", [n for n in plan.instruments if plan.is_wired(n)]),
        "oven": ("a cell", plan.cells),
        "lot": ("a group", [group.name for group in plan.groups]),
        "specimen": ("a specimen", plan.group_of),
    }
    for number, fault in enumerate(plan.simulate.faults):
        place = ("simulate", "faults", number)
        if fault.fault not in kinds:
            cause = f"there is no fault named {fault.fault!r}."
            yield Problem((*place, "fault"), cause, suggest(fault.fault, kinds))
        elif kinds[fault.fault] in targets:
            what, names = targets[kinds[fault.fault]]
            if fault.target not in names:
                cause = f"{fault.fault} needs {what} as its target."
                cure = suggest(fault.target or "", names)
                yield Problem((*place, "target"), cause, cure, absence=True)
        elif fault.for_s is None and fault.fault != "clock_step":
            cause = f"{fault.fault} needs a length."
            yield Problem(place, cause, "Add one, like  for: 8 h", absence=True)
