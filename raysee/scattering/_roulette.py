"""Russian roulette for electrons that are unlikely to reach a surface. Those that go on carry more weight."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.scattering._electron import Electron, weighted
from raysee.scattering._sampling import ROW_ENERGIES, row_position

_MOST_HALVINGS = 9
"""Beyond this the chance of leaving is too small to matter, and the electron is dropped."""

_SOFTEST_EV = 1.0  # keeps the weight of the slowest electrons within bounds
_WEIGHTS = np.append(2.0 ** np.arange(_MOST_HALVINGS + 1), np.inf)


class Roulette(NamedTuple):
    """By row. Beyond `safe` nm from any surface, the chance to go on halves `halvings` times a nm."""

    safe: Array
    halvings: Array

    def against_barrier(self, height: float) -> "Roulette":
        """Harsher on slow electrons. Their chance to go on falls as the root of that to pass the barrier."""
        more_halvings = np.log2(1 + height / (ROW_ENERGIES + _SOFTEST_EV)) / 2
        return self._replace(safe=self.safe - more_halvings / self.halvings)


@inlined_kernel
def russian_roulette(
    roulette: Roulette, energy: float, weight: float, clearance: float, state: Array
) -> float:
    """The weight with which an electron goes on, `clearance` nm from the nearest surface; or 0."""
    row = np.uint64(np.int64(row_position(energy)))
    halvings = min(max((clearance - roulette.safe[row]) * roulette.halvings[row], 0.0), _MOST_HALVINGS + 1)
    return _played(weight, _WEIGHTS[np.uint64(np.int64(halvings))], state)


@inlined_kernel
def survivor(electron: Electron, least_weight: float, state: Array) -> Electron:
    """The electron with at least that weight, or else with none."""
    return weighted(electron, _played(electron.weight, least_weight, state))


@inlined_kernel
def _played(weight: float, least_weight: float, state: Array) -> float:
    wanted = max(least_weight, weight)
    return float(wanted if uniform(state) * wanted < weight else 0.0)
