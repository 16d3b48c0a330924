"""A bench to simulate, as plain data: ovens, specimens, instruments and the wiring between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

AMBIENT_C = 25.0


@dataclass(frozen=True)
class OvenSpec:
    """An oven. It starts at ambient, stopped, unless someone else runs it at `held_c`."""

    name: str
    ramp_k_s: float
    lag_s: float
    overshoot_k: float
    ripple_k: float  # amplitude
    ripple_period_s: float
    noise_k: float
    cooling_s: float  # time constant when stopped
    ceiling_c: float  # the highest setpoint that its controller takes
    held_c: float | None = None
    room_c: float = AMBIENT_C  # what it cools towards


@dataclass(frozen=True)
class Mechanism:
    """One way to wear out. Each specimen draws a lognormal life for it, and uses that life up.

    The median life is `t50_s` at `at_c` and `at_a_cm2`; elsewhere it follows Black's equation at
    the specimen's own temperature. With `n` above zero, no current means no wear.

    A "drift" changes the resistance along `curve`: pairs of (life used, fractional change), joined
    by straight lines and continued along the last. An "open" or a "short" comes when life is up.
    """

    name: str
    effect: Literal["drift", "open", "short"]
    t50_s: float
    at_c: float
    ea_ev: float
    sigma: float
    n: float = 0.0
    at_a_cm2: float = 1.0
    curve: tuple[tuple[float, float], ...] = ()
    lot_sigma: float = 0.0  # a further scatter of ln(life), drawn once for each lot


@dataclass(frozen=True)
class Limit:
    """A failure criterion, for the simulator's own account of when each specimen met one.

    Resistances are noiseless and taken at `LotSpec.judged_at_c`. A bound is `baseline * (1 +
    fraction) + ohm` when `relative`, and `ohm` alone when not. Infinite `ohm` means an open.
    """

    side: Literal["above", "below"]
    relative: bool
    fraction: float = 0.0
    ohm: float = 0.0
    of: Literal["specimen", "mean", "median"] = "specimen"


@dataclass(frozen=True)
class LotSpec:
    """Specimens of one kind under one stress."""

    name: str
    specimens: tuple[str, ...]
    oven: str | None  # None: on the bench or a chuck, at `chuck_c`
    resistance_ohm: float  # at 20 °C
    spread: float  # lognormal sigma of the resistance between specimens
    tcr: float  # per kelvin, at 20 °C
    lag_s: float
    noise: float  # standard deviation of a reading, as a fraction of it
    emf_v: float  # standard deviation of the thermal EMF between specimens
    mechanisms: tuple[Mechanism, ...]
    ageless: tuple[str, ...] = ()  # reference specimens: they never wear, and carry no current
    chuck_c: float = AMBIENT_C

    # Current stress. Lots that name one source are one series string; with `one_at_a_time` the
    # source reaches only the specimen under the probes.
    source: str | None = None
    one_at_a_time: bool = False
    bypass_v: float | None = None  # the drop across an open specimen; None: it breaks the string
    area_cm2: float = 1.0
    thermal_resistance_k_w: float = 0.0

    # The truth's stress clock runs while the oven (the specimen itself, with no oven) is at or
    # above `counts_above_c` and, under current stress, the current flows.
    counts_above_c: float = 0.0
    judged_at_c: float = 20.0
    baseline_at_s: float = 0.0  # stress time
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class InstrumentSpec:
    """An instrument. Those with the same `link` share one port, as on an RS-485 line.

    `options` are its driver's options, as plain data. A controller acts on the oven of its own
    name, and a source on the lots that name it.
    """

    name: str
    driver: str
    link: str
    transport: Literal["serial", "tcp"]
    options: Mapping[str, Any] = field(default_factory=dict)
    specimens: Mapping[int | None, str] = field(default_factory=dict)  # by channel
    thermocouples: Mapping[int, str] = field(default_factory=dict)  # channel: oven
    switches: tuple[str, ...] = ()  # a meter's terminals see whatever these have closed


@dataclass(frozen=True)
class BenchSpec:
    ovens: tuple[OvenSpec, ...]
    lots: tuple[LotSpec, ...]
    instruments: tuple[InstrumentSpec, ...]
    seed: int = 0
