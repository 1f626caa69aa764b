"""A wall with a `Change` made for good."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raysee._core.types import Array
from raysee.emission._directions import cosine_shares
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV
from raysee.emission._spectra import PROBABILITIES, resampled, spectra_of
from raysee.emission._table import EmissionTable
from raysee.walls._change import Change, variant_of
from raysee.walls._daughters import LAW_ANGLES, LAW_ENERGIES
from raysee.walls._stand_in import stand_in
from raysee.walls._wall import Evidence, Wall

_LEAST_ENERGIES = 20
_LEAST_ANGLES = 7
_MOST_SLOWING = 0.1  # beyond this factor on their energies, slow daughters become fewer
_UNKNOWN_WITHIN = 0.15  # the level of a wall that says nothing of its origin


@dataclass(frozen=True, eq=False)
class ChangedWall:
    """The starting wall after a change."""

    start: EmissionTable
    evidence: Evidence  # of the start
    change: Array  # the fields of a Change, summed since the start
    table: EmissionTable

    @classmethod
    def unchanged(cls, table: EmissionTable) -> "ChangedWall":
        """A stored table has no solid. So it names the one that corrects its thin features, for good."""
        wall = Wall.of(table)
        facts = dict(table.provenance)
        if wall.evidence is None:
            facts["measured_within"] = _UNKNOWN_WITHIN
        if not wall.is_ideal:
            facts["stand_in"] = stand_in(wall).name
        table = _with_room_to_change(replace(table, provenance=facts, solid=None))
        evidence = Wall.of(table).evidence
        assert evidence is not None
        return cls(table, evidence, np.zeros(len(Change._fields)), table)

    def changed(self, change: Array) -> "ChangedWall":
        """The wall with that change since the start. It is made from this one, as a walk's variants are."""
        table = _changed_table(self.table, self.evidence, Change(*(change - self.change)))
        return replace(self, change=change, table=table)

    @cached_property
    def wall(self) -> Wall:
        """With no evidence, which spares its runs their band."""
        return replace(Wall.of(self.table), evidence=None)


def _with_room_to_change(table: EmissionTable) -> EmissionTable:
    """The same wall, on enough nodes for a change to take its shape."""
    energy = table.energy
    angle = table.angle
    if len(energy) >= _LEAST_ENERGIES and len(angle) >= _LEAST_ANGLES:
        return table
    energy = np.union1d(energy, LAW_ENERGIES[1::3].clip(energy[0], energy[-1]))
    angle = np.union1d(angle, LAW_ANGLES)
    return replace(table, **resampled(spectra_of(table), energy, angle)._asdict())


def _changed_table(table: EmissionTable, evidence: Evidence, change: Change) -> EmissionTable:
    """The wall that the walk's variant stands for. It emits no more energy than it receives."""
    variant = variant_of(change, evidence, table.energy, table.angle, table.yields)
    quantiles = table.quantiles.astype(float)
    quantiles[:, :, SLOW] = _tilted(table.energy, quantiles[:, :, SLOW], variant.tilt)
    affordable = _affordable(table.energy, variant.yields, quantiles)
    slowing = np.maximum(affordable, _MOST_SLOWING)
    quantiles[:, :, SLOW] *= slowing[..., None]
    variant.yields[..., SLOW] *= affordable / slowing
    directions = table.directions
    if directions is not None:
        directions = directions + variant.cosine_share * (cosine_shares(directions.shape[:2]) - directions)
        directions = directions.clip(0) / directions.clip(0).sum(axis=-1, keepdims=True)  # of rounding
    return replace(table, yields=variant.yields, quantiles=quantiles, directions=directions)


def _tilted(energy: Array, quantiles: Array, tilt: float) -> Array:
    """Those of the slow spectrum times (E + 1 eV) ** tilt. They are by energy, angle and probability."""
    middles = (quantiles[..., 1:] + quantiles[..., :-1]) / 2 * np.minimum(energy, SPLIT_EV)[:, None, None]
    below = np.insert(np.cumsum((middles + 1) ** tilt, axis=-1), 0, 0.0, axis=-1)
    below /= below[..., -1:]
    tilted = np.empty_like(quantiles)
    for node in np.ndindex(quantiles.shape[:2]):
        tilted[node] = np.interp(PROBABILITIES, below[node], quantiles[node])
    return tilted


def _affordable(energy: Array, yields: Array, quantiles: Array) -> Array:
    """The share of the slow daughters' energy that their parent has left for them."""
    parent = energy[:, None]
    split = np.minimum(parent, SPLIT_EV)
    place = np.trapezoid(quantiles, PROBABILITIES)
    slow = yields[..., SLOW] * place[..., SLOW] * split
    fast = yields[..., FAST] * (split + place[..., FAST] * (parent - split))
    left = parent * (1 - yields[..., ELASTIC]) - fast
    return np.asarray(np.divide(left, slow, out=np.ones_like(slow), where=slow > 0).clip(0, 1))
