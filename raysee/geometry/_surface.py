"""The Surface: triangles and the cell that they fill."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import unit_name
from raysee._core.types import Array

_CHUNK = 1 << 18


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """A triangulated wall that faces +z. Get one from `load_surface` or `make_surface`.

    Attributes:
        vertices: coordinates, shape (n, 3).
        faces: the vertices of each triangle, shape (m, 3). Their order does not matter.
        unit: of the coordinates, such as "nm", or None where it is unknown.
        cell: (x_min, x_max, y_min, y_max), or None for the bounding box.
        part_names: the named parts, which may each have a wall of their own.
        parts: for each triangle an index into `part_names`, or None where there are no names.
        provenance: where the surface came from; for a generated one, also what was achieved.

    Example:
        >>> raysee.make_surface("grooves").part_names
        ('bottom', 'walls', 'top')
    """

    vertices: Array
    faces: Array
    _: KW_ONLY
    unit: str | None = None
    cell: tuple[float, float, float, float] | None = None
    part_names: tuple[str, ...] = ()
    parts: Array | None = None
    name: str = "surface"
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vertices = np.asarray(self.vertices, float)
        faces = np.asarray(self.faces)
        if fault := _mesh_fault(vertices, faces) or self._label_fault(len(faces)):
            raise RayseeError(f"{self.name}: {fault}.")
        settled = {
            "vertices": _frozen(vertices, np.float64),
            "faces": _frozen(faces, np.int32),
            "parts": None if self.parts is None else _frozen(self.parts, np.int32),
            "part_names": tuple(self.part_names),
            "unit": None if self.unit is None else unit_name(self.unit),
            "cell": None if self.cell is None else tuple(map(float, self.cell)),
            "provenance": dict(self.provenance),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Surface {self.name}: {len(self.faces):,} triangles>"

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the triangles' bounding box, shape (2, 3)."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces.ravel()] = True
        columns = [column if used.all() else column[used] for column in self.vertices.T]
        return _frozen(np.array([[column.min(), column.max()] for column in columns]).T, np.float64)

    @cached_property
    def area(self) -> float:
        """The summed area of all triangles, hidden ones too."""
        return float(self._areas().sum())

    @property
    def box(self) -> Array:
        """`bounds`, with the cell in place of x and y."""
        box = self.bounds.copy()
        if self.cell is not None:
            box[:, :2] = np.reshape(self.cell, (2, 2)).T
        return box

    def _areas(self) -> Array:
        areas = np.empty(len(self.faces))
        for start in range(0, len(areas), _CHUNK):
            a, b, c = (self.vertices[corner] for corner in self.faces[start : start + _CHUNK].T)
            areas[start : start + _CHUNK] = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        return areas

    @cached_property
    def fingerprint(self) -> str:
        """Equal for surfaces that trace alike, and for no others."""
        digest = hashlib.sha256(repr((self.cell, self.part_names, len(self.faces))).encode())
        for array in (self.vertices, self.faces, self.parts):
            digest.update(b"" if array is None else array.data)
        return digest.hexdigest()

    def _label_fault(self, triangles: int) -> str | None:
        if self.cell is not None:
            cell = np.asarray(self.cell, float)
            if cell.shape != (4,) or not (np.isfinite(cell).all() and (cell[::2] < cell[1::2]).all()):
                return (
                    f"the cell must be x_min,x_max,y_min,y_max with each min below its max, not {self.cell}"
                )
        if self.parts is None:
            return "part names need a part for each triangle" if self.part_names else None
        parts = np.asarray(self.parts)
        if parts.shape != (triangles,) or parts.min() < 0 or parts.max() >= len(self.part_names):
            return "each triangle needs the index of one of the part names"
        return None


def _mesh_fault(vertices: Array, faces: Array) -> str | None:
    if faces.size == 0:
        return "there are no triangles. Export the surface as a triangle mesh"
    if vertices.shape[1:] != (3,) or faces.shape[1:] != (3,) or faces.dtype.kind not in "iu":
        return "vertices must be rows of three numbers, and faces rows of three integers"
    if not np.isfinite(vertices).all():
        first = int(np.argmin(np.isfinite(vertices).all(axis=1)))
        return (
            f"vertex {first + 1:,} has a coordinate that is NaN or infinite. Repair or export the mesh again"
        )
    if faces.min() < 0 or faces.max() >= len(vertices):
        index = faces.min() if faces.min() < 0 else faces.max()
        return f"a triangle has the vertex index {index:,}, out of range for {len(vertices):,} vertices"
    return None


def _frozen(values: Array, dtype: type) -> Array:
    """A read-only array that nobody else can change. One that is read-only already is not copied."""
    values = np.asarray(values)
    array: Array = np.array(values, dtype, order="C", copy=True if values.flags.writeable else None)
    array.flags.writeable = False
    return array
