"""Panels of the yield: curves along one axis, and heat maps over two."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array
from raysee.analysis._band import EDGES, has_band
from raysee.analysis._summary import summarize
from raysee.report._labels import axis_title, value_text
from raysee.report._selection import (
    Series,
    axes_of,
    few_energies,
    hold,
    is_numeric,
    lines,
    parameters,
    varied,
)
from raysee.report._style import BAND, DASHED, GREY, dress, legend, plain

_MOST_MARKERS, _MOST_TICKS, _MOST_WRITTEN = 25, 10, 48
_LOGARITHMIC_SPAN = 300
_BAND_LABEL = "wall's unknowns"


def draw_curves(axes: Axes, result: xr.Dataset, along: str) -> None:
    """The yield along one axis with its error band, and the flat wall's dashed."""
    result = result.sortby(along) if is_numeric(result[along]) else result
    curves, note = lines(result if along in ("energy", "temperature") else few_energies(result), along)
    for curve in curves:
        _draw_curve(axes, curve, along)
    if "flat_yield" in result and curves:
        _draw_flat(axes, curves, along)
    if axes.get_ylim()[1] > 1:
        axes.axhline(1, color="#999999", linewidth=0.7, zorder=1)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    if not is_numeric(result[along]):
        _name_ticks(axes, "x", result[along])
        axes.set_xlim(-0.5, result.sizes[along] - 0.5)
    elif (places := result[along].values)[0] > 0 and places[-1] > _LOGARITHMIC_SPAN * places[0]:
        axes.set_xscale("log")
    dress(axes, result[along], result["total_yield"], note)
    legend(axes)


def _places(data: xr.DataArray) -> Array:
    return data.values if is_numeric(data) else np.arange(data.size)


def _is_continuous(data: xr.DataArray) -> bool:
    return is_numeric(data) and data.size > 1


def _draw_curve(axes: Axes, curve: Series, along: str) -> None:
    data = curve.data
    x, y, error = _places(data[along]), data["total_yield"].values, BAND * data["stderr"].values
    label = curve.label or ("structured wall" if "flat_yield" in data else None)
    if has_band(data):
        _draw_band(axes, curve, along)
    if not _is_continuous(data[along]):
        axes.errorbar(x, y, error, fmt="o", markersize=5, capsize=3, color=curve.colour, label=label)
        return
    marker = "o" if len(x) <= _MOST_MARKERS else ""
    axes.plot(x, y, marker=marker, markersize=3, linewidth=1.5, color=curve.colour, label=label)
    axes.fill_between(x, y - error, y + error, color=curve.colour, alpha=0.3, linewidth=0)
    if "geometry_spread" in data:
        spread = data["geometry_spread"].values
        axes.fill_between(x, y - spread, y + spread, color=curve.colour, alpha=0.12, linewidth=0)


def _draw_band(axes: Axes, curve: Series, along: str) -> None:
    """Pale with dotted edges, so that it is not taken for the Monte Carlo error."""
    x, (low, high) = _places(curve.data[along]), [curve.data[name].values for name in EDGES.values()]
    label = "" if _BAND_LABEL in axes.get_legend_handles_labels()[1] else _BAND_LABEL
    if not _is_continuous(curve.data[along]):
        axes.vlines(x, low, high, color=curve.colour, alpha=0.2, linewidth=9, label=label)
        return
    axes.fill_between(x, low, high, color=curve.colour, alpha=0.09, linewidth=0, label=label)
    dots = [np.column_stack([x, edge]) for edge in (low, high)]
    axes.add_collection(LineCollection(dots, colors=curve.colour, linewidths=0.7, linestyles=":"))


def _draw_flat(axes: Axes, curves: list[Series], along: str) -> None:
    """One grey curve where all share a flat wall; else each has its own, in its colour."""
    x = _places(curves[0].data[along])
    flats = [curve.data["flat_yield"].broadcast_like(curve.data["total_yield"]).values for curve in curves]
    style = DASHED if _is_continuous(curves[0].data[along]) else {"marker": "_", "ms": 14, "linestyle": ""}
    shared = all(np.allclose(flat, flats[0], equal_nan=True) for flat in flats)
    axes.plot(x, flats[0] if shared else x * np.nan, color=GREY, label="flat wall", **style)
    for curve, flat in zip(curves, [] if shared else flats, strict=False):
        axes.plot(x, flat, color=curve.colour, **style)


def draw_heatmap(axes: Axes, result: xr.Dataset, x: str | None, y: str | None, variable: str | None) -> None:
    """By default a study's highest yield over two parameters, or else the yield over energy and angle."""
    x, y = _two_axes(result, x, y)
    whole_curves = "energy" in varied(result) and "energy" not in (x, y)
    variable = variable or ("highest_yield" if whole_curves else "total_yield")
    figures = result if variable in result else summarize(result)
    require_choice("variable", variable, _drawable(result, x, y) + _drawable(figures, x, y))
    others = [str(axis) for axis in figures[variable].dims if axis not in (x, y)]
    point, note = hold(result, others)
    data = figures[variable].sel({axis: point[axis].item() for axis in others})
    data = data.sortby([axis for axis in (x, y) if is_numeric(data[axis])] or data[x]).transpose(y, x)
    edges = [_edges(axes, name, data[axis]) for name, axis in (("x", x), ("y", y))]
    mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(data.values), cmap="viridis", rasterized=True)
    bar = axes.figure.colorbar(mesh, ax=axes, pad=0.02)
    bar.set_label(plain(axis_title(data)), fontsize=10)
    bar.ax.tick_params(labelsize=9)
    dress(axes, data[x], data[y], note)
    axes.grid(False)
    axes.set_facecolor("#e6e6e6")
    if data.size <= _MOST_WRITTEN and max(data.shape) <= _MOST_TICKS:
        _write_values(axes, data.values)


def _write_values(axes: Axes, values: Array) -> None:
    known = np.ma.masked_invalid(values)
    is_dark = (known - known.min() <= 0.6 * (known.max() - known.min())).filled(False)
    for (row, column), value in np.ndenumerate(values):
        text, colour = "–" if np.isnan(value) else f"{value:.3g}", "w" if is_dark[row, column] else "k"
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
    inner = {"replicate", "emitted_energy", "exit_angle", "generation", "temperature"}
    return [
        str(name)
        for name, data in figures.items()
        if is_numeric(data) and {x, y} <= set(data.dims) and not inner & set(data.dims)
    ]


def _edges(axes: Axes, which: str, data: xr.DataArray) -> Array:
    """A few values get a cell and a tick each; many lie on a true scale."""
    if data.size <= _MOST_TICKS or not is_numeric(data):
        _name_ticks(axes, which, data)
        return np.arange(data.size + 1) - 0.5
    places = data.values
    return np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])


def _name_ticks(axes: Axes, which: str, data: xr.DataArray) -> None:
    names = [plain(value_text(value), 24) for value in data.values.tolist()]
    step = -(-len(names) // (2 * _MOST_TICKS))
    crowded = which == "x" and sum(map(len, names[::step])) > 40
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    (axes.xaxis if which == "x" else axes.yaxis).set_ticks(range(0, len(names), step), names[::step], **slant)
