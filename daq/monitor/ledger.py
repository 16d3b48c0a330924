"""Where a run stands, as its events tell it. A daemon that resumes acts on this alone."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from daq.records import Event, Kind


class Phase(StrEnum):
    """What a cell is doing. The values are stored in run files."""

    READING = "reading"  # cold: before any stress, or at a readpoint
    CALIBRATING = "calibrating"
    STRESS = "stress"
    COOLING = "cooling"
    RESTING = "resting"
    DONE = "done"


@dataclass(frozen=True)
class Hold:
    """Why a cell waits for an operator's `resume`."""

    cause: str  # paused, tripped, panel or power_cut
    message: str
    keep_hot: bool = False


@dataclass(frozen=True)
class Alarm:
    subject: str
    message: str
    utc_s: float | None
    data: dict[str, Any]


@dataclass
class CellState:
    phase: Phase = Phase.READING
    since_s: float = 0.0
    # The stress time that is aimed for or was reached, or the number of the calibration step.
    target: float = 0.0
    stressed: bool = False  # whether its stress has ever begun
    out: bool = False  # an operator has taken the specimens out of the oven
    opens_real: bool = False  # an operator vouches that all its specimens are open
    hold: Hold | None = None
    oven_c: float | None = None  # what its oven was last told; None is standby


@dataclass
class Ledger:
    cells: dict[str, CellState]
    origin: str = "run"  # or rehearsal, or import
    daemon: dict[str, Any] = field(default_factory=dict)  # the last one to take up the run
    suspended: bool = False
    stop: str | None = None  # why the test is being ended early
    outcome: str | None = None  # completed, stopped (by an operator) or aborted (after a fault)
    reason: str = ""
    alarms: dict[str, Alarm] = field(default_factory=dict)
    instruments: dict[str, dict[str, Any]] = field(default_factory=dict)
    powered: dict[str, bool] = field(default_factory=dict)  # by group: what its source was told
    lines: dict[str, str] = field(default_factory=dict)  # each isothermal line's phase
    announced: dict[str, str] = field(default_factory=dict)  # the failures told of, with modes
    answered: int = 0  # the last request that was answered

    started_utc_s: float | None = None
    time_s: float = 0.0  # of the last record
    utc_s: float | None = None
    read_utc_s: float | None = None  # of the last scan that read anything
    readings: int = 0

    def note(self, event: Event) -> None:
        self.answered = event.data.get("request", self.answered)
        if event.subject in self.cells:
            _note_in_cell(self.cells[event.subject], event)
        self._note_life(event)
        match event.kind:
            case Kind.ALARM:
                alarm = Alarm(event.subject, event.message, event.utc_s, dict(event.data))
                self.alarms[event.data["key"]] = alarm
            case Kind.RECOVERED:
                self.alarms.pop(event.data["key"], None)
            case Kind.INSTRUMENT:
                self.instruments[event.subject] = dict(event.data["identity"])
            case Kind.SOURCE:
                self.powered[event.subject] = event.data["on"]
            case Kind.LINE:
                self.lines[event.subject] = event.data["phase"]
            case Kind.FAILURE:
                self.announced[event.subject] = event.data["mode"]

    def _note_life(self, event: Event) -> None:
        if self.started_utc_s is None:
            self.started_utc_s = event.utc_s
        match event.kind:
            case Kind.STARTED:
                self.daemon, self.suspended = dict(event.data), False
                self.origin = "rehearsal" if event.data["rehearsal"] else "run"
            case Kind.IMPORTED:
                self.origin = "import"
            case Kind.SUSPENDED:
                self.suspended = True
            case Kind.STOP:
                self.stop = event.message
            case Kind.ENDED:
                self.outcome, self.reason = event.data["outcome"], event.message


def _note_in_cell(cell: CellState, event: Event) -> None:
    match event.kind:
        case Kind.PHASE:
            cell.phase, cell.since_s = Phase(event.data["phase"]), event.time_s
            cell.target, cell.opens_real = event.data.get("target", cell.target), False
            if cell.phase is Phase.STRESS:
                cell.stressed, cell.out = True, False
        case Kind.OUT:
            cell.phase, cell.since_s, cell.out = Phase.RESTING, event.time_s, True
        case Kind.CONFIRMED:
            cell.opens_real = True
        case Kind.OVEN:
            cell.oven_c = event.data["setpoint_c"]
        case Kind.HELD:
            cell.hold = Hold(event.data["cause"], event.message, event.data.get("keep_hot", False))
        case Kind.RELEASED:
            # Whatever the oven was last told, it is to be told again.
            cell.hold, cell.oven_c = None, None
