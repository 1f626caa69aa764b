"""The cell as kernels see it."""

from typing import NamedTuple

from raysee._core.vectors import Vector

SIDES = ("periodic", "mirror", "open")
PERIODIC, MIRROR, OPEN = range(3)

# Lengths in a scene of size one, where float32 rounds by up to 1.5e-8.
CLEARANCE = 1e-6  # between a wall and the start of its daughters
RIM = 2e-5  # how far rays look past the sides, so that none restarts within rounding of a wall


class Cell(NamedTuple):
    """A box about the origin. Primaries enter through the middle of its top."""

    half: Vector
    beam_half: tuple[float, float]
    sides: int
    solid_floor: bool
