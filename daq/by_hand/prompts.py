"""Questions to an operator at a terminal, or to a script on a pipe."""

import sys
from collections.abc import Collection

from daq.errors import InputError
from daq.records import MISSING, OPEN
from daq.units import RESISTANCE

_WORDS = {"open": OPEN, "ol": OPEN, "inf": OPEN, "s": MISSING, "skip": MISSING}
_OVERFLOW_OHM = 9e9  # the least that any meter shows for an open


class Leave(Exception):
    """The operator wants to stop here."""


def say(text: str) -> None:
    print(text, flush=True)


def ask(prompt: str) -> str:
    try:
        answer = input(f"{prompt} ").removeprefix("\ufeff").strip()
    except EOFError:
        say("")
        raise Leave from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"The input is not {error.encoding} text.\n  What came before is stored."
        ) from error
    if not sys.stdin.isatty():
        say(answer)
    if answer.lower() in ("q", "quit"):
        raise Leave
    return answer


def choose(prompt: str, *choices: str, names: Collection[str] = ()) -> str:
    """Return the choice that was typed, whole or by its initial, or a name. Enter gives ""."""
    while True:
        answer = ask(prompt)
        if answer in names:
            return answer
        for choice in ("", *choices):
            if answer.lower() in (choice, choice[:1]):
                return choice
        answers = ("Enter", *choices, *["a specimen's name"] * bool(names))
        object_to(f"{answer!r} is no answer to this. Give {', '.join(answers)} or quit.")


def agrees(question: str) -> bool:
    return choose(f"{question} [y/N]", "yes", "no") == "yes"


def object_to(message: str) -> None:
    """A person can try again. A script cannot, and its next line would go to the wrong specimen."""
    if not sys.stdin.isatty():
        raise InputError(
            f"{message}\n  What came before is stored. Give the rest to the same command."
        )
    say(f"  {message}")


def parse_reading(text: str) -> float:
    """Return ohms, OPEN, or MISSING for a skip. A bare number is in ohms."""
    if (word := text.strip().lower()) in _WORDS:
        return _WORDS[word]
    ohm = RESISTANCE.parse(f"{text} ohm" if word[-1:].isdigit() else text)
    if ohm < 0:
        raise ValueError(f"{text!r} is negative. Check that the sense leads are not crossed.")
    return OPEN if ohm >= _OVERFLOW_OHM else ohm


def spell(ohm: float) -> str:
    return "open" if ohm == OPEN else f"{ohm:.6g} Ω"
