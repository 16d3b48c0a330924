"""The options of an analysis as people type them."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from daq import units
from daq.analysis import Condition, Distribution
from daq.analysis.bounds import Bounds
from daq.analysis.data import NOUNS
from daq.errors import InputError
from daq.study.options import StudyOptions

_USE_KINDS = {
    "temperature_c": units.TEMPERATURE,
    "current_density_a_cm2": units.CURRENT_DENSITY,
    "voltage_v": units.VOLTAGE,
    "area_cm2": units.AREA,
}
_PARAMETERS = {
    "ea_ev": "ea_ev",
    "ea": "ea_ev",
    "n": "n",
    "sigma": "sigma",
    "intercept": "intercept",
}
# Wide enough for any mechanism, and narrow enough to catch a slip of units.
_FIXED_RANGES = {
    "ea_ev": (-20, 20),
    "n": (-200, 200),
    "sigma": (1e-4, 100),
    "intercept": (-1e3, 1e3),
}


@contextmanager
def blaming(place: str, cure: str = "") -> Iterator[None]:
    """Turn the library's ValueError into an InputError that names the place and the cure."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}" + f"\n  {cure}" * bool(cure)) from None


def positive(flag: str, kind: units.Kind, text: str, *, zero: bool = False) -> float:
    """Read a quantity that must be above zero or, with `zero`, not below it."""
    value = _quantity(flag, kind, text)
    if value < 0 or not (value or zero):
        fault = "is below zero" if zero else "is not above zero"
        raise InputError(f"{flag}: {text!r} {fault}. Write it like {kind.example}.")
    return value


def condition(texts: Iterable[str], flag: str = "--use") -> Condition:
    """Read each `--use`, or each option like it. Its unit says which stress it is."""
    known: dict[str, float] = {}
    for text in texts:
        name, value = _stress(flag, text)
        if known.setdefault(name, value) != value:
            raise InputError(f"{flag}: the {NOUNS[name]} is given twice. Keep one of them.")
    with blaming(flag):
        return Condition(**known)


def _stress(flag: str, text: str) -> tuple[str, float]:
    faults = []
    for name, kind in _USE_KINDS.items():
        try:
            return name, kind.parse(text)
        except ValueError as error:
            faults.append(str(error))
    if telling := [fault for fault in faults if "is not a unit of" not in fault]:
        raise InputError(f"{flag}: {telling[0]}")
    raise InputError(
        f"{flag}: {text!r} is not a temperature, current density, voltage or area.\n"
        "  Write it like 85 C, 0.2 MA/cm2, 5 V or 7.6e-8 cm2."
    )


def life_h(text: str) -> float:
    """Read `--life`."""
    return hours("--life", text)


def hours(flag: str, text: str, *, zero: bool = False) -> float:
    """Read a duration."""
    return positive(flag, units.DURATION, text, zero=zero) / units.HOUR_S


def fraction(text: str) -> float:
    """Read `--fraction`. A bare number is refused: 0.1 could be a share or a percentage."""
    share = _quantity("--fraction", units.FRACTION, text)
    if not 0 < share < 1:
        raise InputError(f"--fraction: {text!r} is not between 0 and 100 %. Write it like 0.1 %.")
    return share


def confidence(text: str) -> float:
    """Read `--confidence`, as a share or as a percentage."""
    level = math.nan
    with suppress(ValueError):
        level = units.FRACTION.parse(text) if "%" in text else float(text.replace(",", "."))
    if not 0.01 <= level <= 0.999999:
        raise InputError(
            f"--confidence: {text!r} is not a level from 0.01 to 0.999999. "
            "Write it like 0.9 or 90 %."
        )
    return level


def fixed(pairs: Iterable[str]) -> dict[str, float]:
    """Read each `--fix`. The Weibull's `shape` is taken too, as 1/sigma."""
    held: dict[str, float] = {}
    for pair in pairs:
        typed, _, text = (part.strip() for part in pair.partition("="))
        name = (_PARAMETERS | {"shape": "sigma"}).get(typed.lower())
        if name is None or not text:
            raise InputError(
                f"--fix: {pair!r} is not NAME=VALUE with ea_ev, n, sigma, shape or intercept.\n"
                "  Write it like n=2."
            )
        value = _fixed_value(name, text)
        if typed.lower() == "shape" and value:
            value = 1 / value
        low, high = _FIXED_RANGES[name]
        if not low <= value <= high:
            raise InputError(f"--fix: {pair!r} is out of range. Keep {name} from {low} to {high}.")
        if held.setdefault(name, value) != value:
            raise InputError(f"--fix: {name} is given twice. Keep one of them.")
    return held


def _fixed_value(name: str, text: str) -> float:
    with suppress(ValueError):
        return float(text.replace(",", "."))
    if name == "ea_ev":
        return _quantity("--fix", units.ENERGY, text)
    raise InputError(f"--fix: {text!r} is not a number. Write it like {name}=2.")


def _quantity(flag: str, kind: units.Kind, text: str) -> float:
    with blaming(flag):
        return kind.parse(text)


def study_options(
    distribution: Distribution,
    level: str,
    fix: Iterable[str] | None,
    use: Iterable[str] | None,
    *,
    bounds: Bounds = "calibrated",
    life: str | None = None,
    share: str | None = None,
) -> StudyOptions:
    """Read the options that every command that fits has."""
    return StudyOptions(
        distribution=distribution,
        bounds=bounds,
        fixed=fixed(fix or ()),
        use=condition(use or ()),
        life_h=None if life is None else life_h(life),
        fraction=None if share is None else fraction(share),
        confidence=confidence(level),
    )
