"""VTK's XML files: unstructured grids, PolyData and images.

They are parsed here because meshio keeps only the last piece of a grid and reads neither of the others, and
VTK itself is an install of several hundred megabytes.
"""

import base64
import lzma
import math
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee._core.types import Array
from raysee.geometry._limits import require_unpacked_bytes, require_voxels
from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import Rows
from raysee.geometry.readers.meshes._cells import CellBlock, Cells
from raysee.geometry.readers.meshes._vtk_cells import POLYDATA_TYPES, blocks_of, image_scan

_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_")


class _File:
    def __init__(self, data: bytes) -> None:
        appended = _APPENDED.search(data)
        xml = data[: appended.start()] + b"</VTKFile>" if appended else data
        if b"<!DOCTYPE" in xml:
            raise RayseeError("its XML has a document type declaration, which VTK never writes.")
        self.root = ElementTree.fromstring(xml.lstrip())
        self._appended = memoryview(data)[appended.end() if appended else 0 :]
        self._is_raw = bool(appended and b"raw" in appended[1])
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._word = self._type(self.root.get("header_type", "UInt32"))
        self._compressor = self.root.get("compressor", "")

    def array(self, parent: ElementTree.Element, path: str) -> Array:
        if (element := parent.find(path)) is None:
            raise LookupError(f"no {path}")
        kind = self._type(element.attrib["type"])
        form = element.get("format", "ascii")
        text = "".join([element.text or "", *(child.tail or "" for child in element)])
        if form == "ascii":
            return np.array(text.split(), float).astype(kind)
        if form == "appended":
            data = self._bytes(self._appended[int(element.attrib["offset"]) :], self._is_raw)
        else:
            data = self._bytes(memoryview("".join(text.split()).encode()), is_raw=False)
        return np.frombuffer(data, kind)

    def _type(self, name: str) -> np.dtype[np.generic]:
        if not re.fullmatch(r"(U?Int|Float)\d+", name):
            raise RayseeError(f"its numbers have the type {name!r}, which is not read.")
        return np.dtype(self._order + np.dtype(name.lower()).str[1:])

    def _bytes(self, source: memoryview, is_raw: bool) -> bytes:
        """A header of sizes, and then the data. In base64 the two are encoded either apart or as one."""

        def take(skip: int, count: int) -> bytes:
            if is_raw:
                data = bytes(source[skip : skip + count])
            elif bytes(source[(end := _encoded(skip)) - 1 : end]) == b"=":
                data = base64.b64decode(source[end : end + _encoded(count)])[:count]
            else:
                data = base64.b64decode(source[: _encoded(skip + count)])[skip : skip + count]
            if len(data) < count:
                raise ValueError("an array ends early")
            return data

        word = self._word.itemsize
        first = int(np.frombuffer(take(0, word), self._word)[0])
        if not self._compressor:
            return take(word, first)
        _, full, last, *sizes = np.frombuffer(take(0, (3 + first) * word), self._word).tolist()
        require_unpacked_bytes(first * full)
        packed = take((3 + first) * word, sum(sizes))
        ends = np.cumsum(sizes).tolist()
        blocks = (packed[end - size : end] for end, size in zip(ends, sizes, strict=True))
        return b"".join(self._unpacked(block, max(full, last, 1)) for block in blocks)

    def _unpacked(self, block: bytes, most: int) -> bytes:
        if "LZ4" in self._compressor:
            lz4 = extra_library("lz4.block", "lz4", "a VTK file with LZ4 compression")
            return bytes(lz4.decompress(block, uncompressed_size=most))
        unpacker = lzma.LZMADecompressor() if "LZMA" in self._compressor else zlib.decompressobj()
        return unpacker.decompress(block, most)


def _encoded(count: int) -> int:
    return (count + 2) // 3 * 4


def read(path: Path) -> Cells | Scan:
    """The cells of a grid or of PolyData, or the values of an image."""
    with refusing_damage():
        file = _File(path.read_bytes())
        kind = file.root.attrib["type"]
        if kind not in ("UnstructuredGrid", "PolyData", "ImageData"):
            raise RayseeError(f"a VTK {kind} is not read. Save it from ParaView as one .vtu, .vtp or .vti.")
        return _image(file) if kind == "ImageData" else _cells(file)


def _cells(file: _File) -> Cells:
    points = [np.empty((0, 3))]
    blocks = list[CellBlock]()
    count = 0
    for piece in file.root.iterfind("*/Piece"):
        if not (size := int(piece.attrib["NumberOfPoints"])):
            continue
        points.append(file.array(piece, "Points/DataArray").astype(float).reshape(size, 3))
        for part in piece:
            if not int(piece.get(f"NumberOf{part.tag}", 0)) or part.tag == "Points":
                continue
            corners, ends = (
                file.array(part, f"DataArray[@Name='{name}']").astype(np.int64)
                for name in ("connectivity", "offsets")
            )
            if (
                len(ends) != int(piece.attrib[f"NumberOf{part.tag}"])
                or ((corners < 0) | (corners >= size)).any()
            ):
                raise ValueError("a piece's cells do not match its counts")
            types = POLYDATA_TYPES.get(part.tag.lower()) or file.array(part, "DataArray[@Name='types']")
            blocks += blocks_of(Rows(corners + count, np.diff(ends, prepend=0)), types)
        count += size
    return Cells(np.concatenate(points), blocks, "VTK")


def _image(file: _File) -> Scan:
    """The active scalars, or else the only array. Pieces are put together."""
    image = file.root.findall("ImageData")[0]
    pieces = image.findall("Piece")
    arrays = [
        (data.tag, array.get("Name", ""), array.get("Name") == data.get("Scalars"))
        for data in pieces[0]
        for array in data.iterfind("DataArray")
    ]
    if len(chosen := [array for array in arrays if array[2]] or arrays) != 1:
        names = ", ".join(name for _, name, _ in arrays) or "none"
        raise RayseeError(f"it must have one array of voxels, and has {names}. Save the one of the solid.")
    (where, name, _) = chosen[0]
    whole = np.array(image.attrib["WholeExtent"].split(), np.int64)

    def sizes(extent: Array) -> list[int]:
        return list(np.maximum(extent[1::2] - extent[::2] + (where == "PointData"), 1).tolist())

    require_voxels(math.prod(sizes(whole)))
    spacing = [float(step) for step in image.get("Spacing", "1 1 1").split()]
    direction = [float(cosine) for cosine in image.get("Direction", "1 0 0 0 1 0 0 0 1").split()]
    path = f"{where}/DataArray" + (f'[@Name="{name}"]' if name else "")
    parts = [file.array(piece, path) for piece in pieces]
    if len(pieces) == 1:
        extent = np.array(pieces[0].attrib["Extent"].split(), np.int64)
        return image_scan(parts[0], sizes(extent), spacing, direction, name)
    if sum(part.size for part in parts) < math.prod(sizes(whole)):
        raise ValueError("its pieces do not fill it")
    values = np.zeros(sizes(whole)[::-1], parts[0].dtype)
    for piece, part in zip(pieces, parts, strict=True):
        extent = np.array(piece.attrib["Extent"].split(), np.int64)
        spans = [slice(a, a + n) for a, n in zip(extent[::2] - whole[::2], sizes(extent), strict=True)]
        values[tuple(spans[::-1])] = part.reshape(sizes(extent)[::-1])
    return image_scan(values, sizes(whole), spacing, direction, name)
