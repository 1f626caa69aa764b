"""From a finished study to the Dataset that the user gets, and to what they must be told."""

import json
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError, warn
from raysee.analysis._curves import SEED_AXIS, require_result
from raysee.analysis._maxwellian import stored_averages, with_averages
from raysee.analysis._ranking import Ranking
from raysee.study.definition._study import StudyCase
from raysee.study.execution._run import Runner, StudyRun
from raysee.study.storage._grid import axis_coords

_MOST_TOLD = 8
_LONG_NAMES = {
    "mean_yield": "total yield, mean over geometry seeds",
    "mean_yield_stderr": "Monte Carlo standard error of the mean over geometry seeds",
    "geometry_spread": "standard deviation of the total yield between geometry seeds",
}


def result_of(run: StudyRun) -> xr.Dataset:
    """Failed cases are NaN. With nothing but those, there is no result."""
    failed = _failures(run)
    if not run.grid.known.any():
        raise RayseeError(f"No case of the study could be traced.\n{_listed(failed)}")
    result = with_spread(run.grid.dataset())
    result = with_averages(result, run.study.beams.temperature)
    _pass_on_warnings(run)
    if failed:
        warn(f"{len(failed):,} of {_case_count(run):,} cases failed, and are NaN.\n{_listed(failed)}")
    effort = {"rays": run.effort.rays, "trace_seconds": run.effort.trace_seconds}
    order = {"rank_by": run.study.rank_by} if run.study.rank_by else {}
    return result.assign_attrs(effort | order | _account(run))


def outline_of(run: StudyRun, seconds: float) -> xr.Dataset:
    """The answer to a dry run: the axes, without data."""
    if failed := _failures(run):
        warn(f"{len(failed):,} of {_case_count(run):,} cases will fail.\n{_listed(failed)}")
    coords = axis_coords(run.study) | {name: (name, each) for name, each in run.study.beams.axes.items()}
    return xr.Dataset(coords=coords, attrs=_account(run) | {"estimated_seconds": seconds})


def _account(run: StudyRun) -> dict[str, str | int]:
    return {
        "study": run.study.text,
        "cases": _case_count(run),
        "cases_reused": len(set(run.finished_cases) - run.effort.cases),
        "failed_cases": json.dumps(_failures(run), ensure_ascii=False),
    }


def _case_count(run: StudyRun) -> int:
    return len(run.study.cases) + len(run.study.impossible)


def _failures(run: StudyRun) -> dict[str, str]:
    failed = {case.name: run.failures[case] for case in run.study.cases if case in run.failures}
    return run.study.impossible | failed


def _listed(failed: Mapping[str, str]) -> str:
    """Cases that fail for one reason go together."""
    names = defaultdict(list)
    for name, reason in failed.items():
        names[reason].append(name)
    paragraphs = ["\n  ".join(_first_few(some)) + f": {reason}" for reason, some in names.items()]
    return "  " + "\n  ".join(_first_few(paragraphs))


def _first_few(lines: list[str]) -> list[str]:
    return (
        lines if len(lines) <= _MOST_TOLD else [*lines[:_MOST_TOLD], f"and {len(lines) - _MOST_TOLD:,} more"]
    )


def _pass_on_warnings(run: StudyRun) -> None:
    """Each once, with the first case that gave it. Saved cases repeat theirs."""
    sources = {
        message: sorted(set(cases), key=lambda case: case.index)
        for message, cases in run.grid.warnings.items()
    }
    messages = sorted(sources, key=lambda message: (sources[message][0].index, message))
    for message in messages[:_MOST_TOLD]:
        first, *others = sources[message]
        warn(f"{first.name}{f', and {len(others):,} more' if others else ''}: {message}")
    if len(messages) > _MOST_TOLD:
        warn(f"The cases gave {len(messages) - _MOST_TOLD:,} more warnings.")


def best_case(result: xr.Dataset, run: StudyRun) -> StudyCase | None:
    """Of several geometry seeds, the first that was traced."""
    axes = [axis.name for axis in run.study.dims]
    for best in Ranking(require_result(result), stored_averages(result)).best_cases(1):
        for case in run.finished_cases:
            if best.items() <= dict(zip(axes, case.index, strict=True)).items():
                return case
    return None


def with_maps(result: xr.Dataset, run: StudyRun, case: StudyCase, runner: Runner) -> xr.Dataset:
    """Where a study has an axis named like one of the maps', as `depth` can be, theirs becomes map_depth."""
    if isinstance(record := run.maps_of(case, runner), str):
        warn(f"The result has no maps of where electrons land. {case.name}: {record}")
        return result
    maps = xr.Dataset({name: tuple(each) for name, each in record.variables.items()})
    maps = maps.rename({dim: f"map_{dim}" for dim in maps.dims if dim in result.dims})
    return result.assign(maps.data_vars).assign_attrs(record.attrs | {"map_case": case.name})


def with_spread(result: xr.Dataset) -> xr.Dataset:
    """Add the mean over geometry seeds, and their spread less the Monte Carlo noise that is in it."""
    if result.sizes.get(SEED_AXIS, 0) < 2:
        return result
    total = result["total_yield"]
    noise = result["stderr"] ** 2
    count = total.count(SEED_AXIS)
    mean, mean_noise = (each.sum(SEED_AXIS) / count.where(count > 0) for each in (total, noise))
    seen = ((total - mean) ** 2).sum(SEED_AXIS) / (count - 1).where(count > 1)
    figures = (mean, np.sqrt(mean_noise / count), np.sqrt((seen - mean_noise).clip(min=0)))
    return result.assign(
        {
            name: (mean.dims, np.asarray(figure), {"long_name": long_name, "units": "1"})
            for (name, long_name), figure in zip(_LONG_NAMES.items(), figures, strict=True)
        }
    )
