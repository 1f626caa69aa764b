"""The walk: one path through the geometry scores every primary energy.

The shapes of the direction laws do not depend on energy. So a walk needs no energy: it records how it arrives
and leaves at each hit, and the walls' transfer matrices are applied once it has left the cell.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction, load
from raysee.emission._directions import departure, is_random, law_direction, pick
from raysee.emission._lookup import PackedTables, own_angle_interval
from raysee.trace._loop import Method, Wave, event_loop
from raysee.trace._parts import PartWalls, wall_at
from raysee.trace._ray import NO_STEP, RAY, Ray, create_secondary
from raysee.trace._sources import Batch
from raysee.trace.flight._straight import Landing, birthplace
from raysee.trace.methods.walk._groups import Groups, energy_groups
from raysee.trace.methods.walk._paths import (
    Paths,
    Step,
    add_step,
    end_walk,
    no_paths,
    note_departure,
    split_walk,
    weight_at,
    with_room,
)
from raysee.trace.methods.walk._scoring import score_finished
from raysee.trace.methods.walk._spectra import finished_sums
from raysee.trace.methods.walk._strata import (
    RISE,
    SURVIVAL,
    THINNING,
    TURN,
    Strata,
    draw,
    new_strata,
    start_sequences,
    stratum,
)
from raysee.trace.methods.walk._tally import WalkTally, match_spectra_to_yields, walk_tally
from raysee.trace.methods.walk._variants import (
    Variants,
    VariantTally,
    prepare_variants,
    sample_of,
    score_variants,
)
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies._tally import ScoredSource, Scores, Tally
from raysee.walls._wall import Wall

_LEVEL = 1 - 1e-9


@by_reference
class WalkState(NamedTuple):
    walls: PackedTables
    law_probability: Array
    branching: Array
    thinning: Array
    wall_of: Array
    paths: Paths
    strata: Strata
    finished: Array  # room for the rays of a wave that leave the cell
    finished_count: Array  # one number
    wave_number: int


@lru_cache(maxsize=16)
def _prepared(
    walls: tuple[Wall, ...], energy: tuple[float, ...]
) -> tuple[Groups, Variants, dict[str, ScoredSource]]:
    """Nothing here depends on the surface, so a study of many surfaces prepares it once."""
    groups = energy_groups([wall.table for wall in walls], np.array(energy))
    return groups, *prepare_variants(groups, walls)


class Walk(Method):
    """It scores variants of the walls too, on the same paths."""

    name = "walk"

    def __init__(self, scene: Scene, parts: PartWalls, energy: Array) -> None:
        self.scene = scene
        self._wall_of = parts.wall_of
        self._groups, self._variants, self.variants_by_source = _prepared(parts.walls, tuple(energy))
        branching = self._groups.branching
        after_thinning = branching[..., 1:].max() * self._groups.thinning.max()
        self.most_daughters = int(np.ceil(max(1, branching.max(), after_thinning)))

    def finish(self, tally: Tally) -> None:
        match_spectra_to_yields(tally.columns)

    def scorer(self, batch: Batch, replicates: int) -> "WalkScorer":
        groups = self._groups
        state = WalkState(
            walls=groups.walls,
            law_probability=groups.law_probability,
            branching=groups.branching,
            thinning=groups.thinning,
            wall_of=self._wall_of,
            paths=no_paths(),
            strata=new_strata(replicates),
            finished=np.empty(0, RAY),
            finished_count=np.zeros(1, np.int64),
            wave_number=0,
        )
        tally = walk_tally(groups, batch, replicates)
        sample = sample_of(groups, self._variants, batch, replicates)
        return WalkScorer(groups, self._variants, state, tally, sample, self.most_daughters)


@dataclass
class WalkScorer:
    """Scoring is a kernel of its own: within the loop it would take several times as long to compile."""

    groups: Groups
    variants: Variants
    state: WalkState
    tally: WalkTally
    sample: VariantTally
    most_branches: int

    def advance(self, wave: Wave) -> int:
        born, finished = self.fly(wave)
        state = self.state
        if len(finished) or state.wave_number == 1:  # so that a first primary compiles every kernel
            replicates = wave.histories.replicate
            if self.sample.sums.size:
                score_variants(self.groups, self.variants, state.paths, finished, replicates, self.sample)
            score_finished(self.groups, state.paths, finished, replicates, self.tally, wave.random)
        return born

    def fly(self, wave: Wave) -> tuple[int, Array]:
        """How many rays fly next, and those that left the cell. Their steps last until they are scored."""
        old = self.state
        rays = len(wave.rays)
        self.state = state = old._replace(
            paths=with_room(old.paths, rays * self.most_branches),
            finished=old.finished if len(old.finished) >= rays else np.empty(rays, RAY),
            wave_number=old.wave_number + 1,
        )
        state.finished_count[0] = 0
        born = _advance(state, wave)
        return born, state.finished[: state.finished_count[0]]

    def scores(self) -> Scores:
        return Scores(finished_sums(self.groups, self.tally), self.sample.sums)


@inlined_kernel
def _depth(wave: Wave, ray: Ray, landing: Landing) -> float:
    return float(wave.cell.half[2] - (ray["origin"][2] + landing.distance * ray["direction"][2]))


@inlined_kernel
def _started_stratum(state: WalkState, wave: Wave, ray: Ray, landing: Landing) -> tuple[int, int]:
    replicate = wave.histories.replicate[ray["history"]]
    height = 2 * wave.cell.half[2] + 1e-9
    which = stratum(_depth(wave, ray, landing) / height, landing.normal[2], ray["generation"])
    start_sequences(state.strata, state.wave_number, replicate, which, wave.random)
    return replicate, which


@inlined_kernel
def _leave(step: Step, law: int, incoming: Vector, normal: Vector, points: Array) -> Vector:
    u, v = (draw(points, RISE), draw(points, TURN)) if is_random(law) else (0.0, 0.0)
    direction = law_direction(law, incoming, normal, u, v)
    note_departure(step, departure(law, incoming, normal, direction))
    return direction


@inlined_kernel
def _survives_thinning(step: Step, thinning: int, points: Array) -> bool:
    """A way down cannot escape without another hit, so few are cast. Those split again where they land."""
    if step["mirrored"]:
        return True
    step["thinned_by"] = thinning
    step["weight"] *= thinning
    return draw(points, THINNING) * thinning < 1


@inlined_kernel
def _roulette_or_split(state: WalkState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """The number of branches is random, and the weight makes up for its mean.

    The branches pick their laws by systematic sampling, so each law gets nearly its share.
    """
    walls = state.walls
    paths = state.paths
    points = state.strata.points[_started_stratum(state, wave, ray, landing)]
    wall = wall_at(state.wall_of, landing.triangle)
    previous = int(ray["step"])
    directed, cosine = walls.directed[wall], np.float64(np.float32(landing.cosine))  # as a step has it
    interval = own_angle_interval(walls, wall, cosine) if directed else 0
    exposed = directed and landing.normal[2] > _LEVEL and _depth(wave, ray, landing) < CLEARANCE
    age = min(ray["generation"], state.branching.shape[2] - 1)
    mean = 1.0 if exposed else state.branching[wall, interval, age]
    if previous != NO_STEP:
        mean = mean * paths.steps[previous]["thinned_by"]
    offset = draw(points, SURVIVAL)
    n_branches = int(mean + offset)
    weight = weight_at(paths, previous)
    split_walk(paths, previous, n_branches)
    for branch in range(n_branches):
        step = add_step(paths, previous, wall, cosine, weight / mean, exposed)
        if directed:
            law = pick(state.law_probability[wall, interval], (branch + 1 - offset) / mean)
            direction = _leave(paths.steps[step], law, load(ray["direction"]), landing.normal, points)
        else:
            direction = cosine_direction(landing.normal, draw(points, RISE), draw(points, TURN))
        if direction[2] < 0 and not _survives_thinning(paths.steps[step], state.thinning[wall], points):
            end_walk(paths, step)
            continue
        create_secondary(wave.born[born], ray, birthplace(ray, landing), direction)
        wave.born[born]["step"] = step
        born = born + 1
    return born


@inlined_kernel
def _end(state: WalkState, ray: Ray) -> None:
    end_walk(state.paths, int(ray["step"]))


@inlined_kernel
def _finish(state: WalkState, wave: Wave, ray: Ray) -> None:
    state.finished[state.finished_count[0]] = ray
    state.finished_count[0] += 1


_loop = event_loop(_roulette_or_split, _finish, _finish, abandon=_end)


@kernel
def _advance(state: WalkState, wave: Wave) -> int:
    return _loop(state, wave)
