"""`raysee report`: a stored result as a web page, a plot, or files for ParaView."""

from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.errors import RayseeError
from raysee._core.files import output_path
from raysee.cli._console import short_names, show
from raysee.report._formats import PAGE_SUFFIXES, PLOT_SUFFIXES, VTU_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr


def command(
    result: Path,
    /,
    *others: Path,
    out: Path | None = None,
    temperature: str | None = None,
    kind: str = "auto",
    x: str | None = None,
    y: str | None = None,
    variable: str | None = None,
) -> None:
    """Show a stored result as a web page, a plot, or files for ParaView.

    Parameters
    ----------
    result
        A .nc file from `raysee yield` or `raysee sweep`.
    others
        More results, to compare with it on one plot.
    out
        A self-contained page (.html), a plot (.png, .pdf, .svg), or the surface's tallies with the tracks
        beside them (.vtu). Without it, the summary is printed.
    temperature
        Te in eV, such as 5:100:20: add the average over a Maxwellian flux.
    kind
        A plot's panels, such as energy,exit: any axis of the result, maxwellian, heatmap, mean-energy,
        spectrum, exit, profile or trials.
    x
        A heat map's horizontal axis, such as radius.
    y
        Its vertical axis.
    variable
        What it shows, such as peak_yield or maxwellian_yield.
    """
    suffix = output_path(out, (*PAGE_SUFFIXES, *PLOT_SUFFIXES, *VTU_SUFFIXES)).suffix.lower() if out else ""
    if suffix not in PLOT_SUFFIXES and (kind != "auto" or x or y or variable):
        raise RayseeError("--kind, --x, --y and --variable shape a plot. Add --out plot.png.")
    if suffix in VTU_SUFFIXES and temperature is not None:
        raise RayseeError("A .vtu file holds the maps of one beam. Leave out --temperature.")
    if others and out and suffix not in PLOT_SUFFIXES:
        raise RayseeError(f"{out} can show one result. To compare several, write a plot: --out plot.png.")
    for path in (result, *others):
        if path.suffix.lower() == ".csv":
            raise RayseeError(
                f"{path}: a CSV file holds too little for a report. Trace with --out result.nc."
            )

    from raysee._core.results import load_result

    results = {name: load_result(path) for name, path in short_names([result, *others]).items()}
    stored = next(iter(results.values()))
    if out is None:
        for name, each in results.items():
            if others:
                show(f"\n{name}")
            _print(each, temperature)
    elif suffix in PAGE_SUFFIXES:
        from raysee.report._html import write_report

        write_report(stored, out, temperature=temperature)
        show(f"Wrote {out}.")
    elif suffix in PLOT_SUFFIXES:
        from raysee.report._plot import plot_result

        plot_result(results, out, kind=kind, x=x, y=y, variable=variable, temperature=temperature)
        show(f"Wrote {out}.")
    else:
        from raysee.report._vtu import write_vtu

        show("Wrote {} and {}.".format(*write_vtu(stored, out)))
        if "potential" in stored:
            show("The potential lies beside them, in a file whose name ends in -potential.vtu.")


def _print(result: "xr.Dataset", temperature: str | None) -> None:
    from raysee.analysis._maxwellian import asked_average
    from raysee.cli._points import show_points
    from raysee.cli._summary import show_best, show_summary

    maxwellian = asked_average(result, temperature)
    show_best(result, maxwellian)
    show_points(result)
    show_summary(result, maxwellian)
