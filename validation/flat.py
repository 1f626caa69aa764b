"""The two flat models, against the paper's fit, other calculations and measurements.

Each function in `COMPARISONS` returns rows of (what, reference, ours), and the first line of its docstring
names the source. The yields are those of the shipped tables.
"""

from typing import NamedTuple

import numpy as np

import raysee
from raysee.materials._atom import fermi_energy
from raysee.materials._load import load_material
from raysee.scattering._dielectric import collision_rates
from raysee.walls import _chang2018_fit

# ELSEPA (Salvat, Jablonski and Powell, 2005): muffin tin of radius 1.37 Å, exchange, no absorption. In Å².
TRANSPORT_W = {100: 1.19651, 200: 0.797971, 500: 0.978956, 1000: 0.675311, 2000: 0.342699, 5000: 0.109757}

# Full Penn algorithm, in nm. Attributed to Tanuma; second-hand, from github.com/oridzel/seemc.
FREE_PATH_ENERGIES = (99.5, 200.3, 492.7, 992.3, 1998.2, 4914.8)
FREE_PATHS = {
    "W": (0.465, 0.540, 0.871, 1.39, 2.33, 4.72),
    "Cu": (0.516, 0.650, 1.04, 1.67, 2.83, 5.80),
    "Au": (0.461, 0.519, 0.836, 1.35, 2.28, 4.62),
}

# Bronstein and Fraiman (1969), δ + η, with η interpolated where the energies differ. Second-hand, from
# Joy's database (Scanning 17, 270, 1995) as tabulated in github.com/2AMLogic/lindhard. Gold at 600 eV lies
# off its curve and is likely a misprint; it is kept.
TOTAL_YIELDS = {
    "Au": {100: 0.799, 200: 1.184, 300: 1.435, 400: 1.608, 600: 1.575, 800: 1.802, 1000: 1.788, 2000: 1.662},
    "Cu": {
        100: 0.710,
        190: 0.986,
        300: 1.185,
        400: 1.289,
        600: 1.399,
        800: 1.418,
        1020: 1.374,
        1500: 1.265,
        2020: 1.150,
    },
    "Al": {100: 0.761, 200: 0.840, 300: 0.877, 410: 0.877, 600: 0.814, 808: 0.726, 1000: 0.667, 2000: 0.504},
}

# Au and Cu as above. W is from Joy's database as quoted in github.com/furuse-kazufumi/fullseye; its two
# values at 5 keV, 0.449 and 0.472, are averaged.
BACKSCATTER = {
    "Au": {1000: 0.419, 2000: 0.450, 3000: 0.464, 4000: 0.461},
    "Cu": {1000: 0.381, 1500: 0.384, 2000: 0.379, 3000: 0.361, 4000: 0.340},
    "W": {1000: 0.459, 5000: 0.460},
}

# Peak yield and its energy in eV: CRC Handbook of Chemistry and Physics, "Secondary electron emission".
# C is graphite there. Ta, Ti and W were not checked against the page.
PEAKS = {
    "C": (1.0, 300),
    "Al": (1.0, 300),
    "Ti": (0.9, 280),
    "Ni": (1.3, 550),
    "Cu": (1.3, 600),
    "Nb": (1.2, 375),
    "Mo": (1.25, 375),
    "Ag": (1.5, 800),
    "Ta": (1.3, 600),
    "W": (1.4, 650),
    "Au": (1.4, 800),
}


class Row(NamedTuple):
    what: str
    reference: float
    ours: float


def paper_fit():
    """Total yield of W:chang2018, against the fit of Chang, Alvarado and Marian (2018) with α²."""
    wall = raysee.load_wall("W:chang2018")
    return [
        Row(f"{e} eV, {a}°", float(_chang2018_fit.total_yield(e, a)), float(wall.total_yield(e, a)))
        for a in (0, 30, 45, 60, 75, 89)
        for e in (100, 200, 300, 500, 700, 1000)
    ]


def transport_cross_section():
    """Elastic transport cross section of W in Å², against ELSEPA's muffin tin."""
    tungsten = load_material("W")
    rates = collision_rates(tungsten, np.array(list(TRANSPORT_W)) - fermi_energy(tungsten))
    ours = 100 * rates.transport / tungsten.atoms_per_nm3
    return [
        Row(f"W, {e} eV", value, float(x)) for (e, value), x in zip(TRANSPORT_W.items(), ours, strict=True)
    ]


def inelastic_free_path():
    """Inelastic mean free path in nm, against Tanuma's full Penn calculation."""
    rows = []
    for symbol, paths in FREE_PATHS.items():
        ours = 1 / collision_rates(load_material(symbol), np.array(FREE_PATH_ENERGIES)).inelastic.sum(axis=1)
        rows += map(Row, [f"{symbol}, {e:.0f} eV" for e in FREE_PATH_ENERGIES], paths, ours.tolist())
    return rows


def total_yield():
    """Total yield at normal incidence, against Bronstein and Fraiman (1969)."""
    return _measured(TOTAL_YIELDS, raysee.EmissionTable.total_yield)


def backscatter():
    """Yield above 50 eV at normal incidence, against Bronstein and Fraiman (1969) and Joy's database."""
    return _measured(BACKSCATTER, raysee.EmissionTable.backscatter_yield)


def peak_yield():
    """Highest total yield at normal incidence, against the CRC Handbook."""
    return [Row(symbol, value, _peak(symbol)[0]) for symbol, (value, _) in PEAKS.items()]


def peak_energy():
    """Energy of the highest yield in eV, against the CRC Handbook."""
    return [Row(symbol, energy, _peak(symbol)[1]) for symbol, (_, energy) in PEAKS.items()]


def _measured(values, quantity):
    walls = {symbol: raysee.load_wall(f"{symbol}:dielectric") for symbol in values}
    return [
        Row(f"{symbol}, {energy} eV", value, float(quantity(walls[symbol], energy)))
        for symbol, curve in values.items()
        for energy, value in curve.items()
    ]


def _peak(symbol):
    wall = raysee.load_wall(f"{symbol}:dielectric")
    total = wall.total_yield(wall.energy)
    return float(total.max()), float(wall.energy[total.argmax()])


COMPARISONS = (
    paper_fit,
    transport_cross_section,
    inelastic_free_path,
    total_yield,
    backscatter,
    peak_yield,
    peak_energy,
)
