"""Evenly spread random numbers for the walks of one wave.

Walks that stand in like places draw in turn from one low-discrepancy sequence, so that among them about the
right number survive, and about the right number head upward. Each sequence starts at random in each wave
and replicate: every draw is uniform whatever came before, and replicates stay independent.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array

SURVIVAL, RISE, TURN, THINNING = range(4)
_INCREMENTS = (3**0.5 - 1, (5**0.5 - 1) / 2, 2**0.5 - 1, 7**0.5 - 2)
_DEPTHS = 8
_SLOPES = 3
_AGES = 2


@by_reference
class Strata(NamedTuple):
    points: Array  # by replicate, stratum and use: the last number drawn
    started: Array  # by replicate and stratum: the wave in which its sequence began


def new_strata(replicates: int) -> Strata:
    """The sequences of one batch, none of them started."""
    shape = (replicates, _DEPTHS * _SLOPES * _AGES)
    return Strata(np.empty((*shape, len(_INCREMENTS))), np.zeros(shape, np.int64))


@inlined_kernel
def stratum(depth: float, normal_z: float, generation: int) -> int:
    """`depth` runs from 0 at the top to 1 at the floor. Layers are thinner near the top."""
    layer = min(int(np.sqrt(max(depth, 0.0)) * _DEPTHS), _DEPTHS - 1)
    return (layer * _SLOPES + int(normal_z > -0.3) + int(normal_z > 0.5)) * _AGES + min(generation, _AGES - 1)


@inlined_kernel
def start_sequences(strata: Strata, wave: int, replicate: int, which: int, random: Array) -> None:
    """Start a stratum's sequences, unless this wave has already."""
    if strata.started[replicate, which] != wave:
        strata.started[replicate, which] = wave
        points = strata.points[replicate, which]
        for use in (SURVIVAL, RISE, TURN):
            points[use] = uniform(random)
        late_digits = points[TURN] * 2**26  # which tell nothing of the early ones
        points[THINNING] = late_digits - int(late_digits)


@inlined_kernel
def draw(points: Array, use: int) -> float:
    """The next number of a stratum's sequence, for one purpose."""
    point = points[use] + _INCREMENTS[use]
    points[use] = point - (point >= 1)
    return float(points[use])
