"""Wavefront OBJ. Materials, normals and textures play no part, so the .mtl file is never opened.

It is parsed here because trimesh fans concave polygons out into false area, and meshio fails on common files.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._text import integers, marked_unit, number_rows, points, require_rows
from raysee.geometry.readers.meshes._polygons import triangulated

_APPEARANCE = {"vt", "vn", "vp", "s", "mg", "mtllib", "maplib", "usemap", "lod", "bevel", "c_interp"}
_APPEARANCE |= {"d_interp", "shadow_obj", "trace_obj", "ctech", "stech"}
_WITHOUT_AREA = {"l": "lines", "p": "points", "curv": "curves"}
_NO_GROUP = {"", "default", "off", "(null)"}
_COMMENT = re.compile(r"(?<!\S)#.*")  # not the # of "Body#2" or of "1.#QNAN"
_TEXTURE_AND_NORMAL = re.compile(r"/\S*")


@dataclass
class _Statements:
    """The arguments of one keyword's statements, and the lines on which they stand."""

    arguments: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def place(self, index: int) -> str:
        return f"line {self.lines[index]:,}"


def read(path: Path) -> Mesh:
    """The faces as triangles, in parts by group, object or material."""
    text = read_text(path)
    found = {keyword: _Statements() for keyword in ("v", "f", "g", "o", "usemtl")}
    unread: Counter[str] = Counter()
    for line, keyword, arguments in _statements(text):
        if statements := found.get(keyword):
            statements.arguments.append(arguments)
            statements.lines.append(line)
        elif keyword not in _APPEARANCE:
            unread[keyword] += 1
    if unread["surf"]:
        raise RayseeError(
            "it holds free-form (NURBS) surfaces, which raysee does not model. Export them as a polygon mesh."
        )
    vertices = points(found["v"].arguments, found["v"].place)
    faces, owners = triangulated(vertices, *_polygons(found["f"], found["v"]))
    if unread and len(faces):
        kinds = (f"{_WITHOUT_AREA.get(word, repr(word[:20]))} ({n:,})" for word, n in unread.most_common(5))
        warn(f"{path.name}: left out statements that describe no face: {', '.join(kinds)}.")
    starts, names = _part_starts(found)
    sections = np.searchsorted(starts, found["f"].lines) - 1
    return Mesh(vertices, faces, marked_unit(text[:4096]), notes=("OBJ",)).named(names, sections[owners])


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """The line number, keyword and arguments of each statement, with continued lines joined."""
    begun = ""
    for number, line in enumerate([*text.rstrip("\0").split("\n"), ""], start=1):
        line = (_COMMENT.sub("", line) if "#" in line else line).rstrip()
        if line.endswith("\\"):
            begun += line[:-1] + " "
        elif words := (begun + line).split(None, 1):
            begun = ""
            yield number, words[0].lower(), words[1] if len(words) > 1 else ""


def _polygons(faces: _Statements, vertices: _Statements) -> tuple[Array, Array]:
    """Corners that count from 0, and sizes. A negative index counts back from the latest vertex."""
    bare = _TEXTURE_AND_NORMAL.sub("", "\n".join(faces.arguments)).split("\n") if faces.lines else []
    rows = number_rows(bare, faces.place)
    require_rows(rows.counts >= 3, faces.place, "has a face with fewer than three corners")
    indices = integers(rows.values)
    vertices_before = np.repeat(np.searchsorted(vertices.lines, faces.lines), rows.counts)
    corners = np.where(indices < 0, vertices_before + indices, indices - 1)
    for stray in np.flatnonzero((corners < 0) | (corners >= len(vertices.lines)))[:1]:
        place = faces.place(int(np.searchsorted(rows.starts, stray, side="right")) - 1)
        raise RayseeError(
            f"{place} has the vertex index {indices[stray]}, out of range for {len(vertices.lines):,} "
            "vertices that count from 1. Export the mesh again."
        )
    return corners, rows.counts


def _part_starts(found: dict[str, _Statements]) -> tuple[list[int], list[str]]:
    """The lines at which the part changes, and its names: the group, else the object, else the material."""
    events = sorted(
        (line, keyword, name.strip('"'))
        for keyword in ("o", "g", "usemtl")
        for line, name in zip(found[keyword].lines, found[keyword].arguments, strict=True)
    )
    starts = [0]
    names = [""]
    current = {"g": "", "o": "", "usemtl": ""}
    for line, keyword, name in events:
        if keyword == "o":
            current["g"] = ""
        current[keyword] = "" if keyword == "g" and name in _NO_GROUP else name
        starts.append(line)
        names.append(current["g"] or current["o"] or current["usemtl"])
    return starts, names
