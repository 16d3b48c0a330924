"""What every simulated instrument is: bytes in, replies out, and a place on the bench."""

import math
import re
import zlib
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from simulators.faults import ActiveFaults
from simulators.physics.specimen import WILD_FACTOR, Specimen
from simulators.physics.world import World
from simulators.spec import BenchSpec, InstrumentSpec

LONGEST_REQUEST = 65536
TERMINATORS = {"crlf": b"\r\n", "cr": b"\r", "lf": b"\n"}


@dataclass(frozen=True)
class Rig:
    """What an instrument can reach. `now` is its link's own time, which may trail the world's."""

    spec: BenchSpec
    world: World
    now: Callable[[], float]
    instruments: dict[str, "Instrument"] = field(default_factory=dict)


class Instrument(ABC):
    """The base of every simulator. The bench builds one, then calls `power_on`."""

    one_box: ClassVar[bool] = False  # specs that share a link are outputs of one instrument
    late_s: ClassVar[float] = 4.5  # just past a usual time-out
    terminator = b""

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        self.spec = spec
        self.rig = rig
        self.world = rig.world
        self.faults = ActiveFaults()
        self.unparsed = b""
        self._relays: deque[tuple[float, frozenset[int]]] = deque(maxlen=16)

    @abstractmethod
    def power_on(self) -> None:
        """Take up the settings that the instrument has when it is switched on."""

    @abstractmethod
    def receive(self, data: bytes) -> Iterator[bytes | None]:
        """Yield the replies that these bytes complete. None drops all that are still unsent."""

    def power_off(self) -> None:
        """Let go of whatever the instrument drives."""
        self.closed = frozenset()

    def garble(self, reply: bytes) -> bytes:
        """Return a reply as line noise leaves it."""
        at = len(reply.removesuffix(self.terminator)) // 2
        return reply[:at] + bytes([reply[at] ^ 0xA5]) + reply[at + 1 :]

    def option(self, name: str, default: Any = None) -> Any:
        """Return one of the driver's options."""
        value = self.spec.options.get(name)
        return default if value is None else value

    def model(self, default: str) -> str:
        """Return the model that the options name, or else the one in the driver's name."""
        return str(self.option("model", default)).upper()

    @property
    def serial(self) -> str:
        """Seven digits, which change when the instrument is replaced."""
        replacements = [fault.at_s for fault in self.faults if fault.kind == "replace"]
        return str(1_000_000 + zlib.crc32(f"{self.spec.name}{replacements}".encode()) % 9_000_000)

    def silent(self) -> bool:
        """Say whether it is off or hung."""
        return any(fault.kind in ("mute", "power_cycle", "power_cut") for fault in self.faults)

    def distort(self, value: float) -> float:
        """Return a measured value as the instrument's faults leave it. Overflow is infinite."""
        if self.faults:
            if self.faults.strike("overflow"):
                return math.inf
            if wild := self.faults.strike("wild_reading"):
                return value * wild.value_or(WILD_FACTOR)
        return value

    @property
    def closed(self) -> frozenset[int]:
        """The relays that are closed, where it has any."""
        return self._relays[-1][1] if self._relays else frozenset()

    @closed.setter
    def closed(self, channels: frozenset[int]) -> None:
        if channels != self.closed:
            self._relays.append((self.rig.now(), channels))

    def closed_before(self, seconds: float) -> frozenset[int]:
        """Return the relays that were closed this long ago."""
        if not seconds:
            return self.closed
        then_s = self.rig.now() - seconds + 1e-9
        return next((each for at_s, each in reversed(self._relays) if at_s <= then_s), frozenset())

    def at_terminals(self, ago_s: float = 0.0) -> list[Specimen]:
        """Return the specimens across its own terminals: switched, wired or under the probes."""
        specimens = self.world.specimens
        if self.spec.switches:
            switches = [self.rig.instruments[name] for name in self.spec.switches]
            names = [
                (switch.spec.specimens or self.spec.specimens).get(channel)
                for switch in switches
                for channel in sorted(switch.closed_before(ago_s))
            ]
            return [specimens[name] for name in names if name is not None]
        if None in self.spec.specimens:
            return [specimens[self.spec.specimens[None]]]
        return [self.world.probed] if self.world.probed else []


class LineInstrument(Instrument):
    """An instrument that takes lines of text."""

    terminator = b"\n"
    line_end = re.compile(rb"[\r\n]")
    aborts: ClassVar[bytes] = b""  # on a serial port, each of these bytes is a device clear

    @abstractmethod
    def answer(self, line: str) -> str | None:
        """Act on one line, and return the reply if there is one."""

    def receive(self, data: bytes) -> Iterator[bytes | None]:
        if self.aborts and (last := max(map(data.rfind, self.aborts))) >= 0:
            yield from self.receive(data[:last])
            self.unparsed, data = b"", data[last + 1 :]
            yield None
        *lines, rest = self.line_end.split(self.unparsed + data)
        self.unparsed = rest[-LONGEST_REQUEST:]
        for line in lines:
            text = line.decode("latin-1").strip()
            if text and (reply := self.answer(text)) is not None:
                yield reply.encode("latin-1", "replace") + self.terminator
