"""What an operator may ask of a run, and the records that each request becomes."""

from collections.abc import Callable, Collection, Iterator

from daq.engine import progress
from daq.engine.amendment import check_amendment
from daq.engine.recorder import Recorder
from daq.engine.station import describe
from daq.errors import InputError, LifedaqError
from daq.monitor import Phase
from daq.plan import Plan, parse_plan
from daq.plan.document import suggest
from daq.records import Event, Kind, Layout, Record, Request

_AFTER_THE_END = ("note", "exclude", "confirm")


class Desk:
    """Answers requests. `admit` may refuse an amended plan, as when its new port is taken."""

    def __init__(self, recorder: Recorder, admit: Callable[[Plan], None] | None = None) -> None:
        self._recorder, self._admit = recorder, admit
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
        for name in self._cells(request):
            if self._recorder.ledger.cells[name].phase not in (Phase.STRESS, Phase.COOLING):
                raise InputError(
                    f"The specimens of {name} are not under stress.\n  Check the cell."
                )
            yield self._event(Kind.OUT, name, "Out of the oven.")

    def _in(self, request: Request) -> Iterator[Record]:
        recorder = self._recorder
        for name in self._cells(request):
            if recorder.ledger.cells[name].phase not in (Phase.READING, Phase.RESTING):
                raise InputError(f"The specimens of {name} are not out.\n  Check the cell.")
            for group in recorder.plan.groups_in(name):
                wired = recorder.plan.procedure == "readpoints" and not recorder.plan.by_hand(group)
                if wired and not recorder.monitor.tracks[group.name].state.round:
                    raise InputError(
                        f"{group.spec.meter} has not read {group.name} yet.\n"
                        "  Wait for the rest to end, with `lifedaq run` running."
                    )
            yield progress.after_reading(recorder, name)

    def _reading(self, request: Request) -> Iterator[Record]:
        recorder, name = self._recorder, request.subject
        group = recorder.plan.group_of[_known(name, recorder.plan.group_of, "specimen")]
        cell, clock = recorder.ledger.cells[group.cell_name], recorder.monitor.clocks
        is_cold = cell.phase in (Phase.READING, Phase.RESTING)
        if recorder.plan.procedure == "readpoints" and not is_cold:
            raise InputError(f"{name} is under stress.\n  Record that it is out of the oven first.")
        celsius = None if cell.out else clock[group.cell_name].temperature_c
        if celsius is not None and clock[group.cell_name].gap:
            celsius = None
        layout, ohm = Layout(group.cell_name, group.name, (name,)), float(request.data["ohm"])
        yield recorder.scan(layout, [ohm], celsius)
        yield self._event(
            Kind.MEASURED, name, f"Read by hand: {ohm:.7g} Ω.".replace("inf Ω", "open")
        )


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
