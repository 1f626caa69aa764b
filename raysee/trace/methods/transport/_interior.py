"""The inside of a surface: which side of each triangle is solid, and of what.

An electron keeps count of the bodies that it is in, a byte for each material. Crossing a face inward adds
that face's `step` to the count. So bodies may touch and overlap, and the vacuum is where the count is zero.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee.geometry._cell import ON_FACE, cropped, opposite_faces_match
from raysee.geometry._surface import Surface
from raysee.trace.methods.transport._closing import closing
from raysee.trace.methods.transport._nearby import TOUCH
from raysee.trace.methods.transport._shells import Shells, readings, welded
from raysee.trace.scene._faces import FaceTree, face_tree, faces_above
from raysee.trace.scene._probes import from_all_round
from raysee.trace.scene._scene import Scene, build_scene

MOST_MATERIALS = 6
_SAMPLES_IN_ALL = 100_000
_SAMPLES_A_SHELL = (2, 256)
_BESIDE = 2 * TOUCH
_HAIRLINE = 10 * TOUCH
_SPECKS = 1e-4  # of the area: a scan has slivers of solid too thin to be found


class Interior(NamedTuple):
    scene: Scene  # of the closed surface; its `source` names the given one's triangles, or -1
    tree: FaceTree
    step: Array  # by face of the tree
    materials: list[int]  # by byte of the count. Where bodies overlap, the last one holds


@dataclass(frozen=True)
class _Mesh:
    """The surface within its cell, welded."""

    scene: Scene
    vertices: Array
    faces: Array
    source: Array
    material: Array
    planes: Array  # by vertex: whether it lies on each of the four sides, and on the floor
    sides_are_cuts: bool  # the solid goes on beyond them, so a face that lies in one is none

    def fault(self, point: Array, what: str, fix: str) -> RayseeError:
        surface = self.scene.surface
        if self.material.any():
            fix += " Parts of different materials must each be a body of their own."
        position = ", ".join(f"{value:.5g}" for value in point)
        return RayseeError(
            f"{surface.name}: transport cannot tell inside from outside: {what} near ({position}) "
            f"{surface.unit}. {fix}"
        )


def interior_of(scene: Scene, material: Array) -> Interior:
    """`material` numbers the material of each triangle of the scene's surface; 0 is the main wall's."""
    mesh = _mesh(scene, material)
    faults = []
    period = np.ptp(scene.surface.box, axis=0) if scene.boundary == "periodic" else None
    for shells in readings(mesh.vertices, mesh.faces, mesh.material, period):
        try:
            return _Closed(mesh, shells).interior()
        except RayseeError as fault:
            faults.append(fault)
    raise faults[0]


def _mesh(scene: Scene, material: Array) -> _Mesh:
    surface, source = (scene.surface, None) if scene.boundary == "open" else cropped(scene.surface)
    faces = welded(surface.vertices, surface.faces)
    real = np.flatnonzero((faces != np.roll(faces, 1, axis=1)).all(axis=1))
    used, faces = np.unique(faces[real], return_inverse=True)
    vertices = surface.vertices[used]
    source = real if source is None else source[real]
    low, high = surface.bounds if scene.boundary == "open" else surface.box
    size = (high - low).max()
    gaps = np.column_stack([vertices[:, :2] - low[:2], high[:2] - vertices[:, :2], vertices[:, 2] - low[2]])
    planes = gaps <= np.array(
        [*np.tile(np.minimum(ON_FACE * size, 1e-3 * (high - low)[:2]), 2), TOUCH * size]
    )
    vertices[planes[:, 4], 2] = low[2]
    are_cuts = scene.boundary == "mirror" or (scene.boundary == "periodic" and opposite_faces_match(surface))
    return _Mesh(scene, vertices, faces.reshape(-1, 3), source, material[source], planes, are_cuts)


class _Closed:
    """One reading of a mesh, with every shell closed and wound as if it were a body."""

    def __init__(self, mesh: _Mesh, shells: Shells) -> None:
        self._mesh = mesh
        scene = mesh.scene
        on_plane = np.asarray(mesh.planes[mesh.faces].all(axis=1))
        self._on_floor = on_plane[:, 4]
        kept = np.flatnonzero(~self._on_floor & ~(on_plane[:, :4].any(axis=1) & mesh.sides_are_cuts))
        faces = np.where(shells.sign[kept, None] > 0, mesh.faces[kept], mesh.faces[kept, ::-1])
        shell = np.unique(shells.shell[kept], return_inverse=True)[1]
        self._closing = added = closing(
            mesh.vertices, faces, shell, mesh.planes, wall_sides=scene.boundary == "open"
        )
        if added.cut_at_sides and scene.boundary == "periodic" and not mesh.sides_are_cuts:
            raise RayseeError(
                f"{scene.surface.name}: transport cannot tell inside from outside where its opposite "
                "sides meet, because they do not match. Give --boundary mirror."
            )
        vertices = np.concatenate([mesh.vertices, added.vertices])
        faces = np.concatenate([faces, added.faces])
        self._shell = np.concatenate([shell, added.shell])
        self._real = len(kept)
        self._corners = (vertices[faces] - scene.centre) / scene.scale
        self._areas = np.cross(*(self._corners[:, 1:] - self._corners[:, :1]).transpose(1, 0, 2)) / 2
        height = self._corners[..., 2].mean(axis=1) + scene.cell.half[2]
        self._volume = np.bincount(self._shell, height * self._areas[:, 2])
        self._outward = np.where(self._volume < 0, -1, 1)
        self._material = np.zeros(len(self._volume), int)
        self._material[shell] = mesh.material[kept]
        agreeing = np.bincount(shell, shells.sign[kept]) / np.bincount(shell)
        self._filed = np.trunc(agreeing) * self._outward  # +1 wound outward, -1 inward, 0 both ways

        whole = np.concatenate([faces, mesh.faces[self._on_floor]])  # these keep the floor where it is
        cell = tuple(scene.surface.box[:, :2].T.ravel())
        closed = Surface(vertices, whole, unit=scene.surface.unit, cell=cell, name=scene.surface.name)
        self._scene = build_scene(closed, scene.boundary, scene.floor, widen=scene.is_widened)
        bounding = np.flatnonzero(self._scene.source < len(faces))
        self._tree = face_tree(self._scene.mesh[0], self._scene.mesh[1][bounding], -self._scene.cell.half[2])
        given = np.concatenate(
            [mesh.source[kept], np.full(len(added.faces), -1), mesh.source[self._on_floor]]
        )
        self._given = given[self._scene.source]
        self._in_scene = np.append(bounding, -1)[self._tree.triangle]
        self._face_shell = np.append(self._shell[self._scene.source[bounding]], -1)[self._tree.triangle]

    def interior(self) -> Interior:
        samples = self._samples()
        sign, guessed = self._signs(samples)
        self._require_sound(samples, sign)
        floor = self._floor_material(sign)
        if guessed.any():
            first = self._in_surface(self._centres(samples[guessed.argmax(), :1])[0])
            warn(
                f"{self._scene.surface.name}: {guessed.sum():,} closed shells lie inside the solid, the "
                f"first near ({', '.join(f'{value:.5g}' for value in first)}). Of them, "
                f"{(sign != self._outward)[guessed].sum():,} were taken as pores and the rest as solid. To "
                "settle it, wind each pore against the body around it."
            )
        volumes = np.bincount(self._material, self._volume * sign, floor + 1).astype(float)
        volumes[floor] += np.inf if self._scene.floor == "solid" else 0
        order = [each for each in np.argsort(-volumes).tolist() if each == floor or each in self._material]
        unit = np.zeros(len(volumes), np.int64)
        unit[order] = 256 ** np.arange(len(order))
        step = np.append(sign * unit[self._material], unit[floor] * (self._scene.floor == "solid"))
        scene = replace(self._scene, surface=self._mesh.scene.surface, source=self._given)
        return Interior(scene, self._tree._replace(triangle=self._in_scene), step[self._face_shell], order)

    def _samples(self) -> Array:
        """By shell, a few of its own triangles, evenly spread over its area."""
        shell = self._shell[: self._real]
        order = np.argsort(shell, kind="stable")
        area = np.linalg.norm(self._areas[order], axis=1) + 1e-300
        share = np.cumsum(area / np.bincount(shell[order], area)[shell[order]])
        count = int(np.clip(_SAMPLES_IN_ALL // max(len(self._volume), 1), *_SAMPLES_A_SHELL))
        wanted = np.arange(len(self._volume))[:, None] + (np.arange(count) + 0.5) / count
        return np.asarray(order[np.searchsorted(share, wanted)])

    def _centres(self, triangles: Array, beside: Array | float = 0.0) -> Array:
        """A point well within each triangle and on no line of symmetry, moved along the normal."""
        turn = (
            np.arange(triangles.size).reshape(triangles.shape)[..., None] * np.array([0.755, 0.57, 0.382])
            + 0.1
        )
        weights = 0.3 + turn * np.sqrt([1.0001, 1.0002, 1.0003]) % 1
        centres = np.einsum(
            "...c,...cx->...x", weights / weights.sum(axis=-1, keepdims=True), self._corners[triangles]
        )
        areas = self._areas[triangles]
        normals = areas / (np.linalg.norm(areas, axis=-1, keepdims=True) + 1e-300)
        return np.asarray(centres + np.asarray(beside)[..., None] * normals)

    def _in_surface(self, point: Array) -> Array:
        return np.asarray(self._mesh.scene.centre + self._mesh.scene.scale * point)

    def _shells_above(self, points: Array) -> tuple[Array, Array, Array]:
        """For each face above a point: the point's flat index, the face's shell, and which way it looks."""
        in_scene = points.reshape(-1, 3) * self._mesh.scene.scale / self._scene.scale
        point, face, way = faces_above(self._tree, in_scene).T
        shell = self._face_shell[face]
        return point[shell >= 0], shell[shell >= 0], way[shell >= 0]

    def _depth(self, points: Array, sign: Array) -> Array:
        """How many bodies each point lies in."""
        point, shell, way = self._shells_above(points)
        return np.bincount(point, way * sign[shell], points[..., 0].size).reshape(points.shape[:-1])

    def _signs(self, samples: Array) -> tuple[Array, Array]:
        """A shell within others of its material is a pore or a buried body. Also says which were guessed."""
        point, other, way = self._shells_above(self._centres(samples, -_BESIDE * self._outward[:, None]))
        own = point // samples.shape[1]
        within = (
            way * self._outward[other] * ((other != own) & (self._material[other] == self._material[own]))
        )

        def summed(values: Array | int) -> Array:
            return np.bincount(point, within * values, samples.size).reshape(samples.shape)

        depth = summed(1)
        filed = summed(self._filed[other])[:, 0]
        is_nested = (depth > 0).all(axis=1) & (np.ptp(summed(other * 7919 % 104_729), axis=1) == 0)
        is_stated = (self._filed != 0) & (summed(self._filed[other] == 0)[:, 0] == 0)
        is_pore = is_nested & np.where(is_stated, filed * self._filed < 0, depth[:, 0] % 2 == 1)
        has_hole = np.isin(np.arange(len(samples)), self._closing.shell[self._closing.is_patch])
        is_plain = has_hole | (is_stated & (is_pore | (filed == 0)))
        return np.where(
            is_nested & has_hole, 0, np.where(is_pore, -1, 1) * self._outward
        ), is_nested & ~is_plain

    def _require_sound(self, samples: Array, sign: Array) -> None:
        mesh = self._mesh
        sides = np.array([-_BESIDE, _BESIDE])
        patches = self._real + np.flatnonzero(self._closing.is_patch)
        longest = np.linalg.norm(
            self._corners[patches] - np.roll(self._corners[patches], 1, axis=1), axis=2
        ).max(axis=1, initial=0)
        patches = patches[2 * np.linalg.norm(self._areas[patches], axis=1) > _HAIRLINE * longest]
        behind, before = (self._depth(self._centres(patches, side), sign) for side in sides)
        is_level = np.ptp(self._corners[patches, :, 2], axis=1) <= TOUCH
        in_sight = ((behind > 0) != (before > 0)) | (np.minimum(behind, before) < 0)
        for patch in patches[in_sight | (~is_level & mesh.material.any())]:
            where = mesh.vertices[self._closing.near[patch - self._real]]
            raise mesh.fault(where, "the mesh has an open edge", "Close the hole, or give --method walk.")
        behind, before = (self._depth(self._centres(samples, side), sign) for side in sides)
        area = np.bincount(self._shell[: self._real], np.linalg.norm(self._areas[: self._real], axis=1))
        for faulty, what in (
            ((behind == 0) & (before == 0), "a sheet has no thickness"),
            (np.minimum(behind, before) < 0, "the mesh passes through itself"),
        ):
            if (amounts := area * faulty.mean(axis=1)).sum() > _SPECKS * area.sum():
                point = self._centres(samples)[amounts.argmax()][faulty[amounts.argmax()]][0]
                raise mesh.fault(self._in_surface(point), what, "Repair the mesh, or give --method walk.")

    def _floor_material(self, sign: Array) -> int:
        """That of the sheet that lies on the floor, if there is one."""
        mesh = self._mesh
        sheet = np.flatnonzero(self._on_floor)[:: max(self._on_floor.sum() // _SAMPLES_IN_ALL, 1)]
        centres = np.array([0.3119, 0.3307, 0.3574]) @ mesh.vertices[mesh.faces[sheet]]
        is_bare = self._depth((centres - mesh.scene.centre) / mesh.scene.scale + [0, 0, _BESIDE], sign) == 0
        materials = set(mesh.material[sheet[is_bare]].tolist())
        if materials and mesh.scene.floor == "open":
            raise mesh.fault(
                centres[is_bare][0], "a sheet has no thickness", "Give it one, or give --floor solid."
            )
        if materials - {0} and from_all_round(mesh.scene, 0.0).on_floor.mean() > 0.005:
            materials.add(0)
        if len(materials) > 1:
            raise mesh.fault(centres[is_bare][0], "the floor is of two materials", "Give each a thickness.")
        return max(materials, default=0)
