"""Questions to an operator at a terminal, or to a script on a pipe."""

import sys

from daq.errors import InputError
from daq.records import MISSING, OPEN
from daq.units import RESISTANCE

_WORDS = {"open": OPEN, "ol": OPEN, "inf": OPEN, "s": MISSING, "skip": MISSING}


class Leave(Exception):
    """The operator wants to stop here."""


def say(text: str) -> None:
    print(text, flush=True)


def ask(prompt: str) -> str:
    try:
        answer = input(f"{prompt} ").strip()
    except EOFError:
        say("")
        raise Leave from None
    if not sys.stdin.isatty():
        say(answer)
    if answer.lower() in ("q", "quit"):
        raise Leave
    return answer


def choose(prompt: str, *choices: str) -> str:
    """Return the choice that was typed, whole or by its initial. Enter alone gives ""."""
    while True:
        answer = ask(prompt).lower()
        for choice in ("", *choices):
            if answer in (choice, choice[:1]):
                return choice
        object_to(
            f"{answer!r} is no answer to this. Give {', '.join(('Enter', *choices))} or quit."
        )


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
    return ohm


def spell(ohm: float) -> str:
    return "open" if ohm == OPEN else f"{ohm:.6g} Ω"
