"""`constant:δ`: the same mean number of daughters at every hit, each with its parent's energy."""

from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.values import number
from raysee.emission._spectra import PROBABILITIES
from raysee.emission._table import EmissionTable
from raysee.materials._spec import WallSpec
from raysee.walls._options import WallOptions

HIGHEST_YIELD = 100.0
_HIGHEST_ENERGY = 1e6


def constant_wall(spec: WallSpec) -> EmissionTable:
    """The table of an ideal wall, whose yield is the spec's one number."""
    name = spec.name
    daughters = number("yield of a constant wall, as in constant:0.7,", spec.preset or "")
    WallOptions(replace(spec, preset=None)).finish()
    if not 0 <= daughters <= HIGHEST_YIELD:
        raise RayseeError(f"{name}: the yield must lie from 0 to {HIGHEST_YIELD:g}.")
    return EmissionTable(
        name=name,
        energy=np.array([0.0, _HIGHEST_ENERGY]),
        angle=np.array([0.0, 90.0]),
        yields=np.tile([0.0, 0.0, daughters], (2, 2, 1)),
        quantiles=np.tile(PROBABILITIES, (2, 2, 2, 1)),
        provenance={"source": "an ideal wall, purely elastic", "validation": "exact", "ideal": 1},
    )
