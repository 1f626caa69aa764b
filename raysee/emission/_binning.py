"""A table's spectra in bins of energy: exactly what `draw_daughter` draws from."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee.emission._lookup import (
    ELASTIC,
    FAST,
    SLOW,
    PackedTables,
    channel_span,
    coarse_interval,
    locate,
    on_grid,
)


class BinnedSpectra(NamedTuple):
    """One electron's daughters, by the table's own angle, parent energy and (but `elastic`) bin."""

    elastic: Array  # mean number with the parent's own energy
    mass: Array  # mean number of inelastic ones in the bin
    moment: Array  # that number times their mean energy


def binned_spectra(walls: PackedTables, wall: int, parents: Array, edges: Array) -> BinnedSpectra:
    """The edges must run from zero to the fastest parent or beyond. Energy is interpolated linearly."""
    shape = (walls.yields.shape[2], len(parents), len(edges) - 1)
    spectra = BinnedSpectra(np.zeros(shape[:2]), np.zeros(shape), np.zeros(shape))
    _fill(walls, wall, np.array(parents, float), np.array(edges, float), spectra)
    return spectra


def yields_by_law(walls: PackedTables, wall: int, parents: Array) -> Array:
    """By the table's own angle, parent energy, channel and law. Energy is interpolated linearly."""
    nodes = walls.energy.nodes[wall, : walls.energy.intervals[wall] + 1 : walls.energy.steps[wall]]
    columns = np.arange(walls.yields.shape[2])
    amounts = walls.yields[wall, : len(nodes), ..., None] * walls.directions[wall, : len(nodes)]
    return on_grid(amounts, (nodes, columns), (parents, columns)).swapaxes(0, 1)


@inlined_kernel
def _spread(
    quantiles: Array, span: tuple[float, float], count: float, edges: Array, mass: Array, moment: Array
) -> None:
    """Add a channel that holds `count` daughters, spread evenly between each two quantiles."""
    each = count / (len(quantiles) - 1)
    index = 0
    last = len(mass) - 1
    for step in range(len(quantiles) - 1):
        low = span[0] + quantiles[step] * (span[1] - span[0])
        high = span[0] + quantiles[step + 1] * (span[1] - span[0])
        while index < last and edges[index + 1] <= low:
            index += 1
        start = low
        while True:
            end = min(high, edges[index + 1]) if index < last else high
            amount = each * (end - start) / (high - low) if high > low else each
            mass[index] += amount
            moment[index] += amount * (start + end) / 2
            if end == high:
                break
            start = end
            index = index + 1


@kernel
def _fill(walls: PackedTables, wall: int, parents: Array, edges: Array, spectra: BinnedSpectra) -> None:
    for parent in range(len(parents)):
        table_index = locate(walls, wall, parents[parent], 1.0)
        lower, part = coarse_interval(walls.energy, wall, table_index.row, table_index.row_part)
        for column in range(len(spectra.elastic)):
            mass = spectra.mass[column, parent]
            moment = spectra.moment[column, parent]
            for row in range(lower, lower + 2):
                weight = 1 - part if row == lower else part
                yields = walls.yields[wall, row, column]
                quantiles = walls.quantiles[wall, row, column]
                spectra.elastic[column, parent] += weight * yields[ELASTIC]
                for channel in (SLOW, FAST):
                    amount = weight * yields[channel]
                    if amount > 0:
                        _spread(
                            quantiles[channel],
                            channel_span(table_index.energy, channel),
                            amount,
                            edges,
                            mass,
                            moment,
                        )
