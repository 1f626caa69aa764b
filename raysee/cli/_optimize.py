"""`raysee optimize`: the best wall within a study's ranges."""

from json import loads
from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.files import output_path
from raysee.cli._console import progress_bar, show, show_json
from raysee.report._formats import PLOT_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr


def command(
    study: Path,
    /,
    *,
    out: Path | None = None,
    mesh: Path | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    plot: Path | None = None,
    json: bool = False,
) -> None:
    """Find the geometry with the best yield, within a study's ranges and constraints.

    Parameters
    ----------
    study
        A TOML file with ranges, such as height = { min = "5um", max = "60um" }, and a table named optimize.
    out
        Write the winner's result with the trials (.nc), or the trials alone (.csv). Cases are saved beside
        it as they end, so the same command resumes.
    mesh
        Write the winner's surface, as .stl, .obj or .ply. With --out a.nc it is a-best.obj by default.
    overwrite
        Replace those files even if another study wrote them, or they were edited.
    scheduler
        The address of a Dask scheduler, such as tcp://127.0.0.1:8786. By default, no Dask.
    threads
        By default, all cores. With a scheduler, how many each task uses; by default one.
    plot
        Draw the trials and the winner's curve, as .png, .pdf or .svg.
    json
        Print one JSON object in place of the tables.
    """
    from raysee.study.search._optimize import optimize

    if plot:
        output_path(plot, PLOT_SUFFIXES)
    with progress_bar() as progress:
        result = optimize(
            study, out=out, mesh=mesh, overwrite=overwrite, scheduler=scheduler, threads=threads,
            progress=progress,
        )  # fmt: skip
    _show_json(result) if json else _show(result)
    if plot:
        from raysee.report._plot import plot_result

        plot_result(result, plot)


def _show_json(result: "xr.Dataset") -> None:
    from raysee._core.results import trial_rows

    account = {key: result.attrs[key] for key in ("goal", "cases", "cases_reused", "rays")}
    show_json({"best": loads(result.attrs["best"]), "trials": trial_rows(result)} | account)


def _show(result: "xr.Dataset") -> None:
    from raysee.analysis._maxwellian import stored_averages
    from raysee.cli._summary import show_answer, show_footnotes

    show_answer(result, stored_averages(result))
    show_footnotes(result)
    run = result.attrs
    statuses = result["trial_status"].values.tolist()
    counts = ", ".join(f"{statuses.count(each):,} {each}" for each in sorted(set(statuses), reverse=True))
    saved = f", {run['cases_reused']:,} saved earlier" if run["cases_reused"] else ""
    show(f"\ntrials: {counts}; {run['cases']:,} cases in all{saved}; {run['rays']:,} rays")
    mesh = loads(run["best"])["mesh"]
    show(f"The winner's surface is in {mesh}." if mesh else "--mesh best.stl writes the winner's surface.")
