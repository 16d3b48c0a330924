"""The columns that we know, and what people call them."""

from dataclasses import dataclass

from daq import units


@dataclass(frozen=True)
class Meaning:
    """A column that we know. Its numbers are kept in `unit`, which its name ends in."""

    name: str
    aliases: str
    """Headers without their unit, in lower case with only letters and digits, between spaces."""
    kind: units.Kind | None = None
    unit: str = ""
    assume_unit: bool = True
    """Whether a header without a unit may be taken to be in `unit`."""


def _hours(name: str, aliases: str) -> Meaning:
    return Meaning(name, aliases, units.DURATION, "h")


_SHARED = (
    Meaning(
        "unit",
        "unit specimen sample dut device id name serial sn serialnumber unitid specimenid sampleid "
        "deviceid dutid unitname specimenname samplename образец изделие",
    ),
    Meaning("cell", "cell ячейка"),
    Meaning(
        "temperature_c",
        "temperature temp t tj oventemperature oventemp testtemperature testtemp stresstemperature "
        "stresstemp chambertemperature chambertemp junctiontemperature temperatur température "
        "температура т",
        units.TEMPERATURE,
        "°C",
    ),
    Meaning("resistance_ohm", "resistance res r widerstand сопротивление", units.RESISTANCE, "ohm"),
    Meaning("current_a", "current stresscurrent i ток", units.CURRENT, "A", assume_unit=False),
)

LIFE = (
    _hours(
        "time_h",
        "time t ttf timetofailure timetofail failuretime failtime life lifetime stresstime "
        "testtime duration age firstbad tofailure stateendtime timetofors zeit ausfallzeit "
        "lebensdauer время наработка времядоотказа наработкадоотказа времяотказа",
    ),
    *_SHARED,
    _hours("last_good_h", "lastgood lastgoodtime lastpass lastinspected lastinspection"),
    _hours("t50_h", "t50 medianlife mediantime mtf"),
    _hours("start_h", "start starttime left lower intervalstart"),
    _hours("end_h", "end endtime right upper intervalend"),
    _hours("estimate_h", "estimate"),
    _hours("equivalent_h", "equivalent equivalenttime"),
    _hours("last_good_equivalent_h", "lastgoodequivalent"),
    _hours("unobserved_h", "unobserved"),
    _hours("time_uncertainty_h", "timeuncertainty"),
    Meaning(
        "status",
        "status state outcome fs fors statefors censor censoring cens censorcode "
        "censoringindicator статус состояние",
    ),
    Meaning("failed", "failed fail failure event isfailed отказ"),
    Meaning("censored", "censored suspended suspension survived iscensored rightcensored"),
    Meaning(
        "count",
        "count counts quantity qty freq frequency numberinstate numberofunits "
        "anzahl количество колво",
    ),
    Meaning("group", "group gruppe группа"),
    Meaning("mode", "mode failuremode видотказа"),
    Meaning("failed_at", "failedat"),
    Meaning("sigma", "sigma σ"),
    Meaning("setpoint_c", "setpoint settemperature уставка", units.TEMPERATURE, "°C"),
    Meaning(
        "current_density_a_cm2",
        "currentdensity j плотностьтока",
        units.CURRENT_DENSITY,
        "A/cm2",
        assume_unit=False,
    ),
    Meaning("voltage_v", "voltage stressvoltage v u spannung напряжение", units.VOLTAGE, "V"),
    Meaning("area_cm2", "area crosssection площадь", units.AREA, "cm2", assume_unit=False),
    Meaning("drift_percent", "drift дрейф", units.FRACTION, "%"),
    Meaning("baseline_ohm", "baseline", units.RESISTANCE, "ohm"),
    Meaning("final_ohm", "final", units.RESISTANCE, "ohm"),
)

READINGS = (
    _hours("time_h", "time t stresstime zeit uhrzeit время наработка"),
    *_SHARED,
    _hours("elapsed_h", "elapsed elapsedtime walltime"),
    _hours("stress_h", "stress"),
    Meaning(
        "timestamp",
        "timestamp datetime dateandtime timestamputc datetimeutc timeutc utc zeitstempel датавремя "
        "датаивремя",
    ),
    Meaning("date", "date datum дата"),
)
