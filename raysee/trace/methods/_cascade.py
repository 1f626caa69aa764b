"""The paper's scheme: follow every electron, with its energy, through all generations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import load
from raysee.emission._draw import draw_daughter
from raysee.emission._lookup import PackedTables, locate, mean_daughters, pack
from raysee.trace._loop import Method, Wave, event_loop
from raysee.trace._parts import PartWalls, wall_at
from raysee.trace._ray import Ray, create_secondary
from raysee.trace._sources import Batch
from raysee.trace.flight._straight import Landing, birthplace
from raysee.trace.methods._electrons import ElectronTally, count_escape, count_transmission, electron_tally
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies._tally import Scores


@by_reference
class CascadeState(NamedTuple):
    walls: PackedTables
    wall_of: Array
    tally: ElectronTally


class Cascade(Method):
    name = "cascade"

    def __init__(self, scene: Scene, parts: PartWalls, energy: Array) -> None:
        self.scene = scene
        self._walls = pack(parts.tables)
        self._wall_of = parts.wall_of
        self._highest = energy.max()
        self.most_daughters = max(1, int(np.ceil(self._walls.total.max())))

    def scorer(self, batch: Batch, replicates: int) -> "CascadeScorer":
        tally = electron_tally(batch.beam, replicates, self._highest)
        return CascadeScorer(CascadeState(self._walls, self._wall_of, tally))


@dataclass
class CascadeScorer:
    state: CascadeState

    def advance(self, wave: Wave) -> int:
        return advance(self.state, wave)

    def scores(self) -> Scores:
        return self.state.tally.scores()


@inlined_kernel
def _emit(state: CascadeState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """The local energy and angle pick the number of daughters, and the energy and direction of each."""
    table_index = locate(state.walls, wall_at(state.wall_of, landing.triangle), ray["energy"], landing.cosine)
    daughters = int(mean_daughters(state.walls, table_index) + uniform(wave.random))
    for index in range(born, born + daughters):
        energy, direction = draw_daughter(
            state.walls, table_index, load(ray["direction"]), landing.normal, wave.random
        )
        create_secondary(wave.born[index], ray, birthplace(ray, landing), direction)
        wave.born[index]["energy"] = energy
    return born + daughters


_loop = event_loop(_emit, count_escape, count_transmission)


@kernel
def advance(state: CascadeState, wave: Wave) -> int:
    """Take one wave through the cascade's events, and return how many rays fly next."""
    return _loop(state, wave)
