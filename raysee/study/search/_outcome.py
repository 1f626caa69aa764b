"""What an optimisation returns: the winner's result, with the trials and what was learnt of each variable."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from raysee.report._labels import value_text
from raysee.study.search._limits import Limits
from raysee.study.search._readings import Readings
from raysee.study.search._space import Range, Space, moved
from raysee.study.search._tolerance import Tolerance, watched_by
from raysee.study.search._trials import Trial, TrialEvaluator

_NEAR = 0.02  # of a range, or of a constraint's limit
_FIGURES = ("aspect_ratio", "solid_fraction", "achieved_solid_fraction", "area_ratio")


def best_of(
    evaluator: TrialEvaluator,
    winner: Trial,
    importance: Mapping[str, float],
    tolerance: Mapping[str, Tolerance],
) -> dict[str, Any]:
    """The key `best` of --json. Parameters and figures stand beside the objective, as in a sweep's points."""
    assert winner.result is not None
    space = evaluator.space
    objective = winner.objective
    lengths = evaluator.shapes.lengths(winner.point)
    figures = {name: each for name, each in lengths.items() if name not in space.names}
    figures |= evaluator.shapes.figures(winner.point)
    leading = "maxwellian_yield" if "maxwellian_yield" in winner.result else "total_yield"
    band = Readings(winner.result).worst(leading, 1)
    assert band is not None
    units = {each.axis.name: each.axis.unit for each in space.variables}
    units |= {name: figure.unit for name, figure in figures.items()}
    numbers = {
        "objective": objective.value,
        "stderr": objective.stderr,
        "grid_error": objective.grid_error,
        "objective_low": objective.low,
        "objective_high": objective.high,
        "geometry_spread": objective.spread,
        "yield_low": band.low,
        "yield_high": band.high,
    }
    written = {
        each.axis.name: each.written(value) for each, value in zip(space.variables, winner.point, strict=True)
    }
    return (
        {name: _finite(value) for name, value in numbers.items()}
        | space.named(winner.point)
        | {name: figure.value for name, figure in figures.items()}
        | {f"{name}_unit": unit for name, unit in units.items() if unit}
        | {
            "objective_name": evaluator.goal.name,
            "objective_unit": objective.unit,
            "objective_status": objective.status,
            "traced_by": winner.result.attrs["method"],
            "parameters": written,
            "surface": space.study_at(winner.point)["surface"],
            "achieved": [name for name in figures if name != "triangles"],
            "limits": _limits_met(evaluator, winner),
            "importance": {name: _finite(share) for name, share in importance.items()},
            "tolerance_of": watched_by(evaluator.goal, winner),
            "tolerance": {name: each._asdict() for name, each in tolerance.items()},
        }
    )


def _limits_met(evaluator: TrialEvaluator, winner: Trial) -> list[str]:
    """The ends of ranges and the constraints on which the winner sits. Easing one may give a better wall."""
    assert winner.result is not None
    point = winner.point
    readings = Readings(winner.result)
    buildable = Limits(evaluator.space, evaluator.shapes, (), 0)
    met = []
    for index, along in enumerate(evaluator.space.variables):
        if isinstance(along, Range):
            position = along.position_of(point[index])
            for end, sign, step in zip(along.ends, (">=", "<="), (-_NEAR, _NEAR), strict=True):
                if abs(position - along.position_of(end)) < _NEAR:
                    met.append(f"{along.axis.name} {sign} {value_text(along.written(end))}")
                elif buildable.fault(moved(point, index, along.at(position + step))):
                    met.append(
                        f"the {'largest' if step > 0 else 'smallest'} {along.axis.name} that can be built"
                    )
    constraints = evaluator.goal.constraints
    return met + [each.text for each in constraints if evaluator.excess(point, readings, each) > -_NEAR]


def trial_table(space: Space, trials: Sequence[Trial]) -> xr.Dataset:
    """Every variable is over `trial`, and its name begins with trial_."""
    columns: dict[str, tuple[list[Any], str | None]] = {
        each.axis.name: ([trial.point[i] for trial in trials], each.axis.unit)
        for i, each in enumerate(space.variables)
    }
    unit = next((trial.objective.unit for trial in trials if trial.result is not None), None)
    columns["objective"] = [trial.objective.value for trial in trials], unit
    columns["stderr"] = [trial.objective.stderr for trial in trials], unit
    for name in _FIGURES:
        source = name.removeprefix("achieved_")
        if (source in space.names) == (name != source):
            values = [_figure(trial, source) for trial in trials]
            columns |= {name: (values, None)} if not np.isnan(values).all() else {}
    columns["status"] = [trial.status for trial in trials], None
    columns["reason"] = [trial.reason for trial in trials], None
    variables = {
        f"trial_{name}": ("trial", _storable(values), {"units": unit} if unit else {})
        for name, (values, unit) in columns.items()
    }
    return xr.Dataset(variables, {"trial": np.arange(1, len(trials) + 1)})


def outcome_of(
    evaluator: TrialEvaluator, winner: Trial, trials: Sequence[Trial], best: Mapping[str, Any]
) -> xr.Dataset:
    """The winner's result, with the table of trials and the attribute `best`."""
    assert winner.result is not None
    attrs = {"best": json.dumps(best, ensure_ascii=False), "goal": evaluator.goal.verb}
    return winner.result.merge(trial_table(evaluator.space, trials)).assign_attrs(
        attrs | vars(evaluator.counts)
    )


def _figure(trial: Trial, name: str) -> float:
    return float(trial.result[name].mean()) if trial.result is not None and name in trial.result else math.nan


def _storable(values: list[Any]) -> Any:
    array = np.array(values)
    return array.astype(np.int8) if array.dtype == bool else array


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
