"""A diffuse flux, traced backward from the wall. In a strong field, few would get there forward.

Orbits are reversible. So the flux that strikes is the cosine law at every point of the wall, less the
directions whose past leads to the wall again and not to the plasma.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.trace._ray import RAY
from raysee.trace._sources import Source, launch
from raysee.trace.flight._straight import FLOOR
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, FAR, MIRROR
from raysee.trace.scene._scene import Scene

_LEAST_COSINE = 0.01


class Faces(NamedTuple):
    """Both sides of each triangle in the cell, and the floor. Nothing escapes from those in the solid."""

    triangle: Array
    corners: Array
    normal: Array
    area_so_far: Array  # over the area of the cell

    @property
    def area_ratio(self) -> float:
        return float(self.area_so_far[-1])


class Strikes(NamedTuple):
    """By primary: its ray just short of the wall, and what that hits."""

    rays: Array
    hits: Hits
    is_real: Array  # of faces that coincide, only one counts


def faces_of(scene: Scene) -> Faces:
    """All that a primary could strike in a scene."""
    x, y, z = scene.cell.half
    vertices, faces = scene.mesh
    corners = vertices[faces]
    inside = np.flatnonzero((np.abs(corners.mean(axis=1)[:, :2]) < np.add((x, y), CLEARANCE)).all(axis=1))
    floor = [[(-x, -y, -z), (x, -y, -z), (x, y, -z)], [(-x, -y, -z), (x, y, -z), (-x, y, -z)]]
    corners = np.concatenate([corners[inside], corners[inside, ::-1], floor])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    triangles = np.concatenate([inside, inside, [FLOOR, FLOOR]])
    return Faces(
        triangles, corners, normals / np.maximum(lengths, 1e-300)[:, None], np.cumsum(lengths) / (8 * x * y)
    )


def draw_strikes(scene: Scene, faces: Faces, source: Source) -> Strikes:
    """Spread a batch's primaries over the faces, arriving by the cosine law."""
    random = np.random.default_rng(source.random)
    count = len(source.rank)
    face = np.searchsorted(faces.area_so_far, random.random(count) * faces.area_ratio)
    points = np.einsum("nc,ncx->nx", random.dirichlet(np.ones(3), count), faces.corners[face])
    normals = faces.normal[face]
    on_sphere = random.normal(size=(count, 3))
    outward = normals + on_sphere / np.linalg.norm(on_sphere, axis=1, keepdims=True)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    way = CLEARANCE / np.maximum((outward * normals).sum(axis=1), _LEAST_COSINE)

    rays = np.empty(count, RAY)
    launch(scene.cell, source, 0, rays)
    rays["origin"] = points + way[:, None] * outward
    rays["direction"] = -outward
    if scene.cell.sides == MIRROR:
        rays["flips"] = random.integers(4, size=count)
    hits = scene.cast(rays["origin"], rays["direction"], (2 * way).astype(np.float32))
    hits.distance[hits.triangle == FLOOR] = FAR
    in_cell = (np.abs(rays["origin"][:, :2]) <= scene.cell.half[:2]).all(axis=1)
    return Strikes(rays, hits, in_cell & (hits.triangle == faces.triangle[face]))


def start_at_the_wall(strikes: Strikes, rays: Array) -> None:
    """Send the primaries among `rays` back the way that they would have come."""
    primaries = np.flatnonzero(rays["generation"] == 0)
    rays[primaries] = strikes.rays.take(rays["history"][primaries])
    rays["direction"][primaries] *= -1


def keep_those_from_afar(strikes: Strikes, rays: Array, ends: Hits) -> None:
    """The primaries among `rays` have flown backward. Those that escaped now strike; the rest never came."""
    primaries = np.flatnonzero(rays["generation"] == 0)
    history = rays["history"][primaries]
    has_escaped = (ends.triangle[primaries] == FLOOR) & (rays["direction"][primaries, 2] > 0)
    rays[primaries] = strikes.rays.take(history)
    for end, hit in zip(ends, strikes.hits, strict=True):
        end[primaries] = hit[history]
    absent = primaries[~(has_escaped & strikes.is_real[history])]
    rays["direction"][absent] = (0.0, 0.0, 1.0)
    ends.triangle[absent] = FLOOR
    ends.distance[absent] = FAR
