"""The mean energy of the electrons that a flat wall emits, from its table."""

import numpy as np

from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._lookup import ELASTIC, QUANTILES, SPLIT_EV, on_grid
from raysee.emission._table import EmissionTable

_DIFFUSE_NODES = 128


def mean_emitted_energy(table: EmissionTable, energy: Array, angle: Array) -> Array:
    """In eV, by energy and angle, or for the one angle "diffuse". NaN where nothing is emitted."""
    energy = energy.ravel()
    is_diffuse = angle[0] == DIFFUSE
    if is_diffuse:
        angle = np.degrees(np.arcsin(np.sqrt((np.arange(_DIFFUSE_NODES) + 0.5) / _DIFFUSE_NODES)))
    yields = table.total_yield(energy[:, None], angle)
    returned = yields * _mean_by_angle(table, energy, angle)
    if is_diffuse:
        yields = yields.sum(axis=-1, keepdims=True)
        returned = returned.sum(axis=-1, keepdims=True)
    return np.asarray(returned / np.where(yields > 0, yields, np.nan))


def _mean_by_angle(table: EmissionTable, energy: Array, angle: Array) -> Array:
    """The nodes around a point mix in proportion to what they emit, as when an electron is drawn."""
    fractions = np.trapezoid(table.quantiles, dx=1 / (QUANTILES - 1)) * table.yields[..., :ELASTIC]
    mixed = on_grid(np.dstack([table.yields, fractions]), (table.energy, table.angle), (energy, angle))
    slow, fast, elastic, slow_fraction, fast_fraction = np.moveaxis(mixed, -1, 0)
    primary = energy[:, None]
    split = np.minimum(primary, SPLIT_EV)
    returned = split * (slow_fraction + fast) + (primary - split) * fast_fraction + primary * elastic
    return np.asarray(returned / np.maximum(slow + fast + elastic, 1e-300))
