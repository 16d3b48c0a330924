"""What scanning multimeters share: set up what changed, scan, and match readings by channel."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from drivers.address import SerialSettings
from drivers.cards import Rack
from drivers.driver import wire_s
from drivers.errors import BadReply, InstrumentError, Refused
from drivers.ranging import Abilities, Ranger, Raw, Setting
from drivers.roles import Identity, Input, Reading
from drivers.scpi import NR3, Scpi, reading

READING_CHARACTERS = 24
_MAINS_HZ = 50
_RELAY_S = 0.005
_READING = re.compile(rf"\s*({NR3})\s*([A-Z][A-Z0-9 ]*)?\s*,\s*\+?(\d+)\s*(?:,|$)", re.IGNORECASE)


class Scanner(ABC):
    """A multimeter with cards, as a meter and as a switch. A family supplies the commands."""

    def __init__(self, scpi: Scpi, abilities: Abilities, rack: Rack, nplc: float) -> None:
        self._scpi = scpi
        self._rack = rack
        self._nplc = nplc
        self._fitted = rack
        self._ranger = Ranger(abilities, self._measure)
        self._held: dict[int | None, Setting] = {}  # what each channel is set up for
        self._listed: list[Setting] = []
        self._passes: tuple[list[Setting], list[list[Setting]]] = ([], [])

    @abstractmethod
    def _reset(self) -> Iterable[str]:
        """Yield the commands that bring a known state."""

    @abstractmethod
    def _set_up(self, changed: list[Setting], scan: list[Setting]) -> Iterable[str]:
        """Yield the commands that configure the `changed` channels, and list the `scan`."""

    @abstractmethod
    def _scan(self, scan: list[Setting]) -> dict[int | None, Raw]:
        """Scan once. Raise BadReply unless the reply proves that the set-up is still there."""

    @abstractmethod
    def _survey(self) -> Rack:
        """Check what else matters on connecting, and return the cards that are fitted."""

    @abstractmethod
    def _close_only(self, channels: list[int]) -> set[int]:
        """Open every channel, close these, and return those that are then closed."""

    def connect(self) -> Identity:
        self._forget()
        identity = self._scpi.identify()
        self._fitted = self._survey()
        return identity

    def read(self, inputs: Sequence[Input]) -> list[Reading]:
        return self._ranger.read(inputs)

    def select(self, channel: int | None) -> None:
        wanted = []
        if channel is not None:
            self._require_card(channel)
            wanted = [channel, self._rack.partner(channel)]
        closed = self._close_only(wanted)
        if closed != set(wanted):
            raise Refused(
                f"{self._scpi.link.address.text} has channels {sorted(closed)} closed where "
                f"{wanted} should be. Check the card."
            )

    def _require_card(self, channel: int) -> None:
        planned, fitted = self._rack.name(channel), self._fitted.name(channel)
        # The pairing is what matters: with another one, sense leads would be the wrong ones.
        if self._fitted.card(channel).pairs != self._rack.card(channel).pairs:
            raise Refused(
                f"{self._scpi.link.address.text} has card {fitted} in slot {channel // 100}, "
                f"and the plan has {planned}. Correct `cards`, or fit the card."
            )

    def _forget(self) -> None:
        self._held, self._listed = {}, []

    def _measure(self, settings: list[Setting]) -> list[Raw]:
        if settings != self._passes[0]:
            self._passes = (settings, self._divide(settings))
        raws: dict[Setting, Raw] = {}
        for group in self._passes[1]:
            values = self._run([self._as_wired(setting) for setting in group])
            raws.update(zip(group, values, strict=True))
        return [raws[setting] for setting in settings]

    def _divide(self, settings: list[Setting]) -> list[list[Setting]]:
        """Return as few scans as hold each channel once: one, unless a line is read two ways."""
        scans: list[tuple[set[int | None], list[Setting]]] = []
        for setting in dict.fromkeys(settings):
            relays = self._relays(self._as_wired(setting))
            for taken, scan in scans:
                if setting.channel and None not in taken and taken.isdisjoint(relays):
                    taken |= relays
                    scan.append(setting)
                    break
            else:
                scans.append((relays, [setting]))
        return [scan for _, scan in scans]

    def _as_wired(self, setting: Setting) -> Setting:
        if setting.quantity == "volt" and setting.channel is not None:
            return setting._replace(channel=self._rack.partner(setting.channel))
        return setting

    def _relays(self, setting: Setting) -> set[int | None]:
        if setting.quantity == "ohm" and setting.channel is not None:
            return {setting.channel, self._rack.partner(setting.channel)}
        return {setting.channel}

    def _run(self, scan: list[Setting]) -> list[Raw]:
        trusted = bool(self._held)
        try:
            if scan != self._listed:
                self._configure(scan)
            values = self._scan(scan)
        except InstrumentError as error:
            self._forget()
            if not (trusted and isinstance(error, BadReply | Refused)):
                raise
            return self._run(scan)  # a power cut looks like this: set up again, once
        return [values[setting.channel] for setting in scan]

    def _configure(self, scan: list[Setting]) -> None:
        for setting in scan:
            if setting.channel is not None:
                self._require_card(setting.channel)
        held = self._held
        self._forget()  # until the last command has been accepted
        needed = {relay: setting for setting in scan for relay in self._relays(setting)}
        rewired = any(
            needed[relay].channel != old.channel or needed[relay].quantity != old.quantity
            for old in held.values()
            for relay in self._relays(old) & needed.keys()
        )
        if not held or rewired or not self._survived():
            held = {}
            self._scpi.send("*CLS")
            self._scpi.apply(self._reset())
        changed = [setting for setting in scan if held.get(setting.channel) != setting]
        self._scpi.apply(self._set_up(changed, scan))
        self._held = held | {setting.channel: setting for setting in scan}
        self._listed = scan

    def _survived(self) -> bool:
        """Whether the meter has kept its power since it was last asked."""
        return not self._scpi.ask("*ESR?", int) & 0x80

    def _busy_s(self, scan: list[Setting]) -> float:
        """Return a generous bound on a scan: autoranging up to an open takes most of it."""
        return sum(3 * _reading_s(self._nplc, s) + (0.1 if s.range_ohm else 0.3) for s in scan)


def alike(settings: list[Setting]) -> Iterator[tuple[Setting, list[int]]]:
    """Yield each kind of setting with the channels that have it."""
    kinds: dict[Setting, list[int]] = {}
    for setting in settings:
        kinds.setdefault(setting._replace(channel=None), []).append(setting.channel or 0)
    yield from kinds.items()


def parse_scan(text: str, scan: list[Setting], units: dict[str, str]) -> dict[int | None, Raw]:
    """Parse value, channel pairs. Each channel must come once, with its unit from `units`."""
    expected = {setting.channel or 0: setting for setting in scan}
    values: dict[int | None, Raw] = {}
    position = 0
    while position < len(text):
        match = _READING.match(text, position)
        if not match or (setting := expected.pop(int(match[3]), None)) is None:
            raise ValueError("those are not the channels that were asked for")
        value = float(match[1])
        # An overflow may come without its unit.
        if units and match[2] != units[setting.quantity] and (match[2] or abs(value) < 9e37):
            raise ValueError(f"channel {match[3]} is not in {units[setting.quantity]}")
        values[setting.channel] = reading(value)
        position = match.end()
    if expected:
        raise ValueError(f"channel {min(expected)} is not among them")
    return values


def scan_s(
    abilities: Abilities, nplc: float, serial: SerialSettings | None, inputs: Sequence[Input]
) -> float:
    """Estimate one scan."""
    settings = [setting for wanted in inputs for setting in abilities.ladder(wanted)[:1]]
    measuring_s = sum(_reading_s(nplc, setting) for setting in settings)
    return measuring_s + wire_s(serial, READING_CHARACTERS * len(inputs))


def _reading_s(nplc: float, setting: Setting) -> float:
    return nplc / _MAINS_HZ * (2 if setting.cancel_emf else 1) + _RELAY_S
