"""Drawing a daughter's energy and direction from a table."""

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction
from raysee.emission._lookup import (
    FAST,
    QUANTILES,
    SLOW,
    Site,
    Walls,
    channel_span,
    coarse_interval,
    node_total,
)


@inlined_kernel
def draw_daughter(walls: Walls, site: Site, normal: Vector, state: Array) -> tuple[float, Vector]:
    direction = exit_direction(normal, uniform(state), uniform(state))
    return energy_at_node(
        walls, site, nearby_node(walls, site, state), uniform(state), uniform(state)
    ), direction


@inlined_kernel
def exit_direction(normal: Vector, u: float, v: float) -> Vector:
    """Where a daughter goes, whatever its energy."""
    return cosine_direction(normal, u, v)


@inlined_kernel
def nearby_node(walls: Walls, site: Site, state: Array) -> tuple[int, int]:
    """One of the table's four nodes around a site, each as likely as its share of the daughters."""
    row, row_part = coarse_interval(walls.energy, site.wall, site.row, site.row_part)
    column, column_part = coarse_interval(walls.angle, site.wall, site.column, site.column_part)
    u = uniform(state)
    first = (1 - row_part) * (1 - column_part) * node_total(walls, site.wall, row, column)
    second = first + (1 - row_part) * column_part * node_total(walls, site.wall, row, column + 1)
    third = second + row_part * (1 - column_part) * node_total(walls, site.wall, row + 1, column)
    u *= third + row_part * column_part * node_total(walls, site.wall, row + 1, column + 1)
    corner = int(u > first) + int(u > second) + int(u > third)
    return row + corner // 2, column + corner % 2


@inlined_kernel
def energy_at_node(walls: Walls, site: Site, node: tuple[int, int], u: float, v: float) -> float:
    """As `u` rises it picks the slow, the fast, then the elastic channel; `v` picks the place in it."""
    yields = walls.yields[site.wall, node[0], node[1]]
    slow, fast, u = yields[SLOW], yields[FAST], u * node_total(walls, site.wall, node[0], node[1])
    if u >= slow + fast:
        return site.energy
    channel, rank = SLOW if u < slow else FAST, v * (QUANTILES - 1)
    quantiles, index = walls.quantiles[site.wall, node[0], node[1], channel], int(rank)
    place = quantiles[index] + (rank - index) * (quantiles[index + 1] - quantiles[index])
    low, high = channel_span(site.energy, channel)
    return float(low + place * (high - low))
