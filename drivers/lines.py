"""Questions and replies as lines of text, kept in step."""

import re
from collections.abc import Callable
from typing import Literal, TypeVar

from drivers.errors import BadReply
from drivers.link import Link
from drivers.step import Marker, Step

T = TypeVar("T")

Terminator = Literal["lf", "cr", "crlf"]
TERMINATORS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}

# Replies end in CR, LF or both in either order, and XON and XOFF can surround them.
_FILLER = b"\r\n\x11\x13 "
_LINE_END = re.compile(rb"[\r\n]")
_TYPICAL_CHARACTERS = 80


class Lines:
    """One instrument's side of a link. Subclasses supply the markers that `Step` describes."""

    def __init__(
        self, link: Link, terminator: str, allowance_s: float, first: Marker, second: Marker
    ) -> None:
        self.link = link
        self._terminator = terminator
        self._allowance_s = allowance_s
        self._step = Step(link, first, second)

    def connect(self) -> None:
        """Open the link if need be, and bring it in step."""
        self.link.open()
        self._step.lost = True
        self._step.regain()

    def send(self, command: str) -> None:
        """Send a command that gets no reply."""
        self._step.regain()
        self._write(command)

    def ask(
        self, question: str, parse: Callable[[str], T], *, busy_s: float = 0.0, characters: int = 0
    ) -> T:
        """Return the parsed reply. `parse` raises ValueError for a line that is no answer.

        The deadline grows by the time that the instrument is `busy_s`, and that a reply of so
        many `characters` takes on the wire.
        """
        step, link = self._step, self.link
        self._pause()
        if link.discard().strip(_FILLER):
            step.lost = True
        step.regain()
        self._pause()
        step.lost = True
        line = self._answer(question, self._put(question, busy_s, characters))
        try:
            if extra := link.leftover().strip(_FILLER):
                raise ValueError(f"{extra[:40]!r} followed it")
            answer = parse(line)
        except ValueError as error:
            raise BadReply(
                f"{link.address.text} answered {question!r} with {line[:80]!r}: {error}."
            ) from None
        step.lost = False
        return answer

    def _pause(self) -> None:
        """Wait until the instrument can take another question. Most can at once."""

    def _answer(self, question: str, deadline: float) -> str:
        return self.link.take(_line, deadline)

    def _seek(self, question: str, wanted: Callable[[str], object]) -> str:
        """Ask a marker, and discard lines until its reply."""

        def extract(inbox: bytearray) -> str | None:
            while (line := _line(inbox)) is not None:
                if wanted(line):
                    return line
            return None

        self._pause()
        self.link.discard()
        return self.link.take(extract, self._put(question))

    def _put(self, question: str, busy_s: float = 0.0, characters: int = 0) -> float:
        """Send a question, and return its deadline."""
        self._write(question)
        characters += len(question) + _TYPICAL_CHARACTERS
        return self.link.deadline(self._allowance_s, busy_s, characters)

    def _write(self, text: str) -> None:
        self.link.send((text + self._terminator).encode("ascii"))


def _line(inbox: bytearray) -> str | None:
    while end := _LINE_END.search(inbox):
        line = inbox[: end.start()].strip(_FILLER)
        del inbox[: end.start() + 1]
        if line:
            return line.decode("ascii", "replace")
    return None
