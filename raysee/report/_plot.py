"""`plot_result`: one result or several, as a few panels in one figure."""

from collections.abc import Sequence

import matplotlib
from matplotlib.figure import Figure

from raysee._core.errors import RayseeError
from raysee._core.files import output_path, replacing
from raysee._core.types import PathLike
from raysee._core.values import Values
from raysee.analysis._maxwellian import asked_average
from raysee.report._formats import PLOT_SUFFIXES
from raysee.report._labels import subject
from raysee.report._measured import CurveFiles, Overlay
from raysee.report._results import Results, by_name
from raysee.report.panels._comparison import Comparison
from raysee.report.panels._layout import figure_of
from raysee.report.panels._panels import Panels

_DOTS_PER_INCH = 160


def plot_result(
    result: Results,
    path: PathLike | None = None,
    *,
    kind: str | Sequence[str] = "auto",
    x: str | None = None,
    y: str | None = None,
    variable: str | None = None,
    temperature: Values | None = None,
    measured: CurveFiles = (),
) -> Figure:
    """Draw a result, or compare several. Dashes are the flat wall.

    A dark band is two standard errors wide on each side; a pale, dotted one is the wall's unknowns. A panel
    that cannot show every point says in its title what it holds fixed: a study's best values. To choose for
    yourself, select first: `plot_result(result.sel(angle=45))`. Several geometry seeds are drawn as their
    mean, with their spread as a paler band.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep`, `optimize` or `load_result`. Or a list of
            them to compare, or a dict of them by the names for the legend.
        path: where to write the figure, as .png, .pdf or .svg. By default it is only returned.
        kind: a panel, several ("energy,exit"), or "auto" for up to four that suit the result. The name of an
            axis ("energy", "angle", "radius") or of a figure of the geometry ("open_fraction") draws the
            yield along it, and that of a traced figure ("first_crossover") draws this. The others are
            "maxwellian", "sheath", "heatmap", "mean-energy" (a heat map too), "spectrum", "exit" (polar),
            "profile" (in depth), "potential" (of a sheath's field) and "trials" (of an optimisation).
        x: the heat map's horizontal axis, or a figure of the geometry. By default a study's longest axis,
            or else energy.
        y: its vertical axis.
        variable: what it shows, in place of the figure that ranks the cases: any variable of the result
            or of `summarize`, such as "maxwellian_yield".
        temperature: Te in eV for the Maxwellian yield. By default, those stored in the result.
        measured: a curve file, or several, to draw over the yield along energy.

    Returns:
        The matplotlib Figure, which pyplot does not know of.

    Example:
        >>> result = raysee.effective_yield("flat", "vaughan:max=2,energy=300", energy="20:1000:50")
        >>> figure = raysee.plot_result(result, "yield.png", kind="energy")
    """
    if path is not None:
        output_path(path, PLOT_SUFFIXES)
    results = by_name(result)
    if len(results) > 1 and (x or y or variable):
        raise RayseeError("x, y and variable shape a heat map, which shows one result. Plot each alone.")
    each = {
        name: Panels(one, asked_average(one, temperature), x, y, variable) for name, one in results.items()
    }
    panels = Comparison(each) if len(each) > 1 else next(iter(each.values()))
    kinds = [word.strip() for word in kind.split(",")] if isinstance(kind, str) else list(kind)
    if kinds in ([], ["auto"]):
        kinds = ["heatmap"] if x or y or variable else panels.suitable()
    drawers = panels.drawers()
    if measured:
        drawers["energy"] = Overlay(results, measured).draw
        kinds = ["energy", *(each for each in kinds if each != "energy")]
    figure = figure_of(drawers, kinds, subject(*results.values()))
    if path is not None:
        save_figure(figure, path)
    return figure


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure, whole or not at all."""
    with replacing(output_path(path, PLOT_SUFFIXES)) as draft, matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(draft, dpi=_DOTS_PER_INCH)
