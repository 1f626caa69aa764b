"""`inspect_surface`: what a surface is like, before any electron is traced."""

from typing import Any

import numpy as np

from raysee._core.errors import warn
from raysee._core.values import Values
from raysee.geometry._cell import cropped, opposite_faces_match
from raysee.run._case import make_case
from raysee.run.checks._setup import checked_plan
from raysee.trace.scene._probes import LEVEL, depths, extent
from raysee.trace.scene._scene import Scene, build_scene


def inspect_surface(
    surface: Any,
    material: Any = "W",
    *,
    energy: Values | None = None,
    angle: Values = 0.0,
    boundary: str = "auto",
) -> dict[str, Any]:
    """Measure a surface, and give the warnings that `effective_yield` would give for it.

    Args:
        surface: a Surface, a trimesh.Trimesh or a path.
        material, energy, angle, boundary: as for `effective_yield`. They change only the warnings.

    Returns:
        Plain values, fit for JSON. Lengths are in the surface's `unit`, which is None if unknown.
        `name`, `triangles`, `vertices`, `provenance`, and `parts` (the triangles of each part).
        `bounds` (the lowest and highest corner), `size` and `area` are those of all triangles.
        `cell` is x_min, x_max, y_min, y_max, and `periodic` says whether its opposite sides match.
        `area_ratio` is the area within the cell, hidden faces too, over the cell's own.
        `open_fraction` is the share of the cell in which one sees down to the substrate or the floor.
        `warnings` lists the likely mistakes.

    Example:
        >>> facts = raysee.inspect_surface("meshes/foam.obj", energy=100)
        >>> facts["unit"], facts["periodic"]
        ('um', True)
    """
    case = make_case(surface, material, energy=energy, angle=angle, boundary=boundary)
    surface = case.surface
    scene = build_scene(surface, boundary, widen=False)
    found = checked_plan(case, scene).warnings
    for message in found:
        warn(message)
    low, high = surface.bounds
    counts = (
        []
        if surface.parts is None
        else np.bincount(surface.parts, minlength=len(surface.part_names)).tolist()
    )
    return {
        "name": surface.name,
        "triangles": len(surface.faces),
        "vertices": len(surface.vertices),
        "unit": surface.unit,
        "size": (high - low).tolist(),
        "bounds": surface.bounds.tolist(),
        "cell": surface.box[:, :2].T.ravel().tolist(),
        "periodic": opposite_faces_match(surface),
        "area": surface.area,
        "area_ratio": cropped(surface)[0].area / (extent(scene, 0) * extent(scene, 1) * scene.scale**2),
        "open_fraction": _open_fraction(scene),
        "parts": dict(zip(surface.part_names, counts, strict=True)),
        "provenance": dict(surface.provenance),
        "warnings": found,
    }


def _open_fraction(scene: Scene) -> float:
    """The substrate is the deepest level in sight. A wall that is all one level has no openings."""
    depth = np.nan_to_num(depths(scene, 2, 1), nan=extent(scene, 2))
    return float(np.mean(depth > max(depth.max() - LEVEL, LEVEL)))
