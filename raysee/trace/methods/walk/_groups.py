"""The walls as transfer matrices between energy groups, for the walk method.

What an electron will score is a function of its energy. It is kept at the primary energies, where elastic
daughters stay, and at nodes between which it is interpolated, where inelastic daughters go. "Groups" are
both: the primary energies first, then the nodes, each padded to whole lanes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.compiling._lanes import LANES, padded
from raysee._core.jit import by_reference
from raysee._core.types import Array
from raysee.emission._binning import binned_spectra, yields_by_law
from raysee.emission._directions import MIRROR
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV, PackedTables, channel_yields, pack
from raysee.emission._table import EmissionTable
from raysee.emission._tally import BINS_BELOW_SPLIT, spectrum_edges
from raysee.trace.tallies import _columns as columns

_NODES_PER_DECADE = 12
_LOWEST_NODE = 0.25
_CURVATURE_LIMIT = 0.004
_REFINEMENTS = 4
JUST_BELOW = 1 - 1e-9
_AGES = 32
_LEAST_SURVIVAL = 0.25
_DYING_OUT = 0.9  # the yield of the daughters of a first hit
_THINNING = 3
_MORE_FIRST_BRANCHES = 2.0
_FEWER_SECOND_BRANCHES = 0.7
_SLOWEST_SERVED_EV = 5.0
_SLOWER_WEIGHT = 0.01


@by_reference
class Groups(NamedTuple):
    """From `yields` on, the first index of each array is the wall."""

    walls: PackedTables
    energy: Array  # of the primaries
    own_column: Array  # by primary: the tally column of the spectrum that holds its energy
    fast: Array  # by group: 1 from 50 eV up, else 0
    first_node: int  # its group
    slow_nodes: int  # how many lie below 50 eV
    reach: Array  # by group: the daughters of it and the rest of its lanes go to so many of the first nodes
    yields: Array  # by fine angle, tally column (secondary, backscatter, elastic) and group
    node_total: Array  # by the table's own angle and group
    channels: Array  # by the table's own angle, channel and group: the share of daughters
    laws: Array  # by the table's own angle, channel, law and group: the share of that channel
    transfer: Array  # by the table's own angle, daughter's node and parent's group: the share that goes there
    law_probability: Array  # by the table's own interval of angle and law: how often a walk leaves by it
    branching: Array  # by that interval and the number of earlier hits: the mean number of branches
    thinning: Array  # of the ways that head down from a hit, one in so many is cast
    direct: Array  # by fine angle, bin and primary: the inelastic spectrum of a single hit
    direct_energy: Array  # by fine angle, channel and primary: the energy that a single hit emits
    direct_laws: Array  # by fine angle, channel, law and primary: the share of that channel in a single hit


def energy_groups(tables: Sequence[EmissionTable], energy: Array) -> Groups:
    """All that steers a walk depends on the walls alone, so no energy's yield depends on the others."""
    walls = pack(tables)
    every_node = _nodes(tables, walls)
    inelastic = any(table.yields[..., [SLOW, FAST]].any() for table in tables)
    nodes = every_node[: np.searchsorted(every_node, energy.max(), side="right") + 1 if inelastic else 0]
    groups = np.concatenate([padded(energy), padded(nodes)])
    by_wall = []
    reach = np.zeros(len(groups), int)
    for wall, table in enumerate(tables):
        total, _, transfer = node_transfer(walls, wall, groups, nodes)
        reach = np.maximum(reach, _reach(transfer))
        matrices = (_yields(walls, wall, groups), total, *law_shares(walls, wall, groups), transfer)
        steering = _steering(walls, wall, table.energy, every_node)
        single = (each.astype(np.float32) for each in matrices)
        by_wall.append((*single, *steering, *_direct(walls, wall, energy)))
    arrays = (np.array(each, order="C") for each in zip(*by_wall, strict=True))
    fast = (groups >= SPLIT_EV).astype(np.float32)
    own_column = np.array([columns.of_energy(own) for own in energy])
    slow_nodes = int((nodes < SPLIT_EV).sum())
    return Groups(walls, np.array(energy), own_column, fast, len(padded(energy)), slow_nodes, reach, *arrays)


def _reach(transfer: Array) -> Array:
    counts = transfer.any(axis=0) * np.arange(1, transfer.shape[1] + 1)[:, None]
    return np.repeat(counts.max(axis=0, initial=0).reshape(-1, LANES).max(axis=1), LANES)


def _nodes(tables: Sequence[EmissionTable], walls: PackedTables) -> Array:
    """Even in the logarithm, closer where a yield bends, and doubled where a score jumps."""
    highest = min(table.energy[-1] for table in tables)
    steps = np.arange(*np.ceil(_NODES_PER_DECADE * np.log10(np.array([_LOWEST_NODE, highest]) / SPLIT_EV)))
    jumps = np.array([SPLIT_EV, *walls.absorb_below])
    nodes = np.concatenate(
        [[0.0, highest], SPLIT_EV * 10 ** (steps / _NODES_PER_DECADE), jumps, jumps * JUST_BELOW]
    )
    nodes = np.unique(nodes[nodes <= highest])
    for _ in range(_REFINEMENTS):
        middles = (nodes[:-1] + nodes[1:]) / 2
        bent = np.zeros(len(nodes) - 1, bool)
        for wall in range(len(tables)):
            at_nodes, at_middles = (
                channel_yields(walls, wall, e, 2 / 3).sum(axis=-1) for e in (nodes, middles)
            )
            error = np.abs(at_middles - (at_nodes[:-1] + at_nodes[1:]) / 2)
            bent |= error > _CURVATURE_LIMIT * np.maximum(at_middles, 0.5)
        nodes = np.union1d(nodes, middles[bent & (np.diff(nodes) > 0.01 * middles)])
    return nodes


def _fine_cosines(walls: PackedTables, wall: int) -> Array:
    return np.asarray(-walls.angle.nodes[wall, :, None])


def _yields(walls: PackedTables, wall: int, energy: Array) -> Array:
    channels = channel_yields(walls, wall, energy, _fine_cosines(walls, wall))
    backscatter = (channels[..., FAST] + channels[..., ELASTIC]) * (energy >= SPLIT_EV)
    return np.stack(
        [np.maximum(channels.sum(axis=-1) - backscatter, 0), backscatter, channels[..., ELASTIC]], axis=1
    )


def node_transfer(walls: PackedTables, wall: int, groups: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """`Groups.node_total`, the share of elastic daughters, and `Groups.transfer` for one wall."""
    stay, mass, moment = binned_spectra(walls, wall, groups, nodes if len(nodes) else np.array([0, np.inf]))
    total = stay + mass.sum(axis=-1)
    shares = _node_shares(nodes, mass, moment) if len(nodes) else mass[..., :0]
    shares = shares / np.maximum(total, 1e-300)[..., None]
    stay = stay / np.maximum(total, 1e-300)
    return total, stay, np.where(shares > 1e-12, shares, 0.0).transpose(0, 2, 1)


def law_shares(walls: PackedTables, wall: int, groups: Array) -> tuple[Array, Array]:
    """`Groups.channels` and `Groups.laws` for one wall."""
    amounts = np.moveaxis(yields_by_law(walls, wall, groups), 1, -1)
    channels = amounts.sum(axis=2)
    return (
        channels / np.maximum(channels.sum(axis=1, keepdims=True), 1e-300),
        amounts / np.maximum(channels[:, :, None], 1e-300),
    )


def _steering(walls: PackedTables, wall: int, energy: Array, nodes: Array) -> tuple[Array, Array, int]:
    """`Groups.law_probability`, `Groups.branching` and `Groups.thinning` for one wall.

    Where directions are weighted and cascades die out soon, most of the noise is in which ways rise from
    the first hit. So more leave it, and fewer go down or on.
    """
    law_probability, first, later = _law_probability(walls, wall, energy)
    by_age = _branching(walls, wall, nodes)
    branching = np.tile(by_age, (len(law_probability), 1))
    branching[:, 0] *= first
    favours_first_hit = walls.directed[wall] and by_age[1] < _DYING_OUT
    if favours_first_hit:
        branching[:, 0] += _MORE_FIRST_BRANCHES * (law_probability[:, MIRROR] < 1)
        branching[:, 1] *= _FEWER_SECOND_BRANCHES
    branching[:, 1:] = np.maximum(branching[:, 1:], later[:, None])
    return law_probability, branching, _THINNING if favours_first_hit else 1


def _law_probability(walls: PackedTables, wall: int, energy: Array) -> tuple[Array, Array, Array]:
    """One wall's law probabilities; by interval, the branches at a first hit and the least at later ones.

    Any positive numbers would be unbiased. A law's root-mean-square share over the table's energies gives
    the least variance, summed over them. At the first hit a mirrored way is an extra one, if some energy has
    no use for it. At later hits, enough survive to keep mirrored weights near one.
    """
    amounts = yields_by_law(walls, wall, energy).sum(axis=2)
    shares = amounts / np.maximum(amounts.sum(axis=-1, keepdims=True), 1e-300)
    weights = np.where(energy >= _SLOWEST_SERVED_EV, 1.0, _SLOWER_WEIGHT)
    squares = (np.average(each**2, axis=1, weights=weights) for each in (shares, amounts))
    law_probability, yields = (np.sqrt((each[:-1] + each[1:]) / 2) for each in squares)
    law_probability[~law_probability.any(axis=-1)] = 1.0
    law_probability /= law_probability.sum(axis=-1, keepdims=True)
    scattered = shares[..., :MIRROR].sum(axis=-1).max(axis=1)
    first = np.maximum(scattered[:-1], scattered[1:]) / np.maximum(1 - law_probability[:, MIRROR], 1e-9)
    later = yields[:, MIRROR] / np.maximum(law_probability[:, MIRROR], 1e-300)
    return law_probability, np.clip(first, 1, 2).round(5), np.minimum(later, 1.0)


def _node_shares(nodes: Array, mass: Array, moment: Array) -> Array:
    """Weights at the nodes that average a score over daughters which lie between them.

    Within an interval the score is the parabola through its ends and the node below. It is a straight line
    where that node lies beyond a jump, or where the parabola would give that node a negative weight.
    """
    width = np.diff(nodes)
    position = np.clip((moment / np.where(mass > 0, mass, 1) - nodes[:-1]) / width, 0, 1)
    shares = np.zeros((*mass.shape[:-1], len(nodes)))
    shares[..., :-1] += mass * (1 - position)
    shares[..., 1:] += mass * position
    ratio = width[:-1] / width[1:]
    bow = (mass * position * (1 - position) * 2 / 3)[..., 1:] * (
        ratio > 0.2
    )  # the mean of t(1 - t), times the mass
    bow = np.minimum(bow, shares[..., :-2] * ratio * (1 + ratio) / 2)
    shares[..., :-2] -= bow / (ratio * (1 + ratio))
    shares[..., 1:-1] += bow / ratio
    shares[..., 2:] -= bow / (1 + ratio)
    return shares


def _branching(walls: PackedTables, wall: int, nodes: Array) -> Array:
    """Walks thin out or split roughly as electrons would in a closed cavity of this wall.

    Any positive numbers would be unbiased. These keep the weights of the walks about equal.
    """
    total = channel_yields(walls, wall, nodes, 2 / 3).sum(axis=-1)
    if not walls.total[wall].any():
        return np.zeros(_AGES)
    column = walls.angle.intervals[wall] // walls.angle.steps[wall] // 2
    _, stay, transfer = (part[column] for part in node_transfer(walls, wall, nodes, nodes))
    matrix = (np.diag(stay) + transfer) * total
    population = (matrix * (nodes >= min(SPLIT_EV, nodes[-1]))).sum(axis=1)
    gains = [1.0]
    for _ in range(_AGES - 1):
        population = population / max(population.sum(), 1e-300)
        gains.append(round(float((population * total).sum()), 6))
        population = (matrix * population).sum(axis=1)
    return np.asarray(np.maximum(gains, _LEAST_SURVIVAL))


def _direct(walls: PackedTables, wall: int, energy: Array) -> tuple[Array, Array, Array]:
    """`Groups.direct`, `Groups.direct_energy` and `Groups.direct_laws` for one wall."""
    stay, mass, moment = binned_spectra(walls, wall, energy, spectrum_edges(energy.max()))
    slow, fast = np.split(moment, [BINS_BELOW_SPLIT], axis=-1)
    counts = np.dstack([slow.sum(axis=-1), fast.sum(axis=-1), stay * energy, stay, mass]).transpose(0, 2, 1)
    cosines = _fine_cosines(walls, wall)
    position = np.minimum(np.arange(len(cosines)), walls.angle.intervals[wall]) / walls.angle.steps[wall]
    lower = np.minimum(position.astype(int), len(counts) - 2)
    part = (position - lower)[:, None, None]
    mixed = (1 - part) * counts[lower] + part * counts[lower + 1]
    daughters = np.maximum(mixed[:, 3:].sum(axis=1), 1e-300)
    mixed *= (channel_yields(walls, wall, energy, cosines).sum(axis=-1) / daughters)[:, None]
    by_law = np.moveaxis(yields_by_law(walls, wall, energy), 1, -1)
    by_law = (1 - part[..., None]) * by_law[lower] + part[..., None] * by_law[lower + 1]
    return mixed[:, 4:], mixed[:, :3], by_law / np.maximum(by_law.sum(axis=2, keepdims=True), 1e-300)
