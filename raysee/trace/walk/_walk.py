"""The walk: one path through the geometry scores every primary energy.

With cosine emission a daughter's path does not depend on its energy. So a walk needs no energy: it records
the cosine of incidence at each hit, and the walls' transfer matrices are applied once it has left.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import stream
from raysee._core.types import Array
from raysee.emission._draw import exit_direction
from raysee.emission._table import EmissionTable
from raysee.trace._flight import Landing, birthplace
from raysee.trace._loop import Wave, event_loop
from raysee.trace._parts import PartWalls, wall_at
from raysee.trace._ray import Ray, create_secondary
from raysee.trace._sources import Batch
from raysee.trace.scene._scene import Scene
from raysee.trace.walk._groups import Groups, energy_groups
from raysee.trace.walk._paths import Paths, add_step, end_walk, no_paths, weight_at, with_room
from raysee.trace.walk._scoring import (
    WalkTally,
    add_single_hits,
    score_escape,
    score_transmission,
    walk_tally,
)
from raysee.trace.walk._strata import RISE, SURVIVAL, TURN, Strata, draw, new_strata, start_sequences, stratum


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
        tally = walk_tally(self._groups, replicates, stream(*batch.key, batch.start, "spectra"))
        return WalkScorer(
            WalkState(self._groups, self._wall_of, no_paths(), new_strata(replicates), tally, 0)
        )


@dataclass
class WalkScorer:
    state: WalkState

    def advance(self, wave: Wave) -> int:
        paths, number = with_room(self.state.paths, len(wave.rays)), self.state.wave_number + 1
        self.state = self.state._replace(paths=paths, wave_number=number)
        return _advance(self.state, wave)

    def sums(self) -> Array:
        add_single_hits(self.state.groups, self.state.tally)
        return self.state.tally.sums


@inlined_kernel
def _stratum(wave: Wave, ray: Ray, landing: Landing) -> int:
    height, top = ray["origin"][2] + landing.distance * ray["direction"][2], wave.cell.half[2]
    return stratum((top - height) / (2 * top + 1e-9), landing.normal[2], ray["generation"])


@inlined_kernel
def _roulette_or_split(state: WalkState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """The number of ways on is random, and the weight makes up for its mean."""
    replicate, which = wave.families.replicate[ray["family"]], _stratum(wave, ray, landing)
    start_sequences(state.strata, state.wave_number, replicate, which, wave.random)
    points, paths, branching = state.strata.points[replicate, which], state.paths, state.groups.branching
    wall, previous = wall_at(state.wall_of, landing.triangle), int(ray["step"])
    mean = branching[wall, min(ray["generation"], branching.shape[1] - 1)]
    ways = int(mean + draw(points, SURVIVAL))
    if ways == 0:
        end_walk(paths, previous)
        return born
    step = add_step(paths, previous, ways, wall, landing.cosine, weight_at(paths, previous) / mean)
    for index in range(born, born + ways):
        direction = exit_direction(landing.normal, draw(points, RISE), draw(points, TURN))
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
