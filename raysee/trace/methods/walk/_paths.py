"""The steps that walks have made, kept as a tree because a walk may split. Ended steps are used again.

A step is a hit and one way on from it.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.types import Array
from raysee.emission._directions import Departure
from raysee.trace._ray import NO_STEP

STEP = np.dtype(
    [
        ("previous", np.int32),
        ("followers", np.int32),
        ("wall", np.int32),
        ("cosine", np.float32),  # of incidence
        ("weight", float),
        ("exit_cosine", np.float32),  # this and the rest: only on a wall with directions of its own
        ("onward", np.float32),
        ("mirrored", bool),
        ("exposed", bool),  # the facet is level and at the top, so every daughter escapes
        ("thinned_by", np.int8),  # it was the one of so many ways down that was cast
    ],
    align=True,
)
Step: TypeAlias = Any


@by_reference
class Paths(NamedTuple):
    steps: Array
    vacant: Array  # its first entry says how many follow


def no_paths() -> Paths:
    """A tree with no steps, and no room yet."""
    return Paths(np.empty(0, STEP), np.zeros(1, np.int32))


def with_room(paths: Paths, needed: int) -> Paths:
    """`paths`, or a larger copy, with at least `needed` vacant steps."""
    old = len(paths.steps)
    vacant = paths.vacant[0]
    if vacant >= needed:
        return paths
    added = old + 2 * needed
    grown = Paths(np.empty(old + added, STEP), np.empty(old + added + 1, np.int32))
    grown.steps[:old] = paths.steps
    grown.vacant[: 1 + vacant + added] = np.r_[
        vacant + added, old + added - 1 : old - 1 : -1, paths.vacant[1 : 1 + vacant]
    ]
    return grown


@inlined_kernel
def weight_at(paths: Paths, step: int) -> float:
    """The weight of the walk that left a step; 1 for a primary."""
    return 1.0 if step == NO_STEP else float(paths.steps[step]["weight"])


@inlined_kernel
def split_walk(paths: Paths, step: int, n_branches: int) -> None:
    """The walk that left `step` goes on in so many branches, which may be none."""
    if n_branches == 0:
        end_walk(paths, step)
    elif step != NO_STEP:
        paths.steps[step]["followers"] += n_branches - 1


@inlined_kernel
def add_step(paths: Paths, previous: int, wall: int, cosine: float, weight: float, exposed: bool) -> int:
    """Record a hit after `previous`, and return its index."""
    index = int(paths.vacant[paths.vacant[0]])
    paths.vacant[0] -= 1
    step = paths.steps[index]
    step["mirrored"] = False
    step["thinned_by"] = 1
    step["previous"] = previous
    step["followers"] = 1
    step["wall"] = wall
    step["cosine"] = cosine
    step["weight"] = weight
    step["exposed"] = exposed
    return index


@inlined_kernel
def note_departure(step: Step, left: Departure) -> None:
    """Record how the walk left a hit."""
    step["exit_cosine"] = left.cosine
    step["onward"] = left.onward
    step["mirrored"] = left.mirrored


@inlined_kernel
def departure_at(step: Step) -> Departure:
    """How the walk left a hit."""
    cosine = np.float64(step["cosine"])
    exit_cosine = np.float64(step["exit_cosine"])
    return Departure(cosine, exit_cosine, np.float64(step["onward"]), step["mirrored"])


@inlined_kernel
def end_walk(paths: Paths, step: int) -> None:
    """Vacate the steps that no other walk has come through."""
    while step != NO_STEP:
        paths.steps[step]["followers"] -= 1
        if paths.steps[step]["followers"]:
            return
        paths.vacant[0] += 1
        paths.vacant[paths.vacant[0]] = step
        step = int(paths.steps[step]["previous"])
