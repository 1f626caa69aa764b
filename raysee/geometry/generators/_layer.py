"""One cell of a generated wall, and what can be measured on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from raysee._core.types import Array
from raysee.geometry._cell import ON_FACE


@dataclass(frozen=True)
class Layer:
    """The face that a solid turns to the vacuum, wound outward, in a box from the origin to `size`.

    The box's height is the nominal one, over which the solid fraction is taken: tips may stand above it.
    `names` are the parts at z = 0, in between, and at the nominal height; None leaves that part out.
    `achieved` holds the kind's own figures, which take the place of measured ones of the same name.
    """

    vertices: Array
    faces: Array
    size: Array
    names: tuple[str | None, str, str] = ("bottom", "walls", "top")
    achieved: Mapping[str, float] = field(default_factory=dict)

    def named(self, body: str, substrate: bool = True) -> "Layer":
        """With the floor called "substrate", or left out, and all else called `body`."""
        return replace(self, names=("substrate" if substrate else None, body, body))

    def with_figures(self, **figures: float) -> "Layer":
        """With further figures for the provenance."""
        return replace(self, achieved={**self.achieved, **figures})

    def clear_of_sides(self) -> "Layer":
        """With each vertex either on a side or plainly off it, so that opposite outlines are read alike."""
        cell = self.size[:2]
        plan = self.vertices[:, :2]
        margin = np.minimum(2 * ON_FACE * max(self.vertices[:, 2].max(), *cell), 1e-3 * cell)
        plan = np.where((plan > 0) & (plan < cell), np.clip(plan, margin, cell - margin), plan)
        return replace(self, vertices=np.column_stack([plan, self.vertices[:, 2]]))

    def area_vectors(self) -> Array:
        """Each triangle's outward normal, as long as its area."""
        a, b, c = self.vertices[self.faces.T]
        return np.cross(b - a, c - a) / 2

    def solid_fraction(self) -> float:
        """The volume under the surface, by the divergence theorem, over that of the box."""
        volume = self.vertices[self.faces, 2].mean(axis=1) @ self.area_vectors()[:, 2]
        return float(volume / self.size.prod())

    def levels(self) -> Array:
        """For each triangle its index in `names`."""
        z = self.vertices[self.faces, 2]
        return np.select([(z == 0).all(axis=1), (z == self.size[2]).all(axis=1)], [0, 2], 1)


def bands(lower: Array, upper: Array) -> Array:
    """Triangles between lines of vertex indices. They face a viewer for whom the lines run to the right."""
    a, b, c, d = lower[..., :-1], lower[..., 1:], upper[..., 1:], upper[..., :-1]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return np.asarray(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def closed(rings: Array) -> Array:
    """Lines of vertex indices that return to their start."""
    return np.concatenate([rings, rings[..., :1]], axis=-1)


def polygon(sides: int) -> Array:
    """The corners, shape (sides, 2), of a regular polygon with the area of the unit circle."""
    step = 2 * np.pi / sides
    angles = step * np.arange(sides)
    corners: Array = np.sqrt(step / np.sin(step)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return corners


def frames(axes: Array) -> Array:
    """Rotations, shape (n, 3, 3), that turn +z to each of the unit vectors `axes`."""
    helper = np.where(np.abs(axes[:, 1:2]) < 0.9, [0.0, 1.0, 0.0], [1.0, 0.0, 0.0])
    first = normalised(np.cross(helper, axes))
    return np.stack([first, np.cross(axes, first), axes], axis=-1)


def normalised(vectors: Array) -> Array:
    """The vectors along the last axis, scaled to a length of 1."""
    unit: Array = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit
