"""`write_vtu`: the per-triangle tallies and the tracks, for ParaView."""

from pathlib import Path

import meshio
import numpy as np
import xarray as xr

from raysee._core.files import output_path, replacing
from raysee._core.types import PathLike
from raysee.analysis._curves import require_result
from raysee.report._formats import VTU_SUFFIXES
from raysee.report._maps import QUANTITIES, cell_area, require_maps, triangle_areas
from raysee.report._potential import potential_mesh


def write_vtu(result: xr.Dataset, path: PathLike) -> tuple[Path, Path]:
    """Write the surface with its tallies as `NAME.vtu`, and the sample tracks as `NAME-tracks.vtu`.

    Each triangle has `hits`, `emitted` and `deposited` (eV) per primary, its `area`, and its `part` if there
    are named parts. `hits_flux`, `emitted_flux` and `deposited_flux` are per unit of area and of primary
    flux, so a flat wall has a `hits_flux` of 1: colour by these. Each straight piece of a track has its
    `primary`, `generation`, `energy` (eV), whether it `escapes`, and whether it is `in_solid`. Where a
    sheath's field enters the structure, `NAME-potential.vtu` holds its `potential` (V) on a grid.

    Args:
        result: one that holds maps: from `effective_yield(..., maps=True)` or `raysee yield --out x.nc`.
        path: ends in .vtu.

    Returns:
        The paths of the first two files.

    Example:
        >>> result = raysee.effective_yield("meshes/foam.obj", "constant:0.7", energy=100, maps=True)
        >>> [path.name for path in raysee.write_vtu(result, "foam.vtu")]
        ['foam.vtu', 'foam-tracks.vtu']
    """
    path = output_path(path, VTU_SUFFIXES)
    require_maps(require_result(result))
    tracks_path = path.with_stem(f"{path.stem}-tracks")
    with replacing(path) as surface_draft, replacing(tracks_path) as tracks_draft:
        meshio.vtu.write(surface_draft, _surface(result))
        meshio.vtu.write(tracks_draft, _tracks(result))
        if "potential" in result:
            with replacing(path.with_stem(f"{path.stem}-potential")) as draft:
                meshio.vtu.write(draft, potential_mesh(result))
    return path, tracks_path


def _surface(result: xr.Dataset) -> meshio.Mesh:
    vertices, faces = result["vertices"].values, result["faces"].values
    area = triangle_areas(vertices, faces)
    per_area = cell_area(result) / np.where(area > 0, area, np.inf)
    data = {name: result[f"triangle_{name}"].values for name in QUANTITIES}
    data |= {f"{name}_flux": (data[name] * per_area).astype(np.float32) for name in QUANTITIES}
    data["area"] = area
    if "triangle_part" in result:
        data["part"] = result["triangle_part"].values
    return meshio.Mesh(vertices, [("triangle", faces)], cell_data={name: [data[name]] for name in data})


def _tracks(result: xr.Dataset) -> meshio.Mesh:
    ends = result["track"].values.reshape(-1, 3)
    names = ("primary", "generation", "energy", "escapes", "in_solid")
    data = {name: [result[f"track_{name}"].values] for name in names if f"track_{name}" in result}
    return meshio.Mesh(ends, [("line", np.arange(len(ends)).reshape(-1, 2))], cell_data=data)
