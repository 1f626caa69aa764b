"""The panel of a plasma's answer: yield, sheath drop and energy loss against Te, one above the other."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from raysee._core.types import Array
from raysee.analysis._curves import flat_in_field
from raysee.analysis._maxwellian import averages_of
from raysee.analysis._saturation import searched_temperatures
from raysee.report.panels._selection import Curve, curves_of_all
from raysee.report.panels._style import DASHED, GREY, label_axes, legend

_ROWS = {"total_yield": "Yield", "sheath_drop": "Drop (V)", "energy_loss": "Loss (eV)"}
_POINTS = 120
_MOST_BANDS = 3


def draw_sheath(axes: Axes, averages: Mapping[str, xr.Dataset]) -> None:
    """`averages` are by their names in the legend. The flat wall is dashed, and a dot marks saturation."""
    curves, note = curves_of_all(averages, "temperature")
    for row, (name, label) in zip(_stacked(axes), _ROWS.items(), strict=True):
        for curve in curves:
            _draw_figure(row, curve, name, with_band=len(curves) <= _MOST_BANDS)
        temperature = curves[0].data["temperature"] if row is axes else ""
        label_axes(row, temperature, label, note if name == "total_yield" else "")
        if name == "energy_loss":
            row.set_yscale("log")
        else:
            row.set_ylim(bottom=0)
    axes.plot([], [], color=GREY, label="flat wall", **DASHED)
    if any(curve.data["saturated"].any() for curve in curves):
        axes.plot([], [], "o", color=GREY, markersize=4, label="saturates")
    legend(axes)


def fine_averages(result: xr.Dataset, asked: Array) -> xr.Dataset:
    """Between the temperatures that were asked for, or around a single one as far as the energies allow."""
    span = asked if len(asked) > 1 else np.append(asked, searched_temperatures(result))
    return averages_of(result, np.unique(np.linspace(span.min(), span.max(), _POINTS)))


def _stacked(axes: Axes) -> list[Axes]:
    """Divide a panel into rows. It stays the lowest, which has the legend."""
    place = axes.get_subplotspec()
    assert place is not None
    grid = place.subgridspec(len(_ROWS), 1, hspace=0)
    axes.set_subplotspec(grid[-1])
    above = [axes.figure.add_subplot(grid[index], sharex=axes) for index in range(len(_ROWS) - 1)]
    for row in above:
        row.tick_params(labelbottom=False)
    return [*above, axes]


def _draw_figure(axes: Axes, curve: Curve, name: str, with_band: bool) -> None:
    data = curve.data
    temperature = data["temperature"].values
    values = data[name].values
    axes.plot(temperature, values, color=curve.colour, linewidth=1.5, label=curve.label or "structured wall")
    first_saturated = np.flatnonzero(np.diff(data["saturated"].values.astype(int)) > 0)[:1] + 1
    axes.plot(temperature[first_saturated], values[first_saturated], "o", color=curve.colour, markersize=4)
    stem = name.removeprefix("total_")
    if with_band and f"{stem}_low" in data:
        edges = data[f"{stem}_low"].values, data[f"{stem}_high"].values
        axes.fill_between(temperature, *edges, color=curve.colour, alpha=0.09, linewidth=0)
    if f"flat_{stem}" in data:
        axes.plot(temperature, flat_in_field(data, f"flat_{stem}").values, color=curve.colour, **DASHED)
