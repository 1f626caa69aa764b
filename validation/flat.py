"""The two flat models, against the paper's fit, other calculations and measurements.

Each function in `COMPARISONS` returns rows of (what, reference, ours), and the first line of its docstring
names the source. The yields are those of the shipped tables.
"""

from typing import NamedTuple

import numpy as np
from measurements import (
    BRONSTEIN,
    ELASTIC_WITHIN_EV,
    INSULATORS,
    PEAKS,
    SILVER_ELASTIC_SHARE,
    SILVER_MEDIAN_EV,
    SLOW,
    SPUTTERED_COPPERS,
    SPUTTERED_SHAPES,
)

import raysee
from raysee.emission._tally import spectrum_edges
from raysee.flat._models import prepare
from raysee.flat._run import Point, Simulation, run_points
from raysee.materials._load import load_material
from raysee.scattering._dielectric import collision_rates
from raysee.scattering._mott import mott_cross_sections
from raysee.walls.laws import _chang2018_fit

# ELSEPA (Salvat, Jablonski and Powell, 2005): muffin tin of radius 1.37 Å, exchange, no absorption. In Å².
TRANSPORT_W = {100: 1.19651, 200: 0.797971, 500: 0.978956, 1000: 0.675311, 2000: 0.342699, 5000: 0.109757}

# Full Penn algorithm, in nm. Attributed to Tanuma; second-hand, from github.com/oridzel/seemc.
FREE_PATH_ENERGIES = (99.5, 200.3, 492.7, 992.3, 1998.2, 4914.8)
FREE_PATHS = {
    "W": (0.465, 0.540, 0.871, 1.39, 2.33, 4.72),
    "Cu": (0.516, 0.650, 1.04, 1.67, 2.83, 5.80),
    "Au": (0.461, 0.519, 0.836, 1.35, 2.28, 4.62),
}

TOTAL_YIELDS = {name: {e: sum(parts) for e, parts in curve.items()} for name, curve in BRONSTEIN.items()}
BACKSCATTER = {name: {e: parts[1] for e, parts in curve.items()} for name, curve in BRONSTEIN.items()}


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
    """Elastic transport cross section of one W atom in Å², against ELSEPA's muffin tin."""
    tungsten = load_material("W")
    ours = 100 * mott_cross_sections(tungsten, np.array(list(TRANSPORT_W))).transport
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
    """Yield above 50 eV at normal incidence, against Bronstein and Fraiman (1969)."""
    return _measured(BACKSCATTER, raysee.EmissionTable.backscatter_yield)


def slow_yield():
    """Total yield below 100 eV, against Myers (Cu, Ag) and Ahearn (W)."""
    return _measured(SLOW, raysee.EmissionTable.total_yield)


def slow_shape():
    """Total yield of Cu from 10 to 90 eV over that at 100 eV, against two sputtered coppers."""
    total = raysee.load_wall("Cu").total_yield
    return [
        Row(f"{source}, {energy} eV", value / curve[100], float(total(energy) / total(100)))
        for source, curve in SPUTTERED_SHAPES.items()
        for energy, value in curve.items()
        if energy < 100
    ]


def elastic_share():
    """Share of the emission within 2 eV of the primary's energy, against heated silver in one direction."""
    rows = []
    for energy, measured in SILVER_ELASTIC_SHARE.items():
        run = Simulation(
            prepare(load_material("Ag")), np.array([0, energy - ELASTIC_WITHIN_EV, energy]), np.inf, 0, 1
        )
        [tally] = run_points(run, [Point(float(energy), 0.0, 50_000)], lambda done: None)
        rows.append(Row(f"Ag, {energy} eV", measured, 1 - tally.spectrum[:, 0].sum() / tally.emitted().sum()))
    return rows


def rise_with_angle():
    """Total yield of Cu over that at normal incidence, against two sputtered coppers."""
    total = raysee.load_wall("Cu").total_yield
    return [
        Row(
            f"{source}, {energy} eV, {angle}°", measured / normal, float(total(energy, angle) / total(energy))
        )
        for source, curve in SPUTTERED_COPPERS.items()
        for energy, (normal, *oblique) in curve.items()
        for angle, measured in zip((40, 60), oblique, strict=True)
    ]


def median_energy():
    """Median energy in eV of the electrons below 50 eV, against heated silver."""
    result = raysee.simulate_flat("Ag", energy=100, primaries=100_000).squeeze()
    edges = spectrum_edges(100.0)
    below = np.cumsum([0, *(result.spectrum.values * np.diff(edges))])
    median = np.interp(np.interp(50, edges, below) / 2, below, edges)
    return [Row("Ag, 100 eV", SILVER_MEDIAN_EV, float(median))]


def insulators():
    """Rows of text: what, the sources' range, ours, and a verdict."""
    energy, rows = np.geomspace(10, 5000, 2000), []
    for name, (*spreads, fitted) in INSULATORS.items():
        total = raysee.load_wall(name).total_yield(energy)
        ours = {
            "crossover": energy[(total > 1).argmax()],
            "peak": total.max(),
            "peak's energy": energy[total.argmax()],
        }
        for (what, value), spread in zip(ours.items(), spreads, strict=True):
            sources = "–".join(dict.fromkeys(f"{end:g}" for end in spread)) if spread else "none"
            miss = value / np.clip(value, *spread) - 1 if spread else 0
            verdict = f"**miss** by {miss:+.0%}" if miss else "within" if spread else ""
            rows.append([f"{name}, {what}", sources, f"{value:.3g}{' (fitted)' * (what == fitted)}", verdict])
    return rows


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
    transport_cross_section,
    inelastic_free_path,
    total_yield,
    backscatter,
    median_energy,
    slow_shape,
    elastic_share,
    slow_yield,
    rise_with_angle,
    peak_yield,
    peak_energy,
)
