"""Drawing a daughter's energy and direction from a table."""

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector
from raysee.emission._directions import COSINE, law_direction, pick
from raysee.emission._lookup import (
    ELASTIC,
    FAST,
    QUANTILES,
    SLOW,
    PackedTables,
    TableIndex,
    channel_span,
    coarse_interval,
    node_total,
)


@inlined_kernel
def draw_daughter(
    walls: PackedTables, table_index: TableIndex, incoming: Vector, normal: Vector, state: Array
) -> tuple[float, Vector]:
    """The energy and direction of one daughter of an electron that arrived along `incoming`."""
    u = uniform(state)
    v = uniform(state)
    node = nearby_node(walls, table_index, state)
    channel = _channel_at_node(walls, table_index, node, uniform(state))
    energy = energy_at_node(walls, table_index, node, channel, uniform(state))
    law = COSINE
    if walls.directed[table_index.wall]:
        law = pick(walls.directions[table_index.wall, node[0], node[1], channel], uniform(state))
    return energy, law_direction(law, incoming, normal, u, v)


@inlined_kernel
def nearby_node(walls: PackedTables, table_index: TableIndex, state: Array) -> tuple[int, int]:
    """One of the table's four nodes around a site, each as likely as its share of the daughters."""
    row, row_part = coarse_interval(walls.energy, table_index.wall, table_index.row, table_index.row_part)
    column, column_part = coarse_interval(
        walls.angle, table_index.wall, table_index.column, table_index.column_part
    )
    u = uniform(state)
    first = (1 - row_part) * (1 - column_part) * node_total(walls, table_index.wall, row, column)
    second = first + (1 - row_part) * column_part * node_total(walls, table_index.wall, row, column + 1)
    third = second + row_part * (1 - column_part) * node_total(walls, table_index.wall, row + 1, column)
    u *= third + row_part * column_part * node_total(walls, table_index.wall, row + 1, column + 1)
    corner = int(u > first) + int(u > second) + int(u > third)
    return row + corner // 2, column + corner % 2


@inlined_kernel
def _channel_at_node(walls: PackedTables, table_index: TableIndex, node: tuple[int, int], u: float) -> int:
    yields = walls.yields[table_index.wall, node[0], node[1]]
    u = u * node_total(walls, table_index.wall, node[0], node[1])
    return int(u >= yields[SLOW]) + int(u >= yields[SLOW] + yields[FAST])


@inlined_kernel
def energy_at_node(
    walls: PackedTables, table_index: TableIndex, node: tuple[int, int], channel: int, u: float
) -> float:
    """The energy of an emitted electron at one rank of a spectrum."""
    if channel == ELASTIC:
        return table_index.energy
    rank = u * (QUANTILES - 1)
    quantiles = walls.quantiles[table_index.wall, node[0], node[1], channel]
    index = int(rank)
    energy_fraction = quantiles[index] + (rank - index) * (quantiles[index + 1] - quantiles[index])
    low, high = channel_span(table_index.energy, channel)
    return float(low + energy_fraction * (high - low))
