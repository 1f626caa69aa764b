"""`optimize`: from a study with ranges to the best wall."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import xarray as xr

from raysee._core.errors import RayseeError, warn
from raysee._core.files import output_path, protecting_inputs
from raysee._core.results import save_result, save_rows, trial_rows
from raysee._core.threads import thread_count
from raysee._core.types import PathLike, Progress, no_progress
from raysee.geometry._save import SURFACE_SUFFIXES, save_surface
from raysee.run.maps import MOST_TRIANGLES_MAPPED_UNASKED
from raysee.study._result import with_maps
from raysee.study.definition._study import key_of
from raysee.study.definition._toml import adopt_study, read_study, study_folder
from raysee.study.execution._run import StudyRun, runner_for
from raysee.study.search._final import winner_of
from raysee.study.search._goal import Goal
from raysee.study.search._limits import Limits
from raysee.study.search._outcome import best_of, outcome_of
from raysee.study.search._search import Search, importances, quiet_optuna
from raysee.study.search._space import Choice, Range, Space, moved
from raysee.study.search._tolerance import tolerances
from raysee.study.search._trials import TrialEvaluator
from raysee.study.storage._store import Store, unsaved

_CASE_NAME = re.compile(r"^(the only case|(geometry_seed|max)=[^:]*): ")


@protecting_inputs()
def optimize(
    study: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    mesh: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> xr.Dataset:
    """Find the best wall within a study's ranges and constraints. See docs/reference/optimize.md.

    Args:
        study: a TOML file, or a mapping of the same shape: a study with ranges and an [optimize] table.
        out: where to write the result (.nc), or its trials (.csv). Cases are then saved as they end, as by
            `sweep`, so that the same call resumes.
        mesh: where to write the winner's surface, as .stl, .obj or .ply. For `out="a.nc"` it is a-best.obj.
        overwrite: replace those files even if another study wrote them, or they were edited. Never an input.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`. By default, no Dask.
        threads: by default, all cores. With a scheduler, how many each task uses; by default one.
        progress: called with the name of a step and the fraction of it that is done.

    Returns:
        The winner's result, traced with fresh seeds, as from `sweep`. Its attribute `best` is a JSON object:
        the `objective` with its `stderr` and band, the parameters, the geometry's figures, the `limits`
        that the winner sits on, and each parameter's `importance` and `tolerance`. The variables
        `trial_…` list what was tried.

    Raises:
        RayseeError: for a mistake in the study, or if no geometry could be built within the constraints.

    Example:
        >>> import json
        >>> holes = {"kind": "holes", "radius": "1mm", "open_fraction": {"min": 0.2, "max": 0.7}}
        >>> study = {"material": "constant:0.7", "energy": 100, "surface": holes}
        >>> result = raysee.optimize(study | {"optimize": {"minimize": "total_yield", "budget": 8}})
        >>> json.loads(result.attrs["best"])["objective"] < 0.7
        True
    """
    content, text = adopt_study(study) if isinstance(study, Mapping) else read_study(study)
    with study_folder(study) as folder:
        goal = Goal.of(content.get("optimize"))
        space = Space.of(content, folder)
    store = None if out is None else Store(out, study, text, {"cases": [key_of(text)]}, overwrite)
    evaluator = TrialEvaluator(space, goal, folder, store, thread_count(threads), progress)
    with study_folder(study):
        seed = _check_every_choice(evaluator)
    mesh = _mesh_path(mesh, store)
    with (
        quiet_optuna() as optuna,
        runner_for(scheduler, threads, progress) as runner,
        store.resumable() if store else unsaved(),
    ):
        trials = Search(optuna, evaluator, seed).run(runner, progress)
        winner = winner_of(evaluator, trials, runner, progress)
        importance = importances(optuna, space, trials, seed)
        best = best_of(evaluator, winner, importance, tolerances(evaluator, winner, runner, progress))
        result = outcome_of(evaluator, winner, trials, best | {"mesh": mesh and str(mesh)})
        result = result.assign_attrs(study=text)
        if store and store.is_netcdf:
            run = StudyRun(evaluator.study(winner.point, space.worst_state), store, progress)
            case = replace(run.study.cases[0], name="the winner")
            if case.geometry.triangles <= MOST_TRIANGLES_MAPPED_UNASKED:
                result = with_maps(result, run, case, runner)
    for message in winner.warnings:
        warn(_CASE_NAME.sub("The winner: ", message))
    if store:
        write = partial(save_result, result) if store.is_netcdf else partial(save_rows, trial_rows(result))
        store.write_output(store.out, write)
    if mesh:
        write = partial(save_surface, evaluator.shapes.surface(winner.point))
        store.write_output(mesh, write) if store else write(mesh)
    return result


def _check_every_choice(evaluator: TrialEvaluator) -> int:
    """Refuse a mistake in the study before any work, and protect its inputs. Returns its seed."""
    variables = evaluator.space.variables
    limits = Limits(evaluator.space, evaluator.shapes, (), 0)
    options = [each.options if isinstance(each, Choice) else [each.at(0.5), *each.ends] for each in variables]
    point = next((point for point in product(*options) if not limits.fault(point)), None)
    if point is None:
        raise RayseeError(f"surface: {limits.fault(tuple(each[0] for each in options))}")
    for index, variable in enumerate(variables):
        for option in () if isinstance(variable, Range) else variable.options:
            if not limits.fault(other := moved(point, index, option)):
                evaluator.study(other, {})
    return evaluator.study(point, {}).cases[0].settings.seed % 2**32


def _mesh_path(mesh: PathLike | None, store: Store | None) -> Path | None:
    path = None if mesh is None else output_path(mesh, SURFACE_SUFFIXES)
    if store:
        store.claim(path := path or store.beside("-best.obj"))
    return path
