import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq import units

KINDS = [kind for kind in vars(units).values() if isinstance(kind, units.Kind)]
SPELLINGS = [
    (units.TEMPERATURE, 200, "200 C|200C|200 °C|200 ℃|200 ºC|200 degC|200 deg. C|200 °С|200 c"),
    (units.TEMPERATURE, 200, "473.15 K|473,15 K|392 °F|392 degF|392 ℉|200 degrees Celsius"),
    (units.TEMPERATURE, 0, "32 F|273.15 K|0 C"),
    (units.TEMPERATURE, 0.01, "273.16 K"),
    (units.TEMPERATURE, -40, "-40 C|−40 °F"),
    (units.TEMPERATURE_SPAN, 5, "5 K|5 °C|9 °F"),
    (units.DURATION, 5400, "1.5 h|1,5 hrs|1h 30min|1h30min|90 MIN|90 min.|1 ч 30 мин|5400 с"),
    (units.DURATION, 3.6e6, "1000 h|1\u00a0000 h|1\u202f000\u00a0Hours|1e3 h|41d 16h"),
    (units.DURATION, 10 * 8766 * 3600, "10 y|10 years"),
    (units.RESISTANCE, 0.34, "0.34 ohm|0.34 Ohms|0.34 OHM|0,34 Ом|.34 \u03a9|0.34 \u2126"),
    (units.RESISTANCE, 0.34, "340 mΩ|340 m\u2126|340 mohm|340 mOhm|340 mOHM|340 мОм|340 milliohms"),
    (units.RESISTANCE, 2e6, "2 MΩ|2 Mohm|2 MOhm|2 МОм|2000 kΩ|2000 KOHM|2000 кОм|2 Megohm"),
    (units.RESISTANCE, 5e-6, "5 \u00b5Ω|5 \u03bcΩ|5 uohm|5 мкОм"),
    (units.CURRENT, 0.06, "60 mA|60 ma|0.06 A|60000 µA|60 мА"),
    (units.VOLTAGE, 0.25, "250 mV|250 mv|0.25 V|0,25 В|0.25 Volts"),
    (units.POWER, 1.5, "1.5 W|1500 mW|1,5 Вт"),
    (units.LENGTH, 1.2e-6, "1.2 um|1.2 µm|1200 nm|0.0012 mm|1,2 мкм"),
    (units.AREA, 1e-8, "1 µm²|1 um^2|1e-8 cm2|1e-8 cm**2"),
    (units.CURRENT_DENSITY, 1e6, "1 MA/cm2|1 MA/cm²|10 mA/µm²|10 ma/um2|1e6 A / cm^2|1 МА/см²"),
    (units.CURRENT_DENSITY, 1e-3, "1 mA/cm2"),
    (units.FRACTION, 0.005, "0.5 %|0,5 %|0,5\u00a0%|0.5%|5000 ppm"),
    (units.TCR, 0.0039, "0.39 %/K|3900 ppm/K|3900 ppm/°C|0.0039 /K|0.0039 1/K|0.39 %/degC"),
    (units.ENERGY, 0.7, "0.7 eV|0.7 ev|700 meV|0,7 эВ"),
    (units.THERMAL_RESISTANCE, 20, "20 K/W|20 °C/W|0.02 K/mW"),
    (units.RAMP, 0.1, "6 K/min|6 °C/min|360 K/h"),
]


@pytest.mark.parametrize(("kind", "expected", "texts"), SPELLINGS)
def test_every_spelling_gives_exactly_the_same_value(kind, expected, texts):
    assert {text: kind.parse(text) for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), expected
    )


def test_molar_energies_agree_with_the_conversion_tables():
    assert units.ENERGY.parse("23.0605 kcal/mol") == pytest.approx(1, rel=1e-5)
    assert units.ENERGY.parse("96.485 kJ/mol") == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (units.RESISTANCE, "1 MOHM"),
        (units.RESISTANCE, "1 МОМ"),
        (units.CURRENT, "1 MA"),
        (units.CURRENT, "1 Ma"),
        (units.CURRENT, "1 МА"),
        (units.VOLTAGE, "1 MV"),
        (units.POWER, "1 MW"),
        (units.ENERGY, "1 MeV"),
        (units.LENGTH, "1 Mm"),
        (units.CURRENT_DENSITY, "1 ma/cm2"),
        (units.CURRENT_DENSITY, "1 MA/CM2"),
        (units.CURRENT_DENSITY, "1 MA/um2"),
        (units.THERMAL_RESISTANCE, "1 K/MW"),
    ],
)
def test_milli_and_mega_are_never_guessed(kind, text):
    with pytest.raises(ValueError, match=r"milli \(m\) or mega \(M\)"):
        kind.parse(text)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (units.DURATION, "1,000 h", "could mean 1000 or 1.000"),
        (units.DURATION, "1000", "has no unit. Write it like 5 min"),
        (units.DURATION, "5 m", "'m' is not a unit of time"),
        (units.DURATION, "5 C", "not a unit of time"),
        (units.DURATION, "1h 30", "not a unit"),
        (units.DURATION, "1h -30min", "not a unit"),
        (units.DURATION, "-1h 30min", "not a unit"),
        (units.DURATION, "10³ h", "not a unit"),
        (units.DURATION, "1 30 min", "not a unit"),
        (units.DURATION, "1e999 h", "too large"),
        (units.DURATION, "nan h", "is not a time"),
        (units.DURATION, "", "is not a time"),
        (units.DURATION, "1" * 10_000 + " h", "is not a time"),
        (units.TEMPERATURE, "0 K", "absolute zero"),
        (units.TEMPERATURE, "200 °", "not a unit"),
        (units.TCR, "0.39 %", "not a unit"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_refusal_says_why(kind, text, message):
    with pytest.raises(ValueError, match=message):
        kind.parse(text)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_the_examples_in_messages_are_valid_and_every_spelling_is_reachable(kind):
    for example in kind.example.replace(" or ", ", ").split(", "):
        assert kind.parse(example) > 0
    assert {unit: kind.scale(unit)[0] for unit in kind.factors} == kind.factors


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.sampled_from(KINDS), st.text("0123456789.,e-+ hminKCΩµ°%/²٣", max_size=12))
def test_any_text_gives_a_finite_number_or_advice(kind, text):
    try:
        outcome = abs(kind.parse(text)) < float("inf")
    except ValueError as error:
        outcome = "Write " in str(error)
    assert outcome


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 s"), (0.25, "0.25 s"), (90, "1.5 min"), (3.6e6, "1,000 h"), (3.6e9, "1,000,000 h")],
)
def test_a_duration_is_said_in_a_natural_unit(seconds, text):
    assert units.format_duration(seconds) == text
