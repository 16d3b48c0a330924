"""What meters that read one input at a time share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from drivers.driver import Problems
from drivers.ranging import Abilities, Ranger, Raw, Setting
from drivers.roles import Identity, Input, Reading
from drivers.scpi import Scpi


class SingleMeter(ABC):
    """A meter with one input.

    Few of these can prove that they still hold their set-up, so it goes before every reading.

    Their test current flows between readings too, into whatever a switch connects next. So once
    any input has set a limit, the meter waits on its highest range, which drives the least.
    """

    def __init__(self, scpi: Scpi, abilities: Abilities) -> None:
        self._scpi = scpi
        self._abilities = abilities
        self._ranger = Ranger(abilities, lambda settings: [self._measure(s) for s in settings])
        self._parks = False

    @abstractmethod
    def _measure(self, setting: Setting) -> Raw:
        """Set the meter up, and take a reading that starts after that."""

    @abstractmethod
    def _range(self, setting: Setting) -> list[str]:
        """Return the commands that choose this setting's range."""

    def connect(self) -> Identity:
        return self._scpi.identify()

    def read(self, inputs: Sequence[Input]) -> list[Reading]:
        return [self._read(wanted) for wanted in inputs]

    def _read(self, wanted: Input) -> Reading:
        self._parks |= wanted.limited
        [reading] = self._ranger.read([wanted])
        ranges = self._abilities.dry_ranges if wanted.dry_circuit else self._abilities.ranges
        if self._parks and ranges and wanted.quantity == "ohm":
            highest = Setting(None, "ohm", ranges[-1].ohm, dry_circuit=wanted.dry_circuit)
            for command in self._range(highest):
                self._scpi.send(command)
        return reading

    def _set_up(self, commands: Sequence[str]) -> None:
        for command in commands:
            self._scpi.send(command)
        self._scpi.check("; ".join(commands))


def check_single(abilities: Abilities, inputs: Sequence[Input], channels: int = 0) -> Problems:
    """Check the inputs of a meter that has one, or else a multiplexer with so many `channels`."""
    problems = [(n, text) for n, wanted in enumerate(inputs) for text in abilities.problems(wanted)]
    dry = bool(abilities.dry_ranges) and any(wanted.dry_circuit for wanted in inputs)
    for n, wanted in enumerate(inputs):
        if not channels and wanted.channel is not None:
            cause = f"{abilities.name} has one input, and no channel {wanted.channel}"
            problems.append((n, f"{cause}. Leave the channel out, or name a `switch`."))
        elif channels and not 1 <= (wanted.channel or 0) <= channels:
            problems.append((n, f"{abilities.name} needs a channel. Give one of 1 to {channels}."))
        if dry and not wanted.dry_circuit:
            cause = f"{abilities.name} would put its full voltage on the dry-circuit specimens"
            problems.append((n, f"{cause} while switching. Read all in dry circuit, or none."))
    return problems
