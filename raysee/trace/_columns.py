"""The columns of a tally, which is an array by replicate, column and primary energy."""

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.emission._lookup import SPLIT_EV
from raysee.emission._tally import BINS_BELOW_SPLIT, BINS_PER_DECADE, EXIT_EDGES, spectrum_edges

GENERATIONS = 10
"""The last holds all later ones too."""

_EXIT_BINS = len(EXIT_EDGES) - 1
SECONDARY, BACKSCATTER, ELASTIC, TRANSMITTED, ENERGY, _BY_GENERATION = range(6)
_BY_EXIT = _BY_GENERATION + GENERATIONS
SPECTRUM = _BY_EXIT + _EXIT_BINS


def count(highest_energy: float) -> int:
    return SPECTRUM + len(spectrum_edges(highest_energy)) - 1


def named(sums: Array) -> dict[str, Array]:
    """The arguments of `result_from_sums`, from sums whose last axis is the column."""
    return {
        "secondary_yield": sums[..., SECONDARY],
        "backscatter_yield": sums[..., BACKSCATTER],
        "elastic_yield": sums[..., ELASTIC],
        "transmitted": sums[..., TRANSMITTED],
        "mean_energy": sums[..., ENERGY],
        "generation_yield": sums[..., _BY_GENERATION:_BY_EXIT],
        "exit_distribution": sums[..., _BY_EXIT:SPECTRUM],
        "spectrum": sums[..., SPECTRUM:],
    }


@inlined_kernel
def of_generation(generation: int) -> int:
    return _BY_GENERATION + min(generation, GENERATIONS) - 1


@inlined_kernel
def of_exit(cosine: float) -> int:
    return _BY_EXIT + min(
        int(np.arccos(np.float32(min(cosine, 1.0))) * (2 / np.pi * _EXIT_BINS)), _EXIT_BINS - 1
    )


@inlined_kernel
def of_energy(energy: float) -> int:
    decades = np.log(max(energy, 1e-9) / SPLIT_EV) / np.log(10.0)
    return SPECTRUM + max(int(np.floor(decades * BINS_PER_DECADE)) + BINS_BELOW_SPLIT, 0)
