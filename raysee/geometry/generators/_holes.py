"""Arrays of round holes."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import length, sides
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._placement import Placed
from raysee.geometry.generators._solids import block, on_floor, repeated, revolved


class Holes(Placed):
    """Round holes in a flat wall."""

    radius: float = length("1um", "At the mouth.")
    depth: float = length("4um", "From the mouth to the bottom.")
    pitch: float = length("3um", "Distance between neighbours.")
    taper: float = Field(0.0, ge=0, le=1, description="Share of the radius that is lost on the way down.")
    through: bool = Field(False, description="Leave the bottoms out, for --floor open.")
    sides: int = sides(64)

    def check(self) -> None:
        self.check_apart("holes")
        self.require(self.taper < 1 or not self.through, "Holes that end in a point cannot go through.")

    def triangles(self) -> float:
        return 4.0 * self.sides * self._count**2

    def build(self, rng: np.random.Generator) -> Layer:
        feet, size = self.positions(self.depth, 2 * self.radius, rng)
        above = (self.radius * (1 + self.taper / 8), self.depth * (1 + 1 / 8))
        drill = revolved([(self.radius * (1 - self.taper), 0.0), above], self.sides)
        plate = block(size, -self.depth, self.depth) - repeated(map(drill.translate, feet), size)
        layer = on_floor(plate, size, top=2 * self.depth)
        return replace(layer, names=(None if self.through else "bottom", "walls", "top")).with_figures(
            aspect_ratio=self.depth / self.radius,
            open_fraction=len(feet) * np.pi * self.radius**2 / size[:2].prod(),
        )
