"""Russian roulette for electrons that are unlikely to reach a surface. Those that go on carry more weight."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.scattering._sampling import row_position

_MOST_HALVINGS = 9
"""Beyond this the chance of leaving is too small to matter, and the electron is dropped."""

_WEIGHTS = np.append(2.0 ** np.arange(_MOST_HALVINGS + 1), np.inf)


class Roulette(NamedTuple):
    """By row. Beyond `safe` nm from any surface, the chance to go on halves `halvings` times a nm."""

    safe: Array
    halvings: Array


@inlined_kernel
def russian_roulette(
    roulette: Roulette, energy: float, weight: float, clearance: float, state: Array
) -> float:
    """The weight with which an electron goes on, `clearance` nm from the nearest surface; or 0."""
    row = np.uint64(np.int64(row_position(energy)))
    halvings = min(max((clearance - roulette.safe[row]) * roulette.halvings[row], 0.0), _MOST_HALVINGS + 1)
    wanted = max(_WEIGHTS[np.uint64(np.int64(halvings))], weight)
    return float(wanted if uniform(state) * wanted < weight else 0.0)
