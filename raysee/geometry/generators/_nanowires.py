"""Arrays of wires: velvet, and with side branches, feathers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import length, sides
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._placement import Placed
from raysee.geometry.generators._solids import merged, on_floor, repeated, revolved, rods

if TYPE_CHECKING:  # an old system has no manifold3d, and must still run studies of files
    from manifold3d import Manifold

_DOME_RINGS = 6
_POINT_IN_RADII = 2.0
_BRANCH_SIDES = 8
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Nanowires(Placed):
    """Wires on a substrate (velvet), with side branches if you wish (feathers)."""

    ASPECT_RATIO = "length / radius"

    radius: float = length("50nm", "At the foot.")
    height: float = length("2um", "Mean height of the tips above the substrate.")
    pitch: float = length("400nm", "Distance between neighbours.")
    tilt: float = Field(0.0, ge=0, le=80, description="Degrees from the normal, towards +x.")
    taper: float = Field(0.0, ge=0, le=1, description="Share of the radius that is lost from foot to tip.")
    tip: Literal["flat", "round", "pointed"] = Field(
        "flat", description="A disc, a hemisphere, or a cone as long as it is wide."
    )
    height_spread: float = Field(
        0.0, ge=0, le=1, description="Standard deviation of the log-normal heights, over their mean."
    )
    branches: int = Field(0, ge=0, description="Side branches on each wire, in a spiral from foot to tip.")
    branch_radius: float | None = length(None, "By default a third of the wire's.")
    branch_length: float | None = length(None, "From the wire's axis. By default half the pitch.")
    branch_angle: float = Field(90.0, ge=10, le=170, description="Degrees from the wire's axis.")
    sides: int = sides(24)

    def check(self) -> None:
        self.check_apart("wires", np.radians(self.tilt))
        shaped = self.branch_radius or self.branch_length
        self.require(
            self.branches > 0 or not shaped, "Branches have a size but no number. Give branches too."
        )
        self.require(
            not self.branches or self._branch_length > self.radius,
            "Branches {reach} long would stay inside a wire of radius {radius}. Raise branch_length.",
            reach=self._branch_length,
            radius=self.radius,
        )

    @property
    def _regular(self) -> bool:
        return super()._regular and not self.height_spread

    @property
    def _branch_length(self) -> float:
        return self.branch_length or self.pitch / 2

    def triangles(self) -> float:
        rings = {"flat": 2, "pointed": 2, "round": 1 + _DOME_RINGS}[self.tip]
        reach = 2 * self._branch_length / self.pitch if self.branches else 0
        lean = self.height * np.tan(np.radians(self.tilt)) / self.pitch
        wires = (self._count + lean + reach) * (self._count + reach)
        return float(wires * (2 * rings * self.sides + 6 * _BRANCH_SIDES * self.branches))

    def build(self, rng: np.random.Generator) -> Layer:
        cosine = np.cos(np.radians(self.tilt))
        feet, size = self.positions(self.height, 2 * self.radius / cosine, rng)
        heights = rng.lognormal(0, np.sqrt(np.log1p(self.height_spread**2)), len(feet))
        heights *= self.height / heights.mean()
        stems = {height: self._stem(height / cosine) for height in set(heights)}
        wires = [
            self._branched(stems[height], height / cosine, rng).rotate((0, self.tilt, 0)).translate(foot)
            for height, foot in zip(heights, feet, strict=True)
        ]
        forest = repeated(wires, size)
        layer = on_floor(forest, size, top=2 * forest.bounding_box()[5]).named("wires")
        return layer.with_figures(
            aspect_ratio=self.height / cosine / self.radius,
            base_fraction=len(feet) * np.pi * self.radius**2 / cosine / size[:2].prod(),
            height_spread=heights.std() / self.height,
        )

    def _stem(self, stem_length: float) -> Manifold:
        """An upright wire, with a root deep enough to stay in the substrate when it is tilted."""
        root = self.radius * (1 + 2 * np.tan(np.radians(self.tilt)))
        end = self.radius * (1 - self.taper)
        if self.tip == "round":
            latitudes = np.linspace(0, np.pi / 2, _DOME_RINGS, endpoint=False)
            dome = min(end, stem_length / 2)
            tip = [(end * np.cos(up), stem_length - dome * (1 - np.sin(up))) for up in latitudes]
        else:
            tip = [
                (
                    end,
                    stem_length - min(_POINT_IN_RADII * end, stem_length / 2)
                    if self.tip == "pointed"
                    else stem_length,
                )
            ]
        foot = self.radius + (self.radius - end) * root / tip[0][1]
        return revolved([(foot, -root), *tip, (0.0, stem_length)], self.sides)

    def _branched(self, stem: Manifold, stem_length: float, rng: np.random.Generator) -> Manifold:
        if not self.branches:
            return stem
        order = np.arange(self.branches)
        polar = np.radians(self.branch_angle)
        around = rng.uniform(0, 2 * np.pi) + _GOLDEN_ANGLE * order
        roots = np.outer((order + 0.5) / self.branches, [0, 0, stem_length])
        outward = np.column_stack([np.cos(around), np.sin(around), np.zeros(self.branches)])
        axes = np.sin(polar) * outward + [0, 0, np.cos(polar)]
        radius = self.branch_radius or self.radius / 3
        return merged([stem, *rods(roots, roots + self._branch_length * axes, radius, _BRANCH_SIDES)])
