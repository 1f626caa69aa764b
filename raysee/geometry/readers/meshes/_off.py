"""OFF, the Object File Format, with or without colours and normals.

It is parsed here because trimesh fans concave polygons out into false area, and meshio takes only triangles.
"""

import re
from pathlib import Path

from raysee._core.errors import RayseeError
from raysee._core.files import read_text
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._text import integers, marked_unit, number_rows, points, require_rows, truncated
from raysee.geometry.readers.meshes._polygons import triangulated

_HEADER = re.compile(
    r"\s*(?:(?:ST)?C?N?OFF)?\s*(\d{1,18})\s+(\d{1,18})(?:[^\S\n]+\d+)?[^\S\n]*$", re.I | re.M
)


def read(path: Path) -> Mesh:
    """The faces as triangles, once their count agrees with the header."""
    text = read_text(path)
    bare = re.sub(r"(?<!\.)#.*", "", text)  # "1.#QNAN" begins no comment
    if not (header := _HEADER.match(bare)):
        raise RayseeError(
            "it does not begin with OFF and the numbers of vertices and faces. Export it again as ASCII OFF."
        )
    vertex_count, face_count = int(header[1]), int(header[2])
    lines = [line for line in bare[header.end() :].split("\n") if line.strip()]
    if len(lines) < vertex_count:
        raise truncated(vertex_count, len(lines), "vertices")
    if (held := len(lines) - vertex_count) < face_count:
        raise truncated(face_count, held, "faces")
    if held > face_count:
        raise RayseeError(f"the header announces {face_count:,} faces, but {held:,} follow. Export it again.")

    def place(index: int) -> str:
        return f"face {index + 1:,}"

    vertices = points(lines[:vertex_count], lambda index: f"vertex {index + 1:,}")
    rows = number_rows(lines[vertex_count:], place)
    sizes = integers(rows.values[rows.starts])
    require_rows((sizes >= 0) & (sizes < rows.counts), place, "lacks some of its corners")
    faces, _ = triangulated(vertices, integers(rows.runs(1, sizes)), sizes)
    return Mesh(vertices, faces, marked_unit(text[:4096]), notes=("OFF",))
