"""Some of the walks are scored again, for variants of the walls. That gives the band of a yield.

Only ratios to the unvaried walls are used, in which the noise and the error of a coarse grid mostly cancel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.types import Array
from raysee.emission._directions import COSINE, LAWS, fill_likelihoods
from raysee.emission._lookup import (
    ELASTIC,
    FAST,
    SLOW,
    SPLIT_EV,
    angle_interval,
    channel_yields,
    coarse_interval,
)
from raysee.trace._sources import Batch
from raysee.trace.methods.walk._groups import JUST_BELOW, Groups, law_shares, node_transfer
from raysee.trace.methods.walk._paths import Paths, Step, departure_at
from raysee.trace.tallies._tally import ScoredSource
from raysee.walls._change import Variant
from raysee.walls._uncertainty import UncertaintySource, uncertainty_sources
from raysee.walls._wall import Wall

_SLOW_NODES = (0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 18.0, 30.0, SPLIT_EV * JUST_BELOW)
_NODES = np.array([*_SLOW_NODES, *(SPLIT_EV * 1.8 ** np.arange(30))])
_SAMPLE = 8192
_LEAST_STRIDE = 2


@by_reference
class Variants(NamedTuple):
    """The first is the walls as they are. Groups are the primary energies, then the nodes."""

    cosine_share: Array  # by wall and variant
    yields: Array  # by wall, the table's own angle, variant, channel and group
    laws: Array  # by wall, the table's own angle, channel, law and group: the share of that channel
    spectra: Array  # by wall, variant, daughter's node and parent's group: its share of the channel


@by_reference
class VariantTally(NamedTuple):
    """Which of a batch's primaries are scored for the variants, their tally, and room to work."""

    stride: int
    start: int
    sums: Array  # by replicate, variant and primary energy
    score: Array  # by variant and group
    weights: Array  # by channel and group: the likelihood of the walk's way
    daughters: Array  # by channel and group: the mean score of its daughters
    likelihoods: Array  # by law


class VariantGrid:
    """One wall, on the energies and angles at which its variants are scored."""

    def __init__(self, groups: Groups, wall: int) -> None:
        packed = groups.walls
        cosines = _own_cosines(groups, wall)
        self._nodes = _NODES[: np.searchsorted(_NODES, groups.energy.max(), side="right") + 1]
        self.energy = np.concatenate([groups.energy, self._nodes])
        self.angle = np.degrees(np.arccos(cosines)).round(6)
        self.yields = channel_yields(packed, wall, self.energy[:, None], cosines)
        self._laws = law_shares(packed, wall, self.energy)[1]
        self._laws[:, :, COSINE] += ~self._laws.any(axis=2)
        self._transfer = node_transfer(packed, wall, self.energy, self._nodes)[2].sum(axis=0)  # of all angles

    def packed(self, variants: Sequence[Variant]) -> Variants:
        """Those variants of this wall alone, as the kernel takes them."""
        yields = np.zeros((len(self._laws), len(variants), 3, len(self.energy)))
        spectra = np.zeros((len(variants), *self._transfer.shape))
        for index, variant in enumerate(variants):
            yields[: len(self.angle), index] = variant.yields.transpose(1, 2, 0)
            spectra[index] = _spectra(self._transfer, self._nodes, variant.tilt)
        arrays = [variant.cosine_share for variant in variants], yields, self._laws, spectra
        return Variants(*(np.array([each], np.float32, order="C") for each in arrays))


def prepare_variants(groups: Groups, walls: Sequence[Wall]) -> tuple[Variants, dict[str, ScoredSource]]:
    """The variants, and which of them each measurement would settle. All walls vary in a source together."""
    grids = [VariantGrid(groups, wall) for wall in range(len(walls))]
    by_wall = [
        uncertainty_sources(wall, grid.energy, grid.angle, grid.yields)
        for wall, grid in zip(walls, grids, strict=True)
    ]
    chosen, variants_by_source = _listed(walls, by_wall)
    packed = []
    for grid, found in zip(grids, by_wall, strict=True):
        own = Variant(grid.yields)
        packed.append(
            grid.packed([found[name].variants[side] if name in found else own for name, side in chosen])
        )
    return Variants(*map(np.concatenate, zip(*packed, strict=True))), variants_by_source


def _listed(
    walls: Sequence[Wall], by_wall: list[dict[str, UncertaintySource]]
) -> tuple[list[tuple[str, int]], dict[str, ScoredSource]]:
    """Each variant as the name of its source and a side; and the variants that each measurement settles."""
    chosen = [("", 0)]
    variants_by_source = {}
    for name in dict.fromkeys(name for found in by_wall for name in found):
        having = [
            (wall.name, found[name]) for wall, found in zip(walls, by_wall, strict=True) if name in found
        ]
        measurement = " and ".join(
            each.measurement + f" for {wall}" * (len(walls) > 1) for wall, each in having
        )
        _, source = having[0]
        sides = range(len(source.variants))
        variants_by_source[measurement] = ScoredSource([len(chosen) + side for side in sides], source.mixing)
        chosen += [(name, side) for side in sides]
    return (chosen if variants_by_source else []), variants_by_source


def _own_cosines(groups: Groups, wall: int) -> Array:
    axis = groups.walls.angle
    return np.asarray(-axis.nodes[wall, : axis.intervals[wall] + 1 : axis.steps[wall]])


def _spectra(transfer: Array, nodes: Array, tilt: float) -> Array:
    """Where a wall has no slow daughters, those of a variant get the least energy."""
    slow, fast = np.split(transfer, [len(_SLOW_NODES)])
    slow = slow * (nodes[: len(slow), None] + 1) ** tilt
    slow[1] += ~slow.any(axis=0)
    return np.concatenate([each / np.maximum(each.sum(axis=0), 1e-300) for each in (slow, fast)])


def sample_of(groups: Groups, variants: Variants, batch: Batch, replicates: int) -> VariantTally:
    """Choose the primaries of a batch that are scored for the variants."""
    stride = max(int(batch.shares.sum()) // _SAMPLE, _LEAST_STRIDE)
    return variant_tally(groups, variants, replicates, stride, batch.start)


def variant_tally(
    groups: Groups, variants: Variants, replicates: int, stride: int, start: int
) -> VariantTally:
    """An empty tally, for one primary in every `stride`."""
    count = variants.yields.shape[2]
    size = variants.yields.shape[-1]
    return VariantTally(
        stride,
        start,
        np.zeros((replicates, count, len(groups.energy))),
        np.empty((count, size), np.float32),
        np.empty((3, size), np.float32),
        np.empty((3, size), np.float32),
        np.empty(len(LAWS), np.float32),
    )


@inlined_kernel
def _weigh(groups: Groups, variants: Variants, hit: Step, own: int, sample: VariantTally, size: int) -> float:
    """Fill in how much likelier than the walk each channel is to go its way. Return the cosine law's."""
    wall = hit["wall"]
    if not groups.walls.directed[wall] or hit["exposed"]:
        sample.weights[:] = 1.0
        return 1.0
    fill_likelihoods(groups.law_probability[wall, own], departure_at(hit), sample.likelihoods)
    sample.weights[:] = 0.0
    for channel in range(3):
        for law in range(len(sample.likelihoods)):
            weights = sample.weights[channel]
            likelihood = sample.likelihoods[law]
            low = variants.laws[wall, own, channel, law]
            high = variants.laws[wall, own + 1, channel, law]
            for group in range(size if likelihood > 0 else 0):
                weights[group] += likelihood * np.float32(0.5) * (low[group] + high[group])
    return float(sample.likelihoods[COSINE])


@inlined_kernel
def _score_daughters(variants: Variants, wall: int, variant: int, sample: VariantTally, size: int) -> None:
    """The mean score of each channel's daughters, into `sample.daughters`."""
    score = sample.score[variant]
    spectra = variants.spectra[wall, variant]
    first = len(score) - len(spectra)
    sample.daughters[:ELASTIC] = 0.0
    for node in range(len(spectra)):
        mean = sample.daughters[SLOW if node < len(_SLOW_NODES) else FAST]
        shares = spectra[node]
        worth = score[first + node]
        for group in range(size if worth > 1e-20 else 0):
            mean[group] += worth * shares[group]
    for group in range(size):
        sample.daughters[ELASTIC, group] = score[group]


@inlined_kernel
def _score_walk(
    groups: Groups, variants: Variants, paths: Paths, step: int, sample: VariantTally, sums: Array
) -> None:
    """Add a walk that escaped from `step` to a replicate's `sums`."""
    weight = paths.steps[step]["weight"]
    primaries = len(groups.energy)
    last = step
    while step >= 0:
        hit = paths.steps[step]
        wall = hit["wall"]
        size = sample.score.shape[1] if hit["previous"] >= 0 else primaries
        fine, fine_part = angle_interval(groups.walls, wall, np.float64(hit["cosine"]))
        own, own_part = coarse_interval(groups.walls.angle, wall, fine, fine_part)
        cosine_weight = np.float32(_weigh(groups, variants, hit, own, sample, size))
        for variant in range(len(sample.score)):
            if step == last:
                sample.daughters[:] = 1.0
            else:
                _score_daughters(variants, wall, variant, sample, size)
            score = sample.score[variant]
            part = np.float32(own_part)
            cosine_share = variants.cosine_share[wall, variant]
            own_share = np.float32(1) - cosine_share
            by_cosine = cosine_share * cosine_weight
            score[:] = 0.0
            for channel in (SLOW, FAST, ELASTIC):
                low = variants.yields[wall, own, variant, channel]
                high = variants.yields[wall, own + 1, variant, channel]
                weights = sample.weights[channel]
                mean = sample.daughters[channel]
                for group in range(size):
                    weight_here = own_share * weights[group] + by_cosine
                    score[group] += (
                        (low[group] + part * (high[group] - low[group])) * weight_here * mean[group]
                    )
        step = int(hit["previous"])
    for variant in range(len(sample.score)):
        for primary in range(primaries):
            sums[variant, primary] += weight * sample.stride * sample.score[variant, primary]


@kernel
def score_variants(
    groups: Groups, variants: Variants, paths: Paths, rays: Array, replicates: Array, sample: VariantTally
) -> None:
    """Score those of the finished `rays` that are in the sample and have left by the top."""
    for index in range(len(rays)):
        ray = rays[index]
        if (
            (sample.start + ray["history"]) % sample.stride == 0
            and ray["direction"][2] >= 0
            and ray["step"] >= 0
        ):
            sums = sample.sums[replicates[ray["history"]]]
            _score_walk(groups, variants, paths, np.int64(ray["step"]), sample, sums)  # type: ignore[arg-type]
