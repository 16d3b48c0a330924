"""Numbers and lists as the output says them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from daq.analysis import Condition, Estimate

YEAR_H = 8766.0
NAMES = {"ea_ev": "Ea", "n": "n", "sigma": "sigma", "intercept": "intercept"}

_MOST_LISTED = 6


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits, and write it out in full unless it is very large or small."""
    if not math.isfinite(value):
        return "over 1e308"
    rounded = float(f"{value:.{digits}g}")
    if rounded and not 1e-4 <= abs(rounded) < 1e7:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    whole_digits = math.floor(math.log10(abs(rounded))) + 1 if rounded else digits
    return f"{rounded:,.{max(digits - whole_digits, 0)}f}"


def hours(time_h: float, like_h: float | None = None) -> str:
    """Say a time in seconds, hours or years, whichever suits it, or suits `like_h` if given."""
    if not math.isfinite(time_h):
        return number(time_h)
    like_h = like_h or time_h
    if like_h >= 2 * YEAR_H:
        return f"{number(time_h / YEAR_H)} y"
    return f"{number(time_h)} h" if like_h >= 0.1 else f"{number(time_h * 3600)} s"


def span(time_h: float) -> str:
    """Say a time that the user gave, much as it was typed."""
    if time_h % (YEAR_H / 2) == 0:
        return f"{time_h / YEAR_H:g} y"
    if time_h >= 1:
        return f"{time_h:,.6g} h" if time_h < 1e6 else f"{time_h:,.0f} h"
    seconds = round(time_h * 3600, 9)
    return f"{seconds:g} s" if seconds % 60 else f"{seconds / 60:g} min"


def celsius(temperature_c: float) -> str:
    """Say a temperature to a tenth of a degree."""
    return f"{temperature_c:.1f} °C"


def percent(fraction: float) -> str:
    """Say an estimated share. The model cannot vouch for the far tails, so they are not spelled."""
    if fraction < 1e-11:
        return "under 1e-9 %"
    return "over 99.9 %" if fraction > 0.999 else f"{number(100 * fraction)} %"


def share(fraction: float) -> str:
    """Say a share that the user gave."""
    return f"{100 * fraction:.10g} %"


def quantile(fraction: float) -> str:
    """Name a life by its percentage failed: t50, t1, t0.1."""
    return f"t{100 * fraction:.10g}"


def parameter(name: str, value: float) -> str:
    """Say a parameter with its value, as in Ea = 0.7 eV."""
    return f"{NAMES[name]} = {value:.3g}{' eV' if name == 'ea_ev' else ''}"


def between(estimate: Estimate, say: Callable[[float], str] = number) -> str:
    """Say an estimate's bounds."""
    if estimate.lower is None:
        return "no bounds" if estimate.upper is None else f"at most {say(estimate.upper)}"
    if estimate.upper is None:
        return f"at least {say(estimate.lower)}"
    if say is hours:
        say = partial(hours, like_h=estimate.value)
    lower, upper = say(estimate.lower), say(estimate.upper)
    return lower if lower == upper else f"{lower} to {upper}"


def where(condition: Condition) -> str:
    """Open a sentence with the condition at which it holds."""
    return f"At {condition}" if condition.known else "As tested"


def chance(p: float) -> str:
    """Say a p-value."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def plural(count: int, noun: str) -> str:
    """Say a count of things."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str]) -> str:
    """Join names as a sentence would, and cut a long list short."""
    shown = list(names[:_MOST_LISTED])
    if len(names) > len(shown):
        shown.append(f"{len(names) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
