"""What SCPI instruments have in common: identity, the error queue, numbers and channel lists."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from drivers.errors import NoReply, Refused, WrongInstrument
from drivers.lines import Lines
from drivers.link import Link
from drivers.ranging import OVER, Raw
from drivers.roles import Identity, Missing

NR3 = r"[+-]?\d+\.\d*E[+-]?\d\d"  # the exponent shows that the number was not cut short
_NR3 = re.compile(NR3, re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d{1,2})?", re.IGNORECASE)
_IDENTITY = re.compile(r"[A-Za-z][A-Za-z .&-]{2,}(,[ -~]*){3}")
_ERROR = re.compile(r"([+-]?\d+)(\s*,.*)?")
_ABORT_S = 0.05
_COMMAND_S = 2.0  # the longest that a setting takes; *RST is the slow one


@dataclass(frozen=True)
class Dialect:
    """How one family speaks.

    `model` is a pattern that its identity holds. `error` is a query answered by a number that is
    0 when all is well, or is empty if the instrument has none.
    """

    name: str
    model: str
    terminator: str = "\n"
    identify: str = "*IDN?"
    error: str = "SYST:ERR?"
    serial_abort: bool = False  # byte 0x03 ends what it is doing
    serial_greeting: str = ""  # needed before anything else
    pause_s: float = 0.0  # after a command that gets no reply


class Scpi(Lines):
    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link, dialect.terminator, 2.0, self._seek_identity, self._seek_error)
        self._dialect = dialect
        self._model = re.compile(dialect.model, re.IGNORECASE)
        self._identity = ""

    def identify(self) -> Identity:
        """Connect, and check the model."""
        known = self._identity
        self.connect()
        if known and known != self._identity:  # another unit, or noise in its serial number
            self.connect()
        fields = [field.strip() for field in self._identity.split(",")]
        if len(fields) < 4:
            return Identity(self._identity)
        serial = "" if fields[2] == "0" else fields[2]
        return Identity(fields[1].removeprefix("MODEL "), serial, ",".join(fields[3:]))

    def send(self, command: str) -> None:
        super().send(command)
        if self._dialect.pause_s:
            self.link.clock.sleep(self._dialect.pause_s)

    def apply(self, commands: Iterable[str]) -> None:
        """Send settings one by one. Checking each also paces a line without flow control."""
        for command in commands:
            self.send(command)
            self.check(command)

    def check(self, command: str) -> None:
        """Raise Refused if the instrument has logged an error."""
        if not self._dialect.error:
            return
        if error := self.ask(self._dialect.error, _error, busy_s=_COMMAND_S):
            raise Refused(
                f"{self.link.address.text} refused {command!r}: {error}. "
                "Check the model and its options against the plan."
            )

    def _seek_identity(self) -> None:
        dialect, link = self._dialect, self.link
        if link.address.device and dialect.serial_abort:
            link.send(b"\x03")
            link.clock.sleep(_ABORT_S)
        if link.address.device and dialect.serial_greeting:
            self._write(dialect.serial_greeting)
        strangers: list[str] = []

        def wanted(line: str) -> bool:
            if _IDENTITY.fullmatch(line):
                strangers.append(line)
            return self._model.search(line) is not None

        try:
            self._identity = self._seek(dialect.identify, wanted)
        except NoReply:
            if not strangers:
                raise
            raise WrongInstrument(
                f"{link.address.text} answers as {strangers[-1][:80]!r}, which is not "
                f"{dialect.name}. Check the address and the driver."
            ) from None
        if not self._identity.isascii() or not self._identity.isprintable():
            raise link.timed_out()  # noise in a serial number would look like another instrument

    def _seek_error(self) -> None:
        if self._dialect.error:
            self._seek(self._dialect.error, _ERROR.fullmatch)
        else:  # only identities can be owed by now, and none passes for a reading
            self.link.drain(self.link.deadline(self._allowance_s))


def _error(line: str) -> str:
    if not (match := _ERROR.fullmatch(line)):
        raise ValueError("that is not an error code")
    return line if int(match[1]) else ""


def number(text: str) -> float:
    """Parse a number in any notation. Unlike `float`, refuse nan, inf and 1_0."""
    if not _NUMBER.fullmatch(text := text.strip()):
        raise ValueError("that is not a number")
    return float(text)


def nr3(text: str) -> float:
    """Parse a number that must have a point and a two-digit exponent."""
    if not _NR3.fullmatch(text := text.strip()):
        raise ValueError("that is not a whole reading")
    return float(text)


def reading(value: float) -> Raw:
    """Tell a value from SCPI's 9.9E37, over-range, and from its 9.91E37, no reading."""
    if abs(value) < 9e37:
        return value
    return Missing("the meter has no reading") if 9.905e37 < abs(value) < 9.915e37 else OVER


def flag(text: str) -> bool:
    word = text.strip().lstrip("+").upper()
    if word not in ("0", "1", "OFF", "ON"):
        raise ValueError("that is neither on nor off")
    return word in ("1", "ON")


def matching(pattern: str) -> Callable[[str], str]:
    """Return a parser that passes on only the lines that match."""

    def parse(line: str) -> str:
        if not re.fullmatch(pattern, line, re.IGNORECASE):
            raise ValueError("that is no answer to it")
        return line

    return parse


def on_off(state: bool) -> str:
    return "ON" if state else "OFF"


def channel_list(channels: Iterable[int]) -> str:
    """Write 101, 102, 103, 107 as (@101:103,107)."""
    runs: list[list[int]] = []
    for channel in channels:
        if runs and channel == runs[-1][-1] + 1:
            runs[-1].append(channel)
        else:
            runs.append([channel])
    return "(@" + ",".join(f"{r[0]}:{r[-1]}" if len(r) > 1 else str(r[0]) for r in runs) + ")"


def parse_channel_list(text: str) -> set[int]:
    if not re.fullmatch(r"\(@(\d{3}(:\d{3})?,?)*\)", text.replace(" ", "")):
        raise ValueError("that is not a channel list")
    runs = re.findall(r"(\d+)(?::(\d+))?", text)
    return {n for first, last in runs for n in range(int(first), int(last or first) + 1)}
