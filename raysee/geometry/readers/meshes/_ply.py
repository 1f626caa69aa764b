"""PLY, ASCII and binary of either byte order.

It is parsed here because trimesh fans concave polygons out into false area, and meshio fails on common files.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import decode
from raysee._core.types import Array
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._text import Rows, integers, marked_unit, number_rows, require_rows, truncated
from raysee.geometry.readers.meshes._polygons import from_strips, triangulated

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8", "int64": "i8", "uint64": "u8"}
_TYPES |= {np.dtype(code).name: code for code in _TYPES.values()}  # such as int8 and float32
_BINARY = re.compile(rb"format\s+binary_(little|big)_endian", re.IGNORECASE)
_END_OF_HEADER = r"(?im)^[ \t]*end_header[ \t]*\r?(?:\n|\Z)"
_CORNERS = ("vertex_indices", "vertex_index")


class _Property(NamedTuple):
    name: str
    kind: str
    count_kind: str | None  # of a list


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)

    def place(self, index: int) -> str:
        return f"{self.name} {index + 1:,}"


_Columns: TypeAlias = dict[str, Rows]
"""Each property's values. A scalar is a list of one."""


def read(path: Path) -> Mesh:
    """The faces and strips as triangles."""
    data = path.read_bytes()
    if binary := _BINARY.search(data[:4096]):
        end = re.search(_END_OF_HEADER.encode(), data)
        header = decode(data[: end.start()]) if end else ""
        order = "<" if binary[1].lower() == b"little" else ">"
        content = dict(_binary_elements(_elements(header), data[end.end() :] if end else b"", order))
    else:
        header, *body = re.split(_END_OF_HEADER, decode(data), maxsplit=1)
        content = dict(_ascii_elements(_elements(header if body else ""), "".join(body)))
    if not set("xyz") <= set(vertex := content.get("vertex", {})):
        raise RayseeError("its vertices have no x, y and z. Export the mesh again.")
    vertices = np.column_stack([vertex[axis].values for axis in "xyz"]).astype(float)
    return Mesh(vertices, _faces(vertices, content), marked_unit(header), notes=("PLY",))


def _faces(vertices: Array, content: dict[str, _Columns]) -> Array:
    faces = []
    for name in ("face", "tristrips"):
        for rows in (rows for key, rows in content.get(name, {}).items() if key in _CORNERS):
            corners = integers(rows.values)
            if name == "face":
                faces.append(triangulated(vertices, corners, rows.counts)[0])
            else:
                faces.append(from_strips(np.insert(corners, rows.starts, -1)))
    if not sum(map(len, faces)):
        raise RayseeError("it is a point cloud, with no faces. Make a mesh of it first, in MeshLab for one.")
    return np.concatenate(faces)


def _elements(header: str) -> list[_Element]:
    if not header.lstrip().lower().startswith("ply"):
        raise RayseeError("it has no whole PLY header, from 'ply' to 'end_header'. Export or copy it again.")
    elements: list[_Element] = []
    for line in header.lower().split("\n"):
        match line.split():
            case ["element", name, count] if count.isdecimal() and len(count) < 19:
                elements.append(_Element(name, int(count)))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind], None))
            case ["property", "list", count, kind, name] if (
                elements and {count, kind} <= set(_TYPES) and name not in "xyz"
            ):
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[count]))
            case ["element" | "property", *_]:
                raise RayseeError(f"the header line {line[:60]!r} is damaged. Export the mesh again.")
    return [element for element in elements if element.count and element.properties]


def _ascii_elements(elements: list[_Element], body: str) -> Iterator[tuple[str, _Columns]]:
    lines = [line for line in body.split("\n") if line.strip(" \t\0") and line[0] != "#"]
    for element in elements:
        own, lines = lines[: element.count], lines[element.count :]
        if len(own) < element.count:
            raise truncated(element.count, len(own), f"{element.name} records")
        rows = number_rows(own, element.place)
        columns = {}
        offsets = np.zeros(element.count, int)
        for name, _, count_kind in element.properties:
            require_rows(offsets < rows.counts, element.place, f"lacks its {name}")
            lengths = np.ones(element.count, int)
            if count_kind:
                lengths = integers(rows.values[rows.starts + offsets])
                offsets += 1
                require_rows(
                    (lengths >= 0) & (lengths <= rows.counts - offsets), element.place, "is too short"
                )
            columns[name] = Rows(rows.runs(offsets, lengths), lengths)
            offsets += lengths
        yield element.name, columns
    if lines:
        raise RayseeError(
            f"{len(lines):,} more lines follow than the header announces. Export the mesh again."
        )


def _binary_elements(elements: list[_Element], body: bytes, order: str) -> Iterator[tuple[str, _Columns]]:
    """Records of equal layout are taken in runs, so a mesh of triangles alone is read in one step."""
    position = 0
    for element in elements:
        runs: list[Array] = []
        done = 0
        stride = element.count
        while done < element.count:
            layout = _layout(element, body, position, order)
            if layout is None:
                raise truncated(element.count, done, f"{element.name} records")
            most = min(stride, element.count - done, (len(body) - position) // layout.itemsize)
            runs.append(_alike(np.frombuffer(body, layout, most, position), element))
            done += len(runs[-1])
            position += runs[-1].nbytes
            stride = 4 * len(runs[-1])
        columns = {}
        for index, (name, _, _) in enumerate(element.properties):
            tables = [run[f"values{index}"] for run in runs]
            lengths = np.repeat([table.shape[1] for table in tables], [len(table) for table in tables])
            columns[name] = Rows(np.concatenate([table.ravel() for table in tables]), lengths)
        yield element.name, columns


def _layout(element: _Element, body: bytes, start: int, order: str) -> np.dtype[np.void] | None:
    """The type of the record at `start`, or None if the file ends within it."""
    fields: list[tuple[str, str, tuple[int, ...]]] = []
    position = start
    for index, (_, kind, count_kind) in enumerate(element.properties):
        length = 1
        if count_kind:
            end = position + int(count_kind[1])
            length = int.from_bytes(body[position:end], "little" if order == "<" else "big")
            position = end
            fields.append((f"length{index}", order + count_kind, ()))
        fields.append((f"values{index}", order + kind, (length,)))
        position += length * int(kind[1])
    return np.dtype(fields) if position <= len(body) else None


def _alike(records: Array, element: _Element) -> Array:
    """The records up to the first whose lists differ in length from those of the first."""
    for index, (_, _, count_kind) in enumerate(element.properties):
        if count_kind:
            lengths = records[f"length{index}"]
            records = records[: np.argmax(lengths != lengths[0]) or len(records)]
    return records
