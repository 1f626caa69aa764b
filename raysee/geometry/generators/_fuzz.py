"""Fuzz: a tangle of curved fibres, as helium grows on hot tungsten."""

import numpy as np
from pydantic import Field

from raysee._core.types import Array
from raysee.geometry._cell import clip_to_box
from raysee.geometry.generators._fibres import TURN, Fibres, random_paths
from raysee.geometry.generators._generator import Generator, length, sides, substrate
from raysee.geometry.generators._layer import Layer, bands

_LEAST_BEND, _LEAST_WIDTH, _LEAST_THICKNESS = 2, 10, 4  # in radii


class Fuzz(Generator):
    """Random curved fibres that point every way, as in helium-grown tungsten fuzz."""

    ASPECT_RATIO = "thickness / radius"

    radius: float = length("20nm", "Of a fibre.")
    thickness: float = length("1um", "Of the layer.")
    solid_fraction: float = Field(0.1, ge=1e-5, le=0.6, description="Share of the layer's volume.")
    width: float | None = length(
        None, "Of the cell. By default 12 spacings, each radius·√(π/solid_fraction)."
    )
    bend_radius: float | None = length(None, "Radius of curvature of the fibres. By default 1.5 spacings.")
    fibre_length: float | None = length(None, "By default 10 spacings.")
    sides: int = sides(8)
    substrate: bool = substrate()

    @property
    def _spacing(self) -> float:
        return float(self.radius * np.sqrt(np.pi / self.solid_fraction))

    @property
    def _size(self) -> Array:
        width = self.width or 12 * self._spacing
        return np.array([width, width, self.thickness])

    @property
    def _fibre_length(self) -> float:
        return self.fibre_length or 10 * self._spacing

    @property
    def _bend_radius(self) -> float:
        return self.bend_radius or 1.5 * self._spacing

    @property
    def _segments(self) -> int:
        """In one fibre. They are short beside the bends, the gaps between fibres, the cell and the layer."""
        longest = min(TURN * self._bend_radius, self._spacing, self._size.min() / 4)
        return int(np.ceil(self._fibre_length / longest - 1e-9))

    @property
    def _total_length(self) -> float:
        """Of all fibres in the layer. Independent bodies of summed fraction f fill 1 − exp(−f)."""
        return float(-np.log1p(-self.solid_fraction) * self._size.prod() / (np.pi * self.radius**2))

    def check(self) -> None:
        for name, value, radii in (
            ("bend_radius", self._bend_radius, _LEAST_BEND),
            ("fibre_length", self._fibre_length, _LEAST_BEND),
            ("width", self._size[0], _LEAST_WIDTH),
            ("thickness", self.thickness, _LEAST_THICKNESS),
        ):
            message = f"A {name} of {{value}} is too small. Make it at least {radii} radii, {{least}}."
            self.require(value >= radii * self.radius, message, value=value, least=radii * self.radius)
        self.require(
            self._total_length >= 4 * self._size[0],
            "The cell would hold hardly any fibre. Raise its width, the thickness or the solid_fraction.",
        )

    def triangles(self) -> float:
        segments = self._total_length / self._fibre_length * self._segments
        return 2 * self.sides * segments * (1 + 1 / self._segments)

    def build(self, rng: np.random.Generator) -> Layer:
        size = self._size
        fibres = self._fibres(rng)
        tubes = Layer(*_wrapped(*fibres.tubes(self.sides), size), size)
        own_volume, bare_area = fibres.union_shares(size, rng)
        solid_fraction = tubes.solid_fraction() * own_volume
        area_ratio = np.linalg.norm(tubes.area_vectors(), axis=1).sum() * bare_area / size[:2].prod()
        return (_with_floor(tubes).named("fibres", self.substrate)).with_figures(
            solid_fraction=solid_fraction,
            area_ratio=area_ratio + self.substrate * (1 - solid_fraction),
            aspect_ratio=self.thickness / self.radius,
        )

    def _fibres(self, rng: np.random.Generator) -> Fibres:
        """A slice of an endless tangle, so that the top has the density and the directions of the bulk."""
        step = self._fibre_length / self._segments
        reach = self._fibre_length
        box = self._size + np.array([0, 0, 2 * reach])
        wanted = self._total_length / step
        batch = int(np.clip(wanted * box[2] / self.thickness / 4, 4 * self._segments, 1e6)) // self._segments
        paths = []
        kept = []
        found = 0
        while found < wanted:
            starts = rng.random((batch + 1, 3)) * box - [0, 0, reach]
            path = random_paths(starts, self._segments, step, step / self._bend_radius, rng)
            inside = np.abs(path[:, 1:, 2] + path[:, :-1, 2] - self.thickness) < self.thickness
            inside &= found + np.cumsum(inside).reshape(inside.shape) <= np.ceil(wanted)
            paths.append(path[inside.any(axis=1)])
            kept.append(inside[inside.any(axis=1)])
            found += inside.sum()
        return Fibres(np.concatenate(paths), np.concatenate(kept), self.radius).through_corner()


def _wrapped(vertices: Array, faces: Array, size: Array) -> tuple[Array, Array]:
    """The mesh above z = 0, with what leaves one side of the cell brought in at the opposite one."""
    for axis in (0, 1):
        cells = np.floor(vertices[:, axis] / size[axis]).astype(np.int64)[faces]
        first, last = cells.min(axis=1), cells.max(axis=1)
        crossing = first < last  # no triangle is as long as the cell
        shifts = np.concatenate([first, last[crossing]])[:, None]
        copies, index = np.unique(
            shifts * len(vertices) + np.concatenate([faces, faces[crossing]]), return_inverse=True
        )
        shift, original = np.divmod(copies, len(vertices))
        vertices = vertices[original]
        faces = index.reshape(-1, 3)
        vertices[:, axis] -= shift * size[axis]
    return clip_to_box(vertices, faces, np.array([[0, 0, 0], [*size[:2], np.inf]]))[:2]


def _with_floor(layer: Layer) -> Layer:
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]) * layer.size
    sheet = bands(*np.arange(4).reshape(2, 2)) + len(layer.vertices)
    return Layer(np.concatenate([layer.vertices, corners]), np.concatenate([layer.faces, sheet]), layer.size)
