"""Random numbers whose state is explicit: SplitMix64 (Steele, Lea and Flood, 2014)."""

import hashlib

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def stream(*key: object) -> Array:
    """The state of a generator of its own for each `key`: a seed, and whatever names the batch."""
    words = [repr(float(part)) if isinstance(part, float) else str(part) for part in key]
    digest = hashlib.blake2b("/".join(words).encode(), digest_size=8).digest()
    return np.array([int.from_bytes(digest, "little")], np.uint64)


@inlined_kernel
def random_bits(state: Array) -> np.uint64:
    """The next 64 bits of a stream. Where a few digits will do, `fraction` cuts several numbers from them."""
    state[0] += _STEP
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))  # type: ignore[no-any-return]


@inlined_kernel
def field(bits: np.uint64, first: int, count: int) -> np.uint64:
    """`count` of the bits, from the `first` upward."""
    return (bits >> np.uint64(first)) & np.uint64((1 << count) - 1)


@inlined_kernel
def fraction(bits: np.uint64, first: int, count: int) -> float:
    """Those bits as a number strictly between 0 and 1."""
    return (float(np.int64(field(bits, first, count))) + 0.5) * (1 / (1 << count))


@inlined_kernel
def uniform(state: Array) -> float:
    """The next number of a stream, strictly between 0 and 1."""
    return fraction(random_bits(state), 12, 52)
