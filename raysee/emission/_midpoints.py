"""Nodes between a table's angles, where mirror reflection sets in too steeply for a linear mixture.

The mirror yield grows about exponentially towards grazing incidence. Mixing two nodes 8° apart overstates
it by a fifth, at the cost of the scattered daughters, which are the ones that leave a groove.
"""

from typing import NamedTuple, Protocol

import numpy as np

from raysee._core.cubics import monotone_cubic
from raysee._core.types import Array
from raysee.emission._directions import COSINE, MIRROR

_WIDE_DEGREES, _STEEP = 4.0, 0.05  # an interval, and the change across it of the mirror's elastic share


class Tabulated(Protocol):
    """The fields of an EmissionTable that decide what it emits."""

    @property
    def energy(self) -> Array: ...
    @property
    def angle(self) -> Array: ...
    @property
    def yields(self) -> Array: ...
    @property
    def quantiles(self) -> Array: ...
    @property
    def directions(self) -> Array | None: ...
    @property
    def below(self) -> str: ...


class _Nodes(NamedTuple):
    energy: Array
    angle: Array
    yields: Array
    quantiles: Array
    directions: Array
    below: str


def with_midpoints(table: Tabulated) -> Tabulated:
    """At a midpoint, the mirrored and the scattered yield each lie on a monotone cubic of their own."""
    if table.directions is None:
        return table
    steep = np.abs(np.diff(table.directions[..., MIRROR], axis=1)).max(axis=(0, 2)) > _STEEP
    left = np.flatnonzero(steep & (np.diff(table.angle) > _WIDE_DEGREES))
    if len(left) == 0:
        return table
    angle = (table.angle[left] + table.angle[left + 1]) / 2
    amounts = table.directions * table.yields[..., None]
    mixed = amounts[:, left] + amounts[:, left + 1]
    for laws in (slice(MIRROR), slice(MIRROR, None)):
        cubic = monotone_cubic(table.angle, amounts[..., laws].sum(axis=(2, 3)).T, angle).T
        mixed[..., laws] *= (cubic.clip(0) / _nonzero(mixed[..., laws].sum(axis=(2, 3))))[..., None, None]
    yields = mixed.sum(axis=-1)
    mixed[..., COSINE] += yields == 0
    before, after = (table.yields[:, side, :2, None] for side in (left, left + 1))
    part = after / _nonzero(before + after)
    quantiles = (1 - part) * table.quantiles[:, left] + part * table.quantiles[:, left + 1]
    return _Nodes(
        table.energy,
        np.insert(table.angle, left + 1, angle),
        np.insert(table.yields, left + 1, yields, axis=1),
        np.insert(table.quantiles, left + 1, quantiles, axis=1),
        np.insert(table.directions, left + 1, mixed / mixed.sum(axis=-1, keepdims=True), axis=1),
        table.below,
    )


def _nonzero(divisor: Array) -> Array:
    return np.where(divisor > 0, divisor, 1.0)
