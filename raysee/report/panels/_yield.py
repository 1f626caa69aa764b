"""Panels of the yield along one axis."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from raysee._core.types import Array
from raysee.analysis._band import EDGES, has_band
from raysee.analysis._curves import flat_in_field, like
from raysee.report.panels._selection import Curve, curves_of_all, few_energies, is_numeric
from raysee.report.panels._style import BAND_STANDARD_ERRORS, DASHED, GREY, label_axes, legend, name_ticks

_MOST_MARKERS = 25
_MOST_BANDS = 3
_LOGARITHMIC_SPAN = 300
_BAND_LABEL = "wall's unknowns"


def draw_curves(axes: Axes, results: Mapping[str, xr.Dataset], along: str) -> None:
    """The yield with its errors, and the flat wall's dashed. `results` are by their names in the legend."""
    shown = {name: _shown(result, along) for name, result in results.items()}
    curves, note = curves_of_all(shown, along)
    for curve in curves:
        _draw_curve(axes, curve, along)
    banded = [curve for curve in curves if has_band(curve.data)]
    lowest = sorted(banded, key=lambda curve: float(curve.data["total_yield"].mean()))[:1]
    for curve in banded if len(banded) <= _MOST_BANDS else lowest:
        _draw_band(axes, curve, along, _BAND_LABEL + ", of the lowest" * (len(banded) > _MOST_BANDS))
    if over_flat := [curve for curve in curves if "flat_yield" in curve.data]:
        _draw_flat(axes, over_flat, along)
    if axes.get_ylim()[1] > 1:
        axes.axhline(1, color="#999999", linewidth=0.7, zorder=1)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    first = next(iter(shown.values()))
    positions = np.concatenate([each[along].values for each in shown.values()])
    if not is_numeric(first[along]):
        name_ticks(axes, "x", first[along].values.tolist())
        axes.set_xlim(-0.5, first.sizes[along] - 0.5)
    elif 0 < _LOGARITHMIC_SPAN * positions.min() < positions.max():
        axes.set_xscale("log")
    label_axes(axes, first[along], first["total_yield"], note)
    legend(axes)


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
    y = data["total_yield"].values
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


def _draw_band(axes: Axes, curve: Curve, along: str, label: str) -> None:
    """Pale with dotted edges, so that it is not taken for the Monte Carlo error."""
    x = _positions(curve.data[along])
    low, high = [curve.data[name].values for name in EDGES.values()]
    label = "" if label in axes.get_legend_handles_labels()[1] else label
    if not _is_continuous(curve.data[along]):
        axes.vlines(x, low, high, color=curve.colour, alpha=0.2, linewidth=9, label=label)
        return
    axes.fill_between(x, low, high, color=curve.colour, alpha=0.09, linewidth=0, label=label)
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
