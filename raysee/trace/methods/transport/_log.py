"""What happens inside the solid, noted for the maps. A log that is not wanted is empty."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, step_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, moved, store
from raysee.scattering._electron import ENERGY, WEIGHT, Electron
from raysee.trace._ray import Ray
from raysee.trace.flight._straight import FLOOR, Landing
from raysee.trace.tallies._maps import DEPOSITED, EMITTED, FLIGHT, IN_SOLID, MapTally, add_at, no_map_tally

_LEVEL = 0.999
_LONGEST = 0.25  # of a flight that has crossed no side


@by_reference
class SolidLog(NamedTuple):
    tally: MapTally
    followed: Array  # by history: whether its tracks are kept
    tracks: Array
    used: Array  # how many of the tracks, as its one entry


def solid_log(tally: MapTally | None = None, followed: Array | None = None, tracks: int = 0) -> SolidLog:
    """A log for one batch. Without arguments it notes nothing."""
    followed = np.zeros(0, bool) if followed is None else followed
    return SolidLog(tally or no_map_tally(), followed, np.zeros(tracks, FLIGHT), np.zeros(1, np.int64))


@inlined_kernel
def note_exit(log: SolidLog, triangle: int, landing: Landing, ray: Ray) -> None:
    """A sheet on the floor is no face of the solid. What leaves there counts to the triangle struck."""
    if len(log.followed):
        if landing.normal[2] > _LEVEL and (triangle == FLOOR or log.tally.source[triangle] == FLOOR):
            triangle = landing.triangle
        add_at(log.tally, EMITTED, triangle, ray["origin"][2], ray["weight"])


@inlined_kernel
def note_flight(
    log: SolidLog, ray: Ray, landing: Landing, electron: Electron, end: Vector, left: Array
) -> None:
    """`left` holds the rows of the stack that came of the electron. The rest of its energy is deposited."""
    if len(log.followed):
        _note_flight(log, ray, landing.triangle, electron, end, left)


@step_kernel
def _note_flight(
    log: SolidLog, ray: Ray, triangle: int, electron: Electron, end: Vector, left: Array
) -> None:
    deposit = electron.energy * electron.weight
    start = electron.position[:3]
    for product in range(len(left)):
        deposit -= left[product, ENERGY] * left[product, WEIGHT]
    add_at(log.tally, DEPOSITED, triangle, end[2], deposit)
    span = moved(end, start, -1.0)
    if log.followed[ray["history"]] and log.used[0] < len(log.tracks) and 0 < dot(span, span) < _LONGEST**2:
        track = log.tracks[log.used[0]]
        store(track["start"], start)
        store(track["end"], end)
        track["history"] = ray["history"]
        track["generation"] = ray["generation"]
        track["energy"] = electron.energy
        track["fate"] = IN_SOLID
        log.used[0] += 1
