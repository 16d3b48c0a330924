"""A meter that a plan defines for itself."""

import math
import re

from simulators.protocols.instrument import TERMINATORS, LineInstrument
from simulators.protocols.multimeter import LEADS_OHM, OVERFLOW
from simulators.protocols.ohmmeter import Range, measure_ohm
from simulators.protocols.template import matcher, same_command

ANY_RANGE = Range(ohm=1e8, resolution_ohm=1e-9, current_a=0.1, top_ohm=1e8)


class ScpiMeter(LineInstrument):
    """It knows the plan's commands and no others, and reads 2-wire until it has been set up."""

    def power_on(self) -> None:
        self.terminator = TERMINATORS[self.option("terminator", "lf")]
        self.line_end = re.compile(re.escape(self.terminator))
        self._awaited = list(self.option("setup", ()))
        self._channel: int | None = None

    def answer(self, line: str) -> str | None:
        if same_command(line, self.option("identify", "*IDN?")):
            return f"SIMULATED,{self.option('identity') or 'METER'},{self.serial},1.0"
        self._awaited = [each for each in self._awaited if not same_command(line, each)]
        select = self.option("select")
        if select and (match := matcher(select).fullmatch(line)):
            self._channel = int(float(match["channel"]))
        if same_command(line, self.option("read", "READ?")):
            return self._read()
        return '0,"No error"' if same_command(line, self.option("error", "")) else None

    def _read(self) -> str:
        if self._channel is None:
            specimens = self.at_terminals()
        else:
            name = self.spec.specimens.get(self._channel)
            specimens = [self.world.specimens[name]] if name else []
        ohm, _ = measure_ohm(self, specimens, [ANY_RANGE], emf_gain=1.0)
        if ohm == math.inf:
            return f"{self.option('overflow', OVERFLOW):+}"
        return f"{(ohm + LEADS_OHM * bool(self._awaited)) / self.option('scale', 1.0):+.8E}"
