"""Arrays of round holes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import length, sides
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._placement import Placed
from raysee.geometry.generators._proportions import Proportion, require_proportions, with_implied_lengths
from raysee.geometry.generators._solids import block, on_floor, repeated, revolved


class Holes(Placed):
    """Round holes in a flat wall."""

    ASPECT_RATIO = "depth / radius"

    radius: float = length("1um", "At the mouth.")
    depth: float = length("4um", "From the mouth to the bottom.")
    pitch: float = length("3um", "Distance between neighbours.")
    open_fraction: float | None = Field(
        None, gt=0, lt=1, description="Share of the wall that the mouths take, in place of the pitch."
    )
    depth_to_width: float | None = Field(None, gt=0, description="Depth / diameter, in place of the depth.")
    taper: float = Field(0.0, ge=0, le=1, description="Share of the radius that is lost on the way down.")
    through: bool = Field(False, description="Leave the bottoms out, for --floor open.")
    sides: int = sides(64)

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        proportions = _proportions(given.get("placement"))
        return with_implied_lengths(given, "radius", cls.model_fields["radius"].default, proportions)

    def check(self) -> None:
        require_proportions(vars(self), "radius", _proportions(self.placement))
        touching = _touching_fraction(self.placement)
        self.require(
            (self.open_fraction or 0) < touching,
            f"Holes in {self.placement} placement touch at an open fraction of {touching:.3f}. Lower it"
            + ("." if self.placement == "hexagonal" else ", or choose hexagonal placement."),
        )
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
            depth_to_width=self.depth / (2 * self.radius),
            open_fraction=len(feet) * np.pi * self.radius**2 / size[:2].prod(),
        )


def _touching_fraction(placement: object) -> float:
    """The open fraction at which the pitch is one diameter."""
    return math.pi / (2 * math.sqrt(3) if placement == "hexagonal" else 4)


def _proportions(placement: object) -> list[Proportion]:
    """In radii."""
    touching = _touching_fraction(placement)
    return [
        Proportion("open_fraction", "pitch", lambda fraction: 2 * math.sqrt(touching / fraction)),
        Proportion("depth_to_width", "depth", lambda ratio: 2 * ratio),
    ]
