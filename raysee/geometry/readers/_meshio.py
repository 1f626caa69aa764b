"""Gmsh and VTK, through meshio. Volume cells give their outer boundary."""

import io
import re
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import meshio
import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry.readers._cells import CellBlock, surface_of_cells
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._polydata import read_polydata
from raysee.geometry.readers._text import first_bytes, is_text

_COUNTS = re.compile(rb"\n(?:\$Nodes\n|\$Elements\n|POINTS |CELLS )(\d{1,30}(?: \d{1,30})?)\s")


def read(path: Path) -> Mesh:
    suffix = path.suffix.lower()
    if suffix == ".vtu":
        return _surface(_parsed(meshio.vtu.read, path.read_bytes()))
    head = first_bytes(path)
    is_binary = not is_text(head) or re.search(rb"\nBINARY\s", head, re.IGNORECASE)
    data = path.read_bytes() if is_binary else _plain(read_text(path)).encode()
    _require_room(data)
    return _read_gmsh(data) if suffix == ".msh" else _read_vtk(data)


def _plain(text: str) -> str:
    return re.sub(r"[ \t]+\n", "\n", text.strip(" \t\n\0")) + "\n"


def _require_room(data: bytes) -> None:
    """meshio allocates whatever a header announces."""
    for counts in _COUNTS.finditer(data):
        if (announced := max(map(int, counts[1].split()[:2]))) > len(data):
            raise RayseeError(
                f"a header announces {announced:,} points or cells, but the file has {len(data):,} bytes. "
                "It is truncated or damaged: export or copy it again."
            )


def _read_gmsh(data: bytes) -> Mesh:
    if b"$MeshFormat" not in data[:4096]:
        raise RayseeError("it has no $MeshFormat, so Gmsh did not write it. Export it as Gmsh, VTK or STL.")
    if b"$EndElements" not in data:
        raise RayseeError("the file is truncated: it ends before $EndElements. Export or copy it again.")
    try:
        return _surface(_parsed(meshio.gmsh.read, data))
    except RayseeError as error:
        if "gmsh:physical" not in str(error):
            raise
    # meshio cannot read a file in which only some entities have a physical group, but can without them.
    return _surface(
        _parsed(meshio.gmsh.read, re.sub(rb"(?s)\$(Entities|PhysicalNames).*?\$End\1\n", b"", data))
    )


def _read_vtk(data: bytes) -> Mesh:
    dataset = re.search(rb"\n\s*DATASET\s+(\w+)", data[:4096], re.IGNORECASE)
    kind = dataset[1].decode().upper() if dataset else None
    if dataset and kind == "POLYDATA":
        return read_polydata(data[dataset.end() :], binary=b"\nBINARY" in data[: dataset.end()].upper())
    if kind in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
        raise RayseeError(f"a VTK {kind} holds voxels, not a mesh. Save them as a TIFF stack or .npy.")
    return _surface(_parsed(meshio.vtk.read, data))


def _parsed(reader: Callable[[str], meshio.Mesh], data: bytes) -> meshio.Mesh:
    """meshio reads only from a file, raises errors of every kind, and only prints that it left cells out."""
    remarks = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(remarks):
        (copy := Path(folder) / "mesh").write_bytes(data)
        try:
            mesh = reader(str(copy))
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise RayseeError(f"it is truncated or damaged ({cause}). Export or copy it again.") from error
    if "cannot handle" in (remark := " ".join(remarks.getvalue().split())):
        raise RayseeError(f"it has cells that are not read ({remark}). Export its surface as triangles.")
    return mesh


def _surface(mesh: meshio.Mesh) -> Mesh:
    points = np.asarray(mesh.points, float)
    if points.ndim != 2 or not 2 <= points.shape[1] <= 3:
        raise RayseeError("it has no points in space. Export the mesh again.")
    tags = mesh.cell_data.get("gmsh:physical", [np.zeros(len(block), int) for block in mesh.cells])
    names = {tuple(np.ravel(key)[::-1].tolist()): name for name, key in mesh.field_data.items()}
    blocks = [
        CellBlock(block.type, _some(block.data, own == tag), names.get((block.dim, tag), str(tag or "")))
        for block, own in zip(mesh.cells, tags, strict=True)
        for tag in np.unique(own).tolist()
    ]
    return surface_of_cells(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), blocks)


def _some(cells: Array | list[object], chosen: Array) -> Array:
    if isinstance(cells, list):
        raise RayseeError("it has polyhedral cells, which are not read. Export its surface as triangles.")
    return cells.compress(chosen, axis=0).astype(np.int64)
