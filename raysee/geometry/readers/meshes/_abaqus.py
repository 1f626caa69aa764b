"""Abaqus and CalculiX input files.

They are parsed here because meshio stops at a comment, knows few types of element, and mixes up their sets.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.geometry.readers._text import integers, number_rows, require_rows
from raysee.geometry.readers.meshes._cells import CellBlock, Cells, warn_of_idle_points

# A type's name tells its family and then its number of nodes. The physics around them does not matter.
_SOLID = re.compile(r"(?:[A-Z]*C3D|COH3D|F3D|SC)(\d+)")
_SHEET = re.compile(r"(?:D?S|STRI|[A-Z]*[MR]3D|CPS|CPEG?|[A-Z]*C2D)(\d)")
_LINE = re.compile(r"[BT][23]|PIPE|DC1D|R2D|RB[23]D")
_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
_SOLIDS |= {10: "tetra10", 15: "wedge15", 20: "hexahedron20", 27: "hexahedron27"}
_SHEETS = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_NOT_READ = {
    "an included file": r"^\*INCLUDE|^\*(?:NODE|ELEMENT) *,.*\bINPUT *=",
    "cylindrical or spherical nodes": r"^\*NODE *,.*\bSYSTEM *= *[CS]",
    "moved or repeated instances": r"^\*INSTANCE.*\n *[-+.\d]|(?s:^\*INSTANCE.*^\*INSTANCE)",
    "generated or transformed nodes": r"^\*(?:NGEN|NFILL|NCOPY|NMAP|ELGEN|ELCOPY)|^\*SYSTEM.*\n *[-+.\d]",
}


def read(path: Path) -> Cells:
    """The nodes and the elements, whose sets name the parts."""
    text = re.sub(r"(?m)^[ \t]*(?:\*\*.*)?\n|^[ \t]+", "", read_text(path).rstrip("\0") + "\n")
    for what, pattern in _NOT_READ.items():
        if re.search(pattern, text, re.MULTILINE | re.IGNORECASE):
            raise RayseeError(f"it has {what}, which raysee does not read. Export one flat mesh, or STL.")
    nodes = [np.empty((0, 4))]
    elements: list[tuple[str, Array]] = []
    sets: dict[str, list[Array]] = defaultdict(list)
    for keyword, options, lines in _sections(text):
        if keyword == "NODE":
            nodes.append(_nodes(lines))
        elif keyword == "ELEMENT":
            elements.append(_elements(options.get("TYPE", "").upper(), lines))
            if "ELSET" in options:
                sets[options["ELSET"]].append(elements[-1][1][:, 0])
        elif keyword == "ELSET":
            sets[options.get("ELSET", "")] += _members(lines, sets, is_range="GENERATE" in options)
    table = np.concatenate(nodes)
    labels = integers(table[:, 0])
    blocks = []
    for kind, rows in elements:
        corners = _indices(labels, rows[:, 1:])
        for name, members in sets.items():
            blocks.append(CellBlock(kind, corners[np.isin(rows[:, 0], np.concatenate([[], *members]))], name))
        blocks.append(CellBlock(kind, corners, ""))
    cells = Cells(table[:, 1:], [block for block in blocks if len(block.nodes)], "Abaqus")
    warn_of_idle_points(cells)
    return cells


def _sections(text: str) -> Iterator[tuple[str, dict[str, str], list[str]]]:
    """Each keyword, its options, and its lines of data."""
    for section in ("\n" + text.rstrip()).split("\n*")[1:]:
        heading, *lines = section.split("\n")
        keyword, *options = heading.split(",")
        pairs = (option.partition("=") for option in options)
        yield (
            keyword.strip().upper(),
            {key.strip().upper(): value.strip(' "') for key, _, value in pairs},
            lines,
        )


def _nodes(lines: list[str]) -> Array:
    """Rows of a label, x, y and z. An empty field or a missing z is zero, and a normal may follow."""
    filled = [re.sub(r",(?= *,)", ",0", line).replace(",", " ") + " 0" for line in lines]
    rows = number_rows(filled, lambda index: f"node {index + 1:,}")
    require_rows(rows.counts >= 4, lambda index: f"node {index + 1:,}", "lacks coordinates")
    return rows.runs(0, np.full(len(lines), 4)).reshape(-1, 4)


def _elements(name: str, lines: list[str]) -> tuple[str, Array]:
    """The kind of cell, and rows of a label and the nodes. An element may run over several lines."""
    rows = number_rows([line.replace(",", " ") for line in lines], lambda _: f"an element of type {name}")
    if _LINE.match(name):
        require_rows(rows.counts >= 3, lambda _: f"an element of type {name}", "lacks nodes")
        return "line", integers(rows.runs(0, np.full(len(lines), 3))).reshape(-1, 3)
    for family, kinds in ((_SOLID, _SOLIDS), (_SHEET, _SHEETS)):
        if (found := family.match(name)) and (count := int(found[1])) in kinds:
            if len(rows.values) % (count + 1):
                raise RayseeError(f"it is truncated: an element of type {name} lacks nodes. Export it again.")
            return kinds[count], integers(rows.values).reshape(-1, count + 1)
    raise RayseeError(f"its elements of type {name} are not read. Export the wall's solids or shells alone.")


def _members(lines: list[str], sets: dict[str, list[Array]], *, is_range: bool) -> list[Array]:
    """The labels in a set, which lists labels and earlier sets, or else ranges as first, last and step."""
    if is_range:
        ranges = re.findall(r"(?m)^(\d{1,8}) *, *(\d{1,8}) *,? *([1-9]\d{0,7})?", "\n".join(lines))
        return [np.arange(int(first), int(last) + 1, int(step or 1)) for first, last, step in ranges]
    words = [word.strip(' "').upper() for line in lines for word in line.split(",")]
    earlier = [members for name, parts in sets.items() if name.upper() in words for members in parts]
    return [np.array([float(word) for word in words if word.isdecimal()]), *earlier]


def _indices(labels: Array, wanted: Array) -> Array:
    """Where each of the `wanted` nodes stands among `labels`."""
    known, first = np.unique(labels, return_index=True)
    if len(known) < len(labels):
        raise RayseeError("several nodes have one number, as in an assembly. Export one flat mesh, or STL.")
    for label in wanted[~np.isin(wanted, known)][:1]:
        raise RayseeError(f"an element has the node {label}, which is not in the file. Export it again.")
    return first[np.searchsorted(known, wanted)]
