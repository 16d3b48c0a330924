"""One instrument at work: it connects, checks who answers, tries again, and raises its alarm."""

import asyncio
import dataclasses
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

from daq.engine.clock import Worker
from daq.engine.recorder import Recorder
from daq.records import Kind
from drivers import (
    Identity,
    Instrument,
    InstrumentError,
    Link,
    LinkError,
    Refused,
    WrongInstrument,
)

Role = TypeVar("Role", bound=Instrument)
T = TypeVar("T")

# A link that fails every other time must not send an alert each time.
_GOOD_CALLS_TO_RECOVER = 3


class DriverCrashed(InstrumentError):
    """A driver raised something that it should not have."""


class _Stranger(WrongInstrument):
    """The right model answers, and it is not the unit that this run began with."""


class Station(Generic[Role]):
    def __init__(self, name: str, link: Link, worker: Worker, recorder: Recorder) -> None:
        self.name, self.spec = name, recorder.plan.instruments[name]
        self.turn = asyncio.Lock()  # for a series of calls that nothing may come between
        self._instrument = cast(Role, self.spec.family.build(link, self.spec.options))
        self._link, self._worker, self._recorder = link, worker, recorder
        self._identity: Identity | None = None
        self._connected = False
        self._good_calls = 0

    @property
    def was_silent(self) -> bool:
        """Whether it has lately failed to answer, in this process or the last."""
        return f"link:{self.name}" in self._recorder.ledger.alarms

    async def call(self, action: Callable[[Role], T]) -> T:
        """Do something with the instrument. Any InstrumentError but Refused has its alarm."""
        recorder, gaps = self._recorder, self._recorder.gaps
        known = recorder.ledger.instruments.get(self.name)
        try:
            result = await self._worker.run(lambda: self._try_twice(action, known))
        except _Stranger as error:
            recorder.alarm(f"identity:{self.name}", self.name, str(error), identity=self._who())
            raise
        except Refused:
            raise
        except InstrumentError as error:
            self._good_calls = 0
            recorder.alarm(f"link:{self.name}", self.name, f"No contact: {error}")
            raise
        recorder.stay_awake()
        if recorder.gaps != gaps:
            raise LinkError("the PC slept during this exchange, so its time is unknown")
        if known is None and self.name not in recorder.ledger.instruments:
            recorder.tell(Kind.INSTRUMENT, self.name, describe(self._who()), identity=self._who())
        self._good_calls += 1
        if recorder.ledger.alarms:
            recorder.recover(f"identity:{self.name}", "The instrument is the right one.")
            if self._good_calls >= _GOOD_CALLS_TO_RECOVER:
                recorder.recover(f"link:{self.name}", "It answers again.")
        return result

    def _who(self) -> dict[str, Any]:
        return dataclasses.asdict(self._identity) if self._identity else {}

    def _try_twice(self, action: Callable[[Role], T], known: dict[str, Any] | None) -> T:
        """Runs on the link's worker. One that was already failing gets one try, not two."""
        try:
            return self._try(action, known)
        except LinkError:
            if self.was_silent and not self._good_calls:
                raise
            return self._try(action, known)

    def _try(self, action: Callable[[Role], T], known: dict[str, Any] | None) -> T:
        try:
            if not self._connected:
                self._connect(known)
            return action(self._instrument)
        except Refused:
            raise
        except InstrumentError:
            self._connected = False
            raise
        except Exception as error:
            self._connected = False
            raise DriverCrashed(f"the {self.spec.driver} driver crashed: {error!r}") from error

    def _connect(self, known: dict[str, Any] | None) -> None:
        self._identity = found = self._instrument.connect()
        if known and (known["model"], known["serial"]) != (found.model, found.serial):
            self._link.close()
            raise _Stranger(
                f"{describe(self._who())} answers at {self._link.address.text}, where this run "
                f"had {describe(known)}. It is not used. Put the cables right, or accept it with "
                f"`lifedaq confirm RUN {self.name}`."
            )
        self._connected = True


def describe(identity: dict[str, Any]) -> str:
    serial = f", serial number {identity['serial']}" if identity["serial"] else ""
    return f"{identity['model']}{serial}"
