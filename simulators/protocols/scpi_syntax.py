"""The grammar of SCPI: headers, chains and parameters."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache

SYNTAX_ERROR = -102
DATA_TYPE_ERROR = -104
PARAMETER_NOT_ALLOWED = -108
MISSING_PARAMETER = -109
UNDEFINED_HEADER = -113
INIT_IGNORED = -213
SETTINGS_CONFLICT = -221
OUT_OF_RANGE = -222
ILLEGAL_VALUE = -224
OUT_OF_MEMORY = -225
STALE_DATA = -230
QUEUE_OVERFLOW = -350

MESSAGES = {
    0: "No error",
    SYNTAX_ERROR: "Syntax error",
    DATA_TYPE_ERROR: "Data type error",
    PARAMETER_NOT_ALLOWED: "Parameter not allowed",
    MISSING_PARAMETER: "Missing parameter",
    UNDEFINED_HEADER: "Undefined header",
    INIT_IGNORED: "Init ignored",
    SETTINGS_CONFLICT: "Settings conflict",
    OUT_OF_RANGE: "Parameter data out of range",
    ILLEGAL_VALUE: "Illegal parameter value",
    OUT_OF_MEMORY: "Out of memory",
    STALE_DATA: "Data corrupt or stale",
    QUEUE_OVERFLOW: "Queue overflow",
}

_QUOTED = r"""'[^']*'|"[^"]*\""""
_COMMAND = re.compile(rf"(?:{_QUOTED}|[^;])+")
_PARAMETER = re.compile(rf"(?:{_QUOTED}|\([^)]*\)|[^,])+")
_HEADER = re.compile(r"([^\s(]*)\s*(.*)", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d{1,2})?", re.IGNORECASE)
_CHANNELS = re.compile(r"(\d{1,3})(?::(\d{1,3}))?")
_MARKS = {"[": "(?:", "]": ")?", "?": r"\?", "*": r"\*", "#": r"(\d{0,3})"}


class ScpiError(Exception):
    """A command that the instrument rejects."""

    def __init__(self, code: int, message: str = "") -> None:
        self.code = code
        self.message = message or MESSAGES[code]


@cache
def pattern(notation: str) -> re.Pattern[str]:
    """Compile the manuals' notation, in which capitals are the short form and `[]` is optional.

    Beyond it, `(A|B)` captures a choice and `#` a numeric suffix.
    """
    marked = re.sub(r"[][?*#]", lambda mark: _MARKS[mark[0]], notation)
    expression = re.sub(r"(?<=[A-Z])[a-z]+", lambda rest: f"(?:{rest[0]})?", marked)
    return re.compile(expression, re.IGNORECASE)


def commands(line: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each command of a line as its full header and its parameters.

    After a `;` a header continues from the node of the one before, unless it starts with a colon.
    """
    path = ""
    for text in _COMMAND.findall(line):
        parts = _HEADER.fullmatch(text.strip())
        if parts is None or not parts[0]:
            continue
        header = parts[1].removeprefix(":")
        if not header.startswith("*"):
            if not parts[1].startswith(":"):
                header = path + header
            path = header[: header.rfind(":") + 1]
        yield header, tuple(each.strip() for each in _PARAMETER.findall(parts[2]))


def boolean(text: str) -> bool:
    """Read `ON`, `OFF`, `1` or `0`."""
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def number(text: str, low: float, high: float, default: float | None = None) -> float:
    """Read a number within bounds, or `MIN`, `MAX` or `DEF`."""
    if not _NUMBER.fullmatch(text):
        named = {"MINimum": low, "MAXimum": high, "DEFault": default}
        for name, value in named.items():
            if value is not None and pattern(name).fullmatch(text):
                return value
        raise ScpiError(DATA_TYPE_ERROR)
    if not low <= float(text) <= high:
        raise ScpiError(OUT_OF_RANGE)
    return float(text)


@lru_cache(maxsize=1024)
def choice(text: str, *options: str) -> str:
    """Return the short form of the option that this text spells."""
    for option in options:
        if pattern(option).fullmatch(text):
            return re.sub(r"\[.*?\]|[a-z]", "", option)
    raise ScpiError(ILLEGAL_VALUE)


def string(text: str) -> str:
    """Read a string in either kind of quotes."""
    if not re.fullmatch(_QUOTED, text):
        raise ScpiError(DATA_TYPE_ERROR)
    return text[1:-1]


@lru_cache(maxsize=1024)
def channel_list(text: str) -> tuple[int, ...]:
    """Read `(@101,103:105)`, in the order given."""
    text = text.replace(" ", "")
    if not (text.startswith("(@") and text.endswith(")")):
        raise ScpiError(DATA_TYPE_ERROR)
    channels: list[int] = []
    for item in text[2:-1].split(",") if text != "(@)" else ():
        span = _CHANNELS.fullmatch(item)
        if span is None:
            raise ScpiError(SYNTAX_ERROR)
        first, last = int(span[1]), int(span[2] or span[1])
        step = 1 if last >= first else -1
        channels += range(first, last + step, step)
    return tuple(channels)
