"""ESPEC chambers and ovens.

Their replies carry no checksum and no address: a digit can drop out, and on RS-485 a neighbour's
late reply looks like our own. So nothing is believed on one reply. The temperature comes in both
`MON?` and `TEMP?`, and any other change must be seen twice.
"""

import math
import re
from statistics import median
from typing import NamedTuple

from pydantic import Field

from drivers.driver import Driver, Options
from drivers.errors import BadReply, Refused
from drivers.lines import TERMINATORS, Lines, Terminator
from drivers.link import Link
from drivers.roles import Identity, OvenState

_NUMBER = r"\s*([+-]?\d{1,4}(?:\.\d+)?)\s*"
_MODE = r"OFF|STANDBY|CONSTANT|(?:RMT )?RUN[A-Z ]*"
_MONITOR = re.compile(rf"{_NUMBER},(?:[^,]*,)?\s*({_MODE})\s*,\s*(\d+)")
_TEMPERATURES = re.compile(",".join([_NUMBER] * 4))
_REFUSAL = re.compile(r"NA\s*:")
_QUERY_PAUSE_S = 0.3
_SETTING_PAUSE_S = 0.5
_AGREEMENT_K = 0.5
_MOST_LOOKS = 4
_CURES = {
    "PROTECT": "Turn remote protect off at the panel.",
    "OUT OF RANGE": "Check the oven's own high and low limits at the panel.",
}


class EspecOptions(Options):
    unit: int | None = Field(
        None, ge=1, le=16, description="The address on an RS-485 line. Leave it out elsewhere."
    )
    terminator: Terminator = Field("crlf", description="The delimiter that is set at the panel.")


class _Dialogue(Lines):
    """Adds the address, the pauses that the controller needs, and its old echo mode."""

    def __init__(self, link: Link, options: EspecOptions) -> None:
        terminator = TERMINATORS[options.terminator]
        super().__init__(link, terminator, 3.0, self._seek_mode, self._seek_temperatures)
        self._prefix = "" if options.unit is None else f"{options.unit},"
        self._ready_at = -math.inf

    def _seek_mode(self) -> None:
        self._seek("MODE?", re.compile(_MODE).fullmatch)
        self._ready_at = self.link.clock.now() + _QUERY_PAUSE_S

    def _seek_temperatures(self) -> None:
        self._seek("TEMP?", _TEMPERATURES.fullmatch)
        self._ready_at = self.link.clock.now() + _QUERY_PAUSE_S

    def _pause(self) -> None:
        if (left_s := self._ready_at - self.link.clock.now()) > 0:
            self.link.clock.sleep(left_s)

    def _write(self, text: str) -> None:
        super()._write(self._prefix + text)

    def _answer(self, question: str, deadline: float) -> str:
        query = "?" in question
        line = super()._answer(question, deadline)
        if query and line.startswith("OK:") and line.endswith(question):
            line = super()._answer(question, deadline)
        self._ready_at = self.link.clock.now() + (_QUERY_PAUSE_S if query else _SETTING_PAUSE_S)
        return line


class _Status(NamedTuple):
    mode: str
    setpoint_c: float
    alarms: int


class Espec:
    def __init__(self, link: Link, options: EspecOptions) -> None:
        self._dialogue = _Dialogue(link, options)
        self._name = link.address.text + (f" unit {options.unit}" if options.unit else "")
        self._status: _Status | None = None

    def connect(self) -> Identity:
        self._dialogue.connect()
        rom = self._dialogue.ask("ROM?", str)
        return Identity("ESPEC", firmware="" if _REFUSAL.match(rom) else rom)

    def state(self) -> OvenState:
        temperature_c, status = self._look()
        alarms: tuple[str, ...] = ()
        if status.alarms:
            codes = self._dialogue.ask("ALARM?", _alarm_codes)
            alarms = tuple(f"alarm {code}" for code in codes) or ("alarm",)
        running = status.mode not in ("OFF", "STANDBY")
        return OvenState(temperature_c, status.setpoint_c, running, alarms)

    def heat(self, setpoint_c: float) -> None:
        setpoint_c = round(setpoint_c, 1)
        _, status = self._look()
        if "RUN" in status.mode:
            raise Refused(f"{self._name} is running a program. End it at the panel.")
        # The setpoint is proved first, so that the oven never starts toward an old one.
        if status.setpoint_c != setpoint_c:
            status = self._set(f"TEMP, S{setpoint_c:.1f}", status._replace(setpoint_c=setpoint_c))
            if status.setpoint_c != setpoint_c:
                raise Refused(
                    f"{self._name} was set to {setpoint_c:g} °C and holds "
                    f"{status.setpoint_c:g} °C. Check the controller."
                )
        if status.mode != "CONSTANT":
            self._enter("CONSTANT", status)

    def standby(self) -> None:
        try:
            _, status = self._look()
        except BadReply:  # a broken sensor can garble the status, and must not prevent a stop
            self._dialogue.ask("MODE, STANDBY", _verdict)
            raise
        if status.mode not in ("OFF", "STANDBY"):
            self._enter("STANDBY", status)

    def _enter(self, mode: str, status: _Status) -> None:
        status = self._set(f"MODE, {mode}", status._replace(mode=mode))
        if status.mode != mode:
            raise Refused(
                f"{self._name} was set to {mode} and is in {status.mode}. Check it at the panel."
            )

    def _set(self, command: str, expected: _Status) -> _Status:
        """Send a setting, and return the status that follows."""
        reply = self._dialogue.ask(command, _verdict)
        if _REFUSAL.match(reply):
            cure = next((_CURES[key] for key in _CURES if key in reply), "Check it at the panel.")
            raise Refused(f"{self._name} refused {command!r}: {reply}. {cure}")
        self._status = expected
        return self._look()[1]

    def _look(self) -> tuple[float, _Status]:
        seen_c: list[float] = []
        for _ in range(_MOST_LOOKS):
            first_c, mode, alarms = self._dialogue.ask("MON?", _monitor)
            second_c, setpoint_c = self._dialogue.ask("TEMP?", _temperatures)
            seen_c += (first_c, second_c)
            before, self._status = self._status, _Status(mode, setpoint_c, alarms)
            if self._status != before:
                continue
            if abs(first_c - second_c) <= _AGREEMENT_K:
                return second_c, self._status
            if len(seen_c) > 2:  # it is moving fast, or one reply is wrong
                return median(seen_c[-3:]), self._status
        raise BadReply(f"{self._name} gives a different status each time. Check the cable.")


def _monitor(line: str) -> tuple[float, str, int]:
    if not (match := _MONITOR.fullmatch(line)):
        raise ValueError("that is not a temperature, a mode and an alarm count")
    return float(match[1]), match[2].strip(), int(match[3])


def _temperatures(line: str) -> tuple[float, float]:
    if not (match := _TEMPERATURES.fullmatch(line)):
        raise ValueError("that is not four temperatures")
    return float(match[1]), float(match[2])


def _alarm_codes(line: str) -> list[int]:
    count, *codes = map(int, line.split(","))
    if count != len(codes):
        raise ValueError("that is not a count and its alarm codes")
    return codes


def _verdict(line: str) -> str:
    if not (line.startswith("OK:") or _REFUSAL.match(line)):
        raise ValueError("that is neither OK nor NA")
    return line


ESPEC = Driver(
    name="espec",
    roles=frozenset({"oven"}),
    options=EspecOptions,
    build=Espec,
    duration_s=lambda options, serial, inputs: 2 * _QUERY_PAUSE_S,
)
