"""The options that only the inquiries have, as people type them."""

import re
from collections.abc import Iterable
from pathlib import Path

from daq import units
from daq.analysis import Distribution
from daq.analysis.design import Band
from daq.analysis.resistance import Summary
from daq.errors import InputError
from daq.study.typed import blaming, positive

_BAND = re.compile(r"(.+?)\s+to\s+(.+?)\s*[:=]\s*(.+)")
_SUMMARY_KEY = re.compile(r"[\s,;]*\b(n|mean|sd)\s*=\s*")
_MOST_EV = 20
_MOST_N = 200
_MOST_SIGMA = 100
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def energy_ev(flag: str, text: str) -> float:
    """Read an activation energy. A bare number is in electronvolts, as with --fix."""
    bare = re.fullmatch(r"[-+\d.,\s]+", text)
    value = positive(flag, units.ENERGY, f"{text} eV" if bare else text)
    if value > _MOST_EV:
        raise InputError(f"{flag}: {text!r} is over {_MOST_EV} eV. Check its unit.")
    return value


def check_exponent(n: float | None) -> None:
    if n is not None and not 0 <= n <= _MOST_N:
        raise InputError(f"--n: {n:g} is out of range. Keep it from 0 to {_MOST_N}.")


def check_sigma(sigma: float | None, distribution: Distribution) -> None:
    if sigma is not None and not 0 < sigma <= _MOST_SIGMA:
        raise InputError(
            f"--sigma: {sigma:g} is out of range. Keep it above 0, up to {_MOST_SIGMA}."
        )
    if distribution == "exponential" and sigma not in (None, 1):
        raise InputError("--sigma: the exponential's is 1. For another, use the Weibull.")


def check_plot(path: Path | None) -> None:
    """Refuse a --plot that could not be written, before the work is done."""
    if path is not None and path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot: {path} names no picture. End it in .png, .svg or .pdf.")
    if path is not None and not path.parent.is_dir():
        raise InputError(f"--plot: there is no folder {path.parent}. Create it, or choose another.")


def band(text: str) -> Band:
    match = _BAND.fullmatch(text.strip())
    if match is None:
        raise InputError(f"--band: {text!r} is not a band. Write it like 70 C to 150 C: 0.65 eV.")
    with blaming("--band"):
        low_c, high_c = (units.TEMPERATURE.parse(end) for end in match.group(1, 2))
        return Band(low_c, high_c, energy_ev("--band", match[3]))


def summaries(texts: Iterable[str]) -> dict[str, Summary]:
    """Read each --summary. One with no name is known by its place."""
    found: dict[str, Summary] = {}
    for place, text in enumerate(texts, start=1):
        label, *pairs = _SUMMARY_KEY.split(text)
        values = dict(zip(pairs[::2], pairs[1::2], strict=True))
        if sorted(pairs[::2]) != ["mean", "n", "sd"] or not re.fullmatch(r"\d{1,9}", values["n"]):
            raise InputError(
                f"--summary: {text!r} does not give a whole n, a mean and an sd.\n"
                "  Write it like lot 7: n=21 mean=0.157 ohm sd=0.0135 ohm."
            )
        name = label.strip(": ") or f"group {place}"
        if name in found:
            raise InputError(f"--summary: {name!r} is given twice. Give each group its own name.")
        mean, sd = (positive("--summary", units.RESISTANCE, values[key]) for key in ("mean", "sd"))
        with blaming("--summary"):
            found[name] = Summary(int(values["n"]), mean, sd)
    return found
