"""Legacy VTK files: PolyData, unstructured grids and images.

They are parsed here because meshio reads no PolyData, and fails on grids that carry normals or text.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import Rows, first_bytes, integers, is_text, number_rows, truncated
from raysee.geometry.readers.meshes._cells import CellBlock, Cells
from raysee.geometry.readers.meshes._vtk_cells import POLYDATA_TYPES, blocks_of, image_scan

_SECTION = re.compile(
    rb"^[ \t]*(POINTS|POLYGONS|TRIANGLE_STRIPS|LINES|VERTICES|CELLS|CELL_TYPES|POINT_DATA|CELL_DATA)"
    rb"[ \t]+(\d{1,18})[ \t]*(\w*)[ \t\r]*\n",
    re.I | re.M,
)
_ARRAY = re.compile(rb"\s*(?:OFFSETS|CONNECTIVITY)[ \t]+(\w+)[ \t\r]*\n", re.I)
_SCALARS = re.compile(
    rb"\s*(?:SCALARS (\S+) (\w+)(?: 1)?\s+LOOKUP_TABLE \S+|COLOR_SCALARS (\S+) 1"
    rb"|FIELD \S+ 1\s+(\S+) 1 \d+ (\w+))"
    rb"[ \t\r]*\n",
    re.I,
)
_TYPES = {"float": ">f4", "double": ">f8", "signed_char": ">i1", "vtkidtype": ">i4"}
for _name, _size in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _TYPES |= dict.fromkeys([_name, f"vtktypeint{8 * _size}"], f">i{_size}")
    _TYPES |= dict.fromkeys([f"unsigned_{_name}", f"vtktypeuint{8 * _size}"], f">u{_size}")


class _Cursor:
    def __init__(self, data: bytes, binary: bool) -> None:
        self.data = data
        self.binary = binary
        self.position = 0

    def skip_past(self, match: re.Match[bytes] | None) -> list[str]:
        if match is None:
            return []
        self.position = match.end()
        return [word.decode("latin-1").lower() for word in match.groups() if word is not None]

    def numbers(self, count: int, kind: str) -> Array:
        if kind not in _TYPES and len(self.data) - self.position >= count:
            raise RayseeError(
                f"its numbers have the type {kind!r}, which is not read. Export it as PLY or STL."
            )
        if kind not in _TYPES:
            raise truncated(count, 0, "numbers")
        if self.binary:
            held = (len(self.data) - self.position) // int(_TYPES[kind][-1])
            values = np.frombuffer(self.data, _TYPES[kind], min(count, held), self.position)
            self.position += values.nbytes
        else:
            words = self.data[self.position :].split(None, count)
            self.position = len(self.data) - len(words[count]) if len(words) > count else len(self.data)
            line = b" ".join(words[:count]).decode("latin-1")
            values = number_rows([line], lambda _: "a list of points or cells").values
        if len(values) < count:
            raise truncated(count, len(values), "numbers")
        return values[:count]

    def cells(self, count: int, size: int) -> Rows:
        """Version 5 lists offsets and then corners. Before it, each cell began with its length."""
        if kinds := self.skip_past(_ARRAY.match(self.data, self.position)):
            lengths = np.diff(integers(self.numbers(count, kinds[0])))
            kinds = self.skip_past(_ARRAY.match(self.data, self.position)) or kinds
            rows = Rows(integers(self.numbers(size, kinds[0])), lengths)
        else:
            values = integers(self.numbers(size, "int"))
            heads = []
            head = 0
            while head < size:
                heads.append(head)
                head += 1 + abs(int(values[head]))
            rows = Rows(np.delete(values, heads), values[heads])
        return rows


def read(path: Path) -> Cells | Scan:
    """The cells of a grid or of PolyData, or the values of an image."""
    head = first_bytes(path)
    binary = not is_text(head) or re.search(rb"\nBINARY\s", head, re.IGNORECASE) is not None
    data = path.read_bytes() if binary else read_text(path).rstrip("\0").encode() + b"\n"
    if not (dataset := re.search(rb"\n\s*DATASET\s+(\w+)", data[:4096], re.IGNORECASE)):
        raise RayseeError("it names no DATASET, so it is no legacy VTK file. Export it again.")
    cursor = _Cursor(data[dataset.end() :], binary)
    kind = dataset[1].decode().upper()
    if kind == "STRUCTURED_POINTS":
        return _image(cursor)
    if kind not in ("POLYDATA", "UNSTRUCTURED_GRID", "STRUCTURED_GRID"):
        raise RayseeError(f"a VTK {kind} is not read. Resample it to an image, or extract its surface.")
    return _cells(cursor, is_structured=kind == "STRUCTURED_GRID")


def _cells(cursor: _Cursor, *, is_structured: bool) -> Cells:
    points = np.empty((0, 3))
    blocks = list[CellBlock]()
    untyped = None
    while words := cursor.skip_past(_SECTION.search(cursor.data, cursor.position)):
        section, digits, detail = words
        if section.endswith("_data"):
            break
        count = int(digits)
        if section == "points":
            points = cursor.numbers(3 * count, detail).astype(float).reshape(-1, 3)
        elif section == "cell_types" and untyped:
            blocks = blocks_of(untyped, integers(cursor.numbers(count, "int")))
            untyped = None
        elif not detail.isdecimal():
            raise RayseeError(f"its {section.upper()} have no size. Export the mesh again.")
        elif section in POLYDATA_TYPES:
            blocks += blocks_of(cursor.cells(count, int(detail[:18])), POLYDATA_TYPES[section])
        else:
            untyped = cursor.cells(count, int(detail[:18]))
    if untyped:
        raise RayseeError("the file is truncated: its cells have no CELL_TYPES. Export or copy it again.")
    if is_structured:
        blocks = [_lattice(_stated(cursor, "DIMENSIONS"), len(points))]
    return Cells(points, blocks, "VTK")


def _lattice(dimensions: list[float], count: int) -> CellBlock:
    """The cells of a structured grid, whose corners come in the order of VTK's pixels and voxels."""
    sizes = [int(size) for size in reversed(dimensions) if size > 1]
    if len(sizes) < 2 or math.prod(sizes) != count:
        raise RayseeError("its DIMENSIONS make no sheet or block of its points. Export the mesh again.")
    windows = np.lib.stride_tricks.sliding_window_view(np.arange(count).reshape(sizes), (2,) * len(sizes))
    return CellBlock("pixel" if len(sizes) == 2 else "voxel", windows.reshape(-1, 2 ** len(sizes)), "")


def _stated(cursor: _Cursor, keyword: str, default: Sequence[float] = (1, 1, 1)) -> list[float]:
    """The numbers after a keyword of the header."""
    pattern = rf"(?i)(?:{keyword})((?:\s+[-+]?\.?\d[-+.\de]*){{{len(default)}}})"
    if not (found := re.search(pattern, cursor.data[:4096].decode("latin-1"))):
        return list(default)
    return list(number_rows([" ".join(found[1].split())], lambda _: keyword).values.tolist())


def _image(cursor: _Cursor) -> Scan:
    where = cursor.skip_past(_SECTION.search(cursor.data))
    if not (scalars := cursor.skip_past(_SCALARS.match(cursor.data, cursor.position))):
        raise RayseeError(
            "its image does not begin with one scalar a voxel. Save only the array of the solid."
        )
    require_voxels(int(where[1]))
    sizes = [max(int(size) - (where[0] == "cell_data"), 1) for size in _stated(cursor, "DIMENSIONS")]
    values = cursor.numbers(int(where[1]), scalars[1] if scalars[1:] else "unsigned_char")
    direction = _stated(cursor, "DIRECTION", np.eye(3).ravel().tolist())
    return image_scan(values, sizes, _stated(cursor, "SPACING|ASPECT_RATIO"), direction, scalars[0])
