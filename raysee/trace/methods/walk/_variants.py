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
from raysee.walls._uncertainty import UncertaintySource, Variant, uncertainty_sources
from raysee.walls._wall import Wall

_SLOW_NODES = (0.0, 1.5, 3.0, 5.0, 8.0, 12.0, 18.0, 30.0, SPLIT_EV * JUST_BELOW)
_NODES = np.array([*_SLOW_NODES, *(SPLIT_EV * 1.8 ** np.arange(30))])
_SAMPLE = 8192
_LEAST_STRIDE = 2
_OWN_LAWS, _COSINE_LAW = range(2)


@by_reference
class Variants(NamedTuple):
    """The first is the walls as they are. Groups are the primary energies, then the nodes."""

    cosine_emission: Array  # by wall and variant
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
    weights: Array  # by emission (the wall's own, or cosine), channel and group: the likelihood of its way
    daughters: Array  # by channel and group: the mean score of its daughters
    likelihoods: Array  # by law


def prepare_variants(groups: Groups, walls: Sequence[Wall]) -> tuple[Variants, dict[str, list[int]]]:
    """The variants, and which of them each measurement would settle. All walls vary in a source together."""
    packed = groups.walls
    count = len(walls)
    nodes = _NODES[: np.searchsorted(_NODES, groups.energy.max(), side="right") + 1]
    energy = np.concatenate([groups.energy, nodes])
    cosines = [_own_cosines(groups, w) for w in range(count)]
    own = [channel_yields(packed, wall, energy[:, None], cosines[wall]) for wall in range(count)]
    angles = [np.degrees(np.arccos(each)).round(6) for each in cosines]
    by_wall = list(map(uncertainty_sources, walls, [energy] * count, angles, own))
    chosen, variants_by_source = _listed(walls, by_wall)
    cosine_emission = np.zeros((count, len(chosen)), bool)
    yields = np.zeros((count, packed.yields.shape[2], len(chosen), 3, len(energy)), np.float32)
    laws = np.zeros((*yields.shape[:2], 3, len(LAWS), len(energy)), np.float32)
    spectra = np.zeros((*cosine_emission.shape, len(nodes), len(energy)), np.float32)
    for wall in range(count if chosen else 0):
        laws[wall] = law_shares(packed, wall, energy)[1]
        laws[wall, :, :, COSINE] += ~laws[wall].any(axis=2)
        transfer = node_transfer(packed, wall, energy, nodes)[2].sum(axis=0)  # one spectrum serves all angles
        for index, (name, side) in enumerate(chosen):
            variant = by_wall[wall][name].variants[side] if name in by_wall[wall] else Variant(own[wall])
            cosine_emission[wall, index] = variant.cosine_emission
            spectra[wall, index] = _spectra(transfer, nodes, variant.tilt)
            yields[wall, : own[wall].shape[1], index] = variant.yields.transpose(1, 2, 0)
    return Variants(cosine_emission, yields, laws, spectra), variants_by_source


def _listed(
    walls: Sequence[Wall], by_wall: list[dict[str, UncertaintySource]]
) -> tuple[list[tuple[str, int]], dict[str, list[int]]]:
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
        sides = range(len(having[0][1].variants))
        variants_by_source[measurement] = [len(chosen) + side for side in sides]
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
    count = variants.yields.shape[2]
    size = variants.yields.shape[-1]
    return VariantTally(
        max(int(batch.shares.sum()) // _SAMPLE, _LEAST_STRIDE),
        batch.start,
        np.zeros((replicates, count, len(groups.energy))),
        np.empty((count, size), np.float32),
        np.empty((2, 3, size), np.float32),
        np.empty((3, size), np.float32),
        np.empty(len(LAWS), np.float32),
    )


@inlined_kernel
def _weigh(groups: Groups, variants: Variants, hit: Step, own: int, sample: VariantTally, size: int) -> None:
    """How much likelier than the walk each channel is to go its way, by its own laws and by the cosine."""
    wall = hit["wall"]
    if not groups.walls.directed[wall] or hit["exposed"]:
        sample.weights[:] = 1.0
        return
    fill_likelihoods(groups.law_probability[wall, own], departure_at(hit), sample.likelihoods)
    sample.weights[_OWN_LAWS] = 0.0
    sample.weights[_COSINE_LAW] = sample.likelihoods[COSINE]
    for channel in range(3):
        for law in range(len(sample.likelihoods)):
            weights = sample.weights[_OWN_LAWS, channel]
            likelihood = sample.likelihoods[law]
            low = variants.laws[wall, own, channel, law]
            high = variants.laws[wall, own + 1, channel, law]
            for group in range(size if likelihood > 0 else 0):
                weights[group] += likelihood * np.float32(0.5) * (low[group] + high[group])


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
        _weigh(groups, variants, hit, own, sample, size)
        for variant in range(len(sample.score)):
            if step == last:
                sample.daughters[:] = 1.0
            else:
                _score_daughters(variants, wall, variant, sample, size)
            score = sample.score[variant]
            part = np.float32(own_part)
            score[:] = 0.0
            for channel in (SLOW, FAST, ELASTIC):
                low = variants.yields[wall, own, variant, channel]
                high = variants.yields[wall, own + 1, variant, channel]
                weights = sample.weights[
                    _COSINE_LAW if variants.cosine_emission[wall, variant] else _OWN_LAWS, channel
                ]
                mean = sample.daughters[channel]
                for group in range(size):
                    score[group] += (
                        (low[group] + part * (high[group] - low[group])) * weights[group] * mean[group]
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
