"""Where a primary starts: in the uniform field above the cell, on its way to a flat wall."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction, load, store, unit
from raysee.trace._bank import Histories
from raysee.trace._sources import Source
from raysee.trace.flight.electric._motion import Fields
from raysee.trace.flight.helix._arrivals import comes_from_afar
from raysee.trace.flight.helix._gyration import Gyration
from raysee.trace.scene._cell import CLEARANCE

_TIMES = np.geomspace(1e-3, 1e5, 4000)  # in units of the time that a straight flight takes


class Start(NamedTuple):
    """Of all primaries of a beam."""

    height: float
    kinetic_energy: float  # there
    direction: Vector  # all zero for a diffuse flux
    is_selected: bool  # whether some directions of a diffuse flux cannot come from far away


def start_of(source: Source, fields: Fields, depth: float) -> Start:
    """At the ceiling; but what no distant source could send through the magnetic field, at the cell's top.

    `depth` is that of the `Potential`.
    """
    gyration = fields.gyration
    strength = fields.strength
    top = gyration.cell.half[2]
    at_top = source.energy + strength * depth
    if source.is_diffuse:
        height = top + CLEARANCE if fields.is_parallel else fields.ceiling
        energy = at_top + strength * (height - top)
        return Start(height, energy, source.direction, gyration.radius < math.inf and not fields.is_parallel)

    x, y, _ = math.sqrt(source.energy) * np.array(source.direction)
    momentum = np.array([x, y, -math.sqrt(max(at_top - x * x - y * y, 1e-12 * at_top))])
    gap = fields.ceiling - top
    times = -_TIMES * gap / math.sqrt(at_top + strength * gap)
    rises, momenta = _in_uniform_fields(momentum, gyration, strength, times)
    first = np.argmax((rises >= gap) | (rises < 0))
    rise, momentum = (rises[first], momenta[first]) if rises[first] >= gap else (CLEARANCE, momentum)
    return Start(top + float(rise), float(momentum @ momentum), unit(load(momentum)), False)


def _in_uniform_fields(
    momentum: Array, gyration: Gyration, strength: float, times: Array
) -> tuple[Array, Array]:
    """The height that an electron has gained at each time, and its momentum."""
    force = np.array([0.0, 0.0, strength / 2])
    times = times[:, None]
    if gyration.radius == math.inf:
        return (momentum * times + force * times**2 / 2)[:, 2], momentum + force * times
    axis = np.array(gyration.axis)
    drift = gyration.radius * np.cross(axis, force)
    steady = (momentum @ axis) * axis + drift
    pull = (force @ axis) * axis
    across = momentum - steady
    aside = np.cross(axis, across)
    phase = times / gyration.radius
    circled = gyration.radius * (across * np.sin(phase) + aside * 2 * np.sin(phase / 2) ** 2)
    way = steady * times + pull * times**2 / 2 + circled
    return way[:, 2], steady + pull * times + across * np.cos(phase) + aside * np.sin(phase)


@kernel
def raise_primaries(
    start: Start, gyration: Gyration, rays: Array, histories: Histories, random: Array, on_flat: Array
) -> None:
    """Move the new primaries among `rays` to their start, and add to what a flat wall would get of them.

    A plasma is isotropic at each energy, so its flux through a plane goes as the kinetic energy there.
    """
    for index in range(len(rays)):
        ray = rays[index]
        if histories.flights[ray["history"]] > 1:
            continue
        ray["origin"][2] = start.height
        replicate = histories.replicate[ray["history"]]
        if start.direction != (0.0, 0.0, 0.0):
            store(ray["direction"], start.direction)
            on_flat[replicate] += 1
            continue
        while True:
            direction = load(ray["direction"])
            if not start.is_selected or comes_from_afar(gyration, direction, math.sqrt(ray["energy"])):
                on_flat[replicate] += ray["energy"] / start.kinetic_energy
            if not start.is_selected or comes_from_afar(gyration, direction, math.sqrt(start.kinetic_energy)):
                break
            store(ray["direction"], cosine_direction((0.0, 0.0, -1.0), uniform(random), uniform(random)))
