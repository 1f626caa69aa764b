"""A plain wall."""

import numpy as np

from raysee.geometry.generators._generator import Generator, length
from raysee.geometry.generators._layer import Layer, bands


class Flat(Generator):
    """A plain wall, for the effect of fields alone."""

    ASPECT_RATIO = "0"

    width: float = length("1um", "Of the cell. The yield does not depend on it.")

    def triangles(self) -> float:
        return 2.0

    def build(self, rng: np.random.Generator) -> Layer:
        corners = self.width * np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])
        sheet = Layer(corners, bands(*np.arange(4).reshape(2, 2)), np.full(3, self.width), ("wall",) * 3)
        return sheet.with_figures(aspect_ratio=0.0)
