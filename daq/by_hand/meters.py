"""Takes a stable reading from a meter whose probes an operator holds."""

from contextlib import ExitStack
from typing import Self, cast

from daq.engine.clock import Clock
from daq.engine.wiring import Wiring
from daq.locks import Locks
from daq.plan import PlacedGroup, Plan
from daq.records import OPEN
from drivers import InstrumentError, Meter, Missing, Open

_IN_A_ROW = 3
_STEADY = 0.001
_STEADY_OHM = 2e-6
_PATIENCE_S = 10.0
_PAUSE_S = 0.05


class NoReading(Exception):
    """The meter gave nothing that can be stored. The operator may try again."""


class Meters(ExitStack):
    """Each is opened when first wanted, and held until the end."""

    def __init__(self, plan: Plan, clock: Clock) -> None:
        super().__init__()
        self._plan, self._clock = plan, clock
        self._locks = self.enter_context(Locks("lifedaq measure"))
        self._links = Wiring().links(plan, clock)
        for link in self._links.values():
            self.callback(link.close)
        self._connected: dict[str, Meter] = {}

    def __enter__(self) -> Self:
        return self

    def read(self, group: PlacedGroup) -> float:
        name = group.spec.meter or ""
        try:
            return self._stable(self._connected.get(name) or self._connect(name), group)
        except InstrumentError as error:
            self._connected.pop(name, None)
            raise NoReading(f"{name}: {error}") from error

    def _connect(self, name: str) -> Meter:
        spec = self._plan.instruments[name]
        self._locks.take_port(self._plan, name)
        meter = cast(Meter, spec.family.build(self._links[name], spec.options))
        meter.connect()
        return self._connected.setdefault(name, meter)

    def _stable(self, meter: Meter, group: PlacedGroup) -> float:
        inputs, ohms = self._plan.inputs(group)[:1], list[float]()
        deadline = self._clock.now() + _PATIENCE_S
        while len(ohms) < 2 * _IN_A_ROW or self._clock.now() < deadline:
            (reading,) = meter.read(inputs)
            if isinstance(reading, Missing):
                raise NoReading(f"The meter has no value: {reading.reason}")
            ohms.append(OPEN if isinstance(reading, Open) else reading)
            last = sorted(ohms[-_IN_A_ROW:])
            if (
                len(last) == _IN_A_ROW
                and last[-1] <= last[0] + abs(last[0]) * _STEADY + _STEADY_OHM
            ):
                return last[_IN_A_ROW // 2]
            self._clock.sleep(_PAUSE_S)
        raise NoReading(f"The reading has not settled in {_PATIENCE_S:g} s. Reseat the probes.")
