"""What a few thousand rays see of a scene: from each side, along the beam, and through its walls."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._scene import Scene

RAYS = 4096
LEVEL = 2e-5
"""Depths that differ by less than this, in a scene of size one, are one plane."""

_OUTSIDE = 4e-6
_INSIDE = 4e-7
_MOST_CROSSINGS = 16
_SKY_RAYS = 6
_PLASTIC = 1.324717957244746  # its inverse powers step evenly through a square


class Landings(NamedTuple):
    """Where primaries first strike a triangle. Those that do not have a normal of zero."""

    points: Array
    normals: Array  # of length one, on the side of the vacuum
    triangles: Array  # of the scene, or -1
    on_floor: Array
    crossed_a_side: Array

    @property
    def struck(self) -> Array:
        return np.asarray(self.normals.any(axis=1))


def depths(scene: Scene, axis: int, side: int) -> Array:
    """How far parallel rays get into the cell from its face on the `side` (±1) of `axis`; NaN if through.

    The rays from opposite sides lie on the same lines.
    """
    hits = _look(scene, axis, side)
    inside = (hits.triangle >= 0) & (hits.distance <= extent(scene, axis) + 2 * _OUTSIDE)
    return np.where(inside, hits.distance - _OUTSIDE, np.nan)


def shows_only_backs(scene: Scene, axis: int, side: int) -> bool:
    """Whether every triangle in sight from that side is wound to face away."""
    triangles = _look(scene, axis, side).triangle
    a, b, c = scene.surface.vertices[scene.surface.faces[scene.source[triangles[triangles >= 0]]].T]
    return bool((side * np.cross(b - a, c - a)[:, axis] <= 0).all())


def _look(scene: Scene, axis: int, side: int) -> Hits:
    half = _half_cell(scene)
    origins = np.insert(_even_points() * np.delete(half, axis), axis, side * (half[axis] + _OUTSIDE), axis=1)
    return scene.probe(origins, -side * np.eye(3)[axis])


def extent(scene: Scene, axis: int) -> float:
    """The cell's length along an axis, without its copies."""
    return float(2 * _half_cell(scene)[axis])


def first_hits(scene: Scene, angle: float, azimuth: float | Array) -> Landings:
    """Follow primaries across the sides of the cell to their first hit."""
    polar = np.radians(angle)
    azimuth = np.radians(np.broadcast_to(azimuth, RAYS))
    down = np.full(RAYS, -np.cos(polar))
    directions = np.column_stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), down])
    half = _half_cell(scene)
    points = np.column_stack([_even_points() * half[:2], np.full(RAYS, half[2] + _OUTSIDE)])
    landings = Landings(
        points, np.zeros((RAYS, 3)), np.full(RAYS, -1), np.zeros(RAYS, bool), np.zeros(RAYS, bool)
    )
    flying = np.arange(RAYS)
    for _ in range(1 if scene.boundary == "open" else _MOST_CROSSINGS):
        if len(flying):
            flying = _fly(scene, landings, directions, flying)
    return landings


def _fly(scene: Scene, landings: Landings, directions: Array, flying: Array) -> Array:
    """Take the `flying` rays to a triangle, the floor or a side. Return those that come in again."""
    half = _half_cell(scene)
    start = landings.points[flying]
    heading = directions[flying]
    hits = scene.probe(start, heading)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        to_faces = np.where(heading != 0, (np.copysign(half, heading) - start) / heading, np.inf)
    face = to_faces.argmin(axis=1)
    to_face = to_faces.min(axis=1)
    struck = (hits.triangle >= 0) & (hits.distance <= to_face + _OUTSIDE / np.abs(heading[:, 2]))
    landings.points[flying] = start + np.where(struck, hits.distance, to_face)[:, None] * heading
    normals = hits.normal[struck].astype(float)
    normals *= -np.sign((normals * heading[struck]).sum(axis=1, keepdims=True))
    landings.normals[flying[struck]] = normals / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)[:, None]
    landings.triangles[flying[struck]] = hits.triangle[struck]
    landings.on_floor[flying] = ~struck & (face == 2)

    crosses = ~struck & (face < 2)
    crossing, axis = flying[crosses], face[crosses]
    landings.crossed_a_side[crossing] = True
    (directions if scene.boundary == "mirror" else landings.points)[crossing, axis] *= -1
    return np.asarray(crossing)


def from_all_round(scene: Scene, angle: float = 45.0) -> Landings:
    """Where a beam at one angle lands, coming from all azimuths."""
    return first_hits(scene, angle, np.arange(RAYS) * 137.5)


def chords(scene: Scene, landings: Landings) -> Array:
    """From each landing, the way through the solid in a direction drawn evenly, in the surface's unit.

    It is infinite behind a sheet, and where the solid goes on: into a solid floor, or beyond a side.
    """
    random = np.random.default_rng(0)
    normals = landings.normals[landings.struck]
    directions = random.normal(size=normals.shape)
    directions *= -np.sign((directions * normals).sum(axis=1, keepdims=True)) / np.linalg.norm(
        directions, axis=1, keepdims=True
    )
    starts = landings.points[landings.struck] - _INSIDE * normals
    lengths = np.full(RAYS, np.inf)
    if len(starts):
        hits = scene.probe(starts, directions)
        found = np.where(hits.triangle >= 0, hits.distance, 0.0)
        gaps = np.array(scene.cell.half) - np.abs(ends := starts + found[:, None] * directions)
        goes_on = (gaps[:, :2].min(axis=1) < _INSIDE) & (scene.boundary != "open")
        goes_on |= (gaps[:, 2] < _INSIDE) & (ends[:, 2] < 0) & (scene.floor == "solid")
        lengths[landings.struck] = np.where((hits.triangle < 0) | goes_on, np.inf, found * scene.scale)
    return lengths


def open_sky(scene: Scene, landings: Landings) -> Array:
    """From each landing, the share of a few rays by the cosine law that rise and meet nothing."""
    random = np.random.default_rng(0)
    normals = np.where(landings.struck[:, None], landings.normals, [0.0, 0.0, 1.0])
    directions = random.normal(size=(_SKY_RAYS, RAYS, 3))
    directions = (normals + directions / np.linalg.norm(directions, axis=2, keepdims=True)).reshape(-1, 3)
    starts = np.tile(landings.points + _OUTSIDE * normals, (_SKY_RAYS, 1))
    is_clear = (scene.probe(starts, directions).triangle < 0) & (directions[:, 2] > 0)
    return np.asarray(is_clear.reshape(_SKY_RAYS, RAYS).mean(axis=0))


def _half_cell(scene: Scene) -> Array:
    """Of the user's cell, without the copies that may surround it."""
    return np.array([*scene.cell.beam_half, scene.cell.half[2]])


def _even_points() -> Array:
    """Points that fill the square from -1 to 1 evenly, and line up with no grid."""
    steps = np.arange(1, RAYS + 1)[:, None] / np.array([_PLASTIC, _PLASTIC**2])
    return np.asarray((2 * (steps % 1) - 1) * 0.999)
