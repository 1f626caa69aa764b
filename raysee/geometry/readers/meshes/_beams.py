"""The struts and balls of a 3MF beam lattice, as one solid (3MF Beam Lattice Extension, chapter 2)."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError, require_choice
from raysee._core.types import Array
from raysee.geometry._limits import require_beams
from raysee.geometry.readers._mesh import require_indices

Attributes: TypeAlias = dict[str, str]
Solid: TypeAlias = Any

_SIDES = 16
# A polygon this much larger has the circle's perimeter, and so on average casts the same shadow.
_SWELL = np.pi / _SIDES / np.sin(np.pi / _SIDES)


@dataclass
class BeamLattice:
    """The attributes of a <beamlattice>, its <beam>s and its <ball>s."""

    settings: Attributes = field(default_factory=dict)
    beams: list[Attributes] = field(default_factory=list)
    balls: list[Attributes] = field(default_factory=list)

    @property
    def clipping(self) -> str:
        """The first files to use the extension call the attribute "clipping"."""
        return self.settings.get("clippingmode", self.settings.get("clipping", "none"))

    @property
    def clipping_object(self) -> str | None:
        """The id of the object that clips the lattice, if any does."""
        return None if self.clipping == "none" else self.settings["clippingmesh"]


class _End(NamedTuple):
    node: int
    radius: float
    cap: str


def lattice_mesh(lattice: BeamLattice, nodes: Array, clip: tuple[Array, Array] | None) -> tuple[Array, Array]:
    """The vertices and faces of the merged beams and balls, clipped by the mesh `clip`."""
    from manifold3d import Manifold, OpType

    require_beams(len(lattice.beams) + len(lattice.balls))
    require_choice("clipping mode", lattice.clipping, ("none", "inside", "outside"))
    beams = [_ends(beam, lattice.settings) for beam in lattice.beams]
    require_indices(np.array([end.node for ends in beams for end in ends]), len(nodes))
    shortest = max(float(lattice.settings.get("minlength", 0)), np.finfo(float).tiny)
    beams = [(a, b) for a, b in beams if np.linalg.norm(nodes[b.node] - nodes[a.node]) >= shortest]
    balls = _balls(lattice, [end for ends in beams for end in ends])
    require_indices(np.array(list(balls)), len(nodes))
    solids = [_strut(*ends, nodes) for ends in beams]
    solids += [_sphere(radius).translate(nodes[node]) for node, radius in balls.items()]
    solid = Manifold.batch_boolean(solids, OpType.Add)
    if clip:
        solid = solid ^ _closed(*clip) if lattice.clipping == "inside" else solid - _closed(*clip)
    mesh = solid.to_mesh64()
    return np.array(mesh.vert_properties), np.array(mesh.tri_verts, np.int64)


def _ends(beam: Attributes, settings: Attributes) -> tuple[_End, _End]:
    first = beam.get("r1") or settings["radius"]
    radii = (_radius(first), _radius(beam.get("r2", first)))
    cap = settings.get("cap", "sphere")
    start, end = (_End(int(beam[f"v{n}"]), radii[n - 1], beam.get(f"cap{n}", cap)) for n in (1, 2))
    for own in (start.cap, end.cap):
        require_choice("beam cap", own, ("sphere", "hemisphere", "butt"))
    return start, end


def _radius(text: str) -> float:
    if not 0 < float(text) < np.inf:
        raise RayseeError(f"its beam lattice has a radius of {text}. Export it again.")
    return float(text)


def _balls(lattice: BeamLattice, ends: list[_End]) -> dict[int, float]:
    """The radius of the largest sphere about each node that has one."""
    mode = lattice.settings.get("ballmode", "none")
    default = lattice.settings.get("ballradius", "0")
    radii = {end.node: _radius(default) for end in ends if mode == "all"}
    radii |= {
        int(ball["vindex"]): _radius(ball.get("r", default)) for ball in lattice.balls if mode != "none"
    }
    for end in ends:
        if end.cap == "sphere":
            radii[end.node] = max(radii.get(end.node, 0), end.radius)
    return radii


def _strut(start: _End, end: _End, nodes: Array) -> Solid:
    """A frustum with its hemispherical caps, turned from a profile about z and then put in place."""
    from manifold3d import CrossSection

    axis = nodes[end.node] - nodes[start.node]
    length = np.linalg.norm(axis)
    profile = np.concatenate([_cap(start)[::-1] * [1, -1], _cap(end) + np.array([0, length])])
    across = np.linalg.svd(axis[None])[2][1]
    frame = np.column_stack([across, np.cross(axis / length, across), axis / length, nodes[start.node]])
    return CrossSection([profile / length]).revolve(_SIDES).scale([length] * 3).transform(frame)


def _cap(end: _End) -> Array:
    """The profile from the rim of a beam's end to its axis."""
    latitudes = np.linspace(0, np.pi / 2, _SIDES // 4 + 1)
    dome = np.column_stack([np.cos(latitudes), np.sin(latitudes)]).round(12)
    return np.asarray(_SWELL * end.radius * (dome if end.cap == "hemisphere" else np.array([[1, 0], [0, 0]])))


def _sphere(radius: float) -> Solid:
    """A polyhedron with the sphere's area."""
    from manifold3d import Manifold

    ball = Manifold.sphere(1, _SIDES)
    return ball.scale([radius * np.sqrt(4 * np.pi / ball.surface_area())] * 3)


def _closed(vertices: Array, faces: Array) -> Solid:
    from manifold3d import Manifold, Mesh64

    solid = Manifold(Mesh64(vertices, faces.astype(np.uint64)))
    if solid.volume() <= 0:
        raise RayseeError("the mesh that clips its beam lattice is not a closed solid. Export a plain mesh.")
    return solid
