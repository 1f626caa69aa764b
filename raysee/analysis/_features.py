"""The peak and the crossovers of curves, from polynomials through the nearest points.

The last index of `yields` runs over `energy`, which rises. A feature that no points bracket is NaN.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from raysee._core.types import Array

_HALVINGS = 40


class Rule(NamedTuple):
    """How to interpolate: through how many points, and whether against ln(1 + E/eV) or against E."""

    points: int
    logarithmic: bool

    def position(self, energy: Array) -> Array:
        return np.log1p(energy) if self.logarithmic else energy

    def energy(self, position: Array) -> Array:
        return np.expm1(position) if self.logarithmic else position


BEST = Rule(4, logarithmic=True)
RIVALS = (Rule(3, logarithmic=True), Rule(4, logarithmic=False))
"""How far their answers lie from that of `BEST` tells what the spacing of the energies leaves open."""


def features(energy: Array, yields: Array, rule: Rule = BEST) -> dict[str, Array]:
    """The peak and the crossovers of each curve, read off by one rule of interpolation."""
    top = yields.argmax(axis=-1)[..., None]
    index = np.arange(len(energy) - 1)
    above = yields > 1
    rises = ~above[..., :-1] & above[..., 1:] & (index < top)
    falls = above[..., :-1] & ~above[..., 1:] & (index >= top)
    peak_yield, peak_energy = _peak(energy, yields, rule)
    return {
        "peak_yield": peak_yield,
        "peak_energy": peak_energy,
        "first_crossover": _crossover(energy, yields, rule, rises & (_count_from_end(rises) == 1)),
        "second_crossover": _crossover(energy, yields, rule, falls),
    }


def _count_from_end(marks: Array) -> Array:
    return np.cumsum(marks[..., ::-1], axis=-1)[..., ::-1]


def _peak(energy: Array, yields: Array, rule: Rule) -> tuple[Array, Array]:
    if len(energy) < 3:
        return np.full(yields.shape[:-1], np.nan), np.full(yields.shape[:-1], np.nan)
    top = yields.argmax(axis=-1)
    position = rule.position(energy)
    middle = np.clip(top, 1, len(energy) - 2)
    left, right = np.moveaxis(np.take_along_axis(yields, middle[..., None] + [-1, 1], -1), -1, 0)
    first = middle - 1 - ((left > right) & (rule.points > 3))
    origin = position[middle]
    width = position[middle + 1] - position[middle - 1]
    cubic = _polynomial(position, yields, first, rule.points, origin, width)
    _, b, c, d = cubic
    with np.errstate(invalid="ignore", divide="ignore"):
        summit = np.where(top == middle, b / (np.sqrt(c**2 - 3 * b * d) - c), np.nan)
        return polyval(summit, cubic, tensor=False), rule.energy(origin + summit * width)


def _crossover(energy: Array, yields: Array, rule: Rule, crosses: Array) -> Array:
    """Where the yield is 1, within the first interval that `crosses` marks."""
    if len(energy) < 2:
        return np.full(yields.shape[:-1], np.nan)
    start = crosses.argmax(axis=-1)
    position = rule.position(energy)
    origin = position[start]
    width = position[start + 1] - position[start]
    excess = _polynomial(position, yields - 1, start - 1, rule.points, origin, width)
    rising = np.take_along_axis(yields, start[..., None], -1)[..., 0] <= 1
    part = np.full(np.shape(start), 0.5)
    for halving in range(2, _HALVINGS):
        part = part + np.where((polyval(part, excess, tensor=False) > 0) == rising, -1, 1) / 2**halving
    return np.where(crosses.any(axis=-1), rule.energy(origin + part * width), np.nan)


def _polynomial(
    position: Array, values: Array, first: Array, points: int, origin: Array, width: Array
) -> Array:
    """Four coefficients in (place − origin) / width, through `points` points from `first` on if they fit."""
    points = min(points, len(position))
    stencil = np.clip(first, 0, len(position) - points)[..., None] + np.arange(points)
    powers = ((position[stencil] - origin[..., None]) / width[..., None])[..., None] ** np.arange(points)
    coefficients = np.zeros((4, *np.shape(first)))
    solved = np.linalg.solve(powers, np.take_along_axis(values, stencil, -1)[..., None])
    coefficients[:points] = np.moveaxis(solved[..., 0], -1, 0)
    return coefficients
