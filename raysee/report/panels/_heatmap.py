"""A heat map of any figure over two axes."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array
from raysee.analysis._summary import summarize
from raysee.report._labels import axis_title
from raysee.report.panels._selection import axes_of, hold, is_numeric, parameters, varied
from raysee.report.panels._style import escaped, label_axes, name_ticks

_MOST_TICKS = 10
_MOST_WRITTEN = 48  # cells that show their value as text


def draw_heatmap(axes: Axes, result: xr.Dataset, x: str | None, y: str | None, variable: str | None) -> None:
    """By default a study's highest yield over two parameters, or else the yield over energy and angle."""
    x, y = _two_axes(result, x, y)
    whole_curves = "energy" in varied(result) and "energy" not in (x, y)
    variable = variable or ("highest_yield" if whole_curves else "total_yield")
    figures = result if variable in result or "energy" not in result.dims else summarize(result)
    require_choice("variable", variable, _drawable(result, x, y) + _drawable(figures, x, y))
    others = [str(axis) for axis in figures[variable].dims if axis not in (x, y)]
    point, note = hold(result, others)
    data = figures[variable].sel({axis: point[axis].item() for axis in others})
    data = data.sortby([axis for axis in (x, y) if is_numeric(data[axis])] or data[x]).transpose(y, x)
    edges = [_edges(axes, name, data[axis]) for name, axis in (("x", x), ("y", y))]
    mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(data.values), cmap="viridis", rasterized=True)
    bar = axes.figure.colorbar(mesh, ax=axes, pad=0.02)
    bar.set_label(escaped(axis_title(data)), fontsize=10)
    bar.ax.tick_params(labelsize=9)
    label_axes(axes, data[x], data[y], note)
    axes.grid(False)
    axes.set_facecolor("#e6e6e6")
    if data.size <= _MOST_WRITTEN and max(data.shape) <= _MOST_TICKS:
        _write_values(axes, data.values)


def _write_values(axes: Axes, values: Array) -> None:
    known = np.ma.masked_invalid(values)
    is_dark = (known - known.min() <= 0.6 * (known.max() - known.min())).filled(False)
    for (row, column), value in np.ndenumerate(values):
        text = "–" if np.isnan(value) else f"{value:.3g}"
        colour = "w" if is_dark[row, column] else "k"
        axes.text(column, row, text, ha="center", va="center", fontsize=7, color=colour)


def _two_axes(result: xr.Dataset, x: str | None, y: str | None) -> tuple[str, str]:
    for axis in filter(None, (x, y)):
        require_choice("axis", axis, axes_of(result))
    first = [axis for axis in ("energy", "angle") if axis in varied(result)]
    order = parameters(result) if len(parameters(result)) > 1 else first + parameters(result)
    spare = (axis for axis in dict.fromkeys(order + varied(result)) if axis not in (x, y))
    x, y = x or next(spare, None), y or next(spare, None)
    if x is None or y is None or x == y:
        raise RayseeError(
            "A heat map needs two different axes with several values, such as energy and angle."
        )
    return x, y


def _drawable(figures: xr.Dataset, x: str, y: str) -> list[str]:
    inner = {"replicate", "emitted_energy", "exit_angle", "generation"}
    return [
        str(name)
        for name, data in figures.items()
        if is_numeric(data) and {x, y} <= set(data.dims) and not inner & set(data.dims)
    ]


def _edges(axes: Axes, which: str, data: xr.DataArray) -> Array:
    """A few values get a cell and a tick each; many lie on a true scale."""
    if data.size <= _MOST_TICKS or not is_numeric(data):
        name_ticks(axes, which, data.values.tolist())
        return np.arange(data.size + 1) - 0.5
    positions = data.values
    return np.concatenate([positions[:1], (positions[:-1] + positions[1:]) / 2, positions[-1:]])
