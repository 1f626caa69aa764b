"""Yields at a few energies and angles, with the spectra there, as a table that can coat another mesh."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC
from raysee.emission._spectra import Spectra, resampled
from raysee.emission._table import EmissionTable
from raysee.walls._curve import LIKE, Curve, Filling, curve_table
from raysee.walls._daughters import Daughters, most_daughters

_NEAREST_NODE = 0.95  # of the first point's energy: the other wall's nodes above this are left out


def coating(
    name: str,
    points: tuple[Array, Array, Array],
    spectra: Spectra,
    below: str | EmissionTable,
    provenance: Mapping[str, str | float],
) -> EmissionTable:
    """The table through `points`: energies, angles, and the total yield over both.

    `below` fills the gap down to 0 eV: a rule, or a wall whose yield at normal incidence is scaled to meet
    the points. A flat wall's law of angle is wrong for a structure, so beyond the angles the nearest holds.
    """
    energy, angle, total = points
    facts = {"angle_law": "none", "assumed": "", **provenance}
    gap = {"below_rule": below, "known_energy": f"{float(energy[0])}:{float(energy[-1])}"}
    if isinstance(below, EmissionTable):
        slower = _slower(below, energy[0], total[0], spectra)
        energy = np.r_[slower.energy, energy]
        total = np.r_[slower.yields.sum(axis=-1), total]
        spectra = _joined(slower, spectra)
        gap["below_rule"] = LIKE
        below = "linear"
    curves = [Curve(float(each), energy, column) for each, column in zip(angle, total.T, strict=True)]
    table = curve_table(name, curves, Filling(angle_law="none", below=below), Daughters(), facts)
    return replace(_with_spectra(table, spectra), provenance={**table.provenance, **gap})  # type: ignore[dict-item]


def _slower(wall: EmissionTable, first: float, at_first: Array, spectra: Spectra) -> Spectra:
    """The wall below `first`, scaled for each of the yields `at_first`."""
    energy = np.union1d(0.0, wall.energy)
    energy = energy[energy < _NEAREST_NODE * first]
    own = resampled(Spectra(wall.energy, wall.angle, wall.yields, wall.quantiles), energy, np.zeros(1))
    shape = own.yields.sum(axis=-1) * ((energy >= wall.energy[0]) | (wall.below == "hold"))[:, None]
    wall_at_first = float(wall.total_yield(np.clip(first, *wall.energy[[0, -1]])))
    total = shape * at_first / (wall_at_first or np.inf)
    total = np.minimum(total, np.maximum(most_daughters(energy)[:, None], shape))
    yields = own.yields / _nonzero(own.yields.sum(axis=-1, keepdims=True)) * total[..., None]
    return own._replace(yields=yields)


def _joined(slower: Spectra, spectra: Spectra) -> Spectra:
    """Where `spectra` does not reach, `slower` gives the energies, and the lowest node the directions."""
    kept = slower.energy < spectra.energy[0]
    rows, columns = int(kept.sum()), len(spectra.angle)
    directions = spectra.directions
    return Spectra(
        np.r_[slower.energy[kept], spectra.energy],
        spectra.angle,
        np.r_[slower.yields[kept, :1].repeat(columns, axis=1), spectra.yields],
        np.r_[slower.quantiles[kept].repeat(columns, axis=1), spectra.quantiles],
        None if directions is None else np.r_[directions[:1].repeat(rows, axis=0), directions],
    )


def _with_spectra(table: EmissionTable, spectra: Spectra) -> EmissionTable:
    """The same total yields. Where `spectra` has nothing to say, the table keeps its own."""
    new = resampled(spectra, table.energy, table.angle)
    inside = (table.energy >= spectra.energy[0])[:, None, None]
    sums = new.yields.sum(axis=-1, keepdims=True)
    yields = new.yields / _nonzero(sums) * table.yields.sum(axis=-1, keepdims=True)
    return replace(
        table,
        yields=np.where(inside & (sums > 0), yields, table.yields),
        quantiles=np.where(
            (inside & (new.yields[..., :ELASTIC] > 0))[..., None], new.quantiles, table.quantiles
        ),
        directions=new.directions,
    )


def _nonzero(divisor: Array) -> Array:
    return np.where(divisor > 0, divisor, 1.0)
