"""`sweep`: a parametric study, from one file or mapping to one Dataset."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from raysee._core.files import protecting_inputs
from raysee._core.results import save_result
from raysee._core.threads import thread_count
from raysee._core.types import PathLike, Progress, no_progress
from raysee._core.values import Values
from raysee.analysis._maxwellian import stored_averages
from raysee.analysis._ranking import Ranking
from raysee.run.maps import MOST_TRIANGLES_MAPPED_UNASKED
from raysee.study._result import best_case, outline_of, result_of, with_maps
from raysee.study.definition._geometry import protect
from raysee.study.definition._study import load_study
from raysee.study.execution._estimate import estimate_seconds
from raysee.study.execution._run import StudyRun, runner_for
from raysee.study.storage._store import Store, points_of, unsaved


@protecting_inputs()
def sweep(
    study: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    temperature: Values | None = None,
    maps: bool | None = None,
    dry_run: bool = False,
    scheduler: Any = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> xr.Dataset:
    """Trace every combination of the values in a study. docs/reference/studies.md describes the file.

    Args:
        study: a TOML file, or a mapping of the same shape. Every list is an axis.
        out: where to write the result, as .nc or .csv. Cases are then saved as they end, in a folder
            beside it (study.cases for study.nc), and a later call computes only what that folder lacks.
        overwrite: replace `out` even if another study wrote it, or it was edited. Never an input.
        temperature: Te in eV, in place of the study's own. It adds `maxwellian_yield` and its errors to
            the result, traces the energies that they need, and makes "diffuse" the default angle.
        maps: add the per-triangle tallies, depth profiles and tracks of the best case. By default a
            .nc file has them, up to about two million triangles.
        dry_run: check the study and time a few short trials, but write nothing. The Dataset then has
            only the axes, and the attribute `estimated_seconds`, for this machine.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`. By default, no Dask.
        threads: by default, all cores. With a scheduler, how many each task uses; by default one.
        progress: called with the name of a step and the fraction of it that is done.

    Returns:
        The variables of `effective_yield`, with one more dimension for each list. Several geometry seeds
        add `mean_yield`, `mean_yield_stderr` and `geometry_spread`. Cases that fail are NaN; a warning
        names them, as does the attribute `failed_cases`, a JSON object of names and reasons.

    Raises:
        RayseeError: for a mistake in the study, before any work; or if no case could be traced.

    Example:
        >>> holes = {"kind": "holes", "radius": "1mm", "open_fraction": [0.5, 0.7], "depth_to_width": 4}
        >>> result = raysee.sweep({"material": "vaughan:Cu", "energy": 400, "surface": holes})
        >>> print(result.total_yield.squeeze().values.round(1))
        [1.3 0.9]
    """
    cores = thread_count(threads)
    checked = load_study(study, temperature, cores, progress)
    protect(case.geometry for case in checked.cases)
    store = None if out is None else Store(out, study, checked.text, points_of(checked), overwrite)
    if store and not store.is_netcdf and checked.beams.temperature is not None:
        store.claim(_averages_path(store))
    run = StudyRun(checked, store, progress)
    if dry_run:
        return outline_of(run, estimate_seconds(run.tasks(), checked.walls, cores, progress))
    with runner_for(scheduler, threads, progress) as runner, store.resumable() if store else unsaved():
        run.complete(runner)
        result = result_of(run)
        wants_maps = store is not None and store.is_netcdf if maps is None else maps
        best = best_case(result, run) if wants_maps else None
        if best and (maps or best.geometry.triangles <= MOST_TRIANGLES_MAPPED_UNASKED):
            result = with_maps(result, run, best, runner)
    if store:
        _save(result, store)
    return result


def _averages_path(store: Store) -> Path:
    return store.beside(f"-maxwellian{store.out.suffix}")


def _save(result: xr.Dataset, store: Store) -> None:
    """A CSV file ranks its cases. It holds one table, so there the Maxwellian averages go in a second."""
    if not store.is_netcdf:
        averages = stored_averages(result)
        ranking = Ranking(result, averages)
        rank = ranking.rank
        if averages is not None:
            table = ranking.figures.with_geometry(averages).assign(rank=rank)
            table = table.rename(temperature="temperature_eV")
            store.write_output(_averages_path(store), partial(save_result, table))
        result = result.assign(rank=rank)
    store.write_output(store.out, partial(save_result, result))
