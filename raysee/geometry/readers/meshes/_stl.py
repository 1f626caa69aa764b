"""STL, binary and ASCII.

It is parsed here because trimesh and meshio lose or refuse a binary file with trailing bytes.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._mesh import Mesh, welded
from raysee.geometry.readers._text import (
    UNIT_MARK,
    first_bytes,
    is_text,
    marked_unit,
    number_rows,
    require_rows,
    truncated,
)
from raysee.geometry.readers.meshes._polygons import triangulated

_TITLE_BYTES = 80
_HEADER_BYTES = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_CHUNK = 1 << 15
_SOLID = re.compile(r"\n[^\S\n]*(end ?)?solid(.*)", re.IGNORECASE)
_LOOP_START, _LOOP_END = re.compile(r"outer\s*loop"), re.compile(r"end\s*loop")


def read(path: Path) -> Mesh:
    """The word "solid" proves nothing: many binary files begin with it too."""
    head = first_bytes(path)
    size = path.stat().st_size
    announced = int.from_bytes(head[_TITLE_BYTES:_HEADER_BYTES], "little")
    if size != _HEADER_BYTES + announced * _RECORD.itemsize and is_text(head):
        return _read_ascii(read_text(path))
    if size < _HEADER_BYTES:
        raise RayseeError(f"the file is truncated after {size} bytes, inside its header. Export it again.")
    vertices, faces = _read_records(path, _triangle_count(path, announced, size))
    return Mesh(vertices, faces, marked_unit(head[:_TITLE_BYTES].decode("latin-1")), notes=("binary STL",))


def _triangle_count(path: Path, announced: int, size: int) -> int:
    held, odd_bytes = divmod(size - _HEADER_BYTES, _RECORD.itemsize)
    if announced > held:
        raise truncated(announced, held, "triangles")
    count = held if announced == odd_bytes == 0 else announced  # writers that stream leave the count at 0
    require_triangles(count)
    end = _HEADER_BYTES + count * _RECORD.itemsize
    if held > count and np.fromfile(path, np.uint8, 4096, offset=end).tobytes().strip(b"\0\x1a \r\n"):
        warn(
            f"{path.name}: {size - end:,} bytes follow the {count:,} triangles that the header announces, "
            "and were not read. If part of the surface is missing, export it again."
        )
    return count


def _read_records(path: Path, count: int) -> tuple[Array, Array]:
    """Weld chunk by chunk, so that the file's three copies of everything are never in memory at once."""
    faces = np.empty((count, 3), np.int32)
    vertices = [np.empty((0, 3), np.float32)]
    vertex_count = 0
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        for start in range(0, count, _CHUNK):
            corners = np.fromfile(file, _RECORD, min(_CHUNK, count - start))["corners"].reshape(-1, 3)
            if not np.isfinite(corners).all():
                triangle = start + np.argmin(np.isfinite(corners).ravel()) // 9 + 1
                raise RayseeError(
                    f"triangle {triangle:,} has a coordinate that is NaN or infinite. "
                    "Repair or export the mesh again."
                )
            distinct, numbers = welded(corners)
            faces[start : start + _CHUNK] = numbers.reshape(-1, 3) + vertex_count
            vertices.append(distinct)
            vertex_count += len(distinct)
    return np.concatenate(vertices), faces


def _read_ascii(text: str) -> Mesh:
    names: list[str] = []
    loops: list[str] = []
    solid_of_loop: list[int] = []
    for name, body in _solids(text):
        found = _loops(body.lower(), name)
        solid_of_loop += [len(names)] * len(found)
        loops += found
        names.append(UNIT_MARK.sub("", name).strip(' \t"'))

    def place(index: int) -> str:
        return f"facet {index + 1:,}"

    sizes = np.array([loop.count("vertex") for loop in loops], int)
    rows = number_rows([loop.replace("vertex", " ") for loop in loops], place)
    require_rows((sizes >= 3) & (rows.counts == 3 * sizes), place, "lacks a vertex or a coordinate")
    vertices = rows.values.reshape(-1, 3)
    faces, owners = triangulated(vertices, np.arange(len(vertices)), sizes)
    mesh = Mesh(vertices, faces, marked_unit(text[:4096]), notes=("ASCII STL",))
    return mesh.named(names, np.array(solid_of_loop, int)[owners])


def _solids(text: str) -> Iterator[tuple[str, str]]:
    """The name and the text of each solid. Facets outside any solid have no name."""
    before, *pieces = _SOLID.split("\n" + text)
    if not pieces:
        raise RayseeError("this is text, but no STL: no line begins with 'solid'. Export the mesh again.")
    if not pieces[-3] or "facet" in pieces[-1].lower():
        raise RayseeError("the file is truncated: it ends without 'endsolid'. Export or copy it again.")
    yield "", before
    for end, name, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        yield "" if end else name, body


def _loops(body: str, name: str) -> list[str]:
    """What stands between each "outer loop" and its "endloop", on one line."""
    pieces = _LOOP_END.split(body.replace("\n", " "))
    halves = [_LOOP_START.split(piece) for piece in pieces[:-1]]
    if "vertex" in pieces[-1] or any(len(half) != 2 or "vertex" in half[0] for half in halves):
        raise RayseeError(
            f"a facet of the solid {name.strip()!r} lacks its 'outer loop' or 'endloop'. "
            "The file is truncated or damaged: export it again."
        )
    return [loop for _, loop in halves]
