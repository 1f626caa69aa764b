"""The maps that ride in a result: the mesh, its tallies and the tracks."""

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee._core.values import DIFFUSE

QUANTITIES = ("hits", "emitted", "deposited")
HOW_TO_GET_MAPS = "Trace it with `raysee yield SURFACE --maps --out result.nc`, or with maps=True in Python."


def has_maps(result: xr.Dataset) -> bool:
    """Whether the result holds the mesh and its tallies."""
    return "triangle_hits" in result


def require_maps(result: xr.Dataset) -> None:
    """Refuse a result without maps, and say how to get them."""
    if not has_maps(result):
        raise RayseeError(f"The result has no maps of where electrons land. {HOW_TO_GET_MAPS}")


def map_beam(result: xr.Dataset) -> str:
    """Words for the one beam, and the one case of a study, that the maps show."""
    angle = result.attrs["map_angle"]
    words = [f"{result.attrs['map_energy']:g} eV", angle if angle == DIFFUSE else f"{float(angle):g}°"]
    return ", ".join(filter(None, [*words, str(result.attrs.get("map_case", ""))]))


def triangle_areas(vertices: Array, faces: Array) -> Array:
    """The area of each face."""
    a, b, c = (vertices[corner] for corner in faces.T)
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)


def cell_of(result: xr.Dataset) -> Array:
    """The lowest and the highest corner of the mapped cell in x and y, shape (2, 2)."""
    if "cell" in result.attrs:
        return np.array(result.attrs["cell"].split(","), float).reshape(2, 2).T
    plan = result["vertices"].values[:, :2]
    return np.array([plan.min(axis=0), plan.max(axis=0)])


def cell_area(result: xr.Dataset) -> float:
    """The area of the mapped cell, seen from above."""
    return float(np.ptp(cell_of(result), axis=0).prod())
