"""`plot_result`: a result's panels, laid out in one figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import matplotlib
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raysee._core.errors import RayseeError, require_choice
from raysee._core.files import output_path, replacing
from raysee._core.types import PathLike
from raysee._core.values import Values
from raysee.analysis._curves import mean_over_seeds, require_result
from raysee.analysis._maxwellian import asked_average
from raysee.report._emission_panels import draw_depth_profile, draw_exit_angles, draw_spectrum
from raysee.report._formats import PLOT_SUFFIXES
from raysee.report._labels import subject
from raysee.report._maps import has_maps
from raysee.report._selection import BEAM_AXES, axes_of, parameters, varied
from raysee.report._style import plain
from raysee.report._yield_panels import draw_curves, draw_heatmap

_PANEL_INCHES, _DOTS_PER_INCH = (4.8, 3.7), 160


def plot_result(
    result: xr.Dataset,
    path: PathLike | None = None,
    *,
    kind: str | Sequence[str] = "auto",
    x: str | None = None,
    y: str | None = None,
    variable: str | None = None,
    temperature: Values | None = None,
) -> Figure:
    """Draw a result. Bands are two standard errors wide on each side; dashes are the flat wall.

    A panel that cannot show every point says in its title what it holds fixed. To choose for yourself,
    select first: `plot_result(result.sel(angle=45))`. Several geometry seeds are drawn as their mean, with
    their spread as a paler band.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep` or `load_result`.
        path: where to write the figure, as .png, .pdf or .svg. By default it is only returned.
        kind: a panel, several ("energy,exit"), or "auto" for those that suit the result. The name of an
            axis ("energy", "angle", "radius") draws the yield along it. The others are "maxwellian",
            "heatmap", "mean-energy" (a heat map too), "spectrum", "exit" (polar) and "profile" (in depth).
        x: the heat map's horizontal axis. By default a study's longest, or else energy.
        y: its vertical axis.
        variable: what it shows: any variable of the result or of `summarize`, such as "peak_yield".
        temperature: Te in eV for the "maxwellian" panel. By default, those stored in the result.

    Returns:
        The matplotlib Figure, which pyplot does not know of.
    """
    if path is not None:
        output_path(path, PLOT_SUFFIXES)
    result = require_result(result)
    panels = Panels(result, asked_average(result, temperature), x, y, variable)
    kinds = [word.strip() for word in kind.split(",")] if isinstance(kind, str) else list(kind)
    if kinds in ([], ["auto"]):
        kinds = ["heatmap"] if x or y or variable else panels.suitable()
    figure = panels.figure(kinds)
    figure.suptitle(plain(subject(result), 45 * min(len(kinds), 2)), fontsize=11, fontweight="bold")
    if path is not None:
        with replacing(path) as draft, matplotlib.rc_context({"pdf.fonttype": 42}):
            figure.savefig(draft, dpi=_DOTS_PER_INCH)
    return figure


@dataclass(frozen=True)
class Panels:
    """What can be drawn of one result. `x`, `y` and `variable` are those of the heat map."""

    result: xr.Dataset
    maxwellian: xr.Dataset | None
    x: str | None = None
    y: str | None = None
    variable: str | None = None

    @cached_property
    def mean(self) -> xr.Dataset:
        return mean_over_seeds(self.result)

    def suitable(self) -> list[str]:
        """The kinds that "auto" stands for."""
        result = self.mean
        axes, own = varied(result), parameters(result)
        along = [axis for axis in BEAM_AXES if axis in axes][:2] + own[:2]
        broad = sum(result.sizes[axis] > 2 for axis in axes) > 1
        wanted = {
            "maxwellian": self.maxwellian is not None,
            "heatmap": len(own) > 1 or broad,
            "mean-energy": broad and "mean_energy" in result and "flat_yield" not in result,
            "spectrum": "spectrum" in result,
            "exit": "exit_distribution" in result,
            "profile": has_maps(result),
        }
        return (along or ["energy"]) + [kind for kind, suits in wanted.items() if suits]

    def figure(self, kinds: list[str]) -> Figure:
        painters = self._painters()
        for kind in kinds:
            require_choice("kind of plot", kind, painters)
        columns = 2 if len(kinds) == 4 else min(len(kinds), 3)
        rows = -(-len(kinds) // columns)
        figure = Figure((columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]), layout="constrained")
        grid = figure.add_gridspec(rows, columns)
        for index, kind in enumerate(kinds):
            painters[kind](figure.add_subplot(grid[index], projection="polar" if kind == "exit" else None))
        return figure

    def _painters(self) -> dict[str, Callable[[Axes], None]]:
        result = self.mean
        return {axis: partial(draw_curves, result=result, along=axis) for axis in axes_of(result)} | {
            "maxwellian": self._draw_maxwellian,
            "heatmap": lambda axes: draw_heatmap(axes, result, self.x, self.y, self.variable),
            "mean-energy": lambda axes: draw_heatmap(axes, result, None, None, "mean_energy"),
            "spectrum": lambda axes: draw_spectrum(axes, result),
            "exit": lambda axes: draw_exit_angles(axes, result),
            "profile": lambda axes: draw_depth_profile(axes, result),
        }

    def _draw_maxwellian(self, axes: Axes) -> None:
        if self.maxwellian is None:
            raise RayseeError("A Maxwellian plot needs temperatures, such as --temperature 5:100:20.")
        draw_curves(axes, self.maxwellian, "temperature")
