"""Drawing a daughter's energy and direction from a table."""

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction
from raysee.emission._lookup import FAST, QUANTILES, SLOW, Site, Walls, channel_span, coarse_interval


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
    """One of the table's four nodes around a site, drawn with the weights of bilinear interpolation."""
    row, row_part = coarse_interval(walls.energy, site.wall, site.row, site.row_part)
    column, column_part = coarse_interval(walls.angle, site.wall, site.column, site.column_part)
    return row + (uniform(state) < row_part), column + (uniform(state) < column_part)


@inlined_kernel
def energy_at_node(walls: Walls, site: Site, node: tuple[int, int], u: float, v: float) -> float:
    """As `u` rises it picks the slow, the fast, then the elastic channel; `v` picks the place in it."""
    slow, fast = (
        walls.shares[site.wall, node[0], node[1], SLOW],
        walls.shares[site.wall, node[0], node[1], FAST],
    )
    if u >= slow + fast:
        return site.energy
    channel, rank = SLOW if u < slow else FAST, v * (QUANTILES - 1)
    quantiles, index = walls.quantiles[site.wall, node[0], node[1], channel], int(rank)
    place = quantiles[index] + (rank - index) * (quantiles[index + 1] - quantiles[index])
    low, high = channel_span(site.energy, channel)
    return float(low + place * (high - low))
