"""The tallies of a batch of walks."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference
from raysee._core.random import stream
from raysee._core.types import Array
from raysee.emission._directions import LAWS
from raysee.emission._tally import BINS_BELOW_SPLIT
from raysee.trace._bank import MOST_FLIGHTS
from raysee.trace._sources import Batch
from raysee.trace.methods.walk._groups import Groups
from raysee.trace.tallies import _columns as columns


@by_reference
class WalkTally(NamedTuple):
    """A batch's tallies, and room to work."""

    sums: Array  # by replicate, column and primary energy, padded as the groups are
    single_hits: Array  # by replicate, wall, fine angle and law: the weight of walks that left after one hit
    exit_frame: columns.ExitFrame
    scores: Array  # at two hits in turn, by column (secondary, backscatter, elastic) and group
    route: Array  # a walk's steps, last first
    likelihoods: Array  # by place in `route` and law
    random: Array  # for spectra alone, so that yields do not depend on how many energies there are


def walk_tally(groups: Groups, batch: Batch, replicates: int) -> WalkTally:
    """Empty tallies for one batch."""
    walls, angles, _, size = groups.yields.shape
    return WalkTally(
        sums=np.zeros((replicates, columns.count(groups.energy.max()), groups.first_node)),
        single_hits=np.zeros((replicates, walls, angles, len(LAWS))),
        exit_frame=columns.exit_frame_of(batch.beam),
        scores=np.empty((2, 3, size), np.float32),
        route=np.empty(MOST_FLIGHTS + 1, np.int32),
        likelihoods=np.empty((MOST_FLIGHTS + 1, len(LAWS)), np.float32),
        random=stream(*batch.key, batch.start, "spectra"),
    )


def match_spectra_to_yields(sums: Array) -> None:
    """Scale the sampled spectra and exit directions to hold the yields, which are known more precisely."""
    total = sums.sum(axis=0)
    spectrum = columns.SPECTRUM
    split = columns.SPECTRUM + BINS_BELOW_SPLIT
    secondary = total[columns.SECONDARY]
    backscatter = total[columns.BACKSCATTER]
    for scaled, sampled, known in (
        (slice(columns.ENERGY, columns.ENERGY + 1), total[spectrum:], secondary + backscatter),
        (slice(spectrum, split), total[spectrum:split], secondary),
        (slice(split, None), total[split:], backscatter),
        (
            slice(columns.BY_EXIT, spectrum),
            total[columns.BY_EXIT : columns.BY_DIRECTION],
            secondary + backscatter,
        ),
    ):
        sums[:, scaled] *= known / np.where(sampled.any(axis=0), sampled.sum(axis=0), np.inf)
