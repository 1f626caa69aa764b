"""`constant:δ`: the same mean number of daughters at every hit, each with its parent's energy."""

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.values import number
from raysee.emission._spectra import PROBABILITIES
from raysee.emission._table import EmissionTable

HIGHEST_YIELD = 100.0
_HIGHEST_ENERGY = 1e6


def constant_wall(name: str, text: str) -> EmissionTable:
    daughters = number("yield of a constant wall, as in constant:0.7,", text)
    if not 0 <= daughters <= HIGHEST_YIELD:
        raise RayseeError(f"{name}: the yield must lie from 0 to {HIGHEST_YIELD:g}.")
    return EmissionTable(
        name=name,
        energy=np.array([0.0, _HIGHEST_ENERGY]),
        angle=np.array([0.0, 90.0]),
        yields=np.tile([0.0, 0.0, daughters], (2, 2, 1)),
        quantiles=np.tile(PROBABILITIES, (2, 2, 2, 1)),
        provenance={"source": "an ideal wall, purely elastic", "validation": "exact"},
    )
