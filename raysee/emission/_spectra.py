"""From a spectrum, however it is known, to the yields and quantiles of the nodes of a table."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._exits import normalised_shares
from raysee.emission._lookup import FAST, QUANTILES, SLOW, SPLIT_EV, on_grid
from raysee.emission._midpoints import Tabulated

PROBABILITIES = np.linspace(0.0, 1.0, QUANTILES)


class Spectra(NamedTuple):
    """The yields by channel, quantiles and directions of an EmissionTable, on a grid of any extent."""

    energy: Array
    angle: Array
    yields: Array
    quantiles: Array
    directions: Array | None = None


def spectra_of(table: Tabulated) -> Spectra:
    """A table's spectra and directions, in the form that can be resampled."""
    return Spectra(table.energy, table.angle, table.yields, table.quantiles, table.directions)


def node_from_histogram(parent: float, edges: Array, amounts: Array, elastic: float) -> tuple[Array, Array]:
    """`yields[row, column]` and `quantiles[row, column]` for primaries of energy `parent`.

    `amounts` is the yield of inelastic daughters in each bin, spread evenly over the part of the bin that
    lies below `parent`. Bins wholly above it are not counted. `elastic` is the yield of elastic ones.
    """
    bins = int(np.searchsorted(edges[:-1], parent))
    edges = np.minimum(edges[: bins + 1], parent)
    cumulative = np.concatenate([[0.0], np.cumsum(amounts[:bins])])
    yields = np.array([0.0, 0.0, elastic])
    quantiles = np.tile(PROBABILITIES, (2, 1))
    split = min(parent, SPLIT_EV)
    for channel, low, high in ((SLOW, 0.0, split), (FAST, split, parent)):
        energy = np.concatenate([[low], edges[(edges > low) & (edges < high)], [high]])
        below = np.interp(energy, edges, cumulative)
        yields[channel] = max(below[-1] - below[0], 0.0)
        if yields[channel] > 0:
            quantiles[channel] = _invert((below - below[0]) / yields[channel], (energy - low) / (high - low))
    return yields, quantiles


def _invert(probability: Array, energy_fraction: Array) -> Array:
    """Quantiles whose even spread in between keeps the mean, which a long thin tail would otherwise raise."""
    quantiles = np.interp(np.clip(PROBABILITIES, 1e-9, 1 - 1e-9), probability, energy_fraction)
    mean = np.trapezoid(energy_fraction, probability)
    excess = (np.trapezoid(quantiles, PROBABILITIES) - mean) * 2 * (QUANTILES - 1)
    end = -1 if excess > 0 else 0
    quantiles[end] = np.clip(quantiles[end] - excess, *sorted(quantiles[[-2, -1] if end else [0, 1]]))
    return np.asarray(np.maximum.accumulate(quantiles))


def resampled(spectra: Spectra, energy: Array, angle: Array) -> Spectra:
    """Mixtures of the nodes around each new one. Beyond the grid, the nearest holds."""
    grids = (spectra.energy, spectra.angle), (energy, angle)
    yields = on_grid(spectra.yields, *grids)
    amounts = yields[..., :2, None]
    weighted = on_grid(spectra.quantiles * spectra.yields[..., :2, None], *grids)
    quantiles = np.where(amounts > 0, weighted / np.where(amounts > 0, amounts, 1.0), PROBABILITIES)
    slow = energy <= SPLIT_EV
    yields[slow, :, SLOW] += yields[slow, :, FAST]
    yields[slow, :, FAST] = 0.0
    directions = spectra.directions
    if directions is not None:
        directions = normalised_shares(on_grid(directions * spectra.yields[..., None], *grids))
    return Spectra(energy, angle, yields, np.maximum.accumulate(quantiles.clip(0, 1), axis=-1), directions)
