"""Curved fibres: their paths, their tubes, and how much they overlap."""

from dataclasses import dataclass, replace

import numpy as np

from raysee._core.types import Array
from raysee.geometry.generators._layer import bands, closed, frames, normalised, polygon

TURN = 0.45
"""The most, in radians, by which a fibre turns from one segment to the next."""

_TWIST = 0.8  # radians by which the plane of the bend wanders in a step
_PROBES = 20_000


def random_paths(starts: Array, steps: int, step: float, turn: float, rng: np.random.Generator) -> Array:
    """Paths, shape (n, steps + 1, 3), that set out in random directions and bend by `turn` at each step."""
    heading = normalised(rng.normal(size=starts.shape))
    inward = normalised(np.cross(heading, rng.normal(size=starts.shape)))
    points = [starts]
    for _ in range(steps):
        points.append(points[-1] + step * heading)
        twist = rng.normal(0, _TWIST, (len(starts), 1))
        sideways = normalised(np.cross(heading, inward))
        inward = np.cos(twist) * np.cross(sideways, heading) + np.sin(twist) * sideways
        turned = normalised(np.cos(turn) * heading + np.sin(turn) * inward)
        inward = np.cos(turn) * inward - np.sin(turn) * heading
        heading = turned
    return np.stack(points, axis=1)


@dataclass(frozen=True)
class Fibres:
    """Round fibres along those segments of `paths`, shape (n, k + 1, 3), that are `kept`, shape (n, k)."""

    paths: Array
    kept: Array
    radius: float

    def _ends(self) -> tuple[Array, Array]:
        return self.paths[:, :-1][self.kept], self.paths[:, 1:][self.kept]

    def through_corner(self) -> "Fibres":
        """Moved so that a fibre crosses x = y = 0: the mesh then reaches all four sides of its cell."""
        middles = np.mean(self._ends(), axis=0)
        return replace(self, paths=self.paths - middles[middles[:, 2].argmax()] * [1, 1, 0])

    def tubes(self, sides: int) -> tuple[Array, Array]:
        """Vertices and faces of a closed tube around each run of kept segments."""
        rings = self._rings(sides)
        vertices = np.concatenate([rings.reshape(-1, 3), self.paths.reshape(-1, 3)])
        ring = closed(np.arange(rings.size // 3).reshape(rings.shape[:3]))
        centre = np.broadcast_to(ring.max() + 1 + ring[..., :1] // sides, ring.shape)
        change = np.diff(self.kept.astype(np.int8), prepend=0, append=0)
        walls = bands(ring[:, :-1][self.kept], ring[:, 1:][self.kept])
        caps = bands(centre[change > 0], ring[change > 0]), bands(ring[change < 0], centre[change < 0])
        return vertices, np.concatenate([walls, *caps])

    def _rings(self, sides: int) -> Array:
        """A polygon at each joint: the one before, slid along the segment onto the mitre, without twist."""
        along = normalised(np.diff(self.paths, axis=1))
        mitres = along + np.concatenate([along[:, 1:], along[:, -1:]], axis=1)
        offsets = [self.radius * polygon(sides) @ frames(along[:, 0])[..., :2].transpose(0, 2, 1)]
        for heading, mitre in zip(along.swapaxes(0, 1), mitres.swapaxes(0, 1), strict=True):
            slide = offsets[-1] @ mitre[..., None] / np.vecdot(heading, mitre)[:, None, None]
            offsets.append(offsets[-1] - slide * heading[:, None])
        return np.asarray(self.paths[:, :, None] + np.stack(offsets, axis=1))

    def union_shares(self, size: Array, rng: np.random.Generator) -> tuple[float, float]:
        """By sampling: the union's share of the fibres' summed volume, and of their summed area."""
        inside = self._overlap_counts(np.sqrt(rng.random(_PROBES)), size, rng)
        on_skin = self._overlap_counts(np.ones(_PROBES), size, rng)
        return float(np.mean(1 / (1 + inside))), float(np.mean(on_skin == 0))

    def _overlap_counts(self, radii: Array, size: Array, rng: np.random.Generator) -> Array:
        """For random points so many `radii` from a fibre's axis, how many other segments hold each."""
        from scipy.spatial import KDTree

        starts, ends = self._ends()
        middles = (starts + ends) / 2
        axes = normalised(ends - starts)
        half = np.linalg.norm(ends[0] - starts[0]) / 2
        own = rng.integers(len(middles), size=len(radii))
        outward = normalised(np.cross(axes[own], rng.normal(size=(len(own), 3))))
        probes = middles[own] + rng.uniform(-half, half, (len(own), 1)) * axes[own]
        probes += self.radius * radii[:, None] * outward

        period = size * [1, 1, 0]
        trees = [KDTree(_wrapped_into_cell(points, size), boxsize=period) for points in (probes, middles)]
        near = trees[0].sparse_distance_matrix(trees[1], np.hypot(half, self.radius), output_type="ndarray")
        probe, segment = near["i"], near["j"]
        offset = probes[probe] - middles[segment]
        offset -= period * np.round(offset / size)
        along = np.vecdot(offset, axes[segment])
        held = (np.abs(along) < half) & (np.vecdot(offset, offset) - along**2 < self.radius**2)
        fibre = np.nonzero(self.kept)[0]
        adjoining = (fibre[segment] == fibre[own[probe]]) & (np.abs(segment - own[probe]) <= 1)
        return np.bincount(probe[held & ~adjoining], minlength=len(radii))


def _wrapped_into_cell(points: Array, size: Array) -> Array:
    """`points` moved by whole cells into the cell. A second remainder fixes what the first rounds up."""
    return np.column_stack([points[:, :2] % size[:2] % size[:2], points[:, 2]])
