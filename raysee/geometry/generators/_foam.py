"""Open-cell foams."""

from typing import Literal

import numpy as np
from pydantic import Field

from raysee.geometry.generators._generator import Generator, length, sides, substrate
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._pores import SPHERE_TRIANGLES, porous_layer
from raysee.geometry.generators._struts import KELVIN_CUBE, kelvin_edges, strut_layer, voronoi_edges

_DENSEST_STRUTS = 0.6  # solid fraction
_LIGHTEST_SPHERES = 0.04
_STRUTS_PER_PORE = 13.5


class Foam(Generator):
    """Open-cell foam: the struts of Voronoi or Kelvin cells, or a solid with overlapping spherical pores."""

    ASPECT_RATIO = "thickness / radius of a strut or pore"

    structure: Literal["voronoi", "kelvin", "spheres"] = Field(
        "voronoi", description="Random cells, regular cells, or spherical pores."
    )
    pore_size: float = length("250um", "Diameter of a sphere with the mean volume of a cell or pore.")
    solid_fraction: float = Field(0.1, ge=1e-4, lt=1, description="Share of the layer's volume.")
    thickness: float | None = length(None, "Of the layer, which is cut flat. By default four pore sizes.")
    count: int = Field(3, ge=1, description="Pores along one side of the cell.")
    sides: int = sides(8)
    substrate: bool = substrate()

    @property
    def _thickness(self) -> float:
        return self.thickness or 4 * self.pore_size

    def check(self) -> None:
        if self.structure == "spheres":
            self.require(
                self.solid_fraction >= _LIGHTEST_SPHERES,
                f"Below a solid_fraction of {_LIGHTEST_SPHERES} the solid between the pores falls apart. "
                "Choose the voronoi structure.",
            )
        else:
            self.require(
                self.solid_fraction <= _DENSEST_STRUTS,
                f"Above a solid_fraction of {_DENSEST_STRUTS} the struts close the cells. "
                "Choose the spheres structure.",
            )
        self.require(
            self._thickness >= self.pore_size / 2,
            "A layer {thickness} thick is no foam with pores of {pore}. Make it at least half a pore thick.",
            thickness=self._thickness,
            pore=self.pore_size,
        )

    def triangles(self) -> float:
        pores = (self.count + 1) ** 2 * (self._thickness / self.pore_size + 1) * 6 / np.pi
        if self.structure == "spheres":
            return float(pores * -np.log(self.solid_fraction) * SPHERE_TRIANGLES)
        return pores * _STRUTS_PER_PORE * 6 * self.sides

    def build(self, rng: np.random.Generator) -> Layer:
        width = self.count * self.pore_size * (KELVIN_CUBE if self.structure == "kelvin" else 1)
        size = np.array([width, width, self._thickness])
        if self.structure == "spheres":
            layer = porous_layer(size, self.pore_size / 2, self.solid_fraction, rng)
        elif self.structure == "kelvin":
            layer = strut_layer(kelvin_edges(size, self.pore_size), size, self.solid_fraction, self.sides)
        else:
            layer = strut_layer(
                voronoi_edges(size, self.pore_size, rng), size, self.solid_fraction, self.sides
            )
        return layer.named("foam", self.substrate)
