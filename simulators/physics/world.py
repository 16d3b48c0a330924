"""Everything physical on a bench, at one time."""

import math

from simulators.physics.circuit import Circuit
from simulators.physics.lot import Lot
from simulators.physics.oven import Oven
from simulators.physics.specimen import Specimen
from simulators.spec import BenchSpec


class World:
    """Ovens, lots and sources. Every change goes through here, so that wear stays exact."""

    def __init__(self, spec: BenchSpec) -> None:
        self.time_s = 0.0
        self.ovens = {oven.name: Oven(oven, spec.seed) for oven in spec.ovens}
        self.lots = {
            lot.name: Lot(lot, None if lot.oven is None else self.ovens[lot.oven], spec.seed)
            for lot in spec.lots
        }
        lots = self.lots.values()
        self.specimens = {each.name: each for lot in lots for each in lot.specimens}
        self.probed: Specimen | None = None
        self._lot_of = {each: lot for lot in lots for each in lot.specimens}
        self.sources: dict[str, Circuit] = {}
        self._circuits = [Circuit([lot]) for lot in lots if lot.spec.source is None]
        self._next_step_s = 0.0
        for lot in lots:
            if lot.spec.source is not None:
                self.source(lot.spec.source)
        self.advance(0.0)

    def advance(self, time_s: float) -> None:
        """Move on to this time. Time that steps back is ignored."""
        self.time_s = max(self.time_s, time_s)
        if time_s >= self._next_step_s:
            for circuit in self._circuits:
                circuit.advance(time_s)
            self._next_step_s = min((each.until_s for each in self._circuits), default=math.inf)

    def source(self, name: str) -> Circuit:
        """Return the circuit of this source, which is empty where no lot names it."""
        if name not in self.sources:
            lots = [lot for lot in self.lots.values() if lot.spec.source == name]
            self.sources[name] = Circuit(lots)
            self._circuits.append(self.sources[name])
        return self.sources[name]

    def drive(self, circuit: Circuit, on: bool, current_a: float, compliance_v: float) -> None:
        """Set a source."""
        if (on, current_a, compliance_v) != (circuit.on, circuit.set_a, circuit.compliance_v):
            circuit.on, circuit.set_a, circuit.compliance_v = on, current_a, compliance_v
            self._restart(circuit)

    def steer(self, oven: Oven) -> None:
        """Act on a change of an oven's settings, faults or load."""
        oven.steer(self.time_s)
        for circuit in self._circuits:
            if any(lot.oven is oven for lot in circuit.lots):
                self._restart(circuit)

    def probe(self, specimen: Specimen | None) -> None:
        """Put the probes on this specimen, or lift them."""
        self.probed = specimen
        self.rewire()

    def rewire(self) -> None:
        """Act on a change in what the sources reach."""
        for circuit in self.sources.values():
            circuit.probed = self.probed
            self._restart(circuit)

    def sensed_ohm(self, specimen: Specimen) -> float:
        """Return a noisy reading of a specimen's resistance, which is infinite for an open."""
        time_s = self.time_s
        return specimen.sensed_ohm(time_s, self._lot_of[specimen].temperature_c(time_s))

    def sensed_v(self, specimen: Specimen) -> float:
        """Return a noisy reading of the voltage across a specimen, infinite with a lead off."""
        if specimen.open:
            return math.inf if specimen.disconnected() else specimen.open_v
        ohm = self.sensed_ohm(specimen)
        return ohm if ohm == math.inf else specimen.current_a * ohm + specimen.emf_v

    def temperature_c(self, specimen: Specimen) -> float:
        """Return a specimen's true temperature, self-heating included."""
        ambient_c = self._lot_of[specimen].temperature_c(self.time_s)
        return ambient_c + specimen.rise_k(self.time_s, ambient_c)

    def peak_temperature_c(self, specimen: Specimen) -> float:
        """Return the highest true temperature that a specimen has had."""
        self._take_stock()
        return specimen.peak_c

    def truth(self) -> dict[str, float | None]:
        """Return the stress time at which each unit first met a limit, if it has."""
        self._take_stock()
        return {unit.name: unit.failed_at_s for lot in self.lots.values() for unit in lot.units}

    def _take_stock(self) -> None:
        # Twice: the second, empty step judges an open or a short that ended the first.
        for circuit in self._circuits * 2:
            self._restart(circuit)

    def _restart(self, circuit: Circuit) -> None:
        circuit.restart(self.time_s)
        self._next_step_s = min(self._next_step_s, circuit.until_s)
