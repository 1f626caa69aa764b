"""`sweep`: a parametric study, from one file or mapping to one Dataset."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import xarray as xr

from raysee._core.files import note_input, protecting_inputs
from raysee._core.threads import thread_count
from raysee._core.types import PathLike, Progress, no_progress
from raysee._core.values import Values
from raysee.geometry.readers._text import source_files
from raysee.study._cluster import connected, run_on_cluster
from raysee.study._estimate import estimate_seconds
from raysee.study._geometry import Stored
from raysee.study._local import run_locally
from raysee.study._result import outline_of, result_of
from raysee.study._run import Run, Runner
from raysee.study._store import Store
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
    for path in {case.geometry.path for case in checked.cases if isinstance(case.geometry, Stored)}:
        for file in source_files(path):
            note_input(file)
    store = None if out is None else Store(out, checked, study, overwrite)
    run = Run(checked, store, progress)
    if dry_run:
        return outline_of(run, estimate_seconds(run.tasks(), checked.walls, cores, progress))
    if maps is None:
        is_small = checked.cases[0].geometry.triangles <= MOST_TRIANGLES_MAPPED_UNASKED
        maps = is_small and store is not None and store.is_netcdf
    with _runner(scheduler, threads, progress) as runner:
        if store:
            store.open()
        try:
            run.complete(runner, maps)
        except KeyboardInterrupt as interruption:
            interruption.add_note(
                f"The finished cases are kept in {store.folder}. Run the same command again to resume."
                if store
                else "Nothing was saved. With --out, a sweep can resume."
            )
            raise
    result = result_of(run)
    if checked.temperature is not None:
        result = _averaged(result, checked.temperature, store)
    if store:
        store.write_output(result, store.out)
    return result


def _averaged(result: xr.Dataset, temperature: Values, store: Store | None) -> xr.Dataset:
    """A CSV file holds one table, so there the averages go in a second."""
    from raysee.analysis._maxwellian import maxwellian_yield, with_averages

    averages = maxwellian_yield(result, temperature)
    if store and not store.is_netcdf:
        store.write_output(averages.rename(temperature="temperature_eV"), store.averages_out)
    return with_averages(result, averages)


@contextmanager
def _runner(scheduler: Any, threads: int | None, progress: Progress) -> Iterator[Runner]:
    if scheduler is None:
        yield partial(run_locally, threads=thread_count(threads))
        return
    with connected(scheduler) as client:
        yield partial(run_on_cluster, client=client, threads=thread_count(threads or 1), progress=progress)
