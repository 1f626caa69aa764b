"""VTK's cells and images, as its legacy and its XML files both describe them."""

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry.readers._frames import nearest_axes
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import Rows
from raysee.geometry.readers.meshes._cells import CellBlock
from raysee.geometry.readers.meshes._polygons import from_strips

POLYDATA_TYPES = {"verts": 2, "lines": 4, "strips": 6, "polys": 7}  # by the names of the XML files
POLYDATA_TYPES |= {"vertices": 2, "triangle_strips": 6, "polygons": 7}  # and of the legacy ones
_STRIP = 6
# The numbers of vtkCellType.h: those of a straight shape, and those of its curved kin.
_SHAPES = {
    "vertex": ((0, 1, 2), ()),
    "line": ((3, 4, 21, 35, 68, 75), ()),
    "triangle": ((5,), (22, 34, 69, 76)),
    "polygon": ((7,), ()),
    "pixel": ((8,), ()),
    "quad": ((9,), (23, 28, 30, 70, 77)),
    "tetra": ((10,), (24, 71, 78)),
    "voxel": ((11,), ()),
    "hexahedron": ((12,), (25, 29, 33, 72, 79)),
    "wedge": ((13,), (26, 31, 32, 73, 80)),
    "pyramid": ((14,), (27, 37, 74, 81)),
}


def blocks_of(cells: Rows, types: Array | int) -> list[CellBlock]:
    """The cells, sorted into blocks of one shape and size. `types` are VTK's numbers."""
    if (cells.counts < 0).any() or cells.counts.sum() != len(cells.values):
        raise RayseeError("the lengths of its cells do not add up. Export the mesh again.")
    if np.ndim(types) and np.size(types) != len(cells.counts):
        raise RayseeError("it does not give one type for each cell. Export the mesh again.")
    types = np.broadcast_to(types, cells.counts.shape)
    starts = cells.starts
    blocks = []
    for number in np.unique(types).tolist():
        for size in np.unique(cells.counts[(types == number) & (cells.counts > 0)]).tolist():
            nodes = cells.values[starts[(types == number) & (cells.counts == size), None] + np.arange(size)]
            if number == _STRIP:
                ended = np.pad(nodes, [(0, 0), (1, 0)], constant_values=-1)
                blocks.append(CellBlock("triangle", from_strips(ended.ravel()), ""))
            else:
                blocks.append(CellBlock(_kind(number, size), nodes, ""))
    return blocks


def _kind(number: int, size: int) -> str:
    for shape, (straight, curved) in _SHAPES.items():
        if number in straight + curved:
            return shape if number in straight else f"{shape}{size}"
    what = "polyhedral cells" if number == 42 else f"cells of VTK's type {number}"
    raise RayseeError(f"it has {what}, which are not read. Export its surface as triangles.")


def image_scan(
    values: Array, sizes: list[int], spacing: list[float], direction: list[float], name: str
) -> Scan:
    """`sizes` counts the columns, rows and slices. Rows are put as in a picture, as a crop counts them."""
    if len(sizes) != 3 or len(spacing) != 3 or values.size != np.prod(sizes, dtype=float):
        raise RayseeError(
            f"its array {name!r} has not one value a voxel. Save only the one that shows the solid."
        )
    values = values.reshape(sizes[::-1])[:, ::-1]
    axes = nearest_axes(np.reshape(direction, (3, 3)) * np.copysign(1, spacing) * [1, -1, 1])
    steps = [abs(step) for step in spacing]
    if sizes[2] == 1 and not axes[2].endswith("z"):
        raise RayseeError("its Direction stands the picture on its side. Save it in the plane of x and y.")
    if sizes[2] == 1:
        values = values[0]
    return Scan(values, steps[: values.ndim], notes=(f"VTK image data, array {name!r}",), axes=axes)
