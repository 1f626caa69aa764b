"""The numbers behind the report's 3-D view. page/view.js draws them."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.types import Array
from raysee.report._labels import unit_of
from raysee.report._maps import QUANTITIES, cell_area, cell_of, map_beam
from raysee.report.page._reduction import TalliedMesh, reduced

_MOST_TRIANGLES = 200_000
_SAMPLE_CASCADES = 12
_APPROACH = 0.15  # how far before the top a primary is drawn, as a share of the mesh
_FEWEST_HITS = 4  # on a triangle that faces the beam, for it to have a colour of its own
_FEWEST_DECADES = 1
_MOST_DECADES = 3


@dataclass(frozen=True)
class View:
    """What the page needs to draw the 3-D view."""

    data: dict[str, Any]  # numbers alone: no text of the user's reaches the script
    caption: str


def view_of(result: xr.Dataset) -> View:
    """The mesh, its tallies and a few tracks, reduced and packed for the page."""
    min_area = _FEWEST_HITS * cell_area(result) / result.attrs["map_primaries"]
    mesh = reduced(*_with_floor(result), _MOST_TRIANGLES, min_area)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)

    def normalised(points: Array) -> Array:
        return np.asarray((points - (low + high) / 2) / (high - low).max())

    data = {
        "vertices": [_packed(axis, "<f4") for axis in normalised(mesh.vertices).T],
        "faces": [_packed(corner, "<u4") for corner in mesh.faces.T],
        "colours": dict(zip(QUANTITIES, map(_colours, mesh.density * cell_area(result)), strict=True)),
        "tracks": {name: _broken_line(normalised(ends)) for name, ends in _tracks(result, mesh).items()},
    }
    size = " × ".join(f"{side:.4g}" for side in high - low)
    caption = f"{map_beam(result)}. The piece shown measures {size} {unit_of(result['vertices'])}".rstrip()
    return View(data, f"{caption}. {mesh.note}".rstrip())


def _with_floor(result: xr.Dataset) -> tuple[Array, Array, Array]:
    """Vertices, faces and tallies. A solid floor that was hit becomes two more triangles."""
    vertices, faces = result["vertices"].values, result["faces"].values
    tallies = np.array([result[f"triangle_{name}"].values for name in QUANTITIES], float)
    if not result.attrs.get("floor_hits"):
        return vertices, faces, tallies
    (x0, y0), (x1, y1) = cell_of(result)
    z = vertices[:, 2].min() - 1e-3 * np.ptp(vertices, axis=0).max()  # clear of triangles that lie on it
    floor = [[result.attrs[f"floor_{name}"] / 2] * 2 for name in QUANTITIES]
    return (
        np.vstack([vertices, [[x0, y0, z], [x1, y0, z], [x1, y1, z], [x0, y1, z]]]),
        np.vstack([faces, len(vertices) + np.array([[0, 1, 2], [0, 2, 3]])]),
        np.hstack([tallies, floor]),
    )


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _colours(flux: Array) -> dict[str, Any]:
    """Logarithms, on a scale of half decades that a few lucky slivers cannot set."""
    low, high = 2 * np.log10(np.quantile(flux[flux > 0] if (flux > 0).any() else 1.0, [0.02, 0.98]))
    top = float(np.ceil(high) / 2)
    bottom = float(np.clip(np.floor(low) / 2 - 0.5, top - _MOST_DECADES, top - _FEWEST_DECADES))
    values = np.log10(np.clip(flux, 10**bottom, 10**top))
    return {"values": _packed(values, "<f4"), "low": bottom, "high": top}


def _tracks(result: xr.Dataset, mesh: TalliedMesh) -> dict[str, Array]:
    """The pieces of a few cascades that start over the mesh shown, by the kind of electron."""
    ends = _with_approach(result, mesh)
    primary = result["track_primary"].values
    plan = mesh.vertices[:, :2]
    middle = (plan.min(axis=0) + plan.max(axis=0)) / 2
    starts = result["track"].values[:, 0, :2]
    inside = (np.abs(starts - middle) <= 0.52 * np.ptp(plan, axis=0)).all(axis=1)
    shown = inside & np.isin(primary, np.unique(primary[inside])[:_SAMPLE_CASCADES])
    is_primary = result["track_generation"].values == 0
    escapes = result["track_escapes"].values > 0
    kinds = {"primary": is_primary, "trapped": ~is_primary & ~escapes, "escaping": ~is_primary & escapes}
    in_solid = (
        result["track_in_solid"].values > 0 if "track_in_solid" in result else np.zeros(len(ends), bool)
    )
    kinds = {name: kind & ~in_solid for name, kind in kinds.items()} | {"solid": in_solid}
    return {name: ends[shown & kind] for name, kind in kinds.items()}


def _with_approach(result: xr.Dataset, mesh: TalliedMesh) -> Array:
    """Primaries start just above the top. Their first flight is lengthened, so that it can be seen."""
    ends = result["track"].values.copy()
    _, first = np.unique(result["track_primary"].values, return_index=True)
    flight = ends[first, 1] - ends[first, 0]
    length = np.linalg.norm(flight, axis=1, keepdims=True)
    ends[first, 0] -= (
        _APPROACH * np.ptp(mesh.vertices, axis=0).max() * flight / np.where(length > 0, length, 1)
    )
    return ends


def _broken_line(ends: Array) -> list[list[float | None]]:
    """x, y and z of separate pieces, with a gap after each."""
    return [
        [cell for piece in axis.tolist() for cell in (*piece, None)]
        for axis in ends.round(4).transpose(2, 0, 1)
    ]
