"""The flat models: each one's kernel, its tables, and the grid that an EmissionTable of it needs."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.flat._chang_slab import chang_slab
from raysee.flat._slab import dielectric_slab
from raysee.flat._tally import Incidence, SlabTally
from raysee.materials._material import Material
from raysee.scattering import _dielectric
from raysee.scattering._chang import chang_tables

_ENERGIES = (
    *(0.5, 1, 2, 3.5, 5.5, 8, 11, 15, 21, 29, 39, 50, 70, 100, 140, 200, 280, 380, 500, 650, 800, 1000),
    *(1400, 2100, 3200, 5000),
)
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
    parameters: Mapping[str, float]


@lru_cache(maxsize=4)
def prepare(material: Material) -> Model:
    return _chang_model(material) if material.model == "chang2018" else _dielectric_model(material)


def _dielectric_model(material: Material) -> Model:
    tables = _dielectric.dielectric_tables(material)
    parameters = {
        "band_energy_eV": _dielectric.BAND_ENERGY_EV,
        "d_state_rate_per_nm": _dielectric.D_STATE_RATE_PER_NM,
        "fermi_energy_eV": round(tables.bands.fermi, 2),
    }
    nodes = np.array(_ENERGIES, float), np.array(_ANGLES, float)
    return Model(dielectric_slab, tables, *nodes, "Mott and Penn Monte Carlo", parameters)


def _chang_model(material: Material) -> Model:
    tables = chang_tables(material)
    threshold = tables.fermi + tables.work_function
    energies = np.unique([0, threshold, *np.add(threshold, _CHANG_ABOVE_THRESHOLD), *_CHANG_ENERGIES])
    source = "the Monte Carlo model of Chang, Alvarado and Marian (2018)"
    return Model(chang_slab, tables, energies, np.array(_CHANG_ANGLES, float), source, {})
