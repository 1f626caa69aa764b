"""The hits that walks have made, kept as a tree because a walk may split. Ended steps are used again."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.trace._ray import NO_STEP

STEP = np.dtype(
    [
        ("previous", np.int32),
        ("followers", np.int32),
        ("wall", np.int32),
        ("cosine", np.float32),
        ("weight", float),
    ]
)


class Paths(NamedTuple):
    steps: Array
    vacant: Array  # its first entry says how many follow


def no_paths() -> Paths:
    return Paths(np.empty(0, STEP), np.zeros(1, np.int32))


def with_room(paths: Paths, needed: int) -> Paths:
    """`paths`, or a larger copy, with at least `needed` vacant steps."""
    old, vacant = len(paths.steps), paths.vacant[0]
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
    return 1.0 if step == NO_STEP else float(paths.steps[step]["weight"])


@inlined_kernel
def add_step(paths: Paths, previous: int, followers: int, wall: int, cosine: float, weight: float) -> int:
    index = int(paths.vacant[paths.vacant[0]])
    paths.vacant[0] -= 1
    step = paths.steps[index]
    step["previous"], step["followers"], step["wall"] = previous, followers, wall
    step["cosine"], step["weight"] = cosine, weight
    return index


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
