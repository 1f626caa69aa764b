"""Yields at a few energies and angles, with the spectra there, as a table that can coat another mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._exits import normalised_shares
from raysee.emission._lookup import FAST, SLOW, SPLIT_EV, on_grid
from raysee.emission._table import EmissionTable
from raysee.walls._curve import Curve, Filling, curve_table
from raysee.walls._daughters import Daughters


class Spectra(NamedTuple):
    """The yields by channel, quantiles and directions of an EmissionTable, on a grid of any extent."""

    energy: Array
    angle: Array
    yields: Array
    quantiles: Array
    directions: Array | None = None


def coating(
    name: str,
    points: tuple[Array, Array, Array],
    spectra: Spectra,
    below: str,
    provenance: Mapping[str, str | float],
) -> EmissionTable:
    """The table through `points`: energies, angles, and the total yield over both.

    A flat wall's law of angle is wrong for a structure, so beyond the given angles the nearest one holds.
    """
    energy, angle, total = points
    curves = [Curve(float(each), energy, column) for each, column in zip(angle, total.T, strict=True)]
    rules = {"angle_law": "none", "assumed": "", **provenance}
    table = curve_table(name, curves, Filling(angle_law="none", below=below), Daughters(), rules)
    return _with_spectra(table, spectra)


def _with_spectra(table: EmissionTable, spectra: Spectra) -> EmissionTable:
    """The same total yields. Where `spectra` has nothing to say, the table keeps its own."""
    nodes, wanted = (spectra.energy, spectra.angle), (table.energy, table.angle)
    parts = on_grid(spectra.yields, nodes, wanted)
    weighted = on_grid(spectra.quantiles * spectra.yields[..., :2, None], nodes, wanted)
    inside = (table.energy >= spectra.energy[0])[:, None, None]
    amounts = parts[..., :2, None]
    quantiles = np.where(inside[..., None] & (amounts > 0), weighted / _nonzero(amounts), table.quantiles)
    slow = table.energy <= SPLIT_EV
    parts[slow, :, SLOW] += parts[slow, :, FAST]
    parts[slow, :, FAST] = 0.0
    sums = parts.sum(axis=-1, keepdims=True)
    yields = parts / _nonzero(sums) * table.yields.sum(axis=-1, keepdims=True)
    return replace(
        table,
        yields=np.where(inside & (sums > 0), yields, table.yields),
        quantiles=np.maximum.accumulate(np.clip(quantiles, 0, 1), axis=-1),
        directions=_directions(spectra, wanted),
    )


def _directions(spectra: Spectra, wanted: tuple[Array, Array]) -> Array | None:
    """Beyond the grid, the nearest node's shares hold."""
    if spectra.directions is None:
        return None
    amounts = spectra.directions * spectra.yields[..., None]
    return normalised_shares(on_grid(amounts, (spectra.energy, spectra.angle), wanted))


def _nonzero(divisor: Array) -> Array:
    return np.where(divisor > 0, divisor, 1.0)
