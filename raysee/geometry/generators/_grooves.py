"""Parallel grooves."""

import math
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from pydantic import Field

from raysee._core.types import Array
from raysee.geometry.generators._generator import Generator, length
from raysee.geometry.generators._layer import Layer, bands
from raysee.geometry.generators._proportions import Proportion, require_proportions, with_implied_lengths

_ARC_STEP = math.radians(8)
_PROPORTIONS = (  # in widths
    Proportion("opening_angle", "depth", lambda angle: 0.5 / math.tan(math.radians(angle / 2)), below=180),
    Proportion("depth_to_width", "depth", lambda ratio: ratio),
    Proportion("open_fraction", "pitch", lambda fraction: 1 / fraction),
)


class Grooves(Generator):
    """Rectangular, triangular or trapezoidal grooves that run along y."""

    ASPECT_RATIO = "depth / width"

    profile: Literal["rectangular", "triangular", "trapezoidal"] = Field(
        "rectangular", description="The shape of a groove's cross-section."
    )
    width: float = length("1um", "At the mouth.")
    depth: float = length("2um", "From the mouth to the bottom.")
    pitch: float | None = length(None, "By default twice the width; for triangular grooves, the width.")
    open_fraction: float | None = Field(None, gt=0, le=1, description="Width / pitch, in place of the pitch.")
    depth_to_width: float | None = Field(None, gt=0, description="Depth / width, in place of the depth.")
    bottom_width: float | None = length(None, "Of a trapezoidal groove. By default half the width.")
    opening_angle: float | None = Field(
        None, gt=0, lt=180, description="Degrees at a triangular groove's bottom. It sets depth or width."
    )
    rounding: float | None = length(
        None, "Radius of tips and bottoms. The other sizes are those before rounding."
    )
    tip_radius: float | None = length(None, "By default the rounding.")
    bottom_radius: float | None = length(None, "By default the rounding.")
    count: int = Field(4, ge=1, description="Grooves in the cell.")

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        shape = {"profile": "triangular"} if "opening_angle" in given else {}
        return shape | with_implied_lengths(given, "width", cls.model_fields["width"].default, _PROPORTIONS)

    @property
    def _pitch(self) -> float:
        return self.pitch or self.width * (1 if self.profile == "triangular" else 2)

    @property
    def _bottom(self) -> float:
        widths = {"rectangular": self.width, "triangular": 0.0}
        return widths.get(self.profile, self.bottom_width or self.width / 2)

    def check(self) -> None:
        self.require(
            self.opening_angle is None or (self.profile == "triangular" and self.depth_to_width is None),
            "An opening_angle is for a triangular groove, with either its width or its depth.",
        )
        require_proportions(vars(self), "width", _PROPORTIONS)
        self.require(
            self.bottom_width is None or self.profile == "trapezoidal",
            f"A {self.profile} groove has no bottom_width of its own. Choose the trapezoidal profile.",
        )
        self.require(
            max(self.width, self._bottom) <= self._pitch and min(self.width, self._bottom) < self._pitch,
            "Grooves {width} wide leave no wall between them at a pitch of {pitch}. Raise the pitch.",
            width=max(self.width, self._bottom),
            pitch=self._pitch,
        )
        self._outline()

    def triangles(self) -> float:
        return 2.0 * len(self._outline()) * self.count

    def build(self, rng: np.random.Generator) -> Layer:
        one = self._outline()
        x = np.append(np.add.outer(np.arange(self.count), one[:-1, 0]), self.count) * self._pitch
        z = np.append(np.tile(one[:-1, 1], self.count), one[0, 1]) - one[:, 1].min()
        outline = np.column_stack([x, np.zeros(len(x)), z])
        size = np.array([self.count * self._pitch, self.count * self._pitch, z.max()])
        vertices = np.concatenate([outline, outline + size * [0, 1, 0]])
        layer = Layer(vertices, bands(*np.arange(len(vertices)).reshape(2, -1)), size)
        is_rounded = self.rounding or self.tip_radius or self.bottom_radius
        return layer.with_figures(
            aspect_ratio=z.max() / self.width,
            depth_to_width=z.max() / self.width,
            open_fraction=self.width / self._pitch,
            **({"rounded_depth": z.max()} if is_rounded else {}),
        )

    def _outline(self) -> Array:
        """One period from the middle of a ridge to that of the next: x in pitches, and z."""
        mouth, bottom = self.width / self._pitch / 2, self._bottom / self._pitch / 2
        corners = [(0.5 - mouth, 1), (0.5 - bottom, 0), (0.5 + bottom, 0), (0.5 + mouth, 1)]
        outline = np.array(list(dict.fromkeys([(0, 1), *corners, (1, 1)]))) * [1, self.depth]
        radii = self.bottom_radius or self.rounding or 0.0, self.tip_radius or self.rounding or 0.0
        if not any(radii):
            return np.asarray(outline)
        outline[:, 0] *= self._pitch
        before, after = outline[-2] - [self._pitch, 0], outline[1] + [self._pitch, 0]
        path = np.vstack([before, outline, after])
        arcs = [_fillet(path[at : at + 3], radii[int(path[at + 1, 1] > 0)]) for at in range(len(outline))]
        for (start, end), (one, other) in zip(pairwise(outline), pairwise(arcs), strict=True):
            self.require(
                (other[0] - one[-1]) @ (end - start) > -1e-9 * self.width**2,
                "The rounded corners would overlap. Lower the rounding.",
            )
        arcs[0], arcs[-1] = arcs[0][len(arcs[0]) // 2 :], arcs[-1][: len(arcs[-1]) // 2 + 1]
        rounded = np.vstack(arcs) / [self._pitch, 1]
        rounded[0, 0] = 0.0
        return np.asarray(rounded[np.append(True, np.abs(np.diff(rounded, axis=0)).max(axis=1) > 1e-12)])


def _fillet(path: Array, radius: float) -> Array:
    """An odd number of points on the arc that rounds the middle one of three."""
    before, corner, after = path
    coming, going = (complex(*step) / np.hypot(*step) for step in (corner - before, after - corner))
    turn = float(np.angle(going / coming))
    if not (radius and turn):
        return path[1:2]
    start = complex(*corner) - coming * radius * math.tan(abs(turn) / 2)
    to_centre = coming * 1j * math.copysign(radius, turn)
    arc = start + to_centre * (
        1 - np.exp(1j * np.linspace(0, turn, 2 * math.ceil(abs(turn) / _ARC_STEP / 2) + 1))
    )
    return np.column_stack([arc.real, arc.imag])
