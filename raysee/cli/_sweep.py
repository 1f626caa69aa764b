"""`raysee sweep`: a parametric study."""

import tomllib
from json import loads
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from raysee._core.files import output_path
from raysee.cli._console import duration, progress_bar, show, show_json
from raysee.report._formats import PLOT_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr

_SOME_CASES_FAILED = 1


def command(
    study: Path,
    /,
    *,
    out: Path | None = None,
    overwrite: bool = False,
    temperature: str | None = None,
    maps: Annotated[bool | None, Parameter(negative="--no-maps")] = None,
    dry_run: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    plot: Path | None = None,
    json: bool = False,
) -> int:
    """Trace every combination of the values in a study file.

    Parameters
    ----------
    study
        A TOML file, in which every list is an axis.
    out
        Write the result, as .nc (whole) or .csv (the yields). Cases are saved beside it as they end, so the
        same command resumes, or computes only what was added to the study.
    overwrite
        Replace that file even if another study wrote it, or it was edited.
    temperature
        Also average over Maxwellian fluxes at these Te, in eV: 20,50 or 5:100:20. It adds the energies
        that they need, and makes diffuse the default angle.
    maps
        Store where electrons land in the best case, for `raysee report`. By default a .nc file does.
    dry_run
        Check the study, count its cases and estimate the time. Nothing is written.
    scheduler
        The address of a Dask scheduler, such as tcp://127.0.0.1:8786. By default, no Dask.
    threads
        By default, all cores. With a scheduler, how many each task uses; by default one.
    plot
        Draw the result, as .png, .pdf or .svg.
    json
        Print one JSON object in place of the tables.
    """
    from raysee.study._sweep import sweep

    if plot:
        output_path(plot, PLOT_SUFFIXES)
    with progress_bar() as progress:
        result = sweep(
            study, out=out, overwrite=overwrite, temperature=temperature, maps=maps, dry_run=dry_run,
            scheduler=scheduler, threads=threads, progress=progress,
        )  # fmt: skip
    if dry_run:
        _show_outline(result, json)
        return 0
    _show_result(result, json, out)
    if plot:
        from raysee.report._plot import plot_result

        plot_result(result, plot)
    return _SOME_CASES_FAILED if _account(result)["failed_cases"] else 0


def _account(result: "xr.Dataset") -> dict[str, Any]:
    counts = {key: result.attrs[key] for key in ("cases", "cases_reused")}
    return counts | {"failed_cases": loads(result.attrs["failed_cases"])}


def _show_outline(outline: "xr.Dataset", json: bool) -> None:
    axes = {str(name): size for name, size in outline.sizes.items()}
    seconds = outline.attrs["estimated_seconds"]
    if json:
        show_json(_account(outline) | {"axes": axes, "estimated_seconds": seconds})
        return
    show("axes: " + " × ".join(f"{name} ({size:,})" for name, size in axes.items()))
    show(_counts(outline))
    show(f"estimated time on this machine: {duration(seconds)}")


def _show_result(result: "xr.Dataset", json: bool, out: Path | None) -> None:
    from raysee.analysis._maxwellian import stored_averages
    from raysee.analysis._ranking import Ranking
    from raysee.cli._points import json_object
    from raysee.cli._summary import summary_object
    from raysee.report._ranked import best_records

    run = result.attrs
    maxwellian = stored_averages(result)
    if json:
        best = {"best": best_records(Ranking(result, maxwellian))}
        show_json(json_object(result) | summary_object(result, maxwellian) | best | _account(result))
        return
    _show_tables(result, maxwellian, out)
    show(f"\n{_counts(result)}; {run['rays']:,} rays in {run['trace_seconds']:.2f} s, {run['lost']:,} lost")


def _show_tables(result: "xr.Dataset", maxwellian: "xr.Dataset | None", out: Path | None) -> None:
    """Points are listed only if no file has them, and not if they only serve a Maxwellian average."""
    from raysee.cli._points import show_points
    from raysee.cli._summary import show_answer, show_footnotes

    show_answer(result, maxwellian)
    if out is None and (maxwellian is None or "energy" in tomllib.loads(result.attrs["study"])):
        show()
        show_points(result)
    show_footnotes(result)
    if out:
        show(f"All {result['total_yield'].size:,} points are in {out}.")


def _counts(result: "xr.Dataset") -> str:
    cases, reused, failed = _account(result).values()
    words = [f"{cases:,} case{'s' * (cases != 1)}", f"{reused:,} saved earlier" * bool(reused)]
    return ", ".join(filter(None, [*words, f"{len(failed):,} failing" * bool(failed)]))
