"""Arrays of cones."""

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import length, sides
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._placement import Placed
from raysee.geometry.generators._solids import on_floor, repeated, revolved


class Cones(Placed):
    """Cones on a substrate. Where their feet overlap, they merge."""

    ASPECT_RATIO = "height / radius"

    radius: float = length("400nm", "At the foot.")
    height: float = length("2um", "Of the tips above the substrate.")
    pitch: float = length("1um", "Distance between neighbours.")
    taper: float = Field(1.0, gt=0, le=1, description="Share of the radius that is lost from foot to tip.")
    sides: int = sides(48)

    def check(self) -> None:
        self.require(
            self.radius <= 2 * self.pitch and 2 * self.radius * (1 - self.taper) < self.pitch,
            "Cones of radius {radius} at a pitch of {pitch} would bury each other. Raise the pitch.",
            radius=self.radius,
            pitch=self.pitch,
        )

    def triangles(self) -> float:
        return 4.0 * self.sides * self._count**2

    def build(self, rng: np.random.Generator) -> Layer:
        feet, size = self.positions(self.height, min(2 * self.radius, 0.7 * self.pitch), rng)
        root = (self.radius * (1 + self.taper / 8), -self.height / 8)
        cone = revolved([root, (self.radius * (1 - self.taper), self.height)], self.sides)
        layer = on_floor(repeated(map(cone.translate, feet), size), size, top=2 * self.height)
        return layer.named("cones").with_figures(aspect_ratio=self.height / self.radius)
