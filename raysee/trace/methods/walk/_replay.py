"""Walks that are traced once and kept, so that any number of variants can be scored on the same paths."""

from collections.abc import Sequence

import numpy as np

from raysee._core.types import Array
from raysee.trace._loop import Method, Wave, trace_batch
from raysee.trace._parts import part_walls
from raysee.trace._sources import Batch, Beam, batches
from raysee.trace.methods.walk._variants import VariantGrid, score_variants, variant_tally
from raysee.trace.methods.walk._walk import Walk, WalkScorer
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies._tally import Scores
from raysee.walls._change import Change, variant_of
from raysee.walls._wall import Evidence, Wall


class Replay:
    """The walks of one beam on one wall. They know no field and no thin features."""

    def __init__(self, scene: Scene, wall: Wall, beam: Beam, primaries: int, seed: int) -> None:
        recorder = _Recorder(Walk(scene, part_walls(scene, wall, {}), np.array(beam.energy)))
        (batch,) = batches(beam, (seed, beam.angle, beam.azimuth, "replay"), primaries)
        trace_batch(recorder, batch)
        self._groups = recorder.walking.groups
        self._paths = recorder.walking.state.paths
        self._rays = np.concatenate(recorder.finished, dtype=recorder.finished[0].dtype)
        self._replicates = np.zeros(primaries, np.int32)
        self._grid = VariantGrid(self._groups, 0)

    def yields(self, evidence: Evidence, changes: Sequence[Change]) -> Array:
        """By change and energy. Only their ratios are accurate, since the grid of energies is coarse."""
        grid = self._grid
        variants = grid.packed(
            [variant_of(c, evidence, grid.energy, grid.angle, grid.yields) for c in changes]
        )
        tally = variant_tally(self._groups, variants, replicates=1, stride=1, start=0)
        score_variants(self._groups, variants, self._paths, self._rays, self._replicates, tally)
        return np.asarray(tally.sums[0] / len(self._replicates))


class _Recorder(Method):
    """A walk of one batch that scores nothing."""

    name = "replay"
    walking: WalkScorer

    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self.scene = walk.scene
        self.most_daughters = walk.most_daughters
        self.finished: list[Array] = []

    def scorer(self, batch: Batch, replicates: int) -> "_Recorder":
        self.walking = self._walk.scorer(batch, replicates)
        return self

    def advance(self, wave: Wave) -> int:
        born, finished = self.walking.fly(wave)
        self.finished.append(finished.copy())
        return born

    def scores(self) -> Scores:
        return Scores(np.zeros(0), np.zeros(0))
