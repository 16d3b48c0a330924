"""A study as JSON. Its keys are a public interface."""

import math
from dataclasses import asdict
from typing import Any

from daq.analysis import Diagnostics, Estimate, Fit
from daq.analysis.bounds import exp
from daq.study.options import StudyOptions
from daq.study.results import Analysis, CellSummary, Combined, Life, LowerBounds, Projection, Study

Json = dict[str, Any]


def to_json(study: Study) -> Json:
    """Return plain dicts and lists for `json.dumps`. A number that is not finite becomes None."""
    document = {
        "fits": [_analysis(analysis, study.options) for analysis in study.analyses],
        "combined": study.combined and _combined(study.combined),
        "sources": study.sources,
        "notes": study.notes,
    }
    return {key: finite(value) for key, value in document.items()}


def _analysis(analysis: Analysis, options: StudyOptions) -> Json:
    fit = analysis.fit
    return {
        "by": analysis.by,
        "distribution": options.distribution,
        "model": analysis.model.name,
        "stress": analysis.model.stress,
        "area_offset": analysis.model.area_offset,
        "method": analysis.method,
        "bounds": "student" if analysis.method == "ls" else options.bounds,
        "confidence": options.confidence,
        "clock": options.clock,
        "units": analysis.data.units,
        "failures": analysis.data.failures,
        "log_likelihood": fit and fit.log_likelihood,
        "parameters": fit and _parameters(fit),
        "fixed": list(fit.fixed if fit else options.fixed),
        "prefactor": fit and exp(fit.values["intercept"]),
        "use": analysis.use and _projection(analysis.use, analysis.model.stress),
        "lower_bounds": analysis.lower_bounds and _lower_bounds(analysis.lower_bounds),
        "cells": [_cell(cell) for cell in analysis.cells],
        "diagnostics": _diagnostics(analysis.diagnostics, analysis.labels),
        "conclusion": analysis.conclusion,
        "warnings": [asdict(warning) for warning in analysis.warnings],
    }


def _parameters(fit: Fit) -> Json:
    return {
        name: {"value": each.value, "se": each.se, "lower": each.lower, "upper": each.upper}
        for name, each in fit.parameters.items()
    }


def _estimate(estimate: Estimate | None) -> Json | None:
    if estimate is None:
        return None
    return {"value": estimate.value, "lower": estimate.lower, "upper": estimate.upper}


def _lives(lives: tuple[Life, ...]) -> list[Json]:
    return [{"fraction": life.fraction, "time_h": _estimate(life.time_h)} for life in lives]


def _projection(use: Projection, stress: str | None) -> Json:
    worst = use.worst_case
    return {
        "condition": use.condition.known,
        "lives": _lives(use.lives),
        "life_h": use.life_h,
        "fraction": use.fraction,
        "fraction_failed": _estimate(use.fraction_failed),
        "average_fit": _estimate(use.average_fit),
        "max_temperature_c": _estimate(use.max_temperature_c),
        **({f"max_{stress}": _estimate(use.max_stress)} if stress else {}),
        "extrapolation": dict(use.extrapolation),
        "worst_case": worst and {k: v for k, v in vars(worst).items() if k != "line"},
    }


def _lower_bounds(bounds: LowerBounds) -> Json:
    return {
        "one_sided": bounds.one_sided,
        "condition": bounds.condition.known,
        "assumed": dict(bounds.assumed),
        "lives": [{"fraction": share, "time_h": time} for share, time in bounds.lives_h.items()],
        "survived_h": bounds.survived_h,
        "ea_ev": bounds.ea_ev,
    }


def _cell(cell: CellSummary) -> Json:
    return {
        "name": cell.name,
        "condition": cell.condition.known,
        "units": cell.data.units,
        "failures": cell.data.failures,
        "t50_h": cell.t50_h,
        "sigma": cell.sigma,
        "line_t50_h": cell.line_t50_h,
        "acceleration": _estimate(cell.acceleration),
    }


def _diagnostics(checks: Diagnostics, labels: tuple[str, ...]) -> Json:
    linked, rival = checks.collinearity, checks.rival
    return {
        "equal_sigma": checks.equal_sigma and asdict(checks.equal_sigma),
        "lack_of_fit": checks.lack_of_fit and asdict(checks.lack_of_fit),
        "other_distribution": rival
        and {"distribution": rival.distribution, "log_likelihood": rival.log_likelihood},
        "normality_p": checks.normality_p,
        "outliers": [
            {"unit": labels[o.row], "sigmas": o.sigmas, "p": o.p} for o in checks.outliers
        ],
        "lulls": [asdict(lull) for lull in checks.lulls],
        "collinearity": linked and asdict(linked) | {"condition": linked.condition.known},
    }


def _combined(combined: Combined) -> Json:
    return {
        "modes": list(combined.modes.fits),
        "left_out": combined.left_out,
        "condition": combined.condition.known,
        "lives": _lives(combined.lives),
        "fraction_failed": _estimate(combined.fraction_failed),
        "dominant": combined.dominant,
        "crossovers": [asdict(crossover) for crossover in combined.crossovers],
    }


def finite(value: object) -> object:
    """Return the value as JSON can hold it, with None for each number that is not finite."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
