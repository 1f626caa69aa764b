"""Writing a Surface as STL, OBJ or PLY."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from raysee._core.errors import warn
from raysee._core.files import output_path, replacing
from raysee._core.types import Array, PathLike
from raysee.geometry._cell import cropped
from raysee.geometry._surface import Surface

_ROWS_AT_ONCE = 1 << 16
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_PLY_FACE = np.dtype([("count", "u1"), ("indices", "<i4", 3)])
_FARTHEST_IN_SINGLE_PRECISION = 100  # sizes of the mesh from the origin


def save_surface(surface: Surface, path: PathLike) -> None:
    """Write `surface` whole or not at all, in the format that the suffix of `path` names.

    `.stl` is binary, in single precision. `.obj` keeps every digit and the named parts. `.ply` is binary, in
    double precision. Each records the unit, which `load_surface` reads back. None records a cell, so a
    surface that has one is cut to it.

    Raises:
        RayseeError: if the suffix is another, or the file cannot be written.

    Example:
        >>> raysee.save_surface(raysee.make_surface("cones", unit="nm"), "cones.stl")
        >>> raysee.load_surface("cones.stl").unit
        'nm'
    """
    write = _WRITERS[output_path(path, SURFACE_SUFFIXES).suffix.lower()]
    with replacing(path) as draft, draft.open("wb") as file:
        write(cropped(surface)[0], file)


def _signature(surface: Surface) -> str:
    return "raysee" if surface.unit is None else f"raysee unit={surface.unit}"


def _batches(rows: Array) -> list[Array]:
    return [rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE)]


def _write_stl(surface: Surface, file: BinaryIO) -> None:
    if np.abs(surface.bounds).max() > _FARTHEST_IN_SINGLE_PRECISION * np.ptp(surface.bounds, axis=0).max():
        warn(f"{surface.name} lies far from the origin, where STL rounds fine detail away. Save it as .ply.")
    file.write(_signature(surface).encode().ljust(80) + len(surface.faces).to_bytes(4, "little"))
    for faces in _batches(surface.faces):
        corners = surface.vertices[faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        triangles = np.zeros(len(faces), _STL_TRIANGLE)
        triangles["normal"] = normals / np.where(lengths > 0, lengths, 1)
        triangles["corners"] = corners
        file.write(triangles.tobytes())


def _write_obj(surface: Surface, file: BinaryIO) -> None:
    def write_rows(line: str, rows: Array) -> None:
        for batch in _batches(rows):
            file.write((line * len(batch) % tuple(batch.ravel().tolist())).encode())

    file.write(f"# {_signature(surface)}\n".encode())
    write_rows("v %r %r %r\n", surface.vertices)
    if surface.parts is None:
        write_rows("f %d %d %d\n", surface.faces + 1)
    for part, name in enumerate(surface.part_names):
        file.write(f"g {' '.join(name.split())}\n".encode())
        write_rows("f %d %d %d\n", surface.faces[surface.parts == part] + 1)


def _write_ply(surface: Surface, file: BinaryIO) -> None:
    header = (
        f"ply\nformat binary_little_endian 1.0\ncomment {_signature(surface)}\n"
        f"element vertex {len(surface.vertices)}\nproperty double x\nproperty double y\nproperty double z\n"
        f"element face {len(surface.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    faces = np.empty(len(surface.faces), _PLY_FACE)
    faces["count"] = 3
    faces["indices"] = surface.faces
    file.writelines([header.encode(), surface.vertices.astype("<f8").tobytes(), faces.tobytes()])


_WRITERS: dict[str, Callable[[Surface, BinaryIO], None]] = {
    ".stl": _write_stl,
    ".obj": _write_obj,
    ".ply": _write_ply,
}
SURFACE_SUFFIXES = tuple(_WRITERS)
