"""3MF: the objects that its build places, with their unit, components and beam lattices.

It is parsed here because trimesh passes over beam lattices, which is how printed foams are stored.
"""

import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.lengths import unit_name
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles, require_unpacked_bytes
from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._mesh import Mesh, joined, require_finite, require_indices
from raysee.geometry.readers.meshes._beams import Attributes, BeamLattice, lattice_mesh

_NOT_MODELLED = {
    "booleanshape": "boolean operations",
    "displacementmesh": "displacement maps",
    "levelset": "implicit (level set) bodies",
}
_NO_WALL = ("support", "solidsupport", "other")  # the types of object that are no part of the product
_MOST_PLACEMENTS = 1_000_000


class _Placement(NamedTuple):
    file: str
    object_id: str
    transform: Array  # 4 × 4, for row vectors


@dataclass
class _Object:
    name: str = ""
    kind: str = "model"
    coordinates: list[float] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)
    components: list[_Placement] = field(default_factory=list)
    lattice: BeamLattice = field(default_factory=BeamLattice)

    def arrays(self) -> tuple[Array, Array]:
        vertices = np.array(self.coordinates, float).reshape(-1, 3)
        faces = np.array(self.corners, np.int64).reshape(-1, 3)
        require_finite(vertices)
        require_indices(faces, len(vertices))
        return vertices, faces


class _Model:
    """One XML file of the package, gathered tag by tag so that no tree of it is ever in memory."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.unit = "mm"
        self.objects: dict[str, _Object] = {}
        self.build: list[_Placement] = []
        self._current = _Object()

    def take(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        current = self._current
        if tag == "vertex" and "z" in attributes:  # the vertices of a slice have none
            current.coordinates += float(attributes["x"]), float(attributes["y"]), float(attributes["z"])
        elif tag == "triangle":
            current.corners += int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])
        elif tag == "object":
            self._current = _Object(attributes.get("name", ""), attributes.get("type", "model"))
            self.objects[attributes["id"]] = self._current
        elif tag in ("component", "item"):
            (self.build if tag == "item" else current.components).append(self._placement(_local(attributes)))
        elif tag == "beamlattice":
            current.lattice.settings = _local(attributes)
        elif tag in ("beam", "ball"):
            (current.lattice.beams if tag == "beam" else current.lattice.balls).append(attributes)
        elif tag == "model":
            self.unit = unit_name(attributes.get("unit", "mm"))
        elif tag in _NOT_MODELLED:
            raise RayseeError(
                f"it uses {_NOT_MODELLED[tag]}, which raysee does not model. Export a plain mesh."
            )

    def _placement(self, attributes: Attributes) -> _Placement:
        transform = np.eye(4)
        if "transform" in attributes:
            transform[:, :3] = np.array(attributes["transform"].split(), float).reshape(4, 3)
        return _Placement(attributes.get("path", self.file), attributes["objectid"], transform)


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        require_unpacked_bytes(sum(entry.file_size for entry in archive.infolist()))
        self._archive = archive
        self._entries = {_key(name): name for name in archive.namelist()}
        self._models: dict[str, _Model] = {}
        self._meshes: dict[tuple[str, str], tuple[Array, Array]] = {}

    def root(self) -> _Model:
        targets: list[str] = []

        def take(_: str, attributes: Attributes) -> None:
            if attributes.get("Type", "").endswith("/3dmodel"):
                targets.append(attributes["Target"])

        if "_rels/.rels" in self._entries:
            self._parse("_rels/.rels", take)
        return self.model(targets[0] if targets else "3D/3dmodel.model")

    def model(self, file: str) -> _Model:
        if file not in self._models:
            self._models[file] = _Model(file)
            self._parse(file, self._models[file].take)
        return self._models[file]

    def object(self, file: str, object_id: str) -> _Object:
        if object_id not in (objects := self.model(file).objects):
            raise RayseeError(f"it refers to an object {object_id!r} that it does not hold. Export it again.")
        return objects[object_id]

    def mesh(self, file: str, object_id: str) -> tuple[Array, Array]:
        """An object's own triangles and beams, made once however often it is placed."""
        if (file, object_id) not in self._meshes:
            body = self.object(file, object_id)
            vertices, faces = body.arrays()
            if body.lattice.beams or body.lattice.balls:
                clip = (
                    body.lattice.clipping_object and self.object(file, body.lattice.clipping_object).arrays()
                )
                both = joined(
                    [("", vertices, faces), ("", *lattice_mesh(body.lattice, vertices, clip or None))]
                )
                vertices = both.vertices
                faces = both.faces
            self._meshes[file, object_id] = vertices, faces
        return self._meshes[file, object_id]

    def _parse(self, file: str, take: Callable[[str, Attributes], None]) -> None:
        if _key(file) not in self._entries:
            raise RayseeError(f"the archive lacks its model {file!r}. Export it again.")
        parser = expat.ParserCreate()
        parser.StartElementHandler = take
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(self._entries[_key(file)]) as stream:
            parser.ParseFile(stream)


def read(path: Path) -> Mesh:
    """The objects that the build places, each as a part."""
    with refusing_damage(), zipfile.ZipFile(path) as archive:
        return _built(_Package(archive))


def _built(package: _Package) -> Mesh:
    root = package.root()
    _require_size(package, root.build)
    pieces = []
    left_out = 0
    waiting = [("", placement) for placement in reversed(root.build)]
    while waiting:  # an object without a name takes that of its assembly
        name, (file, object_id, transform) = waiting.pop()
        body = package.object(file, object_id)
        if body.kind in _NO_WALL:
            left_out += 1
            continue
        vertices, faces = package.mesh(file, object_id)
        pieces.append((body.name or name, vertices @ transform[:3, :3] + transform[3, :3], faces))
        inner = (part._replace(transform=part.transform @ transform) for part in reversed(body.components))
        waiting += [(body.name or name, part) for part in inner]
    if left_out:
        warn(f"Objects that the file marks as supports, or as not to be built, were left out ({left_out:,}).")
    return replace(
        joined(pieces), unit=root.unit, notes=("3MF, without its supports" if left_out else "3MF",)
    )


def _require_size(package: _Package, build: list[_Placement]) -> None:
    """Count what the build would place, without placing it: a few nested objects can make billions."""
    contents: dict[tuple[str, str], list[tuple[str, str]]] = {}
    waiting = [placement[:2] for placement in build]
    while waiting:
        if (key := waiting.pop()) not in contents:
            contents[key] = [part[:2] for part in package.object(*key).components]
            waiting += contents[key]
    try:
        outermost_first = list(TopologicalSorter(contents).static_order())[::-1]
    except CycleError:
        raise RayseeError("its components contain themselves. Export it again.") from None
    copies = Counter(placement[:2] for placement in build)
    placed = 0
    for key in outermost_first:
        if (placed := placed + copies[key]) > _MOST_PLACEMENTS:
            raise RayseeError(f"it places more than the limit of {_MOST_PLACEMENTS:,} objects. Export fewer.")
        for part in contents[key]:
            copies[part] += copies[key]
    require_triangles(sum(count * len(package.mesh(*key)[1]) for key, count in copies.items()))


def _local(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def _key(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def _refuse_doctype(*_: object) -> None:
    raise RayseeError("its XML has a document type declaration, which 3MF forbids. Export it again.")
