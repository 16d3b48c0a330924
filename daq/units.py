"""Quantities as people type them, turned into plain floats.

Each kind of quantity has a closed list of spellings. A general units library would read `C` as
coulombs and `hrs` as nothing, and could not say which spellings would have been right.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

ZERO_C_K = 273.15
BOLTZMANN_EV_K = 8.617333262e-5
HOUR_S = 3600.0
YEAR_S = 8766 * HOUR_S

_NUMBER = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.DOTALL)
_TIME_PART = re.compile(r"([0-9]+(?:[.,][0-9]+)?)\s*(?![eE])([^\W\d]+)\s*")
_MILLI = re.compile(r"\bm(?=[AVW]|ohm|eV|m|s)")
_COMMA_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SPACE_THOUSANDS = re.compile(r"^[-+]?[1-9]\d{0,2}(?: \d{3})+(?!\d)")
_LONGEST_TEXT = 100
_FROM_CYRILLIC = {"мк": "u", "ОМ": "OHM", "см": "cm", "Вт": "W", "эВ": "eV"} | dict(
    zip("нмМкКАВС", "nmMkKAVC", strict=True)
)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of quantity: its spellings, each with the factor that leads to the base unit."""

    name: str
    example: str
    factors: Mapping[str, float]
    offsets: Mapping[str, float] = field(default_factory=dict)

    def scale(self, unit: str) -> tuple[float, float] | None:
        """Return (factor, offset) with base = value * factor + offset, or None if unknown."""
        spelling = _spelling(self, unit)
        if spelling is None:
            return None
        return self.factors[spelling], self.offsets.get(spelling, 0.0)

    def unit_fault(self, unit: str) -> str:
        """Say why `scale` does not know `unit`."""
        if _alike(self, _latin(_plain(unit.replace("_", "/")))):
            return f"{unit!r} could be milli (m) or mega (M), so its letter case must be exact"
        return f"{unit!r} is not a unit of {self.name.partition(' ')[2]}"

    def parse(self, text: str) -> float:
        """Return `text` in the base unit, or raise a ValueError that says how to write it."""
        typed = _SPACE_THOUSANDS.sub(lambda match: match[0].replace(" ", ""), tidy(text))
        match = _QUANTITY.fullmatch(typed) if len(typed) <= _LONGEST_TEXT else None
        if match is None:
            raise self._error(f"{text[:_LONGEST_TEXT]!r} is not {self.name}")
        parts = [(match[1], match[2])]
        if self is DURATION and not _TIME_PART.sub("", typed):
            parts = _TIME_PART.findall(typed)
        # Rounding drops the binary residue of a conversion, so that 340 mΩ equals 0.34 Ω.
        value = float(f"{sum(self._convert(text, number, unit) for number, unit in parts):.14g}")
        if not math.isfinite(value):
            raise self._error(f"{text!r} is too large")
        if self is TEMPERATURE and value <= -ZERO_C_K:
            raise self._error(f"{text!r} is not above absolute zero")
        return value

    def _convert(self, text: str, number: str, unit: str) -> float:
        scale = self.scale(unit)
        if scale is None:
            raise self._error(self.unit_fault(unit) if unit else f"{text!r} has no unit")
        if _COMMA_THOUSANDS.fullmatch(number):
            whole, fraction = number.replace(",", ""), number.replace(",", ".")
            raise ValueError(
                f"{text!r} could mean {whole} or {fraction}. Write the one that you mean."
            )
        factor, offset = scale
        value = float(number.replace(",", ".")) * factor
        # Near 0 °C the residue of an offset is large beside the result.
        return round(value + offset, 10) if offset else value

    def _error(self, fault: str) -> ValueError:
        return ValueError(f"{fault}. Write it like {self.example}.")


@lru_cache(maxsize=1024)
def _spelling(kind: Kind, unit: str) -> str | None:
    """Find `unit` among a kind's spellings, forgiving case unless it tells milli from mega."""
    plain = _plain(unit)
    for typed in (plain, _latin(plain)):
        if typed in kind.factors:
            return typed
        if len(alike := _alike(kind, typed)) == 1:
            mega = any(typed[milli.start()] == "M" for milli in _MILLI.finditer(alike[0]))
            return None if mega else alike[0]
    return None


def _alike(kind: Kind, typed: str) -> list[str]:
    return [known for known in kind.factors if known.lower() == typed.lower()]


def _latin(unit: str) -> str:
    return re.sub("|".join(_FROM_CYRILLIC), lambda match: _FROM_CYRILLIC[match[0]], unit)


def tidy(text: str) -> str:
    """Give look-alike characters one form, keeping 10³ from becoming 103 and º from becoming o."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", re.sub("[º˚]", "°", text))
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _plain(unit: str) -> str:
    """Reduce the many ways to type one unit to a single one."""
    unit = re.sub(r"[\s^°]|\*\*|\.$|(?i:deg(?:rees?)?\.?)", "", tidy(unit)).replace("μ", "u")
    # In capitals throughout, the M of MOHM says nothing: so that stays as it is, and is refused.
    return re.sub(r"[Ωω]|[Oo]hms?|[Оо]м|(?<![MМ])(?:OHMS?|ОМ)", "ohm", unit)


def _spellings(table: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in table.items() for name in names.split()}


def _prefixed(unit: str, prefixes: str) -> dict[str, float]:
    factors = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
    return {unit: 1.0} | {prefix + unit: factors[prefix] for prefix in prefixes}


_DEGREES = _spellings({"C celsius K kelvin": 1.0, "F fahrenheit": 5 / 9})
_AREAS_CM2 = {"m2": 1e4, "cm2": 1.0, "mm2": 1e-2, "um2": 1e-8, "nm2": 1e-14}

# The comment on each kind gives its base unit.
TEMPERATURE = Kind(  # °C
    "a temperature",
    "200 C or 473 K",
    _DEGREES,
    _spellings({"K kelvin": -ZERO_C_K, "F fahrenheit": -32 * 5 / 9}),
)
TEMPERATURE_SPAN = Kind("a temperature difference", "3 K", _DEGREES)  # K
DURATION = Kind(  # s
    "a time",
    "5 min, 1000 h or 1h 30min",
    _spellings(
        {
            "ms": 1e-3,
            "s sec secs second seconds с сек": 1.0,
            "min mins minute minutes мин": 60.0,
            "h hr hrs hour hours ч час часа часов часы": HOUR_S,
            "d day days сут дн": 24 * HOUR_S,
            "wk week weeks": 168 * HOUR_S,
            "y yr yrs year years": YEAR_S,
        }
    ),
)
RESISTANCE = Kind(  # Ω
    "a resistance",
    "0.34 ohm or 340 mΩ",
    _prefixed("ohm", "numkMG") | {"microohm": 1e-6, "milliohm": 1e-3, "megohm": 1e6},
)
CURRENT = Kind("a current", "60 mA", _prefixed("A", "num"))  # A
VOLTAGE = Kind("a voltage", "10 V", _prefixed("V", "numk") | {"volt": 1.0, "volts": 1.0})  # V
POWER = Kind("a power", "1.5 W", _prefixed("W", "umk"))  # W
LENGTH = Kind("a length", "1.2 um", _prefixed("m", "num") | {"cm": 1e-2})  # m
AREA = Kind("an area", "7.6e-8 cm2", _AREAS_CM2)  # cm²
CURRENT_DENSITY = Kind(  # A/cm²
    "a current density",
    "1 MA/cm2 or 10 mA/um2",
    {
        f"{current}/{area}": amperes / square_cm
        for current, amperes in _prefixed("A", "umkM").items()
        for area, square_cm in _AREAS_CM2.items()
        if amperes / square_cm < 1e14  # No metal carries MA/um2, so ma/um2 is not in doubt.
    },
)
FRACTION = Kind("a percentage", "0.5 %", {"%": 1e-2, "percent": 1e-2, "ppm": 1e-6})  # 1
TCR = Kind(  # 1/K
    "a temperature coefficient",
    "0.39 %/K or 3900 ppm/K",
    {
        f"{share}/{degree}": factor
        for share, factor in {"": 1.0, "1": 1.0, "%": 1e-2, "ppm": 1e-6}.items()
        for degree in "KC"
    },
)
ENERGY = Kind(  # eV
    "an energy",
    "0.7 eV or 80 kcal/mol",
    _prefixed("eV", "m") | {"kJ/mol": 1 / 96.48533212, "kcal/mol": 4.184 / 96.48533212},
)
THERMAL_RESISTANCE = Kind(  # K/W
    "a thermal resistance", "20 K/W", _spellings({"K/W C/W": 1.0, "K/mW C/mW": 1e3})
)
RAMP = Kind(  # K/s
    "a heating rate",
    "5 K/min",
    {
        f"{degree}/{time}": 1 / seconds
        for degree in "KC"
        for time, seconds in {"s": 1.0, "min": 60.0, "h": HOUR_S}.items()
    },
)


def in_hours(seconds: float) -> float:
    """Return a time as tables give it, without the binary residue of the division."""
    return round(seconds / HOUR_S, 9)


def format_duration(seconds: float) -> str:
    """Say a span of time in the unit that a person would choose."""
    for unit, size in (("h", HOUR_S), ("min", 60.0), ("s", 1.0)):
        if abs(seconds) >= size:
            return f"{seconds / size:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.3g} s"
