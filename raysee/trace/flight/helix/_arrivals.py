"""The orbits that a distant source can send: those that have not been below the cell's top before."""

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction, load, scaled, store
from raysee.trace._bank import Histories
from raysee.trace.flight.helix._gyration import Gyration, speed_of
from raysee.trace.flight.helix._helix import NEVER, flight_above

_DIRECTIONS = 1 << 15
_GOLDEN = (5**0.5 - 1) / 2


@inlined_kernel
def comes_from_afar(field: Gyration, direction: Vector, speed: float) -> bool:
    """For an electron that crosses the top downward. Its past is its future with time and field reversed."""
    phase, _, _ = flight_above(
        scaled(direction, -1.0), scaled(field.axis, -1.0), field.sheath_acceleration / speed
    )
    return phase == NEVER


@kernel
def share_from_afar(field: Gyration, speed: float) -> float:
    """Of the cosine law, from a lattice of directions."""
    count = 0
    for index in range(_DIRECTIONS):
        direction = cosine_direction((0.0, 0.0, -1.0), (index + 0.5) / _DIRECTIONS, index * _GOLDEN % 1)
        count += comes_from_afar(field, direction, speed)
    return count / _DIRECTIONS


@kernel
def redraw_until_from_afar(field: Gyration, rays: Array, histories: Histories, random: Array) -> None:
    """Make the new primaries among `rays`, which follow the cosine law, the flux of a distant plasma."""
    for index in range(len(rays)):
        ray = rays[index]
        if histories.flights[ray["history"]] > 1:
            continue
        while not comes_from_afar(field, load(ray["direction"]), speed_of(ray)):
            store(ray["direction"], cosine_direction((0.0, 0.0, -1.0), uniform(random), uniform(random)))
