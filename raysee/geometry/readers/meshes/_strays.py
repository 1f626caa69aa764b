"""What a mesh may hold beside its wall: a simulation's air box, a stray speck. And leaving parts out."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError, require_choice, warn
from raysee._core.types import Array
from raysee.geometry.readers._mesh import Mesh

ENCLOSURE = "enclosure"
_AIR = re.compile(r"(?<![a-z])(air|vacuum|void|gas|plasma|fluid)(box|domain|volume)?(?![a-z])", re.IGNORECASE)
_ON_FACE = 1e-5  # of the mesh's extent
_BINS = 128
_SPECK_AREA = 0.01  # of the area


def require_parts(names: Collection[str], known: Collection[str]) -> None:
    """Refuse a name for `--without` that no part has."""
    for name in names:
        if name != ENCLOSURE and not any(known):
            raise RayseeError(f"it has no named parts, so {name!r} cannot be left out.")
        require_choice("part", name, [*filter(None, dict.fromkeys(known)), ENCLOSURE])


def without_parts(mesh: Mesh, names: Collection[str]) -> Mesh:
    """The name "enclosure", unless a part has it, stands for the triangles on the bounding box."""
    dropped = np.zeros(len(mesh.faces), bool)
    if mesh.parts is not None:
        dropped = np.isin(mesh.part_names, list(names))[mesh.parts]
    if ENCLOSURE in names and ENCLOSURE not in mesh.part_names:
        on_box = _on_box(mesh.vertices, mesh.faces)
        inner = ~on_box.any(axis=(0, 1))
        heights = mesh.vertices[:, 2]
        if inner.any() and heights[mesh.faces[inner]].min() <= heights.min() + _ON_FACE * np.ptp(heights):
            on_box[2, 0] = False  # the wall stands on the box's floor
        dropped |= on_box.any(axis=(0, 1))
    if dropped.all():
        raise RayseeError(f"nothing is left without {', '.join(names)}.")
    used, faces = np.unique(mesh.faces[~dropped], return_inverse=True)
    rest = replace(mesh, vertices=mesh.vertices[used], faces=faces.reshape(-1, 3), part_names=(), parts=None)
    return rest if mesh.parts is None else rest.named(mesh.part_names, mesh.parts[~dropped])


def warn_of_strays(mesh: Mesh, name: str, *, has_cell: bool) -> None:
    """Warn of an air box, and of a speck that widens the cell unless the user gave one."""
    for fault in (_air_box(mesh), None if has_cell else _speck(mesh)):
        if fault:
            warn(f"{name}: {fault}")


def _air_box(mesh: Mesh) -> str | None:
    """A flat lid over the whole cell, on walls, with something inside; or a lid that is called air."""
    vertices = mesh.vertices
    faces = mesh.faces
    size = np.array([np.ptp(column) for column in vertices.T], float)
    at_top = vertices[:, 2] >= vertices[:, 2].max() - _ON_FACE * size[2]
    lid = np.flatnonzero(at_top[faces[:, 0]])
    lid = lid[at_top[faces[lid]].all(axis=1)]
    if not size.all() or _areas(vertices, faces[lid]).sum() < 0.98 * size[0] * size[1]:
        return None
    owners = [] if mesh.parts is None else [mesh.part_names[part] for part in np.unique(mesh.parts[lid])]
    is_own_part = 0 < len(owners) < len(mesh.part_names)
    on_box = _on_box(vertices, faces)
    areas = _areas(vertices, faces)
    has_walls = all(
        areas[on_side].sum() > 0.4 * size[2] * size[1 - axis] for axis in (0, 1) for on_side in on_box[axis]
    )
    air = [name for name in mesh.part_names if _AIR.search(name)] if len(mesh.part_names) > 1 else []
    if not (air or (has_walls and not on_box.any(axis=(0, 1)).all())):
        return None
    parts = ",".join(dict.fromkeys(air + owners)) if is_own_part or air else ENCLOSURE
    return (
        "a flat lid covers the whole cell, so the beam sees nothing beneath it. If that is a simulation's "
        f"air box, leave it out with --without {parts if parts.isidentifier() else repr(parts)}."
    )


def _speck(mesh: Mesh) -> str | None:
    """Next to no area, which lies apart from the rest along x or y, and so widens the cell."""
    vertices = mesh.vertices
    faces = mesh.faces
    stray = np.zeros(len(faces), bool)
    areas = None
    for column in vertices.T[:2]:
        low, high = float(column.min()), float(column.max())
        if low == high or np.bincount(_bins(column[::37], low, high), minlength=_BINS).all():
            continue
        bins = _bins(column, low, high)
        a, b, c = bins[faces].T
        first, last = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        covered = (
            np.cumsum(np.bincount(first, minlength=_BINS + 1) - np.bincount(last + 1, minlength=_BINS + 1))
            > 0
        )
        if covered[:_BINS].all():
            continue
        areas = _areas(vertices, faces) if areas is None else areas
        share = np.bincount(first, areas, _BINS) / areas.sum()
        below, above = np.cumsum(share), np.cumsum(share[::-1])[::-1]
        for gap in np.flatnonzero(~covered[:_BINS]).tolist():
            if below[gap] < min(_SPECK_AREA, 0.1 * gap / _BINS):
                stray |= first < gap
            if above[gap] < min(_SPECK_AREA, 0.1 * (1 - gap / _BINS)):
                stray |= first > gap
    if not stray.any() or stray.all():
        return None
    body = vertices[faces[~stray].ravel(), :2]
    cell = ",".join(f"{bound:.9g}" for column in body.T for bound in (column.min(), column.max()))
    return (
        f"a speck of {stray.sum():,} triangle{'s' * int(stray.sum() > 1)} lies apart from the rest, and "
        f"widens the cell with bare floor. If it is a stray, give --cell={cell}."
    )


def _bins(values: Array, low: float, high: float) -> Array:
    bins: Array = np.minimum((values - low) / (high - low) * _BINS, _BINS - 1).astype(np.uint8)
    return bins


def _on_box(vertices: Array, faces: Array) -> Array:
    """By axis, low or high side, and triangle: whether it lies in that face of the bounding box."""
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    near = [np.abs(vertices - side) <= _ON_FACE * (high - low) for side in (low, high)]
    return np.array([[side[:, axis][faces].all(axis=1) for side in near] for axis in range(3)])


def _areas(vertices: Array, faces: Array) -> Array:
    a, b, c = (vertices[corner].astype(float) for corner in faces.T)
    areas: Array = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    return areas
