"""An electron as a collision sees it, and the stack on which a collision leaves its products."""

from typing import Any, NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector

HIGHEST_EV = 5000.0
MOST_ELECTRONS = int(HIGHEST_EV) + 512
"""Each that a primary frees takes a work function, which is 1 eV or more. The rest is room for splitting."""


class Electron(NamedTuple):
    energy: float  # in eV above the vacuum level
    direction: Vector
    weight: float  # how many electrons it stands for
    position: Any  # a tuple of numbers that means nothing to a collision; its products inherit it


ENERGY, DIRECTION, WEIGHT, POSITION = 0, 1, 4, 5
"""The column of the stack at which each field of an electron starts."""


def require_in_range(energies: Array) -> None:
    """Refuse an energy that the collision tables do not reach."""
    if energies.max() > HIGHEST_EV:
        raise RayseeError(
            f"An energy of {energies.max():g} eV is outside the range of the flat models, "
            f"0–{HIGHEST_EV:g} eV. Stay within it."
        )


def empty_stack(position_size: int) -> Array:
    """Room for all the electrons that one primary can free."""
    return np.empty((MOST_ELECTRONS, POSITION + position_size))


@inlined_kernel
def weighted(electron: Electron, weight: float) -> Electron:
    """The same electron with another weight."""
    return Electron(electron.energy, electron.direction, weight, electron.position)


@inlined_kernel
def push(stack: Array, size: int, electron: Electron) -> int:
    """Keep an electron that has weight and lies above the vacuum level. Return the stack's new size."""
    row = stack[np.uint64(size)]
    row[ENERGY] = electron.energy
    row[WEIGHT] = electron.weight
    row[DIRECTION], row[DIRECTION + 1], row[DIRECTION + 2] = electron.direction
    for index in range(len(electron.position)):
        row[POSITION + index] = electron.position[index]
    return size + ((electron.energy > 0) & (electron.weight > 0))


@inlined_kernel
def electron_in(row: Array, position: Any) -> Electron:
    """The electron in a row of the stack, whose position the caller has read."""
    direction = row[DIRECTION], row[DIRECTION + 1], row[DIRECTION + 2]
    return Electron(row[ENERGY], direction, row[WEIGHT], position)
