"""`raysee report`: a stored result as a web page, a plot, or files for ParaView."""

from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.errors import RayseeError
from raysee._core.files import output_path
from raysee.cli._console import short_names, show, show_table
from raysee.report._formats import PAGE_SUFFIXES, PLOT_SUFFIXES, SUMMARY_SUFFIXES, VTU_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr

    from raysee.report._measured import Overlay

_SUFFIXES = (*PAGE_SUFFIXES, *PLOT_SUFFIXES, *SUMMARY_SUFFIXES, *VTU_SUFFIXES)
_MOST_POINTS = 40


def command(
    result: Path,
    /,
    *others: Path,
    out: Path | None = None,
    temperature: str | None = None,
    ion: str | None = None,
    density: str | None = None,
    rank_by: str | None = None,
    measured: tuple[str, ...] = (),
    kind: str = "auto",
    x: str | None = None,
    y: str | None = None,
    variable: str | None = None,
) -> None:
    """Show a stored result as a summary, a web page, a plot, or files for ParaView.

    Parameters
    ----------
    result
        A .nc file from `raysee yield` or `raysee sweep`.
    others
        More results, to compare with it side by side.
    out
        A self-contained page (.html), a plot (.png, .pdf, .svg), the summary with a row for each curve
        (.csv), or the surface's tallies with the tracks beside them (.vtu).
        Without it, the summary is printed.
    temperature
        Te in eV, such as 5:100:20: add the average over a Maxwellian flux.
    ion
        A plasma's ion, such as Xe, in place of the result's own: add the sheath's figures.
    density
        Its density at the sheath's edge, in m⁻³, likewise.
    rank_by
        The figure that orders the cases, such as first_crossover, in place of the study's own.
    measured
        A curve file to draw over the result. Its residuals are printed. Repeat it for more.
    kind
        A plot's panels, such as energy,exit: any axis or figure of the result, maxwellian, sheath, heatmap,
        mean-energy, spectrum, exit, profile, potential or trials.
    x
        A heat map's horizontal axis, such as radius or open_fraction.
    y
        Its vertical axis.
    variable
        What it shows, such as peak_yield or maxwellian_yield.
    """
    suffix = output_path(out, _SUFFIXES).suffix.lower() if out else ""
    if suffix not in PLOT_SUFFIXES and (kind != "auto" or x or y or variable):
        raise RayseeError("--kind, --x, --y and --variable shape a plot. Add --out plot.png.")
    if suffix in VTU_SUFFIXES and temperature is not None:
        raise RayseeError("A .vtu file holds the maps of one beam. Leave out --temperature.")
    if others and suffix in VTU_SUFFIXES:
        raise RayseeError(f"{out} can hold one result. Write a file for each.")
    for path in (result, *others):
        if path.suffix.lower() == ".csv":
            raise RayseeError(
                f"{path}: a CSV file holds too little for a report. Trace with --out result.nc."
            )

    from raysee._core.results import load_result
    from raysee.report._measured import Overlay

    results = {name: load_result(path) for name, path in short_names([result, *others]).items()}
    if ion or density:
        from raysee.analysis._plasma import with_plasma

        if temperature is None and not all("temperature" in each.coords for each in results.values()):
            raise RayseeError("An ion needs the electrons' temperature too, as in --temperature 20.")
        results = {name: with_plasma(each, ion, density) for name, each in results.items()}
    if rank_by:
        from raysee.report._results import ranked_by

        results = {name: ranked_by(each, rank_by, temperature) for name, each in results.items()}
    overlay = Overlay(results, measured) if measured else None
    if out is None:
        _print(results, temperature)
    elif suffix in SUMMARY_SUFFIXES:
        from raysee.report._results import write_summary

        show(f"Wrote {' and '.join(map(str, write_summary(results, out, temperature)))}.")
    elif suffix in PAGE_SUFFIXES:
        from raysee.report._html import write_report

        write_report(results, out, temperature=temperature, measured=measured)
        show(f"Wrote {out}.")
    elif suffix in PLOT_SUFFIXES:
        from raysee.report._plot import plot_result

        plot_result(
            results, out, kind=kind, x=x, y=y, variable=variable, temperature=temperature, measured=measured
        )
        show(f"Wrote {out}.")
    else:
        from raysee.report._vtu import write_vtu

        (stored,) = results.values()
        show("Wrote {} and {}.".format(*write_vtu(stored, out)))
        if "potential" in stored:
            show("The potential lies beside them, in a file whose name ends in -potential.vtu.")
    if overlay:
        _print_residuals(overlay)


def _print_residuals(overlay: "Overlay") -> None:
    points = overlay.points()
    summary = overlay.summary()
    for table in [points, summary] if len(points.rows) <= _MOST_POINTS else [summary]:
        show()
        show_table(table.header, table.rows, left=[0])
    show("\n".join(summary.notes))


def _print(results: dict[str, "xr.Dataset"], temperature: str | None) -> None:
    from raysee.cli._points import show_points
    from raysee.cli._summary import show_answer, show_footnotes
    from raysee.report._results import rankings_of
    from raysee.report._side_by_side import side_by_side

    rankings = rankings_of(results, temperature)
    if len(results) > 1:
        table = side_by_side(rankings)
        show_table(table.header, table.rows, left=[0])
        show("\n".join(table.notes))
    else:
        ((name, result),) = results.items()
        show_answer(result, rankings[name].figures.average or None)
        if result["total_yield"].size <= _MOST_POINTS or not rankings[name].has_choice:
            show()
            show_points(result)
    show_footnotes(*results.values())
