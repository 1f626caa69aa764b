"""Arrays of square pyramids."""

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import Generator, length
from raysee.geometry.generators._layer import Layer, bands, closed

_SQUARE = np.array([[-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]])


class Pyramids(Generator):
    """Square pyramids on a square lattice."""

    ASPECT_RATIO = "height / width"

    width: float = length("1um", "Side of the base.")
    height: float = length("2um", "Of the tips above the substrate.")
    pitch: float | None = length(
        None, "Distance between neighbours. By default the width, so that they touch."
    )
    taper: float = Field(1.0, gt=0, le=1, description="Share of the width that is lost from base to tip.")
    count: int = Field(4, ge=1, description="How many stand along one side of the cell.")

    @property
    def _pitch(self) -> float:
        return self.pitch or self.width

    def check(self) -> None:
        self.require(
            self.width <= self._pitch,
            "Pyramids {width} wide would overlap at a pitch of {pitch}. Raise the pitch.",
            width=self.width,
            pitch=self._pitch,
        )

    def triangles(self) -> float:
        return 20.0 * self.count**2

    def build(self, rng: np.random.Generator) -> Layer:
        base = self.width / self._pitch
        squares = [(1, 0), (base, 0), (base * (1 - self.taper), 1), (0, 1)]
        pyramid = np.array([side * _SQUARE + [0.5, 0.5, z] for side, z in squares])
        corners = np.indices((self.count, self.count, 1)).reshape(3, -1).T[:, None, None] + pyramid
        points, index = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
        rings = closed(index.reshape(corners.shape[:3]))
        scale = np.array([self._pitch, self._pitch, self.height])
        layer = Layer(points * scale, bands(rings[:, :-1], rings[:, 1:]), scale * [self.count, self.count, 1])
        return layer.named("pyramids").with_figures(aspect_ratio=self.height / self.width)
