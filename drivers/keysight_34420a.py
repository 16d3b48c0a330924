"""The Keysight 34420A nanovolt and micro-ohm meter."""

from collections.abc import Sequence

from drivers.address import SerialSettings
from drivers.driver import Driver, Options, wire_s
from drivers.keysight_34970a import Nplc
from drivers.link import Link
from drivers.ranging import Abilities, Range, Raw, Setting
from drivers.roles import Identity, Input
from drivers.scpi import Dialect, Scpi, matching, nr3, on_off, reading
from drivers.single import SingleMeter, check_single

_ABILITIES = Abilities(
    "the 34420A",
    (
        Range(1, 1e-2),
        Range(10, 1e-2),
        Range(1e2, 1e-2),
        Range(1e3, 1e-3),
        Range(1e4, 1e-4),
        Range(1e5, 1e-5),
        Range(1e6, 5e-6),
    ),
    dry_ranges=(Range(10, 1e-3), Range(100, 1e-4)),
    cancels_emf=True,
    quantities=("ohm", "volt"),
)
_DIALECT = Dialect("a 34420A", ",34420A,.*,", serial_abort=True, serial_greeting="SYST:REM")
_AUTORANGE_S = 1.0


class Keysight34420aOptions(Options):
    nplc: Nplc = 1

    def reading_s(self, cancel_emf: bool) -> float:
        return 2 * self.nplc / 50 * (2 if cancel_emf else 1)


class Keysight34420a(SingleMeter):
    def __init__(self, link: Link, options: Keysight34420aOptions) -> None:
        super().__init__(Scpi(link, _DIALECT), _ABILITIES)
        self._options = options
        self._is_reset = False

    def connect(self) -> Identity:
        self._is_reset = False
        return super().connect()

    def _range(self, setting: Setting) -> list[str]:
        if setting.range_ohm is None:
            return ["FRES:RANG:AUTO ON"]
        return [f"FRES:RANG {setting.range_ohm:.0f}"]

    def _measure(self, setting: Setting) -> Raw:
        # *RST clears a null or a filter left on at the panel. It selects volts: no current flows.
        commands = [] if self._is_reset else ["*RST"]
        function = "FRES" if setting.quantity == "ohm" else "VOLT"
        if setting.quantity == "volt":
            commands.append("ROUT:TERM FRON1")
        elif setting.dry_circuit:
            commands += ["FRES:VOLT:LIM:VAL 0.02", "FRES:VOLT:LIM ON", *self._range(setting)]
        else:
            commands += ["FRES:VOLT:LIM OFF", *self._range(setting)]
        if setting.quantity == "ohm":
            commands.append(f"FRES:OCOM {on_off(setting.cancel_emf)}")
        # The function goes last, so that the first current to flow is within the limits.
        commands += [f"{function}:NPLC {self._options.nplc:g}", f'FUNC "{function}"']
        # One at a time: its only flow control is DTR/DSR, which Linux does not have.
        self._scpi.send("*CLS")
        self._scpi.apply(commands)
        self._is_reset = True
        busy_s = self._options.reading_s(setting.cancel_emf) + _AUTORANGE_S
        value = self._scpi.ask("READ?", nr3, busy_s=busy_s)
        self._scpi.ask("FUNC?", matching(f'"{function}(:DC)?"'))  # a power cut leaves it in volts
        return reading(value)


def _duration_s(
    options: Keysight34420aOptions, serial: SerialSettings | None, inputs: Sequence[Input]
) -> float:
    cancels = [wanted.quantity == "ohm" and wanted.cancel_emf is not False for wanted in inputs]
    return sum(options.reading_s(cancel) + wire_s(serial, 265) for cancel in cancels)


KEYSIGHT_34420A = Driver(
    name="keysight-34420a",
    roles=frozenset({"meter"}),
    options=Keysight34420aOptions,
    build=Keysight34420a,
    serial=SerialSettings(9600, 7, "even", 2, "dsrdtr"),
    check=lambda options, inputs: check_single(_ABILITIES, inputs),
    duration_s=_duration_s,
)
