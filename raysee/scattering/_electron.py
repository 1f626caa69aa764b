"""An electron as a collision sees it, and the stack on which a collision leaves its products."""

from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.jit import inlined_kernel
from raysee._core.types import Array

HIGHEST_EV = 5000.0
MOST_ELECTRONS = int(HIGHEST_EV) + 16
"""No primary frees more: each takes a work function, which is 1 eV or more."""


class Electron(NamedTuple):
    """The cosine is to an axis of the caller's choice: a slab's normal, or the parent's own direction."""

    energy: float  # in eV above the vacuum level
    cosine: float


def require_in_range(energies: Array) -> None:
    if energies.max() > HIGHEST_EV:
        raise RayseeError(
            f"An energy of {energies.max():g} eV is outside the range of the flat models, "
            f"0–{HIGHEST_EV:g} eV. Stay within it."
        )


def empty_stack(columns: int) -> Array:
    """A row starts with an Electron. The caller keeps the electron's place in the other columns."""
    return np.empty((MOST_ELECTRONS, columns))


@inlined_kernel
def push(stack: Array, size: int, electron: Electron) -> int:
    """Keep an electron for later if it lies above the vacuum level, and return the stack's new size."""
    stack[size, 0], stack[size, 1] = electron
    return size + (electron.energy > 0)
