"""`lifedaq design acceleration`: what a time on test stands for in use."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from daq import units
from daq.analysis import Condition
from daq.analysis.design import (
    GOST_FAMILIES,
    Acceleration,
    Band,
    acceleration,
    junction_temperature_c,
)
from daq.errors import InputError
from daq.inquiry.answer import Answer
from daq.inquiry.typed import band, check_exponent, energy_ev
from daq.study import Caution, typed
from daq.study.as_json import Json
from daq.study.cautions import LONG_TIMES
from daq.study.layout import Row, filled_columns
from daq.study.phrases import hours, number, span

_CURE = "Give the stresses with --use and --test, and their law with --ea, --family, --band or --n."


@dataclass(frozen=True)
class Stresses:
    """The conditions in use and on test, at the junction, and the acceleration between them."""

    use: Condition
    test: Condition
    acceleration: Acceleration
    self_heated: bool

    @property
    def factor(self) -> float:
        return self.acceleration.factor

    def figures(self) -> Json:
        return {
            "use": self.use.known,
            "test": self.test.known,
            "acceleration": self.factor,
            "bands": [asdict(band) | {"factor": f} for band, f in self.acceleration.bands],
            "electrical_factor": self.acceleration.electrical,
        }

    def tables(self) -> dict[str, list[Row]]:
        rows: list[Row] = [
            (f"{band.low_c:g} to {band.high_c:g} °C", f"{band.ea_ev:.4g} eV", number(factor, 4))
            for band, factor in self.acceleration.bands
        ]
        if self.acceleration.electrical != 1:
            rows.append(("electrical stress", "", number(self.acceleration.electrical, 4)))
        if len(rows) > 1:
            rows.append(("in all", "", number(self.factor, 4)))
        title = f"Acceleration from {self.use} in use to {self.test} on test"
        title += ", at the junction" * self.self_heated
        return {title: filled_columns([("", "Ea", "factor"), *rows])} if rows else {}

    def warnings(self) -> list[Caution]:
        if self.factor < 1:
            message = "The test is milder than use. Check that --use and --test are not swapped."
            return [Caution("milder_than_use", message)]
        if self.factor > LONG_TIMES:
            message = (
                f"An acceleration of {number(self.factor)} holds only if the same mechanism "
                "rules all the way."
            )
            return [Caution("long_extrapolation", message)]
        return []


def read_stresses(
    use: Sequence[str] | None,
    test: Sequence[str] | None,
    ea: str | None,
    family: str | None,
    bands: Sequence[str] | None,
    n: float | None,
    power: str | None,
    test_power: str | None,
    thermal_resistance: str | None,
) -> Stresses:
    """Work out the acceleration from the options as typed. With none of them, it is 1."""
    in_use, on_test = typed.condition(use or ()), typed.condition(test or (), "--test")
    law = _thermal_law(ea, family, bands or ())
    check_exponent(n)
    if n is not None and in_use.known.keys() <= {"temperature_c"}:
        raise InputError("--n needs a current density or a voltage. Add one to --use and --test.")
    if (law is not None or thermal_resistance) and in_use.temperature_c is None:
        raise InputError('There is no temperature in use. Give it like --use "85 C".')
    if bool(power or test_power) != bool(thermal_resistance):
        raise InputError(
            "A junction's temperature takes --power and --thermal-resistance. Add one."
        )
    if thermal_resistance:
        k_w = typed.positive("--thermal-resistance", units.THERMAL_RESISTANCE, thermal_resistance)
        in_use = _heated(in_use, "--power", power or "0 W", k_w)
        on_test = _heated(on_test, "--test-power", test_power or power or "0 W", k_w)
    if thermal_resistance and not on_test.known and law is None and n is None:
        on_test = in_use  # Only the junction's temperature is asked.
    cure = _CURE
    if isinstance(law, tuple) and in_use.known.keys() == on_test.known.keys() == {"temperature_c"}:
        cure = "Give each band once with --band, from the temperature in use to that on test."
        if family:
            ends = f"{law[0].low_c:g} to {law[-1].high_c:g} °C"
            cure = f"The {family} family runs from {ends}. Beyond that, give --ea or each --band."
    with typed.blaming("design", cure):
        factors = acceleration(in_use, on_test, law, n)
    return Stresses(in_use, on_test, factors, self_heated=bool(thermal_resistance))


def _thermal_law(
    ea: str | None, family: str | None, bands: Sequence[str]
) -> float | tuple[Band, ...] | None:
    if (ea is not None) + (family is not None) + bool(bands) > 1:
        raise InputError("--ea, --family and --band each give the activation energy. Keep one.")
    if ea is not None:
        return energy_ev("--ea", ea)
    return GOST_FAMILIES[family] if family else tuple(map(band, bands)) or None


def _heated(ambient: Condition, flag: str, power: str, k_w: float) -> Condition:
    if ambient.temperature_c is None:
        return ambient
    watts = typed.positive(flag, units.POWER, power, zero=True)
    with typed.blaming(flag):
        junction_c = junction_temperature_c(ambient.temperature_c, watts, k_w)
        return replace(ambient, temperature_c=junction_c)


def length(time_h: float) -> str:
    """Say a time on test, to as many digits as a plan needs."""
    return f"{number(time_h, 5)} h" if time_h >= 0.1 else hours(time_h)


def lengths(stresses: Stresses, lives_h: Sequence[float], times_h: Sequence[float]) -> Answer:
    """Say how long a test each life takes, and how long a life each test stands for."""
    if not stresses.use.known:
        raise InputError(f"design: there is nothing to work out yet.\n  {_CURE}")
    factor = stresses.factor
    sentences = [f"The acceleration factor is {number(factor, 4)}."]
    if stresses.self_heated and stresses.use == stresses.test:
        junction = Condition(stresses.use.temperature_c)
        sentences = [f"The junction is at {junction}. For an acceleration, give a harsher --test."]
    sentences += [f"{span(h)} in use takes {length(h / factor)} on test." for h in lives_h]
    sentences += [f"{span(h)} on test stands for {hours(h * factor)} in use." for h in times_h]
    pairs = [(h, h / factor) for h in lives_h] + [(h * factor, h) for h in times_h]
    return Answer(
        " ".join(sentences),
        stresses.figures() | {"times": [{"use_h": use, "test_h": test} for use, test in pairs]},
        stresses.tables(),
        stresses.warnings(),
    )
