import pytest

from daq import InputError
from tests.study.reading import lives
from tests.support.commands import lifedaq

PLAN = """
version: 1
name: imported
instruments:
  meter: {driver: keithley-2700, address: "127.0.0.1:1394"}
  oven: {driver: espec, address: "127.0.0.1:57732"}
cells:
  hot:
    oven: oven
    temperature: 200 C
    tolerance: 3 K
    limit: 220 C
    groups:
      lot: {meter: meter, specimens: {A: 101, B: 102, C: 103}}
measure: {every: 1 h, baseline: 1}
criteria:
  drift: {rise: 10 %, confirm: 1}
stop: {after: 100 h}
activation_energy: 0.9 eV
use: {temperature: 85 C, life: 10 y, fraction: 1 %}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run in which A, B and C fail in the hours that end at 10, 20 and 40."""
    folder = tmp_path_factory.mktemp("run")
    (folder / "plan.yaml").write_text(PLAN, encoding="utf-8")
    readings = [
        f"{unit},{hour},{1 if hour < life else 2}"
        for hour in range(50)
        for unit, life in {"A": 10, "B": 20, "C": 40}.items()
    ]
    (folder / "readings.csv").write_text("\n".join(["unit,time_h,resistance_ohm", *readings]))
    run = folder / "test.run"
    result = lifedaq("import", folder / "plan.yaml", folder / "readings.csv", "--run", run)
    assert result.status == 0, result.err
    return run


def test_a_run_takes_its_use_condition_from_its_plan(fits, run):
    [fit] = fits(run, "--fix=ea=0.7")
    assert (fit["units"], fit["failures"]) == (3, 3)
    assert fit["use"]["condition"] == {"temperature_c": 85}
    assert (fit["use"]["life_h"], fit["use"]["fraction"]) == (87660, 0.01)


def test_the_options_come_before_the_plan(fits, run):
    [fit] = fits(run, "--use=200 C", "--life=5 h", "--fraction=10 %")
    assert (fit["use"]["life_h"], fit["use"]["fraction"]) == (5, 0.1)
    assert lives(fit)[0.5]["value"] == pytest.approx((9.5 * 19.5 * 39.5) ** (1 / 3), rel=1e-3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[:10],
        lambda whole: whole[: len(whole) // 2],
        lambda whole: bytes(200) + whole[200:],
    ],
    ids=["empty", "ten bytes", "half", "no header"],
)
def test_a_damaged_run_is_not_taken_for_a_table(command, run, tmp_path, damage):
    path = tmp_path / "damaged.run"
    path.write_bytes(damage(run.read_bytes()))
    with pytest.raises(InputError, match=r"run file.* has not been altered"):
        command(path)


def test_a_run_is_known_under_another_name(fits, run, tmp_path):
    path = tmp_path / "test.db"
    path.write_bytes(run.read_bytes())
    assert fits(path)[0]["failures"] == 3
