"""A SCPI instrument: a table of commands, plain settings, and the error queue."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, TypeVar

from simulators.protocols import scpi_syntax as syntax
from simulators.protocols.instrument import LineInstrument
from simulators.protocols.scpi_syntax import ScpiError

Handler = Callable[..., str | None]
H = TypeVar("H", bound=Handler)

POWER_ON, COMMAND_ERROR, EXECUTION_ERROR, DEVICE_ERROR, QUERY_ERROR = 128, 32, 16, 8, 4


def command(*headers: str) -> Callable[[H], H]:
    """Mark a method as the handler of these headers.

    It is called with whatever the header captures, then with the parameters, all as text.
    """

    def mark(handler: H) -> H:
        handler.__dict__["headers"] = headers
        return handler

    return mark


@dataclass(frozen=True)
class Setting:
    """A value that a header sets and its query reads back, and that `*RST` restores.

    Setting `x` turns off the setting `x_auto`, where there is one.
    """

    header: str
    default: Any
    parse: Callable[[str], Any]


def flag(header: str, default: bool = False) -> Setting:
    return Setting(header, default, syntax.boolean)


def real(header: str, default: float, low: float, high: float) -> Setting:
    return Setting(header, float(default), lambda text: syntax.number(text, low, high, default))


def whole(header: str, default: int, low: int, high: int) -> Setting:
    return Setting(header, default, lambda text: round(syntax.number(text, low, high, default)))


def word(header: str, *options: str) -> Setting:
    """A choice, whose default is the first option."""
    default = syntax.choice(options[0].replace("[", "").replace("]", ""), *options)
    return Setting(header, default, lambda text: syntax.choice(text, *options))


class Scpi(LineInstrument):
    """After an error the rest of the line is ignored, and a bad query gets no reply."""

    SETTINGS: ClassVar[Mapping[str, Setting]] = {}
    IGNORED: ClassVar[tuple[str, ...]] = ()  # accepted, with nothing here for them to act on
    queue_depth = 10

    @classmethod
    def handlers(cls) -> list[tuple[str, Handler]]:
        """List the headers. An override keeps the headers of the method that it overrides."""
        table: list[tuple[str, Handler]] = [
            (header, getattr(cls, name))
            for base in cls.__mro__
            for name, member in vars(base).items()
            if inspect.isfunction(member)
            for header in member.__dict__.get("headers", ())
        ]
        for name, setting in cls.SETTINGS.items():
            table += _accessors(name, setting)
        return table + [(header, _ignore) for header in cls.IGNORED]

    def power_on(self) -> None:
        self.errors: list[ScpiError] = []
        self.event_status = POWER_ON
        self.reset()

    def answer(self, line: str) -> str | None:
        replies = []
        try:
            for reply in self.perform(line):
                replies.append(reply)
        except ScpiError as error:
            self.log(error)
        return ";".join(replies) if replies else None

    def perform(self, line: str) -> Iterator[str]:
        """Carry out a line's commands up to the first error, and yield their replies."""
        for handler, arguments in _compile(type(self), line):
            if (reply := handler(self, *arguments)) is not None:
                yield reply

    def log(self, error: ScpiError) -> None:
        """Queue an error, and raise its bit in the event status."""
        bits = {1: COMMAND_ERROR, 2: EXECUTION_ERROR, 4: QUERY_ERROR}
        self.event_status |= bits.get(-error.code // 100, DEVICE_ERROR)
        if len(self.errors) < self.queue_depth:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(syntax.QUEUE_OVERFLOW)

    def show(self, value: object) -> str:
        """Return a setting as a query gives it."""
        if isinstance(value, bool):
            return str(int(value))
        return f"{value:+.6E}" if isinstance(value, float) else str(value)

    def show_error(self, error: ScpiError) -> str:
        return f'{error.code},"{error.message}"'

    def changed(self, name: str) -> None:
        """React to a plain setting that has just taken another value, or refuse it by raising."""

    @command("*RST")
    def reset(self) -> None:
        self.settings = {name: setting.default for name, setting in self.SETTINGS.items()}

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()
        self.event_status = 0

    @command("*ESR?")
    def read_event_status(self) -> str:
        status, self.event_status = self.event_status, 0
        return self.show(status)

    @command("*STB?")
    def status_byte(self) -> str:
        return self.show(4 if self.errors else 0)

    @command("*OPC")
    def flag_completion(self) -> None:
        self.event_status |= 1

    @command("*OPC?")
    def complete(self) -> str:
        return "1"

    @command("*WAI")
    def wait(self) -> None:
        """Everything here is over as soon as it starts."""

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        return self.show_error(self.errors.pop(0) if self.errors else ScpiError(0))


def _accessors(name: str, setting: Setting) -> list[tuple[str, Handler]]:
    def write(self: Scpi, text: str) -> None:
        before = self.settings[name]
        self.settings[name] = setting.parse(text)
        if f"{name}_auto" in self.settings:
            self.settings[f"{name}_auto"] = False
        try:
            if self.settings[name] != before:
                self.changed(name)
        except ScpiError:
            self.settings[name] = before
            raise

    def read(self: Scpi) -> str:
        return self.show(self.settings[name])

    return [(setting.header, write), (setting.header + "?", read)]


def _ignore(self: Scpi, *parameters: str) -> None:
    return None


def _reject(self: Scpi, code: int) -> None:
    raise ScpiError(code)


@lru_cache(maxsize=4096)
def _find(kind: type[Scpi], header: str, count: int) -> tuple[Handler, tuple[object, ...]]:
    """Return the handler of a header with this many parameters, and what the header captures."""
    for notation, handler in kind.handlers():
        if match := syntax.pattern(notation).fullmatch(header):
            captured = match.groups("")
            try:
                inspect.signature(handler).bind(None, *captured, *[""] * count)
            except TypeError as error:
                missing = "missing" in str(error)
                code = syntax.MISSING_PARAMETER if missing else syntax.PARAMETER_NOT_ALLOWED
                return _reject, (code,)
            return handler, captured
    return _reject, (syntax.UNDEFINED_HEADER,)


@lru_cache(maxsize=4096)
def _compile(kind: type[Scpi], line: str) -> list[tuple[Handler, tuple[object, ...]]]:
    calls = []
    for header, parameters in syntax.commands(line):
        handler, captured = _find(kind, header, len(parameters))
        calls.append((handler, captured if handler is _reject else captured + parameters))
    return calls
