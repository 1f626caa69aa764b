"""The gyroid, a lattice that is often printed."""

import numpy as np
from pydantic import Field

from raysee._core.types import Array
from raysee.geometry.generators._generator import Generator, length, substrate
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._solids import on_floor, solid

_MARGIN = 2  # grid steps beyond the cell
_STEPS_FOR_NECKS = 5  # over the root of the smaller volume fraction
_VACUUM = 2.0  # above every value of the gyroid's function
_SAMPLING_GRID = (41, 43, 47)  # primes, so that few of its points share a value


class Gyroid(Generator):
    """The solid network on one side of a gyroid surface."""

    ASPECT_RATIO = "thickness / period"

    period: float = length("100um", "Side of the cubic unit cell.")
    thickness: float | None = length(None, "Of the layer. By default three periods.")
    solid_fraction: float = Field(0.3, ge=0.05, le=0.95, description="0.5 gives the minimal surface.")
    count: int = Field(2, ge=1, description="Periods along one side of the cell.")
    resolution: int = Field(24, ge=8, description="Grid steps in one period.")
    substrate: bool = substrate()

    @property
    def _thickness(self) -> float:
        return self.thickness or 3 * self.period

    def check(self) -> None:
        least = int(np.ceil(_STEPS_FOR_NECKS / np.sqrt(min(self.solid_fraction, 1 - self.solid_fraction))))
        self.require(
            self.resolution >= least,
            f"A solid_fraction of {self.solid_fraction:g} has thin necks. Raise the resolution to {least}.",
        )
        self.require(
            self._thickness >= self.period / 2,
            "A layer {thickness} thick is no gyroid of period {period}. Make it at least half a period.",
            thickness=self._thickness,
            period=self.period,
        )

    def triangles(self) -> float:
        """Or the grid's points over 20, where they weigh more."""
        deep = self._thickness / self.period + 2 * _MARGIN / self.resolution
        return self.count**2 * deep * self.resolution**2 * max(10, self.resolution / 20)

    def build(self, rng: np.random.Generator) -> Layer:
        from skimage.measure import marching_cubes

        step = self.period / self.resolution
        size = np.array([self.count * self.period, self.count * self.period, self._thickness])
        steps = (np.arange(-_MARGIN, np.ceil(extent / step) + _MARGIN) + 0.5 for extent in size)
        values = _gyroid(*(along / self.resolution for along in steps))
        level = np.quantile(_gyroid(*(np.arange(n) / n for n in _SAMPLING_GRID)), self.solid_fraction)
        vertices, faces, *_ = marching_cubes(np.pad(values, 1, constant_values=_VACUUM), level)
        network = solid((vertices.astype(float) - _MARGIN - 0.5) * step, faces)
        layer = on_floor(network, size, top=self._thickness).named("gyroid", self.substrate)
        return layer.with_figures(aspect_ratio=self._thickness / self.period)


def _gyroid(*periods: Array) -> Array:
    x, y, z = np.ix_(*(2 * np.pi * along for along in periods))
    return np.asarray(np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x))
