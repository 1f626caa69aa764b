"""Panels of the yield along one axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from raysee._core.types import Array
from raysee.analysis._band import EDGES, has_band
from raysee.analysis._curves import ABOVE, BELOW, NOT_REACHED, flat_in_field, like
from raysee.analysis._summary import summarize
from raysee.report._labels import axis_title
from raysee.report.panels._selection import Curve, curves_of_all, drawn_values, few_energies, is_numeric
from raysee.report.panels._style import BAND_STANDARD_ERRORS, DASHED, GREY, label_axes, legend, name_ticks

_MOST_MARKERS = 25
_MOST_BANDS = 3
_LOGARITHMIC_SPAN = 300
_BAND_LABEL = "wall's uncertainty"
_AT_THE_EDGE = {
    NOT_REACHED: ("^", 0.97, "never reached"),
    ABOVE: ("^", 0.97, ABOVE),
    BELOW: ("v", 0.03, BELOW),
}
"""For a figure that lies beyond what was traced: its marker, its height in the panel, and its label."""


def draw_curves(axes: Axes, results: Mapping[str, xr.Dataset], along: str, x: str | None = None) -> None:
    """The yield or another of `Figures`, with its errors, and the flat wall's dashed.

    `results` are by their names in the legend. The curves run `along` an axis. They are drawn against it, or
    against the coordinate `x`.
    """
    x = x or along
    shown = {name: _shown(result, along) for name, result in results.items()}
    curves, note = curves_of_all(shown, along)
    for curve in curves:
        _draw_curve(axes, curve, x)
    banded = [curve for curve in curves if has_band(curve.data)]
    is_crowded = len(banded) > _MOST_BANDS
    banded = [min(banded, key=_standing)] if is_crowded else banded
    if over_flat := [curve for curve in curves if "flat_yield" in curve.data]:
        _draw_flat(axes, over_flat, x)
    first = next(iter(shown.values()))
    bottom, top = _limits(axes, curves, banded)
    for curve in banded:
        _draw_band(axes, curve, x, _BAND_LABEL + ", of the best" * is_crowded, top)
    axes.set_ylim(bottom, top)
    if axes.get_ylim()[1] > 1 and "yield" in axis_title(first["total_yield"]).lower():
        axes.axhline(1, color="#999999", linewidth=0.7, zorder=1)
    for curve in curves:
        _mark_beyond_range(axes, curve, x)
        if x == "energy" and curve.data.attrs.get("figure", "total_yield") == "total_yield":
            _mark_crossover(axes, curve)
    positions = np.concatenate([each[x].values.ravel() for each in shown.values()])
    if not is_numeric(first[x]):
        name_ticks(axes, "x", first[x].values.tolist())
        axes.set_xlim(-0.5, first.sizes[x] - 0.5)
    elif 0 < _LOGARITHMIC_SPAN * positions.min() < positions.max():
        axes.set_xscale("log")
    label_axes(axes, first[x], first["total_yield"], note)
    legend(axes)


def _limits(axes: Axes, curves: list[Curve], banded: list[Curve]) -> tuple[float, float]:
    """From 0, or below it if need be, to above what is drawn and the bands' finite edges."""
    edges = [curve.data[name].values for curve in banded for name in EDGES.values()]
    values = np.concatenate([[0, axes.get_ylim()[1]], *map(_values, curves), *edges])
    values = values[np.isfinite(values)]
    return 1.05 * values.min(), 1.08 * values.max()


def _standing(curve: Curve) -> tuple[float, float]:
    """The best curve holds the best case, and of several such curves it is the lowest."""
    rank = curve.data["rank"].fillna(np.inf).min() if "rank" in curve.data.coords else 0
    return float(rank), float(curve.data["total_yield"].mean())


def _once(axes: Axes, label: str) -> str:
    return "" if label in axes.get_legend_handles_labels()[1] else label


def _mark_beyond_range(axes: Axes, curve: Curve, along: str) -> None:
    if "status" not in curve.data:
        return
    for status, (marker, height, label) in _AT_THE_EDGE.items():
        x = _positions(curve.data[along])[(curve.data["status"] == status) & np.isnan(_values(curve))]
        if x.size:
            axes.plot(x, [height] * x.size, marker, color=curve.colour, transform=axes.get_xaxis_transform())
            axes.plot([], [], marker, color=GREY, label=_once(axes, label))


def _mark_crossover(axes: Axes, curve: Curve) -> None:
    crossover = summarize(curve.data[["total_yield", "stderr"]])["first_crossover"].item()
    if np.isfinite(crossover):
        ring: dict[str, Any] = {"marker": "o", "markersize": 6, "markerfacecolor": "w", "linestyle": ""}
        axes.plot(crossover, 1, color=curve.colour, **ring)
        axes.plot([], [], color=GREY, label=_once(axes, "first crossover"), **ring)


def _values(curve: Curve) -> Array:
    return drawn_values(curve.data).values


def _shown(result: xr.Dataset, along: str) -> xr.Dataset:
    result = result.sortby(along) if is_numeric(result[along]) else result
    return few_energies(result) if along != "energy" and "energy" in result.dims else result


def _positions(data: xr.DataArray) -> Array:
    return data.values if is_numeric(data) else np.arange(data.size)


def _is_continuous(data: xr.DataArray) -> bool:
    return is_numeric(data) and data.size > 1


def _draw_curve(axes: Axes, curve: Curve, along: str) -> None:
    data = curve.data
    x = _positions(data[along])
    y = _values(curve)
    error = BAND_STANDARD_ERRORS * data["stderr"].values
    label = curve.label or ("structured wall" if "flat_yield" in data else None)
    if not _is_continuous(data[along]):
        axes.errorbar(x, y, error, fmt="o", markersize=5, capsize=3, color=curve.colour, label=label)
        return
    marker = "o" if len(x) <= _MOST_MARKERS else ""
    axes.plot(x, y, marker=marker, markersize=3, linewidth=1.5, color=curve.colour, label=label)
    axes.fill_between(x, y - error, y + error, color=curve.colour, alpha=0.3, linewidth=0)
    if "geometry_spread" in data:
        spread = data["geometry_spread"].values
        axes.fill_between(x, y - spread, y + spread, color=curve.colour, alpha=0.12, linewidth=0)


def _draw_band(axes: Axes, curve: Curve, along: str, label: str, top: float) -> None:
    """Pale with dotted edges, so that it is not taken for the Monte Carlo error."""
    x = _positions(curve.data[along])
    edges = [curve.data[name].values for name in EDGES.values()]
    low, high = (np.where(np.isinf(edge), np.nan, edge) for edge in edges)
    filled = np.minimum(edges[1], top)  # a band with no upper edge leaves the panel
    label = _once(axes, label)
    if not _is_continuous(curve.data[along]):
        axes.vlines(x, low, filled, color=curve.colour, alpha=0.2, linewidth=9, label=label)
        return
    axes.fill_between(x, low, filled, color=curve.colour, alpha=0.09, linewidth=0, label=label)
    dots = [np.column_stack([x, edge]) for edge in (low, high)]
    axes.add_collection(LineCollection(dots, colors=curve.colour, linewidths=0.7, linestyles=":"))


def _draw_flat(axes: Axes, curves: list[Curve], along: str) -> None:
    """One grey curve where all share a flat wall; else each has its own, in its colour."""
    positions = [_positions(curve.data[along]) for curve in curves]
    flats = [like(curve.data["total_yield"], flat_in_field(curve.data, "flat_yield")) for curve in curves]
    style = DASHED if _is_continuous(curves[0].data[along]) else {"marker": "_", "ms": 14, "linestyle": ""}
    shared = all(
        np.array_equal(x, positions[0]) and np.allclose(flat, flats[0], equal_nan=True)
        for x, flat in zip(positions, flats, strict=True)
    )
    axes.plot(
        positions[0], flats[0] if shared else positions[0] * np.nan, color=GREY, label="flat wall", **style
    )
    for curve, x, flat in zip(curves, positions, [] if shared else flats, strict=False):
        axes.plot(x, flat, color=curve.colour, **style)
