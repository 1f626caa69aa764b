"""Gmsh, NASTRAN and other finite-element meshes, through meshio.

meshio passes over what it does not know without a word, so each format is first searched for such things.
"""

import io
import re
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import meshio
import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry.readers._guards import captured_prints
from raysee.geometry.readers._text import first_bytes, is_text, truncated
from raysee.geometry.readers.meshes._cells import CellBlock, Cells, warn_of_idle_points

_COUNTS = re.compile(rb"\n(?:\$Nodes\n|\$Elements\n)(\d{1,30}(?: \d{1,30})?)\s")
_NASTRAN_ELEMENT = re.compile(r"^C(?:TRIA|TRAX|QUAD|SHEAR|TETRA|PYRA|PENTA|HEXA)", re.MULTILINE)
_TAGS = (
    "gmsh:physical",
    "nastran:ref",
    "medit:ref",
    "netgen:index",
    "su2:tag",
    "avsucd:material",
    "tetgen:ref",
)
_SKIPPED_BY_MESHIO = {
    "nastran": {
        "an INCLUDE": r"^INCLUDE",
        "points in a coordinate system of their own": (  # the third field, in each of the three layouts
            r"^GR(?:ID|DSET)(?: +(?<=^.{8}).{8} {0,7}[1-9]\d* *(?:$|(?<=^.{24}))"
            r"|\* +(?<=^.{8}).{16} {0,15}[1-9]\d* *(?:$|(?<=^.{40}))|\*? *,[^,\n]*, *[1-9])"
        ),
        "replicated cards": r"^=",
        "superelements": r"^BEGIN +(?:BULK +)?SUPER",
    },
    "permas": {
        "no $FIN at its end": r"(?s)\A(?!.*^\$FIN)",
        "cylindrical or spherical nodes": r"^ *\$COOR.*\b(CYL|SPH)",
    },
    "tecplot": {"several zones": r"(?s)^\s*ZONE\b.*^\s*ZONE\b"},
}


class _StopsAtEnd(io.BufferedReader):
    """Some of meshio's readers would wait for ever at the end of a truncated file."""

    _reads_at_end = 0

    def _counted(self, data: bytes) -> bytes:
        self._reads_at_end += not data
        if self._reads_at_end > 100:
            raise EOFError("it ends early, and may be truncated")
        return data

    def read1(self, size: int = -1, /) -> bytes:
        return self._counted(super().read1(size))

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._counted(super().readline(size))


def read(path: Path) -> Cells:
    """The cells, with their groups as parts."""
    suffix = path.suffix.lower()
    head = first_bytes(path)
    if suffix == ".msh" and not head.lstrip().startswith(b"("):  # as Fluent's files do
        data = _plain(read_text(path)).encode() if is_text(head) else path.read_bytes()
        return _cells(_read_gmsh(data), "gmsh")
    kind = meshio.extension_to_filetypes[suffix][0].removesuffix("-xml")
    if suffix == ".dat" and not re.search(rb"(?m)^\s*ZONE\b", head):
        kind = "nastran"
    if kind not in _SKIPPED_BY_MESHIO:
        cells = _cells(_parsed(kind, path), kind)
        announced = re.search(r"NELEM= *(\d+)", read_text(path)) if kind == "su2" else None
        if announced and int(announced[1]) > (found := sum(len(block.nodes) for block in cells.blocks)):
            raise truncated(int(announced[1]), found, "cells")
        if kind == "flac3d":
            warn_of_idle_points(cells)
        return cells
    text = _plain(read_text(path))
    for what, pattern in _SKIPPED_BY_MESHIO[kind].items():
        if re.search(pattern, text.expandtabs(8), re.MULTILINE | re.IGNORECASE):
            raise RayseeError(f"it has {what}, which meshio does not read. Export one flat mesh, or STL.")
    mesh = _read_nastran(text.upper()) if kind == "nastran" else _parsed_copy(kind, text.encode())
    return _cells(mesh, kind)


def _plain(text: str) -> str:
    return re.sub(r"[ \t]+\n", "\n", text.strip(" \t\n\0")) + "\n"


def _read_nastran(text: str) -> meshio.Mesh:
    if not re.search(r"(?m)^GRID", text):
        raise RayseeError("it has no GRID cards, so it is no NASTRAN mesh. Export the mesh again.")
    if "BEGIN BULK" not in text:  # a bare list of cards
        text = f"BEGIN BULK\n{text}ENDDATA\n"
    if "\nENDDATA" not in text:
        raise RayseeError("the file is truncated: it ends before ENDDATA. Export or copy it again.")
    cards = (line if "," in line or not line else line.expandtabs(8).ljust(80) for line in text.split("\n"))
    mesh = _parsed_copy("nastran", "\n".join(cards).encode("ascii", "replace"))
    found = sum(len(block) for block in mesh.cells if block.dim > 1)
    if lost := len(_NASTRAN_ELEMENT.findall(text.partition("\nENDDATA")[0])) - found:
        raise RayseeError(
            f"meshio does not read {lost:,} of its elements. Export it in small fields, or as STL."
        )
    return mesh


def _read_gmsh(data: bytes) -> meshio.Mesh:
    for counts in _COUNTS.finditer(data):  # meshio allocates whatever a header announces
        if (announced := max(map(int, counts[1].split()[:2]))) > len(data):
            raise RayseeError(
                f"a header announces {announced:,} points or cells, but the file has {len(data):,} bytes. "
                "It is truncated or damaged: export or copy it again."
            )
    if b"$MeshFormat" not in data[:4096]:
        raise RayseeError("it has no $MeshFormat, so Gmsh did not write it. Export it as Gmsh, VTK or STL.")
    mesh, end, rest = data.partition(b"$EndElements")
    if not end:
        raise RayseeError("the file is truncated: it ends before $EndElements. Export or copy it again.")
    if b"\n$Elements" in rest:
        raise RayseeError("it holds several meshes, one after the other. Merge them in Gmsh, and save again.")
    data = mesh + end + b"\n"  # what follows are fields and periodic links
    if b"$PartitionedEntities" not in data:
        try:
            return _parsed_copy("gmsh", data)
        except RayseeError as error:
            if "gmsh:physical" not in str(error):
                raise
    if b"$PhysicalNames" in data:
        warn("The mesh is partitioned, or only partly in physical groups, so it is read without their names.")
    groups = rb"(?s)\$((?:Partitioned)?Entities|PhysicalNames).*?\$End\1\n"
    return _parsed_copy("gmsh", re.sub(groups, b"", data))


def _parsed_copy(kind: str, data: bytes) -> meshio.Mesh:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "mesh").write_bytes(data)
        return _parsed(kind, copy)


def _parsed(kind: str, path: Path) -> meshio.Mesh:
    """meshio reads only from a file, raises errors of every kind, and only prints that it left cells out."""
    with captured_prints() as remarks, redirect_stderr(remarks):
        try:
            with _StopsAtEnd(io.FileIO(path)) as file:
                text = io.TextIOWrapper(file, "utf-8") if kind == "tecplot" else None
                mesh = getattr(meshio, kind).read(text or (file if kind == "mdpa" else str(path)))
        except ImportError as error:
            raise RayseeError(f"this format needs a further package: pip install {error.name}") from error
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise RayseeError(
                f"meshio cannot read it as {kind} ({cause}). If it opens in the program that wrote it, "
                "export its surface as STL."
            ) from error
    if re.search("(?i)cannot handle|skipping|unsupported", remark := " ".join(remarks.getvalue().split())):
        raise RayseeError(
            f"it has cells that are not read ({remark[:200]}). Export its surface as triangles."
        )
    return mesh


def _cells(mesh: meshio.Mesh, kind: str) -> Cells:
    points = np.asarray(mesh.points, float)
    if points.ndim != 2 or not 2 <= points.shape[1] <= 3:
        raise RayseeError("it has no points in space. Export the mesh again.")
    blocks = []
    for index, block in enumerate(mesh.cells):
        if isinstance(block.data, list):
            raise RayseeError("it has polyhedral cells, which are not read. Export its surface as triangles.")
        nodes = block.data.astype(np.int64)
        groups = _groups(mesh, index)
        blocks += [CellBlock(block.type, nodes[members], name) for name, members in groups]
    return Cells(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), blocks, kind.capitalize())


def _groups(mesh: meshio.Mesh, index: int) -> list[tuple[str, Array]]:
    """The names and members of the groups in one block. They may overlap, and together they hold all."""
    block = mesh.cells[index]
    sets = [
        (name, np.asarray(members[index], np.int64))
        for name, members in mesh.cell_sets.items()
        if ":" not in name and len(members) == len(mesh.cells) and isinstance(members[index], np.ndarray)
    ]
    sets = [(name, members) for name, members in sets if members.size and members.max() < len(block)]
    tags = next(
        (mesh.cell_data[key][index] for key in _TAGS if key in mesh.cell_data), np.zeros(len(block), int)
    )
    names = {tuple(np.ravel(key)[::-1].tolist()): name for name, key in mesh.field_data.items()}
    tagged = [
        (names.get((block.dim, tag), str(tag or "")), np.flatnonzero(tags == tag))
        for tag in np.unique(tags).tolist()
    ]
    named = [group for group in tagged if group[0]]
    return named + [group for group in sets if group[0] not in dict(named)] + [g for g in tagged if not g[0]]
