"""The walls as transfer matrices between energy groups, for the walk method.

What an electron will score is a function of its energy. It is kept at the primary energies, where elastic
daughters stay, and at nodes between which it is interpolated, where inelastic daughters go. "Groups" are
both: the primary energies first, then the nodes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._binning import binned_spectra
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV, Walls, channel_yields, pack
from raysee.emission._table import EmissionTable
from raysee.emission._tally import spectrum_edges
from raysee.trace import _columns as columns

_NODES_PER_DECADE, _LOWEST_NODE = 12, 0.25
_CURVATURE_LIMIT, _REFINEMENTS = 0.004, 4
_JUST_BELOW = 1 - 1e-9
_AGES = 32
_LEAST_SURVIVAL = 0.25


class Groups(NamedTuple):
    """The first index of each array but `energy` is the wall."""

    walls: Walls
    energy: Array  # of the primaries
    yields: Array  # by fine angle, tally column (secondary, backscatter, elastic) and group
    node_total: Array  # by the table's own angle and group
    stay: Array  # likewise: the share of elastic daughters
    transfer: Array  # by the table's own angle, daughter's node and parent's group: the share that goes there
    branching: Array  # by the number of earlier hits: how many ways a walk goes on, on average
    direct: Array  # by fine angle, tally column and primary: the energies of electrons from a single hit


def energy_groups(tables: Sequence[EmissionTable], energy: Array) -> Groups:
    """Nodes and branching depend on the walls alone, so that no energy's yield depends on the others."""
    walls = pack(tables)
    every_node = _nodes(tables, walls)
    inelastic = any(table.yields[..., [SLOW, FAST]].any() for table in tables)
    nodes = every_node[: np.searchsorted(every_node, energy.max(), side="right") + 1 if inelastic else 0]
    groups = np.concatenate([energy, nodes])
    yields, node_total, stay, transfer, branching, direct = zip(
        *(
            (
                _yields(walls, wall, groups),
                *_transfer(walls, wall, groups, nodes),
                _branching(walls, wall, every_node),
                _direct(walls, wall, energy),
            )
            for wall in range(len(tables))
        ),
        strict=True,
    )
    matrices = (np.array(each, np.float32, order="C") for each in (yields, node_total, stay, transfer))
    return Groups(walls, np.array(energy), *matrices, np.array(branching), np.array(direct))  # type: ignore[call-arg]


def _nodes(tables: Sequence[EmissionTable], walls: Walls) -> Array:
    """Even in the logarithm, closer where a yield bends, and doubled where a score jumps."""
    highest = min(table.energy[-1] for table in tables)
    steps = np.arange(*np.ceil(_NODES_PER_DECADE * np.log10(np.array([_LOWEST_NODE, highest]) / SPLIT_EV)))
    jumps = np.array([SPLIT_EV, *walls.absorb_below])
    nodes = np.concatenate(
        [[0.0, highest], SPLIT_EV * 10 ** (steps / _NODES_PER_DECADE), jumps, jumps * _JUST_BELOW]
    )
    nodes = np.unique(nodes[nodes <= highest])
    for _ in range(_REFINEMENTS):
        middles, bent = (nodes[:-1] + nodes[1:]) / 2, np.zeros(len(nodes) - 1, bool)
        for wall in range(len(tables)):
            at_nodes, at_middles = (
                channel_yields(walls, wall, e, 2 / 3).sum(axis=-1) for e in (nodes, middles)
            )
            error = np.abs(at_middles - (at_nodes[:-1] + at_nodes[1:]) / 2)
            bent |= error > _CURVATURE_LIMIT * np.maximum(at_middles, 0.5)
        nodes = np.union1d(nodes, middles[bent & (np.diff(nodes) > 0.01 * middles)])
    return nodes


def _fine_cosines(walls: Walls, wall: int) -> Array:
    return np.asarray(-walls.angle.nodes[wall, :, None])


def _yields(walls: Walls, wall: int, energy: Array) -> Array:
    channels = channel_yields(walls, wall, energy, _fine_cosines(walls, wall))
    backscatter = (channels[..., FAST] + channels[..., ELASTIC]) * (energy >= SPLIT_EV)
    return np.stack(
        [np.maximum(channels.sum(axis=-1) - backscatter, 0), backscatter, channels[..., ELASTIC]], axis=1
    )


def _transfer(walls: Walls, wall: int, groups: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """`Groups.node_total`, `Groups.stay` and `Groups.transfer` for one wall."""
    stay, mass, moment = binned_spectra(walls, wall, groups, nodes if len(nodes) else np.array([0, np.inf]))
    total = stay + mass.sum(axis=-1)
    shares = _node_shares(nodes, mass, moment) if len(nodes) else mass[..., :0]
    shares, stay = shares / np.maximum(total, 1e-300)[..., None], stay / np.maximum(total, 1e-300)
    return total, stay, np.where(shares > 1e-12, shares, 0.0).transpose(0, 2, 1)


def _node_shares(nodes: Array, mass: Array, moment: Array) -> Array:
    """Weights at the nodes that average a score over daughters which lie between them.

    Within an interval the score is the parabola through its ends and the node below. It is a straight line
    where that node lies beyond a jump, or where the parabola would give that node a negative weight.
    """
    width = np.diff(nodes)
    place = np.clip((moment / np.where(mass > 0, mass, 1) - nodes[:-1]) / width, 0, 1)
    shares = np.zeros((*mass.shape[:-1], len(nodes)))
    shares[..., :-1] += mass * (1 - place)
    shares[..., 1:] += mass * place
    ratio = width[:-1] / width[1:]
    bow = (mass * place * (1 - place) * 2 / 3)[..., 1:] * (
        ratio > 0.2
    )  # the mean of t(1 - t), times the mass
    bow = np.minimum(bow, shares[..., :-2] * ratio * (1 + ratio) / 2)
    shares[..., :-2] -= bow / (ratio * (1 + ratio))
    shares[..., 1:-1] += bow / ratio
    shares[..., 2:] -= bow / (1 + ratio)
    return shares


def _branching(walls: Walls, wall: int, nodes: Array) -> Array:
    """Walks thin out or split roughly as electrons would in a closed cavity of this wall.

    Any positive numbers would be unbiased. These keep the weights of the walks about equal.
    """
    total = channel_yields(walls, wall, nodes, 2 / 3).sum(axis=-1)
    if not walls.total[wall].any():
        return np.zeros(_AGES)
    column = walls.angle.intervals[wall] // walls.angle.steps[wall] // 2
    _, stay, transfer = (part[column] for part in _transfer(walls, wall, nodes, nodes))
    matrix = (np.diag(stay) + transfer) * total
    population = (matrix * (nodes >= min(SPLIT_EV, nodes[-1]))).sum(axis=1)
    gains = [1.0]
    for _ in range(_AGES - 1):
        population = population / max(population.sum(), 1e-300)
        gains.append(round(float((population * total).sum()), 6))
        population = (matrix * population).sum(axis=1)
    return np.asarray(np.maximum(gains, _LEAST_SURVIVAL))


def _direct(walls: Walls, wall: int, energy: Array) -> Array:
    stay, mass, moment = binned_spectra(walls, wall, energy, spectrum_edges(energy.max()))
    counts = np.zeros((len(stay), columns.count(energy.max()), len(energy)))
    counts[:, columns.SPECTRUM :] = mass.transpose(0, 2, 1)
    counts[:, columns.ENERGY] = moment.sum(axis=-1) + stay * energy
    for primary, own in enumerate(energy):
        counts[:, columns.of_energy(own), primary] += stay[:, primary]
    cosines = _fine_cosines(walls, wall)
    place = np.minimum(np.arange(len(cosines)), walls.angle.intervals[wall]) / walls.angle.steps[wall]
    lower = np.minimum(place.astype(int), len(counts) - 2)
    part = (place - lower)[:, None, None]
    mixed = (1 - part) * counts[lower] + part * counts[lower + 1]
    daughters = np.maximum(mixed[:, columns.SPECTRUM :].sum(axis=1), 1e-300)
    return np.asarray(
        mixed * (channel_yields(walls, wall, energy, cosines).sum(axis=-1) / daughters)[:, None]
    )
