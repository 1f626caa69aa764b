"""`linear:…`: the straight lines σ₀ + (1 − σ₀) E/E* by which Hall-thruster codes describe ceramics."""

import math

import numpy as np

from raysee._core.errors import RayseeError
from raysee.emission._table import EmissionTable
from raysee.materials._spec import WallSpec
from raysee.walls._curve import ANGLE_LAWS, Curve, Filling, curve_table
from raysee.walls._daughters import LAWS_HOLD_FROM, Daughters
from raysee.walls._options import WallOptions

CERAMICS = {
    "BN": (0.24, 45.0),
    "Al2O3": (0.57, 22.0),
    "SiO2": (0.5, 18.0),
    "BN-SiO2": (0.54, 40.0),
    "SiC": (0.69, 43.0),
}
"""σ₀ and E* in eV, from HallThruster.jl (University of Michigan, PEPL)."""

_COMMON_NAMES = {"boron-nitride": "BN", "alumina": "Al2O3", "silica": "SiO2"}
_HOLDS_TO = 100.0
_HIGHEST_ENERGY = 1000.0


def linear_wall(spec: WallSpec) -> EmissionTable:
    """The table of a straight line, for a listed ceramic or given constants."""
    name = spec.name
    options = WallOptions(spec)
    word = options.preset([*CERAMICS, *_COMMON_NAMES], required=False)
    usual = CERAMICS[_COMMON_NAMES.get(word, word)] if word else (math.nan, math.nan)
    low = options.number("low", usual[0], 0, 1)
    crossover = options.number("crossover", usual[1], 10, math.inf)
    filling = Filling(angle_law=options.choice("angle_law", "none", ANGLE_LAWS))
    daughters = Daughters.from_options(options)
    options.finish()
    if math.isnan(low + crossover):
        raise RayseeError(
            f"{name}: name one of {', '.join(CERAMICS)}, or give the line, as in linear:low=0.5,crossover=40."
        )
    energy = np.array([0.0, _HIGHEST_ENERGY])
    provenance: dict[str, str | float] = options.used | {
        "source": "a linear law" + (", with HallThruster.jl's constants" if word else ""),
        "validation": "an empirical law for tens of eV, which never peaks; charging is not modelled",
        "insulator": 1,
        "holds_from_eV": LAWS_HOLD_FROM,
        "holds_to_eV": _HOLDS_TO,
    }
    line = Curve(0.0, energy, low + (1 - low) * energy / crossover)
    return curve_table(name, [line], filling, daughters, provenance)
