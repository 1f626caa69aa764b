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
from raysee.analysis._maxwellian import maxwellian_yield, with_averages
from raysee.study._estimate import estimate_seconds
from raysee.study._geometry import protect
from raysee.study._result import outline_of, result_of
from raysee.study._run import Run, runner_for
from raysee.study._spread import SEED_DIM
from raysee.study._store import Store, points_of, unsaved
from raysee.study._study import load_study
from raysee.trace._maps import MOST_TRIANGLES_MAPPED_UNASKED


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
    """Trace every combination of the values in a study. docs/studies.md describes the file.

    Args:
        study: a TOML file, or a mapping of the same shape. Every list is an axis.
        out: where to write the result, as .nc or .csv. Cases are then saved as they end, in a folder
            beside it (study.cases for study.nc), and a later call computes only what that folder lacks.
        overwrite: replace `out` even if another study wrote it, or it was edited. Never an input.
        temperature: Te in eV, in place of the study's own. It adds `maxwellian_yield` and its errors to
            the result, traces the energies that they need, and makes "diffuse" the default angle.
        maps: add the per-triangle tallies, depth profiles and tracks of the first case. By default a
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
    """
    cores = thread_count(threads)
    checked = load_study(study, temperature, cores, progress)
    protect(case.geometry for case in checked.cases)
    store = None if out is None else Store(out, study, checked.text, points_of(checked), overwrite)
    averages_out = _averages_path(store) if checked.temperature is not None else None
    run = Run(checked, store, progress)
    if dry_run:
        return outline_of(run, estimate_seconds(run.tasks(), checked.walls, cores, progress))
    if maps is None:
        is_small = checked.cases[0].geometry.triangles <= MOST_TRIANGLES_MAPPED_UNASKED
        maps = is_small and store is not None and store.is_netcdf
    with runner_for(scheduler, threads, progress) as runner, store.resumable() if store else unsaved():
        run.complete(runner, maps)
    result = result_of(run)
    if checked.temperature is not None:
        averages = maxwellian_yield(result, checked.temperature)
        if store and averages_out:
            store.write_output(averages_out, partial(save_result, _averages_table(averages, result)))
        result = with_averages(result, averages)
    if store:
        store.write_output(store.out, partial(save_result, result))
    return result


def _averages_path(store: Store | None) -> Path | None:
    """A CSV file holds one table, so there the Maxwellian averages go in a second."""
    if store is None or store.is_netcdf:
        return None
    store.claim(path := store.beside(f"-maxwellian{store.out.suffix}"))
    return path


def _averages_table(averages: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """With what each geometry came out as."""
    figures = {
        name: data
        for name, data in result.items()
        if not {"energy", "angle"} & set(data.dims) and set(data.dims) <= {*averages.dims, SEED_DIM}
    }
    means = {name: each.mean(SEED_DIM) if SEED_DIM in each.dims else each for name, each in figures.items()}
    return averages.assign(means).rename(temperature="temperature_eV")
