"""Life-stress models: location = intercept + ea_ev / kT - n ln(stress) [+ ln(area)]."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from daq.analysis import levels
from daq.analysis.data import BOLTZMANN_EV_K, NOUNS, ZERO_C_K, Condition, LifeData
from daq.analysis.distributions import Floats

ModelName = Literal["none", "arrhenius", "black", "power", "arrhenius-power"]

_ELECTRICAL = ("current_density_a_cm2", "voltage_v")


def regressor(stress: str, values: Floats | float) -> Floats:
    """Return what the stress's parameter multiplies. It falls as the stress rises."""
    if stress == "temperature_c":
        return np.asarray(1 / (BOLTZMANN_EV_K * (values + ZERO_C_K)))
    return np.asarray(-np.log(values))


def stress_at(stress: str, x: float) -> float:
    """Invert `regressor`. Where no stress is high enough, the answer is infinite."""
    if stress == "temperature_c":
        return 1 / (BOLTZMANN_EV_K * x) - ZERO_C_K if x > 0 else math.inf
    return math.exp(-x) if x > -700 else math.inf


@dataclass(frozen=True)
class Model:
    """A life-stress model. `stress` names the column that n acts on, if it has an n."""

    name: ModelName
    stress: str | None = None
    area_offset: bool = False

    @property
    def terms(self) -> dict[str, str]:
        """Each stress parameter, with the column that it acts on."""
        thermal = {} if self.name in ("none", "power") else {"ea_ev": "temperature_c"}
        return thermal | ({"n": self.stress} if self.stress else {})

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The parameters of the location, in the order of the design's columns."""
        return ("intercept", *self.terms)

    @property
    def needs(self) -> tuple[str, ...]:
        """What a condition must give."""
        return (*self.terms.values(), *(["area_cm2"] if self.area_offset else []))

    def missing(self, at: Condition | LifeData) -> list[str]:
        """Return what the model needs and `at` lacks."""
        return [name for name in self.needs if getattr(at, name) is None]

    def design(self, at: Condition | LifeData) -> Floats:
        """Return what each coefficient multiplies: a vector, or for data a row per row."""
        if missing := self.missing(at):
            raise ValueError(f"The {self.name} model needs the {NOUNS[missing[0]]} ({missing[0]}).")
        ones = np.ones(len(at) if isinstance(at, LifeData) else ())
        columns = [regressor(stress, getattr(at, stress)) for stress in self.terms.values()]
        return np.array([ones, *columns]).T

    def design_as_set(self, data: LifeData) -> Floats:
        """Return the design with the scatter about each level taken out.

        A stress with only one level keeps its scatter: that is all there is to fit it to.
        """
        design = self.design(data)
        for column, stress in enumerate(self.terms.values(), start=1):
            index = data.levels[stress]
            if index.any():
                design[:, column] = levels.means(design[:, column], index, data.count)[index]
        return design

    def offset(self, at: Condition | LifeData) -> Floats | float:
        """Return the part of the location that has no parameter."""
        return np.log(at.area_cm2) if self.area_offset and at.area_cm2 is not None else 0.0


def choose_model(
    data: LifeData,
    name: ModelName | None = None,
    fixed: Mapping[str, float] | None = None,
    area_offset: bool = False,
) -> Model:
    """Return the named model, or else the one with a term for each stress that was varied.

    A stress whose parameter is fixed has its term too, even at one level.
    """
    fixed = fixed or {}
    present = [stress for stress in _ELECTRICAL if stress in data.levels]
    varied = [stress for stress in data.levels if data.levels[stress].any()]
    stress = next((s for s in present if s in varied), present[0] if present else _ELECTRICAL[0])
    if name is None:
        thermal = "temperature_c" in varied or "ea_ev" in fixed
        if stress not in varied and "n" not in fixed:
            name = "arrhenius" if thermal else "none"
        elif thermal:
            name = "arrhenius-power" if stress == "voltage_v" else "black"
        else:
            name = "power"
    if name not in get_args(ModelName):
        raise ValueError(f"{name!r} is not a model. Choose from {', '.join(get_args(ModelName))}.")
    if name == "black":
        stress = "current_density_a_cm2"
    elif name == "arrhenius-power" and "voltage_v" in varied:
        stress = "voltage_v"
    model = Model(name, None if name in ("none", "arrhenius") else stress, area_offset)
    if missing := model.missing(data):
        column = missing[0]
        asker = "The area offset" if column == "area_cm2" else f"The {name} model"
        if column in _ELECTRICAL and name != "black":
            column = " or ".join(_ELECTRICAL)
        raise ValueError(f"{asker} needs the column {column}, and the data have none.")
    return model


def fixed_parameters(
    model: Model, distribution: str, fixed: Mapping[str, float] | None
) -> dict[str, float]:
    """Check the parameters that are to be held, and add the exponential's sigma of 1."""
    held = {name: float(value) for name, value in (fixed or {}).items()}
    names = (*model.coefficients, "sigma")
    for name, value in held.items():
        if name not in names:
            raise ValueError(
                f"The {model.name} model has no parameter {name!r}. It has {', '.join(names)}."
            )
        if not math.isfinite(value) or (name == "sigma" and value <= 0):
            raise ValueError(f"{name} cannot be fixed at {value:g}.")
    if distribution == "exponential" and held.setdefault("sigma", 1.0) != 1:
        raise ValueError("The exponential has a sigma of 1. For another, use the Weibull.")
    return held
