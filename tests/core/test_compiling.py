"""The shortcuts through numba give what plain Python does."""

from typing import NamedTuple

import numpy as np
import pytest

from raysee._core import jit
from raysee._core.compiling._lanes import LANES, filled, lanes, padded, positive_part, put, widened


@jit.by_reference
class Inner(NamedTuple):
    cube: np.ndarray
    scale: float


@jit.by_reference
class Outer(NamedTuple):
    inners: tuple[Inner, ...]
    strided: np.ndarray
    flags: np.ndarray
    out: np.ndarray


@jit.inlined_kernel
def pick(inner, index):
    rows = inner.cube[index]
    return inner.scale * (rows[-1, index] + inner.cube[1, index][np.uint8(2)] + rows.size + rows[1:][0, 1])


def fill(outer):
    for index in range(-2, 2):
        outer.out[index, -1] = pick(outer.inners[index % 2], index)
        outer.out[index][0] = outer.strided[index, 1] + outer.flags[index]
        outer.flags[index] = index % 2
    outer.out[0] = 7


def test_references_and_indices_mean_what_they_do_in_python(monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: "")
    cube = np.arange(60.0).reshape(3, 4, 5)
    inners = (Inner(cube, 2.0), Inner(cube**2, -1.0))
    plain, compiled = (Outer(inners, cube[0, :, ::2], np.ones(4, bool), np.zeros((4, 3), int)) for _ in "ab")
    fill(plain)
    jit.kernel(fill)(compiled)
    assert compiled.out.tolist() == plain.out.tolist()
    assert compiled.flags.tolist() == [False, True, False, True]


def mix(single, double):
    for first in range(0, len(single), LANES):
        values = lanes(single, first)
        put(single, first, positive_part((values - 3) * values) / (filled(2.0) + values))
        put(double, first, lanes(double, first) + widened(values) * 0.1)


def test_lanes_do_what_small_arrays_do(monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: "")
    plain, compiled = ((padded(np.arange(20, dtype=np.float32)), np.ones(32)) for _ in "ab")
    mix(*plain)
    jit.kernel(mix)(*compiled)
    assert np.concatenate(compiled) == pytest.approx(np.concatenate(plain), rel=1e-14)
    assert plain[0][[2, 6, 31]] == pytest.approx([0, 18 / 8, 16 * 19 / 21])
