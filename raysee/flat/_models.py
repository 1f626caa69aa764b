"""The flat models: each one's kernel, its tables, and the grid that an EmissionTable of it needs."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.flat._chang_slab import chang_slab
from raysee.flat._slab import dielectric_slab, layered
from raysee.flat._tally import Incidence, SlabTally
from raysee.materials._material import Material
from raysee.scattering import _dielectric
from raysee.scattering._barrier import Barrier
from raysee.scattering._chang import chang_tables
from raysee.scattering._roulette import Roulette
from raysee.scattering._sampling import ROW_ENERGIES

_ENERGIES = (
    *(0.5, 1, 2, 3.5, 5.5, 8, 11, 15, 21, 29, 39, 50, 70, 100, 140, 200, 280, 380, 500, 650, 800, 1000),
    *(1400, 2100, 3200, 5000),
)
# An insulator's yield dips where electrons can first cross the gap.
_ACROSS_THE_GAP = (2.7, 4.5, 6.3, 7.1, 9, 10, 13, 18, 25, 59)
# Within a degree or two of grazing, the barrier turns into a mirror.
_ANGLES = (0, 28, 47, 61, 72, 80, 85, 87, 88.1, 88.75, 89.15, 89.42, 89.6, 89.73, 89.83, 89.91, 90)
_CHANG_ABOVE_THRESHOLD = (1e-3, 0.3, 1, 2, 4, 7, 11, 16, 21)
_CHANG_ENERGIES = (50, 55, 60, 70, 80, 100, 125, 150, 200, 250, 300, 400, 500, 600, 700, 850, 1000)
_CHANG_ANGLES = (0, 15, 30, 45, 60, 68, 75, 82, 86, 90)


class Model(NamedTuple):
    """A material made ready to simulate: `transport(tables, beam, tally, stack, state)` runs a beam."""

    transport: Callable[[Any, Incidence, SlabTally, Array, Array], None]
    tables: Any
    energies: Array
    angles: Array
    source: str
    parameters: Mapping[str, float | str]
    barrier: Barrier | None = None  # that a primary meets first


@lru_cache(maxsize=4)
def prepare(material: Material) -> Model:
    """The model that simulates a material, with its collision tables built."""
    return _chang_model(material) if material.model == "chang2018" else _dielectric_model(material)


def _dielectric_model(material: Material) -> Model:
    solids = [*(layer.material for layer in material.layers), material]
    tables = [_dielectric.dielectric_tables(solid) for solid in solids]
    slab = layered(tables, [layer.thickness for layer in material.layers])
    parameters: dict[str, float | str] = {
        **_dielectric.ADJUSTED._asdict(),
        "fermi_energy_eV": round(tables[-1].bands.fermi, 2),
        "spread_nm": _spread_text(tables[-1].roulette),
    }
    energies: Sequence[float] = _ENERGIES
    if (
        any(solid.has_wide_gap for solid in solids) and not material.state
    ):  # air's films are too thin to charge
        parameters["insulator"] = 1
        energies = sorted(_ENERGIES + _ACROSS_THE_GAP)
    nodes = np.array(energies, float), np.array(_ANGLES, float)
    return Model(dielectric_slab, slab, *nodes, "Mott and Penn Monte Carlo", parameters, tables[0].barrier)


def _spread_text(roulette: Roulette) -> str:
    """Pairs of eV:nm, on every second row."""
    pairs = zip(ROW_ENERGIES[::2], roulette.safe[::2] / _dielectric.SAFE_SPREADS, strict=True)
    return ",".join(f"{energy:g}:{spread:.4g}" for energy, spread in pairs)


def _chang_model(material: Material) -> Model:
    tables = chang_tables(material)
    threshold = tables.fermi + tables.work_function
    energies = np.unique([0, threshold, *np.add(threshold, _CHANG_ABOVE_THRESHOLD), *_CHANG_ENERGIES])
    source = "the Monte Carlo model of Chang, Alvarado and Marian (2018)"
    return Model(chang_slab, tables, energies, np.array(_CHANG_ANGLES, float), source, {})
