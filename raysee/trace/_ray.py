"""A ray: an electron in flight, or in the walk, a path that stands for electrons of every energy."""

from typing import Any, TypeAlias

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.vectors import Vector, store

RAY = np.dtype(
    [
        ("origin", np.float32, 3),
        ("direction", np.float32, 3),
        ("history", np.int32),  # the primary that it descends from, counted within the batch
        ("generation", np.int32),
        ("energy", np.float64),  # in eV; a walk has none
        ("weight", np.float32),  # how many electrons it stands for
        ("step", np.int32),  # of a walk: where its last hit is recorded
        ("flips", np.int8),  # bits 0 and 1: mirror sides have reversed its x, its y, an odd number of times
    ],
    align=True,
)
Ray: TypeAlias = Any

NO_STEP = -1
"""The step before a primary's first hit."""


@inlined_kernel
def create_secondary(daughter: Ray, parent: Ray, origin: Vector, direction: Vector) -> None:
    """Fill in a new ray, which inherits its history and weight from its parent."""
    store(daughter["origin"], origin)
    store(daughter["direction"], direction)
    daughter["history"] = parent["history"]
    daughter["generation"] = parent["generation"] + 1
    daughter["weight"] = parent["weight"]
    daughter["flips"] = parent["flips"]
