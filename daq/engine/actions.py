"""What an operator may ask of a run, and the records that each request becomes."""

from collections.abc import Callable, Collection, Iterator

from daq.engine import lines, progress
from daq.engine.amendment import check_amendment
from daq.engine.recorder import Recorder
from daq.engine.station import describe
from daq.errors import InputError, LifedaqError
from daq.monitor import Phase
from daq.plan import PlacedGroup, Plan, parse_plan
from daq.plan.document import suggest
from daq.records import MISSING, OPEN, Event, Kind, Layout, Record, Request

_AFTER_THE_END = ("note", "exclude", "confirm")


class Desk:
    """Answers requests. `admit` may refuse an amended plan, as when its new port is taken.

    A daemon sets `temperature_c`. With none at work, no cell's temperature is known.
    """

    def __init__(self, recorder: Recorder, admit: Callable[[Plan], None] | None = None) -> None:
        self._recorder, self._admit = recorder, admit
        self.temperature_c: Callable[[str], float | None] = lambda cell: MISSING
        self._actions: dict[str, Callable[[Request], Iterator[Record]]] = {
            "pause": self._pause,
            "resume": self._resume,
            "stop": self._stop,
            "note": self._note,
            "remove": self._remove,
            "exclude": self._exclude,
            "confirm": self._confirm,
            "amend": self._amend,
            "out": self._out,
            "in": self._in,
            "reading": self._reading,
            "probe": self._probe,
        }

    def attend(self) -> None:
        """Answer every request that waits."""
        recorder = self._recorder
        for request in recorder.writer.requests(after=recorder.ledger.answered):
            if not recorder.behind:
                self.answer(request)

    def answer(self, request: Request) -> None:
        try:
            records = self._decide(request)
        except LifedaqError as refusal:
            records = [self._event(Kind.REFUSED, "", str(refusal))]
        self._recorder.store(*(_signed(record, request) for record in records))

    def _decide(self, request: Request) -> list[Record]:
        if request.action not in self._actions:
            raise InputError(f"This daemon does not know {request.action!r}.\n  Restart it.")
        outcome = self._recorder.ledger.outcome
        if outcome and request.action not in _AFTER_THE_END:
            raise InputError(
                f"This run is over ({outcome}), so `{request.action}` has no meaning.\n  It still "
                "takes `note`, `exclude` and `confirm`, and `export --criteria` judges it again."
            )
        return list(self._actions[request.action](request))

    def _event(self, kind: Kind, subject: str, message: str, **data: object) -> Event:
        return self._recorder.event(kind, subject, message, "", **data)

    def _cells(self, request: Request) -> list[str]:
        cells = self._recorder.ledger.cells
        if request.subject:
            return [_known(request.subject, cells, "cell")]
        return [name for name, cell in cells.items() if cell.phase is not Phase.DONE]

    def _pause(self, request: Request) -> Iterator[Record]:
        cells, keep_hot = self._recorder.ledger.cells, bool(request.data.get("keep_hot"))
        free = [name for name in self._cells(request) if cells[name].hold is None]
        if not free:
            raise InputError("Nothing is running that could be paused.\n  See `lifedaq status`.")
        message = "Paused: it stays hot, unread." if keep_hot else "Paused: its stress is off."
        for name in free:
            yield self._event(Kind.HELD, name, message, cause="paused", keep_hot=keep_hot)

    def _resume(self, request: Request) -> Iterator[Record]:
        ledger = self._recorder.ledger
        held = [name for name in self._cells(request) if ledger.cells[name].hold]
        if not held:
            raise InputError(
                "No cell is paused or shut down.\n"
                "  To carry on after the daemon has stopped, give the same `lifedaq run` again."
            )
        for name in held:
            yield self._event(Kind.RELEASED, name, "Resumed.")
            if f"hold:{name}" in ledger.alarms:
                yield self._event(Kind.RECOVERED, name, "Its hold is lifted.", key=f"hold:{name}")

    def _stop(self, request: Request) -> Iterator[Record]:
        yield self._event(Kind.STOP, "", f"Stopped by {request.user}.")

    def _note(self, request: Request) -> Iterator[Record]:
        yield self._event(Kind.NOTE, request.subject, str(request.data["text"]))

    def _remove(self, request: Request) -> Iterator[Record]:
        specimens = self._recorder.monitor.specimens
        if not specimens[_known(request.subject, specimens, "specimen")].active:
            raise InputError(f"{request.subject} is out of the test already.\n  Check the name.")
        yield self._event(Kind.REMOVED, request.subject, "Taken out; its record ends here.")

    def _exclude(self, request: Request) -> Iterator[Record]:
        specimens = self._recorder.monitor.specimens
        if specimens[_known(request.subject, specimens, "specimen")].excluded:
            raise InputError(f"{request.subject} is excluded already.\n  Check the name.")
        yield self._event(Kind.EXCLUDED, request.subject, "Excluded from the results.")

    def _confirm(self, request: Request) -> Iterator[Record]:
        monitor = self._recorder.monitor
        doubts = {
            alarm.subject: alarm.data.get("identity")
            for key, alarm in monitor.ledger.alarms.items()
            if key.startswith(("identity:", "unwired:"))
        }
        doubts |= {name: None for name, t in monitor.tracks.items() if t.state.bench_fault}
        if not doubts:
            raise InputError("Nothing waits for a confirmation.\n  See `lifedaq status`.")
        only = next(iter(doubts)) if len(doubts) == 1 else ""
        subject = _known(request.subject or only, doubts, "doubtful group, cell or instrument")
        if identity := doubts[subject]:
            message = f"Accepted: {describe(identity)}."
            yield self._event(Kind.INSTRUMENT, subject, message, identity=identity)
        else:
            yield self._event(Kind.CONFIRMED, subject, "Its opens are the specimens' own.")

    def _amend(self, request: Request) -> Iterator[Record]:
        new = parse_plan(request.data["text"], request.data["source"])
        changes = check_amendment(self._recorder.monitor, new)
        if self._admit:
            self._admit(new.plan)
        yield self._event(Kind.PLAN, "", f"Amended: {', '.join(changes)}.", text=new.text)

    def _out(self, request: Request) -> Iterator[Record]:
        name = self._one_cell(request, (Phase.STRESS, Phase.COOLING), "under stress")
        yield self._event(Kind.OUT, name, "Out of the oven.")
        yield from self._call_answered(name)

    def _in(self, request: Request) -> Iterator[Record]:
        name = self._one_cell(request, (Phase.READING, Phase.RESTING), "out of the oven")
        for group in self._recorder.plan.groups_in(name):
            if self._awaits_reading(group):
                cure = f"Keep `lifedaq run` running until {group.spec.meter} has read it."
                if self._recorder.plan.by_hand(group):
                    cure = "Read or skip its specimens with `lifedaq measure`."
                raise InputError(f"{group.name} has not been read yet.\n  {cure}")
        yield progress.after_reading(self._recorder, name)
        yield from self._call_answered(name)

    def _reading(self, request: Request) -> Iterator[Record]:
        recorder, name, ohm = self._recorder, request.subject, float(request.data["ohm"])
        plan = recorder.plan
        group = plan.group_of[_known(name, plan.group_of, "specimen")]
        cell, track = recorder.ledger.cells[group.cell_name], recorder.monitor.track_of[name]
        if plan.procedure == "isothermal" or not plan.by_hand(group):
            raise InputError(f"{name} is read by lifedaq itself.\n  Check the name.")
        if cell.phase is Phase.DONE:
            raise InputError(f"The test of {name} is over.\n  Check the name.")
        names, celsius = [name], None
        if plan.procedure == "continuous":
            # A scan is judged once it is whole, so those that are out of the test go in it too.
            absent = (s.name for s in track.specimens if not s.active)
            names += [other for other in absent if other != name and other not in track.state.round]
            if plan.has_thermometer(group.cell_name) and not cell.out:
                celsius = self.temperature_c(group.cell_name)
        elif cell.phase is Phase.RESTING:
            yield self._event(Kind.PHASE, group.cell_name, "Reading.", phase=Phase.READING)
        elif cell.phase is not Phase.READING:
            raise InputError(f"{name} is in the oven.\n  Give `lifedaq measure RUN --out` first.")
        layout = Layout(group.cell_name, group.name, tuple(names))
        yield recorder.scan(layout, [ohm] + [MISSING] * (len(names) - 1), celsius)
        read = "open" if ohm == OPEN else f"{ohm:.7g} Ω"
        yield self._event(
            Kind.MEASURED, name, f"Read by hand: {read}." if ohm == ohm else "Skipped."
        )

    def _probe(self, request: Request) -> Iterator[Record]:
        monitor = self._recorder.monitor
        name = _known(request.subject, monitor.specimens, "line")
        if lines.called_for(monitor) is None:
            raise InputError("No line is being waited for.\n  See `lifedaq status`.")
        if name not in lines.waiting(monitor):
            raise InputError(f"{name} has been tested, or its cell is on hold.\n  Check the name.")
        yield self._event(Kind.LINE, name, "The probes are on it.", phase=lines.Line.PROBED)
        for cell in monitor.plan.cells:
            yield from self._call_answered(cell)

    def _one_cell(self, request: Request, phases: Collection[Phase], where: str) -> str:
        """Return the cell that is named, or the only one that could be meant."""
        if self._recorder.plan.procedure == "isothermal":
            raise InputError("An isothermal test has no oven.\n  Give `lifedaq measure RUN`.")
        cells = self._recorder.ledger.cells
        fitting = [name for name in self._cells(request) if cells[name].phase in phases]
        if not fitting:
            whose = f" of {request.subject}" if request.subject else ""
            raise InputError(f"No specimens{whose} are {where}.\n  See `lifedaq status`.")
        if len(fitting) > 1:
            raise InputError(f"Several cells are {where}.\n  Name one of {', '.join(fitting)}.")
        return fitting[0]

    def _awaits_reading(self, group: PlacedGroup) -> bool:
        """Whether a group lacks its first reading, or that of a readpoint that has come."""
        monitor, cell = self._recorder.monitor, self._recorder.ledger.cells[group.cell_name]
        track = monitor.tracks[group.name]
        if not any(specimen.active for specimen in track.specimens):
            return False
        if monitor.plan.procedure == "continuous":
            return not cell.stressed and track.state.scanned_s < 0
        has_come = progress.next_readpoint_s(monitor, group.cell_name) != cell.target
        return has_come and not track.state.round

    def _call_answered(self, cell: str) -> Iterator[Event]:
        if (key := f"due:{cell}") in self._recorder.ledger.alarms:
            yield self._event(Kind.RECOVERED, cell, "The operator has seen to it.", key=key)


def _known(name: str, among: Collection[str], what: str) -> str:
    if name not in among:
        cause = f"This run has no {what} named {name!r}." if name else f"Name the {what}."
        raise InputError(f"{cause}\n  {suggest(name, among)}")
    return name


def _signed(record: Record, request: Request) -> Record:
    if not isinstance(record, Event):
        return record
    message = record.message
    if request.reason and record.kind not in (Kind.REFUSED, Kind.RECOVERED):
        message = f"{message} Reason: {request.reason}"
    data = {**record.data, "request": request.id} if request.id else record.data
    return record._replace(message=message, user=request.user, data=data)
