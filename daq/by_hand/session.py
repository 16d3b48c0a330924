"""What `lifedaq measure` does with a run, by its kind and by what was asked."""

from collections.abc import Sequence

from daq.by_hand import prompts
from daq.by_hand.counter import Counter
from daq.by_hand.meters import Meters
from daq.by_hand.probing import probe_lines
from daq.by_hand.prompts import say
from daq.by_hand.readpoint import Visit
from daq.engine import lines
from daq.engine.clock import Clock
from daq.errors import InputError
from daq.monitor import Phase
from daq.plan.document import suggest


def check(counter: Counter, cell: str) -> None:
    """Refuse a run that takes no readings, or a cell that it does not have."""
    if outcome := counter.look().ledger.outcome:
        raise InputError(
            f"{counter.path}: this run is over ({outcome}).\n  `lifedaq export` gives its results."
        )
    if cell and cell not in counter.plan.cells:
        raise InputError(
            f"This run has no cell named {cell!r}.\n  {suggest(cell, counter.plan.cells)}"
        )


def parse_values(counter: Counter, values: Sequence[str]) -> list[tuple[str, float]]:
    """Return the readings that are given as NAME=VALUE."""
    readings = []
    for text in values:
        name, equals, value = text.rpartition("=")
        try:
            if not equals:
                raise ValueError('this has no name. Write it like "W01=152 mohm".')
            readings.append((_by_hand(counter, name.strip()), prompts.parse_reading(value)))
        except ValueError as error:
            raise InputError(f"--value {text}: {error}") from error
    return readings


def record(counter: Counter, readings: Sequence[tuple[str, float]]) -> None:
    for name, ohm in readings:
        say(f"{name}: {counter.request('reading', name, ohm=ohm)[-1].message}")


def lead(counter: Counter, cell: str, redo: Sequence[str], *, typed: bool) -> None:
    """Prompt for whatever is due, or for the specimens in `redo`."""
    plan = counter.plan
    typed |= not any(plan.by_hand(g) and plan.is_wired(g.spec.meter) for g in plan.groups)
    names = [_by_hand(counter, name) for name in redo]
    try:
        if plan.procedure == "isothermal":
            probe_lines(counter, cell)
            return
        with Meters(plan, Clock()) as meters:
            visits = {name: Visit(counter, name, None if typed else meters) for name in plan.cells}
            for name in names:
                visits[plan.group_of[name].cell_name].redo(name)
            for name in [] if names else [cell] if cell else visits:
                if obstacle := visits[name].obstacle():
                    say(f"{name}: {obstacle}")
                else:
                    visits[name].run()
    except prompts.Leave:
        say(_where_it_stands(counter))
    except KeyboardInterrupt:
        say(f"\n{_where_it_stands(counter)}")


def remind(counter: Counter) -> None:
    """Say what will not happen by itself, if there is no daemon."""
    ledger, plan = counter.look().ledger, counter.plan
    if ledger.outcome or counter.has_daemon():
        return
    hot = [name for name, cell in ledger.cells.items() if cell.phase is Phase.STRESS]
    if all(cell.phase is Phase.DONE for cell in ledger.cells.values()):
        say("No daemon is running. Give `lifedaq run` once more, to close the run.")
    elif any(map(plan.has_thermometer, hot)):
        say("No daemon is running, so no oven is driven or read. Give `lifedaq run`.")


def _where_it_stands(counter: Counter) -> str:
    if under_way := lines.under_way(counter.look()):
        return f"The test of {under_way[0]} goes on. `lifedaq pause` would cut its current."
    return "Everything so far is stored. The same command carries on from here."


def _by_hand(counter: Counter, name: str) -> str:
    plan = counter.plan
    names = [n for n, g in plan.group_of.items() if plan.by_hand(g) and not plan.measure.isothermal]
    if name not in names:
        raise InputError(f"No specimen named {name!r} is read by hand.\n  {suggest(name, names)}")
    return name
