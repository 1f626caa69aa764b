"""The walk: one path through the geometry scores every primary energy.

The shapes of the direction laws do not depend on energy. So a walk needs no energy: it records how it arrives
and leaves at each hit, and the walls' transfer matrices are applied once it has left the cell.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import cosine_direction, load
from raysee.emission._directions import departure, law_direction, pick
from raysee.emission._lookup import own_angle_interval
from raysee.emission._table import EmissionTable
from raysee.trace._flight import Landing, birthplace
from raysee.trace._loop import Wave, event_loop
from raysee.trace._parts import PartWalls, wall_at
from raysee.trace._ray import Ray, create_secondary
from raysee.trace._sources import Batch
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene
from raysee.trace.walk._groups import Groups, energy_groups
from raysee.trace.walk._paths import (
    Paths,
    add_step,
    end_walk,
    no_paths,
    note_departure,
    split_walk,
    weight_at,
    with_room,
)
from raysee.trace.walk._scoring import score_escape, score_transmission
from raysee.trace.walk._spectra import add_single_hits
from raysee.trace.walk._strata import (
    LAW,
    RISE,
    SURVIVAL,
    TURN,
    Strata,
    draw,
    new_strata,
    start_sequences,
    stratum,
)
from raysee.trace.walk._tally import WalkTally, walk_tally

_LEVEL = 1 - 1e-9


class WalkState(NamedTuple):
    groups: Groups
    wall_of: Array
    paths: Paths
    strata: Strata
    tally: WalkTally
    wave_number: int


@lru_cache(maxsize=16)
def _remembered_groups(tables: tuple[EmissionTable, ...], energy: tuple[float, ...]) -> Groups:
    """They do not depend on the surface, so a study of many surfaces prepares them once."""
    return energy_groups(tables, np.array(energy))


class Walk:
    def __init__(self, scene: Scene, parts: PartWalls, energy: Array) -> None:
        self.scene, self._wall_of = scene, parts.wall_of
        self._groups = _remembered_groups(parts.tables, tuple(energy))
        self.most_daughters = max(1, int(np.ceil(self._groups.branching.max())))

    def scorer(self, batch: Batch, replicates: int) -> "WalkScorer":
        tally = walk_tally(self._groups, batch, replicates)
        strata = new_strata(replicates, bool(self._groups.walls.directed.any()))
        state = WalkState(self._groups, self._wall_of, no_paths(), strata, tally, 0)
        return WalkScorer(state, self.most_daughters)


@dataclass
class WalkScorer:
    state: WalkState
    most_ways: int

    def advance(self, wave: Wave) -> int:
        paths = with_room(self.state.paths, len(wave.rays) * self.most_ways)
        self.state = self.state._replace(paths=paths, wave_number=self.state.wave_number + 1)
        return _advance(self.state, wave)

    def sums(self) -> Array:
        add_single_hits(self.state.groups, self.state.tally)
        return self.state.tally.sums


@inlined_kernel
def _roulette_or_split(state: WalkState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """The number of ways on is random, and the weight makes up for its mean."""
    groups, paths, top, incoming = state.groups, state.paths, wave.cell.half[2], load(ray["direction"])
    depth, replicate = (
        top - ray["origin"][2] - landing.distance * incoming[2],
        wave.families.replicate[ray["family"]],
    )
    which = stratum(depth / (2 * top + 1e-9), landing.normal[2], ray["generation"])
    start_sequences(state.strata, state.wave_number, replicate, which, wave.random)
    points, wall = state.strata.points[replicate, which], wall_at(state.wall_of, landing.triangle)
    directed, previous = groups.walls.directed[wall], int(ray["step"])
    cosine = np.float64(np.float32(landing.cosine))  # as a step keeps it
    interval = own_angle_interval(groups.walls, wall, cosine) if directed else 0
    mean = groups.branching[wall, interval, min(ray["generation"], groups.branching.shape[2] - 1)]
    ways, weight = int(mean + draw(points, SURVIVAL)), weight_at(paths, previous)
    split_walk(paths, previous, ways)
    for index in range(born, born + ways):
        step = add_step(paths, previous, wall, landing.cosine, weight / mean)
        u, v = draw(points, RISE), draw(points, TURN)
        if directed:
            law = pick(groups.odds[wall, interval], draw(points, LAW))
            direction = law_direction(law, incoming, landing.normal, u, v)
            exposed = depth < CLEARANCE and landing.normal[2] > _LEVEL
            note_departure(paths.steps[step], departure(law, incoming, landing.normal, direction), exposed)
        else:
            direction = cosine_direction(landing.normal, u, v)
        create_secondary(wave.born[index], ray, birthplace(ray, landing), direction)
        wave.born[index]["step"] = step
    return born + ways


@inlined_kernel
def _end(state: WalkState, ray: Ray) -> None:
    end_walk(state.paths, int(ray["step"]))


@inlined_kernel
def _escape(state: WalkState, wave: Wave, ray: Ray) -> None:
    score_escape(
        state.groups, state.paths, ray, wave.families.replicate[ray["family"]], state.tally, wave.random
    )
    _end(state, ray)


@inlined_kernel
def _transmit(state: WalkState, wave: Wave, ray: Ray) -> None:
    replicate = wave.families.replicate[ray["family"]]
    score_transmission(state.groups, state.paths, ray, replicate, state.tally, wave.random)
    _end(state, ray)


_loop = event_loop(_roulette_or_split, _escape, _transmit, abandon=_end)


@kernel
def _advance(state: WalkState, wave: Wave) -> int:
    return _loop(state, wave)
