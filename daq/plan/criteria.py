"""Failure criteria: what counts as a failed specimen or group."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from daq import units
from daq.plan.fields import Resistance, Section, Typed

_TESTS = ("rise", "fall", "change", "above", "below", "open")


class Step(Section):
    """A distance from the baseline: a share of it, or a number of ohms."""

    fraction: float = 0.0
    ohms: float = 0.0

    def of(self, baseline_ohm: float) -> float:
        return self.fraction * abs(baseline_ohm) + self.ohms

    def __str__(self) -> str:
        return f"{self.fraction * 100:g} %" if self.fraction else f"{self.ohms:g} Ω"


def _step(text: object) -> dict[str, float]:
    if isinstance(text, str) and any(mark in text.lower() for mark in ("ohm", "ω", "ом")):
        return {"ohms": Typed(units.RESISTANCE).parse(text)}
    return {"fraction": Typed(units.FRACTION).parse(text)}


_Step = Annotated[
    Step,
    BeforeValidator(_step),
    WithJsonSchema({"type": "string", "examples": ["0.5 %", "20 mohm"]}),
]


class Criterion(Section):
    """One way to fail. Its name in the plan becomes the failure's mode."""

    rise: _Step | None = None
    """Fail this far above the baseline."""
    fall: _Step | None = None
    """Fail this far below the baseline."""
    change: _Step | None = None
    """Fail this far from the baseline, either way."""
    above_ohm: Resistance | None = None
    """Fail at this resistance or more."""
    below_ohm: Resistance | None = None
    """Fail at this resistance or less."""
    open: bool = False
    """Fail when the specimen no longer conducts."""
    of: Literal["specimen", "mean", "median"] = "specimen"
    """Judge each specimen, or each group by its mean or median."""
    confirm: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Readings in a row that it takes: 3 by default, and 1 at readpoints."""

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        tests: list[Any] = [self.rise, self.fall, self.change, self.above_ohm, self.below_ohm]
        if sum(test is not None for test in tests) + self.open != 1:
            raise ValueError(
                f"a criterion takes exactly one of {', '.join(_TESTS)}. "
                "Give each its own name, like  drift: {rise: 0.5 %}"
            )
        return self

    @property
    def step(self) -> Step | None:
        """How far from the baseline, for the criteria that need one."""
        return self.rise or self.fall or self.change

    @property
    def looks_up(self) -> bool:
        return bool(self.rise or self.change or self.above_ohm)

    def window(self, baseline_ohm: float | None) -> tuple[float, float]:
        """Return the resistances between which, ends excluded, this criterion is not met."""
        low, high = self.below_ohm or -math.inf, self.above_ohm or math.inf
        if self.step and baseline_ohm is not None:
            distance = self.step.of(baseline_ohm)
            low = low if self.rise else baseline_ohm - distance
            high = high if self.fall else baseline_ohm + distance
        return low, high

    def __str__(self) -> str:
        if self.step:
            test = f"a {'rise' if self.rise else 'fall' if self.fall else 'change'} of {self.step}"
        elif self.open:
            test = "an open"
        else:
            test = (
                f"{self.above_ohm or self.below_ohm:g} Ω or {'more' if self.above_ohm else 'less'}"
            )
        return test if self.of == "specimen" else f"{test} in the group's {self.of}"
