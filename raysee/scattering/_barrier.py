"""The surface: a smooth step of the inner potential, which refracts and reflects from both sides."""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, mirrored, moved, scaled
from raysee.materials._units import HARTREE_EV


class Barrier(NamedTuple):
    """The potential falls by `height` eV as 1 / (1 + exp(-depth / a))."""

    height: float
    softness: float  # π a times the wave number of 1 eV


def surface_barrier(fermi: float, height: float) -> Barrier:
    """The step is as wide as the Thomas-Fermi screening length of the valence band."""
    width = math.sqrt(math.pi / (4 * math.sqrt(2 * fermi / HARTREE_EV)))
    return Barrier(height, math.pi * width * math.sqrt(2 / HARTREE_EV))


@inlined_kernel
def crossing(energy: float, cosine: float, gain: float, softness: float) -> tuple[float, float]:
    """The chance of crossing a step that adds `gain` to the kinetic `energy`, and the cosine beyond it.

    The reflected part is that of Landau and Lifshitz, Quantum Mechanics, §25, problem 3.
    """
    normal = energy * cosine * cosine
    if normal + gain <= 0:
        return 0.0, cosine
    before = math.sqrt(normal)
    after = math.sqrt(normal + gain)
    slower = math.exp(-2 * softness * min(before, after))
    faster = math.exp(-2 * softness * max(before, after))
    amplitude = (slower - faster) / (1 - slower * faster)
    return 1 - amplitude * amplitude, math.copysign(after / math.sqrt(energy + gain), cosine)


@inlined_kernel
def cross_barrier(
    energy: float, direction: Vector, normal: Vector, gain: float, softness: float, state: Array
) -> tuple[bool, Vector]:
    """Whether an electron of this kinetic energy gets across, and its direction, refracted or reflected."""
    cosine = dot(direction, normal)
    chance, beyond = crossing(energy, cosine, gain, softness)
    if chance == 0 or uniform(state) >= chance:
        return False, mirrored(direction, normal)
    shrink = math.sqrt(energy / (energy + gain))
    return True, moved(scaled(direction, shrink), normal, beyond - shrink * cosine)


@inlined_kernel
def cross_between(
    here: Barrier, there: Barrier, energy: float, direction: Vector, normal: Vector, state: Array
) -> tuple[bool, Vector]:
    """From one solid to another, `energy` above their vacuum level. The deeper well shapes the step."""
    softness = here.softness if here.height > there.height else there.softness
    return cross_barrier(energy + here.height, direction, normal, there.height - here.height, softness, state)
