"""What transport knows of an electron, and what it keeps for a batch."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector
from raysee.scattering._collision import DielectricTables
from raysee.scattering._electron import POSITION, Electron, electron_in
from raysee.trace.methods._electrons import ElectronTally
from raysee.trace.methods.transport._log import SolidLog
from raysee.trace.methods.transport._nearby import Nearby

VACUUM = 0
"""The count of bodies outside them all."""


class Position(NamedTuple):
    x: float
    y: float
    z: float
    inside: float  # the count of bodies
    flips: float  # as a ray's
    safety: float  # no face is nearer than this
    clearance: float  # in nm: the guess at that distance which roulette goes by


@by_reference
class TransportState(NamedTuple):
    materials: tuple[DielectricTables, ...]  # by byte of the count of bodies
    half_widths: Array  # of a box, by material and row
    nanometre: float  # in the scene's lengths
    near: Nearby
    stack: Array
    tally: ElectronTally
    log: SolidLog
    parts: int  # into which a slow electron of unit weight is split as it tries to leave; 0 splits none


@inlined_kernel
def material_of(inside: int) -> int:
    """The material that holds where the count of bodies is `inside`."""
    material = 0
    while inside >> 8 * (material + 1):
        material += 1
    return material


@inlined_kernel
def placed(electron: Electron, point: Vector, direction: Vector, inside: int, flips: int) -> Electron:
    """The electron, moved to a point on a face."""
    position = Position(point[0], point[1], point[2], float(inside), float(flips), 0.0, 0.0)
    return Electron(electron.energy, direction, electron.weight, position)


@inlined_kernel
def pop(stack: Array, size: int) -> Electron:
    """The electron in that row of the stack."""
    row = stack[np.uint64(size)]
    position = Position(
        row[POSITION],
        row[POSITION + 1],
        row[POSITION + 2],
        row[POSITION + 3],
        row[POSITION + 4],
        row[POSITION + 5],
        row[POSITION + 6],
    )
    return electron_in(row, position)
