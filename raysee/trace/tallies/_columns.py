"""The columns of a tally, which is an array by replicate, column and primary energy."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee._core.vectors import Vector, dot, load, moved
from raysee.emission._exits import CHANNELS, SECTORS, ZONES, sector_of, zone_of
from raysee.emission._lookup import SPLIT_EV
from raysee.emission._tally import BINS_BELOW_SPLIT, BINS_PER_DECADE, EXIT_EDGES, spectrum_edges
from raysee.trace._ray import Ray
from raysee.trace._sources import GRAZING, Beam

GENERATIONS = 10
"""The last holds all later ones too."""

_EXIT_BINS = len(EXIT_EDGES) - 1
SECONDARY, BACKSCATTER, ELASTIC, TRANSMITTED, ENERGY, _BY_GENERATION = range(6)
BY_EXIT = _BY_GENERATION + GENERATIONS
BY_DIRECTION = BY_EXIT + _EXIT_BINS
SPECTRUM = BY_DIRECTION + len(CHANNELS) * ZONES * SECTORS

_MIRROR_CONE = 1e-3  # in radians: it holds a millionth of the cosine law


class ExitFrame(NamedTuple):
    """What exit directions are measured from."""

    heading: tuple[float, float]  # of the beam, in the plane
    mirror: Vector  # where a flat mirror would send it; nowhere for a diffuse beam


def exit_frame_of(beam: Beam) -> ExitFrame:
    """The frame in which a beam's exit directions are binned."""
    x = float(np.cos(np.radians(beam.azimuth)))
    y = float(np.sin(np.radians(beam.azimuth)))
    if beam.angle == DIFFUSE:
        return ExitFrame((x, y), (0.0, 0.0, 0.0))
    polar = np.radians(min(float(beam.angle), GRAZING))
    return ExitFrame((x, y), (float(np.sin(polar) * x), float(np.sin(polar) * y), float(np.cos(polar))))


def count(highest_energy: float) -> int:
    """How many columns a tally has, with a spectrum up to that energy."""
    return SPECTRUM + len(spectrum_edges(highest_energy)) - 1


def named(sums: Array) -> dict[str, Array]:
    """The arguments of `result_from_sums`, from sums whose last axis is the column."""
    return {
        "secondary_yield": sums[..., SECONDARY],
        "backscatter_yield": sums[..., BACKSCATTER],
        "elastic_yield": sums[..., ELASTIC],
        "transmitted": sums[..., TRANSMITTED],
        "mean_energy": sums[..., ENERGY],
        "generation_yield": sums[..., _BY_GENERATION:BY_EXIT],
        "exit_distribution": sums[..., BY_EXIT:BY_DIRECTION],
        "exit_directions": sums[..., BY_DIRECTION:SPECTRUM],
        "spectrum": sums[..., SPECTRUM:],
    }


@inlined_kernel
def of_generation(generation: int) -> int:
    """The column of a generation, counted from 1."""
    return _BY_GENERATION + min(generation, GENERATIONS) - 1


@inlined_kernel
def of_exit(exit_frame: ExitFrame, ray: Ray) -> tuple[int, tuple[int, int, int]]:
    """The column of an escaping ray's exit angle, and that of its direction if slow, fast or elastic."""
    x, y = exit_frame.heading
    seen = load(ray["direction"])
    flips = ray["flips"]
    direction = -seen[0] if flips & 1 else seen[0], -seen[1] if flips & 2 else seen[1], seen[2]
    sector = sector_of(direction[0] * x + direction[1] * y, direction[1] * x - direction[0] * y, SECTORS)
    angle = zone_of(direction[2], _EXIT_BINS)
    step = ZONES * SECTORS
    slow = BY_DIRECTION + angle // (_EXIT_BINS // ZONES) * SECTORS + sector
    miss = moved(direction, exit_frame.mirror, -1.0)
    return BY_EXIT + angle, (slow, slow + step, slow + step * (2 + (dot(miss, miss) < _MIRROR_CONE**2)))


@inlined_kernel
def of_energy(energy: float) -> int:
    """The spectrum's column for an emitted energy."""
    decades = np.log(max(energy, 1e-9) / SPLIT_EV) / np.log(10.0)
    return SPECTRUM + max(int(np.floor(decades * BINS_PER_DECADE)) + BINS_BELOW_SPLIT, 0)
