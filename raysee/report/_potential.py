"""The potential of the sheath's field within the structure: a picture, and a mesh for ParaView."""

from typing import TYPE_CHECKING

import meshio
import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee.report._maps import cell_of
from raysee.report._surface_plot import section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = np.array([0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1])  # of the highest voltage
_HEXAHEDRON = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def _to_the_sides(result: xr.Dataset) -> xr.DataArray:
    """The grid's points stop half a box short of the cell's sides; an axis may have only one."""
    potential = result["potential"]
    for axis, (low, high) in zip(("potential_x", "potential_y"), cell_of(result).T, strict=True):
        potential = potential.reindex({axis: [low, *potential[axis].values, high]}, method="nearest")
    return potential


def draw_potential(axes: "Axes", result: xr.Dataset) -> None:
    """The upright section, along x or y, in which the potential varies most."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import BoundaryNorm

    if "potential" not in result:
        raise RayseeError("The result has no potential. Trace a structure with --sheath-field and --maps.")
    potential = result["potential"]
    spread = {name: potential.std(f"potential_{name}").sum("potential_z") for name in "xy"}
    along, across = "xy" if spread["x"].max() >= 0.9 * spread["y"].max() else "yx"
    place = float(spread[along].idxmax())
    cut = _to_the_sides(result).sel({f"potential_{across}": place})
    positions = cut[f"potential_{along}"].values
    levels = np.array([float(f"{level:.2g}") for level in _LEVELS * 1.05 * float(cut.max())])
    norm = BoundaryNorm(levels, 256)
    bands = axes.contourf(positions, cut["potential_z"], cut.values.T, levels, cmap="YlGnBu", norm=norm)
    axes.figure.colorbar(bands, ax=axes, label="volts over the wall", ticks=levels, format="%g")

    vertices = result["vertices"].values[:, [0, 1, 2] if along == "x" else [1, 0, 2]]
    outline = section(vertices, result["faces"].values, place)
    axes.add_collection(LineCollection(list(outline), colors="black", linewidths=0.9))
    unit = str(potential["potential_z"].attrs["units"]).replace("um", "µm")
    axes.set(xlim=positions[[0, -1]], ylim=(vertices[:, 2].min(), None))
    axes.set(
        title=f"Potential at {across} = {place:.3g} {unit}", xlabel=f"{along} / {unit}", ylabel=f"z / {unit}"
    )


def potential_mesh(result: xr.Dataset) -> meshio.Mesh:
    """Hexahedra between the grid's points."""
    potential = _to_the_sides(result)
    points = np.stack(np.meshgrid(*(potential[axis] for axis in potential.dims), indexing="ij"), axis=-1)
    index = np.arange(potential.size).reshape(potential.shape)
    corners = [
        np.roll(index, np.negative(offset), (0, 1, 2))[:-1, :-1, :-1].ravel() for offset in _HEXAHEDRON
    ]
    cells = [("hexahedron", np.column_stack(corners))]
    return meshio.Mesh(points.reshape(-1, 3), cells, point_data={"potential": potential.values.ravel()})
