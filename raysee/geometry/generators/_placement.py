"""Where features stand in a periodic cell: on a lattice, or at random but apart."""

from typing import Literal, TypeAlias

import numpy as np
from pydantic import Field

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry.generators._generator import Generator

Placement: TypeAlias = Literal["square", "hexagonal", "random"]

_DENSEST_RANDOM_COVER = 0.45
_CLEARANCE = 1.02
_ROUNDS = 1000


class Placed(Generator):
    """Round features of one size, set out over the wall."""

    radius: float
    pitch: float
    placement: Placement = Field("square", description="Random placement has the density of a square one.")
    count: int | None = Field(
        None, ge=1, description="How many stand along a side of the cell. By default 2, or 6 if they differ."
    )

    @property
    def _regular(self) -> bool:
        return self.placement != "random"

    @property
    def _count(self) -> int:
        return self.count or (2 if self._regular else 6)

    def check_apart(self, what: str, tilt: float = 0.0) -> None:
        """Refuse features that would run into each other, when tilted by `tilt` radians."""
        width = 2 * self.radius / np.cos(tilt)
        self.require(
            width < self.pitch,
            f"The {what} would overlap: each is {{width}} wide at its foot, and the pitch is {{pitch}}. "
            "Raise the pitch or lower the radius.",
            width=width,
            pitch=self.pitch,
        )
        cover = np.pi / 4 * (width / self.pitch) ** 2
        self.require(
            self.placement != "random" or cover <= _DENSEST_RANDOM_COVER,
            f"The {what} would cover {cover:.0%} of the wall, but random placement jams above "
            f"{_DENSEST_RANDOM_COVER:.0%}. Raise the pitch, or place them on a lattice.",
        )

    def positions(self, height: float, spacing: float, rng: np.random.Generator) -> tuple[Array, Array]:
        """The feet, shape (n, 3), and the size of the layer. Random ones keep `spacing` between centres."""
        if self.placement == "random":
            cell = np.full(2, self._count * self.pitch)
            feet = scattered(self._count**2, cell, _CLEARANCE * spacing, rng)
        else:
            feet, cell = (self.pitch * part for part in _lattice(self._count, self.placement == "hexagonal"))
        return np.pad(feet, ((0, 0), (0, 1))), np.append(cell, height)


def _lattice(count: int, hexagonal: bool) -> tuple[Array, Array]:
    """Points a unit apart, and their cell, whose sides are mirror planes of the lattice."""
    rows = count + count % 2 if hexagonal else count
    row, column = np.divmod(np.arange(rows * count), count)
    if not hexagonal:
        return np.column_stack([column, row]) + 0.5, np.array([count, rows], float)
    rise = np.sqrt(3) / 2
    return np.column_stack([column + row % 2 / 2, row * rise]), np.array([count, rows * rise])


def scattered(count: int, box: Array, spacing: float, rng: np.random.Generator) -> Array:
    """Random sequential addition: points in a periodic box, no two of them nearer than `spacing`."""
    from scipy.spatial import KDTree

    points = np.empty((0, len(box)))
    for _ in range(_ROUNDS):
        points = np.concatenate([points, rng.random((max(count // 4, 8), len(box))) * box])
        clashes = KDTree(points, boxsize=box).query_pairs(spacing, output_type="ndarray")
        points = np.delete(points, clashes[:, 1], axis=0)
        if len(points) >= count:
            return points[:count]
    raise RayseeError(
        f"Only {len(points)} of {count} found room at random. Raise the pitch or change the seed."
    )
