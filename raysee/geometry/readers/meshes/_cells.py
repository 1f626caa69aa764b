"""The surface of a finite-element mesh: the faces that no two cells share, and sheets that stand alone."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee.geometry.readers._mesh import Mesh, first_equal_rows, require_finite, require_indices, welded
from raysee.geometry.readers.meshes._polygons import triangulated

# The corners of each face, in VTK's numbering. Cells of a higher order begin with the same corners.
_FACES = {
    "triangle": ["012"],
    "quad": ["0123"],
    "pixel": ["0132"],
    "tetra": ["012", "013", "023", "123"],
    "pyramid": ["0123", "014", "124", "234", "304"],
    "wedge": ["012", "345", "0143", "1254", "2035"],
    "hexahedron": ["0123", "4567", "0154", "1265", "2376", "3047"],
    "voxel": ["0132", "4576", "0154", "1375", "3267", "2046"],
}
_WITHOUT_AREA = ("vertex", "line")


class CellBlock(NamedTuple):
    """Cells of one of meshio's types and one part."""

    kind: str
    nodes: Array
    name: str


class Cells(NamedTuple):
    """A finite-element mesh. A cell that is in several parts stands in several blocks."""

    points: Array
    blocks: list[CellBlock]
    format: str


class _Faces(NamedTuple):
    corners: Array
    owner: int
    of_volume: bool


def surface_of_cells(cells: Cells, without: Collection[str] = ()) -> Mesh:
    """Parts are left out before the faces are found, which lays bare those that they covered."""
    points = cells.points
    require_finite(points)
    vertices, numbers = welded(points)
    for block in cells.blocks:
        require_indices(block.nodes, len(points))
    blocks = _distinct(cells.blocks, numbers, without)
    by_size: dict[int, list[_Faces]] = defaultdict(list)
    for owner, block in enumerate(blocks):
        faces = _faces(block)
        for face in faces:
            by_size[len(face)].append(_Faces(numbers[block.nodes[:, face]], owner, len(faces) > 1))
    if not by_size:
        raise RayseeError(
            "there are no triangles: it has only points or lines. Mesh its surfaces or volumes."
        )
    _warn_of_lines_and_curves(blocks, numbers, by_size)
    polygons, owners = zip(*map(_exposed, by_size.values()), strict=True)
    sizes = np.repeat(list(by_size), list(map(len, polygons)))
    triangles, sources = triangulated(vertices, np.concatenate([each.ravel() for each in polygons]), sizes)
    mesh = Mesh(vertices, triangles, notes=(f"{cells.format}, the outer faces of its cells",))
    return mesh.named([block.name for block in blocks], np.concatenate(owners)[sources])


def warn_of_idle_points(cells: Cells) -> None:
    """In a format with no counts and no closing word, idle points are the one sign that cells are missing."""
    used = np.unique(np.concatenate([[], *(block.nodes.ravel() for block in cells.blocks)]))
    if len(used) and (idle := len(cells.points) - len(used)) > 0:
        warn(f"{idle:,} of {len(cells.points):,} points belong to no cell. The file may be truncated.")


def _distinct(blocks: list[CellBlock], numbers: Array, without: Collection[str]) -> list[CellBlock]:
    """Each cell once, in its first part, and none that is in a part left out. Twins would hide each other."""
    kinds: dict[tuple[str, int], list[CellBlock]] = defaultdict(list)
    for block in sorted(blocks, key=lambda block: block.name not in without):
        kinds[block.kind, block.nodes.shape[1]].append(block)
    distinct = []
    for alike in kinds.values():
        corners = np.sort(numbers[np.concatenate([block.nodes for block in alike])], axis=1)
        is_first = first_equal_rows(corners) == np.arange(len(corners))
        shares = np.split(is_first, np.cumsum([len(block.nodes) for block in alike[:-1]], dtype=int))
        distinct += [block._replace(nodes=block.nodes[own]) for block, own in zip(alike, shares, strict=True)]
    return [block for block in distinct if len(block.nodes) and block.name not in without]


def _shape(block: CellBlock) -> str:
    return block.kind.rstrip("0123456789")


def _faces(block: CellBlock) -> list[list[int]]:
    if _shape(block) in _WITHOUT_AREA:
        return []
    if _shape(block) == "polygon":
        return [list(range(block.nodes.shape[1]))] if block.nodes.shape[1] > 2 else []
    if _shape(block) not in _FACES:
        raise RayseeError(f"its {block.kind} cells are not read. Export its surface as triangles.")
    faces = [[int(corner) for corner in face] for face in _FACES[_shape(block)]]
    if max(map(max, faces)) >= block.nodes.shape[1]:
        raise RayseeError(f"some of its {block.kind} cells lack corners. Export the mesh again.")
    return faces


def _exposed(groups: list[_Faces]) -> tuple[Array, Array]:
    """The faces with a cell on at most one side, and their blocks. A tagged face names its twin."""
    groups = sorted(groups, key=lambda group: group.of_volume)
    corners = np.concatenate([group.corners for group in groups])
    counts = [len(group.corners) for group in groups]
    first = first_equal_rows(np.sort(corners, axis=1))
    cells = np.bincount(first[np.repeat([group.of_volume for group in groups], counts)], minlength=len(first))
    exposed = (first == np.arange(len(first))) & (cells <= 1)
    return corners[exposed], np.repeat([group.owner for group in groups], counts)[exposed]


def _warn_of_lines_and_curves(
    blocks: list[CellBlock], numbers: Array, by_size: dict[int, list[_Faces]]
) -> None:
    """Lines along the edges of faces are mere tags. Those that stand free may be meant as struts."""
    on_face = np.zeros(len(numbers), bool)
    for group in (group for groups in by_size.values() for group in groups):
        on_face[group.corners] = True
    lines = (block.nodes[:, :2] for block in blocks if _shape(block) == "line")
    if free := sum(int((~on_face[numbers[ends]]).any(axis=1).sum()) for ends in lines):
        warn(f"{free:,} line elements lie on no face. They have no area, and were left out.")
    if curved := {block.kind for block in blocks if _shape(block) in _FACES and block.kind not in _FACES}:
        warn(f"Cells of a higher order ({', '.join(sorted(curved))}) were read with straight edges.")
