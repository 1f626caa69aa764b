"""Any figure in colour, over two axes or two figures of the geometry."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap

from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array
from raysee.analysis._curves import ABOVE, BELOW, FOUND, NOT_REACHED, UNRESOLVED
from raysee.report._labels import axis_title, rounded_text
from raysee.report.panels._selection import (
    axes_of,
    drawn_values,
    drivers,
    hold,
    is_numeric,
    parameters,
    varied,
)
from raysee.report.panels._style import escaped, label_axes, legend, name_ticks

_MOST_TICKS = 10
_MOST_WRITTEN = 48  # cells that show their value as text
_WORDS = {NOT_REACHED: "never", ABOVE: "above\nrange", BELOW: "below\nrange", UNRESOLVED: "near 1"}
_NEVER = "#cde9ff"  # a colour that the scale lacks: the best of all, and not the grey of a failure


def draw_heatmap(axes: Axes, figure: xr.Dataset, x: str | None, y: str | None) -> None:
    """One of `Figures`, by default over two parameters, or else over energy and angle.

    `x` and `y` may also name coordinates that hold a figure of the geometry.
    """
    x, y = _two_axes(figure, x, y)
    used = [axis for name in (x, y) for axis in _driven_by(figure, name)]
    figure, note = hold(figure, [axis for axis in axes_of(figure) if axis not in used])
    is_grid = len(used) == len(set(used)) == 2
    colours = _draw_cells(axes, figure, x, y) if is_grid else _draw_dots(axes, figure, x, y)
    bar = axes.figure.colorbar(colours, ax=axes, pad=0.02)
    bar.set_label(escaped(axis_title(figure["total_yield"])), fontsize=10)
    bar.ax.tick_params(labelsize=9)
    label_axes(axes, figure[x], figure[y], note)
    axes.grid(not is_grid)


def _two_axes(figure: xr.Dataset, x: str | None, y: str | None) -> tuple[str, str]:
    taken = []
    for name in filter(None, (x, y)):
        require_choice("axis", name, [*axes_of(figure), *figure.attrs.get("geometry", ())])
        taken += _driven_by(figure, name)[:1]
    first = [axis for axis in ("energy", "angle") if axis in varied(figure)]
    order = parameters(figure) if len(parameters(figure)) > 1 else first + parameters(figure)
    spare = (axis for axis in dict.fromkeys(order + varied(figure)) if axis not in taken)
    x = x or next(spare, None)
    y = y or next(spare, None)
    if x is None or y is None or x == y:
        raise RayseeError(
            "A heat map needs two different axes with several values, such as energy and angle."
        )
    return x, y


def _driven_by(figure: xr.Dataset, name: str) -> list[str]:
    return [name] if name in figure.dims else drivers(figure[name])


def _draw_cells(axes: Axes, figure: xr.Dataset, x: str, y: str) -> ScalarMappable:
    for name in (x, y):
        if name not in figure.dims:
            (axis,) = drivers(figure[name])
            labels = figure[name].mean([other for other in figure[name].dims if other != axis])
            figure = figure.assign_coords({name: labels.variable}).swap_dims({axis: name})
    figure = figure.sortby([axis for axis in (x, y) if is_numeric(figure[axis])] or figure[x]).transpose(y, x)
    edges = [_edges(axes, which, figure[axis]) for which, axis in (("x", x), ("y", y))]
    values = drawn_values(figure).values
    mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(values), cmap="viridis", rasterized=True)
    status = _status(figure)
    if (never := status == NOT_REACHED).any():
        axes.pcolormesh(*edges, np.ma.masked_equal(never, 0), cmap=ListedColormap([_NEVER]), rasterized=True)
    axes.set_facecolor("#e6e6e6")
    if values.size <= _MOST_WRITTEN and max(values.shape) <= _MOST_TICKS:
        _write_values(axes, values, status)
    elif never.any():
        _name_never(axes)
    return mesh


def _draw_dots(axes: Axes, figure: xr.Dataset, x: str, y: str) -> ScalarMappable:
    """Figures of the geometry need not lie on a grid."""
    values, across, up = (each.values for each in xr.broadcast(drawn_values(figure), figure[x], figure[y]))
    if (never := _status(figure) == NOT_REACHED).any():
        axes.scatter(across[never], up[never], s=90, color=_NEVER, edgecolors="k", linewidths=0.5)
        _name_never(axes)
    return axes.scatter(across.ravel(), up.ravel(), s=90, c=values.ravel(), cmap="viridis")


def _name_never(axes: Axes) -> None:
    axes.plot([], [], "s", color=_NEVER, label="never reached")
    legend(axes)


def _status(figure: xr.Dataset) -> Array:
    return figure["status"].values if "status" in figure else np.full(figure["total_yield"].shape, FOUND)


def _write_values(axes: Axes, values: Array, status: Array) -> None:
    known = np.ma.masked_invalid(values)
    is_dark = np.ma.filled(known - known.min() <= 0.6 * (known.max() - known.min()), False)
    for (row, column), value in np.ndenumerate(values):
        text = rounded_text(value)
        if status[row, column] != FOUND:
            text = _WORDS.get(str(status[row, column]), "–") if np.isnan(value) else f"≥ {text}"
        colour = "w" if is_dark[row, column] else "k"
        axes.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)


def _edges(axes: Axes, which: str, data: xr.DataArray) -> Array:
    """A few values get a cell and a tick each; many lie on a true scale."""
    if data.size <= _MOST_TICKS or not is_numeric(data):
        name_ticks(axes, which, data.values.tolist())
        return np.arange(data.size + 1) - 0.5
    positions = data.values
    return np.concatenate([positions[:1], (positions[:-1] + positions[1:]) / 2, positions[-1:]])
