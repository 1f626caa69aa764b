"""Tables packed for kernels, and the kernels that interpolate and sample them.

Between nodes a wall emits a mixture of what the four around emit, each stretched to the parent's energy. A
mixture conserves whatever its nodes do. Its total is then scaled to a monotone cubic (PCHIP) through the
nodes, which is tabulated once on a finer grid, as far as that creates neither energy nor elastic electrons.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raysee._core.cubics import monotone_cubic
from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.types import Array
from raysee.emission._directions import cosine_shares
from raysee.emission._midpoints import Tabulated, with_midpoints

SPLIT_EV = 50.0
SLOW = 0
FAST = 1
ELASTIC = 2
QUANTILES = 65

_FINE_ENERGIES = 1024
_FINE_ANGLES = 90
_MOST_STEPS = 45
_GUIDE = 2048
_JUST_BELOW_ONE = 1 - 1e-6


@by_reference
class Axes(NamedTuple):
    """One finely divided axis a wall, padded to a common length."""

    nodes: Array
    intervals: Array  # how many of them each wall has
    steps: Array  # fine intervals in each of the table's own
    guide: Array  # the interval in which to start the search, over even steps of a key from 0 to 1


@by_reference
class PackedTables(NamedTuple):
    """Several tables. The first index of every array is the wall."""

    energy: Axes
    angle: Axes  # as minus the cosine, which rises
    absorb_below: Array
    total: Array  # on the fine grid
    yields: Array  # of the channels, on the table's own grid
    quantiles: Array
    directed: Array  # whether the wall has directions of its own
    directions: Array


class TableIndex(NamedTuple):
    """Where an electron falls in a table: its fine intervals, and the fraction of each that lies below it."""

    wall: int
    energy: float
    row: int
    row_part: float
    column: int
    column_part: float


def pack(tables: Sequence[Tabulated]) -> PackedTables:
    """The tables of several walls, as the arrays that kernels read."""
    tables = list(map(with_midpoints, tables))
    energies = [_subdivide(table.energy, _FINE_ENERGIES) for table in tables]
    angles = [_subdivide(table.angle, _FINE_ANGLES) for table in tables]
    totals = list(map(_fine_total, tables, energies, angles))
    keys = np.arange(_GUIDE + 1) / _GUIDE
    cosines = [-np.cos(np.radians(angle)) for angle in angles]
    return PackedTables(
        energy=_axes(energies, [t.energy for t in tables], [keys**2 * energy[-1] for energy in energies]),
        angle=_axes(cosines, [t.angle for t in tables], [keys - 1] * len(tables)),
        absorb_below=np.array([table.energy[0] * (table.below == "absorb") for table in tables]),
        total=_stack(totals),
        yields=_stack([table.yields for table in tables]),
        quantiles=_stack([np.minimum(table.quantiles, np.float32(_JUST_BELOW_ONE)) for table in tables]),
        directed=np.array([table.directions is not None for table in tables]),
        directions=_stack(list(map(_shares, tables))),
    )


def _shares(table: Tabulated) -> Array:
    shares = cosine_shares(table.yields.shape[:2]) if table.directions is None else table.directions
    return np.asarray(shares, np.float32)


def _subdivide(nodes: Array, wanted: int) -> Array:
    intervals = len(nodes) - 1
    steps = int(np.clip(wanted // intervals, 1, _MOST_STEPS))
    return np.asarray(np.interp(np.arange(intervals * steps + 1) / steps, np.arange(len(nodes)), nodes))


def _fine_total(table: Tabulated, energy: Array, angle: Array) -> Array:
    total = table.yields.sum(axis=-1)
    cubic = _smooth(table.angle, _smooth(table.energy, total, energy).T, angle).T
    position = np.trapezoid(table.quantiles, dx=1 / (QUANTILES - 1)) * table.yields[..., :ELASTIC]
    mixed = on_grid(np.dstack([table.yields, position]), (table.energy, table.angle), (energy, angle))
    slow, fast, elastic, slow_place, fast_place = np.moveaxis(mixed, -1, 0)
    split = SPLIT_EV / np.maximum(energy, SPLIT_EV)[:, None]
    returned = split * (slow_place + fast) + (1 - split) * fast_place + elastic  # share of the energy
    # The root leaves room for the interpolation between fine nodes.
    most = (slow + fast + elastic) / np.sqrt(np.clip(returned, 1e-12, 1))
    return np.where(returned <= 1 + 1e-9, np.minimum(cubic, most), cubic)


def _smooth(nodes: Array, values: Array, fine: Array) -> Array:
    return np.asarray(np.maximum(monotone_cubic(nodes, values, fine), 0.0))


def on_grid(values: Array, nodes: tuple[Array, Array], wanted: tuple[Array, Array]) -> Array:
    """Linear interpolation along the first two axes, which holds the values at the ends."""
    for axis, (old, new) in enumerate(zip(nodes, wanted, strict=True)):
        position = np.interp(new, old, np.arange(len(old)))
        lower = position.astype(int)
        part = (position - lower).reshape(-1, *[1] * (values.ndim - axis - 1))
        upper = np.minimum(lower + 1, len(old) - 1)
        values = (1 - part) * values.take(lower, axis) + part * values.take(upper, axis)
    return values


def _axes(fine: list[Array], coarse: list[Array], guide_values: list[Array]) -> Axes:
    intervals = np.array([len(nodes) - 1 for nodes in fine])
    guides = [np.searchsorted(nodes[1:-1], values) for nodes, values in zip(fine, guide_values, strict=True)]
    return Axes(
        _stack(fine), intervals, intervals // [len(c) - 1 for c in coarse], _stack(guides).astype(np.int32)
    )


def _stack(arrays: Sequence[Array]) -> Array:
    shape = np.max([array.shape for array in arrays], axis=0)
    padded = [np.pad(array, [(0, extra) for extra in shape - array.shape]) for array in arrays]
    return np.ascontiguousarray(np.stack(padded))


@inlined_kernel
def _interval(axes: Axes, wall: int, value: float, key: float) -> tuple[int, float]:
    index = int(axes.guide[wall, int(min(max(key, 0.0), 1.0) * _GUIDE)])
    while index < axes.intervals[wall] - 1 and axes.nodes[wall, index + 1] < value:
        index += 1
    low = axes.nodes[wall, index]
    high = axes.nodes[wall, index + 1]
    return index, min(max((value - low) / (high - low), 0.0), 1.0)


@inlined_kernel
def angle_interval(walls: PackedTables, wall: int, cosine: float) -> tuple[int, float]:
    """The fine interval of angle that holds `cosine`, and how far into it that lies."""
    return _interval(walls.angle, wall, -cosine, 1.0 - cosine)


@inlined_kernel
def locate(walls: PackedTables, wall: int, energy: float, cosine: float) -> TableIndex:
    """Where an energy and a cosine of incidence lie in one wall's table."""
    column, column_part = angle_interval(walls, wall, cosine)
    return at_energy(walls, TableIndex(np.int64(wall), 0.0, 0, 0.0, column, column_part), energy)  # type: ignore[arg-type]


@inlined_kernel
def at_energy(walls: PackedTables, table_index: TableIndex, energy: float) -> TableIndex:
    """The site of another electron at the same angle."""
    highest = walls.energy.nodes[table_index.wall, walls.energy.intervals[table_index.wall]]
    row, row_part = _interval(walls.energy, table_index.wall, energy, np.sqrt(energy / highest))
    return TableIndex(
        table_index.wall, np.float64(energy), row, row_part, table_index.column, table_index.column_part
    )


@inlined_kernel
def _bilinear(grid: Array, row: int, row_part: float, column: int, column_part: float) -> float:
    low = grid[row, column] + column_part * (grid[row, column + 1] - grid[row, column])
    high = grid[row + 1, column] + column_part * (grid[row + 1, column + 1] - grid[row + 1, column])
    return float(low + row_part * (high - low))


@inlined_kernel
def mean_daughters(walls: PackedTables, table_index: TableIndex) -> float:
    """The total yield at that point of the table."""
    if table_index.energy < walls.absorb_below[table_index.wall]:
        return 0.0
    return _bilinear(
        walls.total[table_index.wall],
        table_index.row,
        table_index.row_part,
        table_index.column,
        table_index.column_part,
    )


@inlined_kernel
def node_total(walls: PackedTables, wall: int, row: int, column: int) -> float:
    """The total yield at one of the table's own nodes."""
    yields = walls.yields[wall, row, column]
    return float(yields[SLOW] + yields[FAST] + yields[ELASTIC])


@inlined_kernel
def coarse_interval(axes: Axes, wall: int, index: int, part: float) -> tuple[int, float]:
    """The table's own interval around a place on the fine axis, and how far into it that lies."""
    steps = axes.steps[wall]
    interval = int((index + 0.5) / steps)
    return interval, (index - interval * steps + part) / steps


@inlined_kernel
def own_angle_interval(walls: PackedTables, wall: int, cosine: float) -> int:
    """The table's own interval of angle that holds `cosine`."""
    index, part = angle_interval(walls, wall, cosine)
    return coarse_interval(walls.angle, wall, index, part)[0]


@inlined_kernel
def channel_span(energy: float, channel: int) -> tuple[float, float]:
    """The lowest and highest energy of an inelastic daughter."""
    split = min(energy, SPLIT_EV)
    return (0.0, split) if channel == SLOW else (split, energy)


def channel_yields(walls: PackedTables, wall: int, energy: ArrayLike, cosine: ArrayLike) -> Array:
    """The yield in each channel, along a last axis, as kernels interpolate it. The arguments broadcast."""
    energy = np.asarray(energy, float)
    row = _fine_position(walls.energy, wall, energy)
    column = _fine_position(walls.angle, wall, -np.asarray(cosine, float))
    total = _at_positions(walls.total[wall, ..., None], row, column)
    total = np.where(energy[..., None] < walls.absorb_below[wall], 0.0, total)
    mixed = _at_positions(
        walls.yields[wall], row / walls.energy.steps[wall], column / walls.angle.steps[wall]
    )
    return np.asarray(mixed / (mixed.sum(axis=-1, keepdims=True) + 1e-300) * total)


def _fine_position(axes: Axes, wall: int, values: Array) -> Array:
    nodes = axes.nodes[wall, : axes.intervals[wall] + 1]
    return np.asarray(np.interp(values, nodes, np.arange(len(nodes))))


def _at_positions(grid: Array, row: Array, column: Array) -> Array:
    """Bilinear in the first two axes of three, at fractional indices."""
    above = np.ceil(row).astype(int)
    right = np.ceil(column).astype(int)
    to_left = (right - column)[..., None]
    low, high = (
        grid[rows, right] + to_left * (grid[rows, right - 1] - grid[rows, right])
        for rows in (above - 1, above)
    )
    return np.asarray(high + (above - row)[..., None] * (low - high))
