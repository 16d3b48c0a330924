"""What the user asks of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from daq.analysis import Condition, Distribution
from daq.analysis.bounds import Bounds
from daq.analysis.models import ModelName
from daq.analysis.result import Method

Clock = Literal["stress", "equivalent"]


@dataclass(frozen=True)
class StudyOptions:
    """The options of `lifedaq analyze`, in plain floats.

    `fraction` is the share that may fail in `life_h`. Without it, that is 0.1 %, or half for
    medians of unknown sigma. `assumed_ea_ev` replaces 0.7 eV in the bounds that are given
    where there is no estimate.
    """

    distribution: Distribution = "lognormal"
    method: Method = "mle"
    bounds: Bounds = "calibrated"
    model: ModelName | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    area_offset: bool = False
    by: str | None = None
    clock: Clock = "stress"
    use: Condition = field(default_factory=Condition)
    life_h: float | None = None
    fraction: float | None = None
    confidence: float = 0.9
    assumed_ea_ev: float | None = None
