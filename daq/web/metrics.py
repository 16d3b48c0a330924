"""The runs as Prometheus metrics. Their names and labels are a public interface."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from daq.status import RunState
from daq.units import HOUR_S
from daq.web.feed import Look, Snapshot

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_HELP = {
    "run_readable": "1 if the run file could be read.",
    "run_info": "Always 1. The labels describe the run.",
    "run_state": "1 for the state that the run is in, and 0 for the others.",
    "run_healthy": "1 if nothing is wrong.",
    "alarms": "Open alarms, apart from calls for an operator.",
    "operator_calls": "Tasks that wait for an operator.",
    "readings_total": "Specimen readings stored.",
    "last_reading_age_seconds": "The time since anything was read.",
    "expected_end_timestamp_seconds": "When the test should end.",
    "cell_temperature_celsius": "The temperature. Absent while there is no fresh reading.",
    "cell_setpoint_celsius": "The stress temperature.",
    "cell_band_low_celsius": "The lowest temperature within tolerance.",
    "cell_band_high_celsius": "The highest temperature within tolerance.",
    "cell_stress_seconds": "The stress time so far.",
    "cell_planned_stress_seconds": "The stress time at which the cell's test ends.",
    "cell_held": "1 if the cell waits for `lifedaq resume`.",
    "cell_units": "Units, by their status in the failure log.",
}
_Sample = tuple[str, dict[str, str], float | None]


def exposition(looks: Sequence[Look]) -> bytes:
    return generate_latest(_Runs(looks))


@dataclass
class _Runs(Collector):
    looks: Sequence[Look]

    def collect(self) -> Iterator[Metric]:
        families = {name: _family(name) for name in _HELP}
        for look in self.looks:
            samples: list[_Sample] = [("run_readable", {}, look.snapshot is not None)]
            if look.snapshot:
                samples += [*_of_run(look.snapshot), *_of_cells(look.snapshot)]
            for name, labels, value in samples:
                if value is not None:
                    labels = {"run": look.id, **labels}
                    families[name].add_sample(f"lifedaq_{name}", labels, float(value))
        return iter(families.values())


def _family(name: str) -> Metric:
    kind = "counter" if name.endswith("_total") else "gauge"
    return Metric(f"lifedaq_{name.removesuffix('_total')}", _HELP[name], kind)


def _of_run(snapshot: Snapshot) -> Iterator[_Sample]:
    status = snapshot.status
    described = {"name": status.name, "procedure": snapshot.plan.procedure}
    yield "run_info", described | {"rehearsal": str(status.rehearsal).lower()}, 1
    for state in get_args(RunState):
        yield "run_state", {"state": state}, status.state == state
    yield "run_healthy", {}, status.healthy
    yield "alarms", {}, len(status.alarms) - len(snapshot.calls)
    yield "operator_calls", {}, len(snapshot.calls)
    yield "readings_total", {}, status.readings
    yield "last_reading_age_seconds", {}, status.last_reading_age_s
    if status.expected_end_at:
        yield "expected_end_timestamp_seconds", {}, status.expected_end_at.timestamp()


def _of_cells(snapshot: Snapshot) -> Iterator[_Sample]:
    for cell in snapshot.status.cells:
        labels = {"cell": cell.cell}
        low_c, high_c = snapshot.plan.cells[cell.cell].band_c
        yield "cell_temperature_celsius", labels, None if cell.stale else cell.temperature_c
        yield "cell_setpoint_celsius", labels, cell.setpoint_c
        yield "cell_band_low_celsius", labels, low_c
        yield "cell_band_high_celsius", labels, high_c
        yield "cell_stress_seconds", labels, round(cell.stress_h * HOUR_S, 3)
        yield "cell_planned_stress_seconds", labels, round(cell.planned_h * HOUR_S, 3)
        yield "cell_held", labels, cell.hold is not None
        survived = cell.units - cell.failed - cell.excluded
        counts = {"failed": cell.failed, "survived": survived, "excluded": cell.excluded}
        for status, count in counts.items():
            yield "cell_units", labels | {"status": status}, count
