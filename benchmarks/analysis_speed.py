"""Time a lognormal Arrhenius fit beside surpyval, lifelines and reliability.

    python -m benchmarks.analysis_speed [device_a.csv]

Each fit goes from arrays to estimates with their covariance, and its Ea is shown beside its time.
The small set is Meeker and Escobar's Device-A if its table is at hand, and else a simulated test
of the same layout. The last rows time whole processes, from a CSV file to JSON with Wald bounds.
"""

import json
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability.ALT_fitters import Fit_Lognormal_Exponential

from daq.analysis import LifeData, fit
from daq.tables import read_life_table

K = 8.617333262e-5
DEVICE_A = Path(__file__).resolve().parents[2] / "shared/reference/public/device_a.csv"
BUDGET_S = 3.0

LIFEDAQ_SCRIPT = "from daq.cli import main; main()"
SURPYVAL_SCRIPT = """
import json, sys
import pandas as pd, surpyval
rows = pd.read_csv(sys.argv[1])
x = 1 / (8.617333262e-5 * (rows[["temperature_c"]].to_numpy() + 273.15))
censored = (rows.status != "failed").to_numpy(int)
model = surpyval.LogNormalAFT.fit(rows.time_h.to_numpy(), x - x.mean(), censored)
ea, reach = -float(model.params[-1]), 1.6448536 * float(model.standard_errors()[-1])
print(json.dumps({"value": ea, "lower": ea - reach, "upper": ea + reach}))
"""


def simulated(counts: list[int]) -> LifeData:
    """Return a test like Device-A's, with these numbers of units at its four temperatures."""
    temperature_c = np.repeat([10.0, 40.0, 60.0, 80.0], counts)
    noise = np.random.default_rng(1).normal(size=temperature_c.size)
    life = np.exp(-13.5 + 0.63 / (K * (temperature_c + 273.15)) + noise)
    return LifeData(np.minimum(life, 5000), life < 5000, temperature_c=temperature_c)


def read(path: Path) -> LifeData:
    table = read_life_table(path)
    columns = {name: table.numbers[name] for name in ("time_h", "count", "temperature_c")}
    return LifeData(failed=np.array(table.text["status"]) == "failed", **columns)


def centred(data: LifeData) -> np.ndarray:
    """Return 1/kT about its mean, which the peers need and lifedaq does not."""
    x = 1 / (K * (data.temperature_c + 273.15))
    return x - x.mean()


def with_lifedaq(data: LifeData) -> float:
    fresh = LifeData(data.time_h, data.failed, count=data.count, temperature_c=data.temperature_c)
    return fit(fresh, bounds="wald").parameters["ea_ev"].value


def with_surpyval(data: LifeData) -> float:
    censored, count = (~data.failed).astype(int), data.count.astype(int)
    model = surpyval.LogNormalAFT.fit(data.time_h, centred(data)[:, None], censored, count)
    model.standard_errors()
    return -model.params[-1]


def with_lifelines(data: LifeData) -> float:
    rows = pd.DataFrame({"t": data.time_h, "e": data.failed, "w": data.count, "x": centred(data)})
    return lifelines.LogNormalAFTFitter().fit(rows, "t", "e", weights_col="w").params_["mu_", "x"]


def with_reliability(data: LifeData) -> float:
    units = data.select(np.repeat(np.arange(len(data)), data.count.astype(int)))
    failed, kelvin = units.failed, units.temperature_c + 273.15
    model = Fit_Lognormal_Exponential(
        units.time_h[failed],
        kelvin[failed],
        units.time_h[~failed],
        kelvin[~failed],
        show_probability_plot=False,
        show_life_stress_plot=False,
        print_results=False,
    )
    return model.a * K


def lifedaq_process(path: Path) -> float:
    arguments = ["analyze", str(path), "--bounds", "wald", "--use", "10 C", "--json"]
    return run(LIFEDAQ_SCRIPT, *arguments)["fits"][0]["parameters"]["ea_ev"]["value"]


def surpyval_process(path: Path) -> float:
    return run(SURPYVAL_SCRIPT, str(path))["value"]


def run(script: str, *arguments: str) -> dict:
    command = [sys.executable, "-c", script, *arguments]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def timed(job: Callable[[], float]) -> tuple[float, float]:
    """Return the job's median time and its Ea. A very slow job runs only once."""
    times: list[float] = []
    while sum(times) < (BUDGET_S if len(times) >= 5 else 5 * BUDGET_S):
        start = time.perf_counter()
        ea_ev = job()
        times.append(time.perf_counter() - start)
    return statistics.median(times), ea_ev


def report(task: str, jobs: dict[str, Callable[[], float]]) -> None:
    results = {name: timed(job) for name, job in jobs.items()}
    for name, (seconds, ea_ev) in results.items():
        ratio = seconds / results["lifedaq"][0]
        print(
            f"| {task} | {name} | {seconds * 1e3:,.1f} | {ratio:,.1f} | {ea_ev:.5f} |", flush=True
        )


def main() -> None:
    warnings.simplefilter("ignore")
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else DEVICE_A
    large = simulated([25_000] * 4)
    if path.exists() or len(sys.argv) > 1:
        sets = {f"fit, {path.stem}": read(path)}
    else:
        sets = {"fit, 165 simulated units": simulated([30, 100, 20, 15])}
    sets["fit, 100,000 rows"] = large
    fitters = {
        "lifedaq": with_lifedaq,
        "surpyval": with_surpyval,
        "lifelines": with_lifelines,
        "reliability": with_reliability,
    }
    peers = ", ".join(f"{name} {version(name)}" for name in list(fitters)[1:])
    print(f"Python {platform.python_version()} on {platform.machine()}; {peers}\n")
    print("| task | tool | median, ms | times lifedaq's | Ea, eV |\n|---|---|--:|--:|--:|")
    for task, data in sets.items():
        report(task, {name: partial(fitter, data) for name, fitter in fitters.items()})
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "lives.csv"
        status = np.where(large.failed, "failed", "survived")
        columns = {"time_h": large.time_h, "status": status, "temperature_c": large.temperature_c}
        pd.DataFrame(columns).to_csv(table, index=False)
        processes = {"lifedaq": lifedaq_process, "surpyval": surpyval_process}
        report("process, 100,000 rows", {n: partial(job, table) for n, job in processes.items()})


if __name__ == "__main__":
    main()
