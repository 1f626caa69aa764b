"""The life of an electron in a slab of layers, by the dielectric model: enter, fly, collide, leave."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import random_bits
from raysee._core.types import Array
from raysee.emission._tally import REPLICATES
from raysee.flat._tally import Incidence, SlabTally, count_exit, primary
from raysee.scattering._barrier import Barrier, cross_barrier
from raysee.scattering._collision import (
    DielectricTables,
    collide,
    ends_elastically,
    scatter_elastically,
    step_length,
)
from raysee.scattering._electron import PLACE, Electron, electron_in, push
from raysee.scattering._roulette import russian_roulette
from raysee.scattering._sampling import draw_row
from raysee.scattering._surface_plasmon import excite_surface

_UP = (0.0, 0.0, 1.0)
_VACUUM = Barrier(0.0, 0.0)
_JUST_PAST_NM = 1e-6


class Slab(NamedTuple):
    """Layers from the outermost down, with lengths in nm. All share one vacuum level."""

    layers: tuple[DielectricTables, ...]
    edges: Array  # the depths of their faces
    cover: Array  # what the layers above each are worth, as a depth of its own material


def layered(layers: Sequence[DielectricTables], thicknesses: Sequence[float]) -> Slab:
    """The last layer has no thickness. A cover through which electrons spread farther counts for less."""
    cover = [
        sum(
            thickness * min((layer.roulette.safe / above.roulette.safe).min(), 1)
            for above, thickness in zip(layers, thicknesses[:place], strict=False)
        )
        for place, layer in enumerate(layers)
    ]
    return Slab(tuple(layers), np.cumsum([0, *thicknesses, np.inf]), np.array(cover, float))


class _Span(NamedTuple):
    """Of the layer that an electron is in."""

    layer: int
    top: float
    bottom: float
    back: float  # the bottom if electrons can leave behind the slab, and else infinite


@inlined_kernel
def _span(slab: Slab, depth: float, thickness: float) -> _Span:
    layer = 0
    while layer < len(slab.layers) - 1 and depth > slab.edges[layer + 1]:
        layer += 1
    bottom = min(slab.edges[layer + 1], thickness)
    return _Span(layer, slab.edges[layer], bottom, bottom if thickness < math.inf else math.inf)


@inlined_kernel
def _clearance(slab: Slab, span: _Span, depth: float) -> float:
    return float(min(depth - span.top + slab.cover[span.layer], span.back - depth))


@inlined_kernel
def _fly(tables: DielectricTables, row: int, electron: Electron, span: _Span, state: Array) -> Electron:
    """Scatter elastically up to the next inelastic collision, or to a depth outside the layer."""
    energy, direction, weight, (depth,) = electron
    while True:
        bits = random_bits(state)
        depth -= direction[2] * step_length(tables, row, bits)
        if not (span.top <= depth <= span.bottom and ends_elastically(tables, row, bits)):
            return Electron(energy, direction, weight, (depth,))
        direction = scatter_elastically(tables, row, direction, bits)


@inlined_kernel
def _cross_face(
    slab: Slab, span: _Span, electron: Electron, thickness: float, state: Array
) -> tuple[Electron, bool]:
    """The electron at the face ahead, on the side where it ends up; or, if it has left, still inside."""
    rises = electron.direction[2] > 0
    face, onward = (span.top, -1) if rises else (span.bottom, 1)
    is_surface = face == 0 if rises else face == thickness
    here = slab.layers[span.layer].barrier
    there = _VACUUM if is_surface else slab.layers[span.layer + onward].barrier
    softness = here.softness if here.height > there.height else there.softness
    crossed, direction = cross_barrier(
        electron.energy + here.height, electron.direction, _UP, there.height - here.height, softness, state
    )
    depth = face + onward * (_JUST_PAST_NM if crossed and not is_surface else -_JUST_PAST_NM)
    return Electron(electron.energy, direction, electron.weight, (depth,)), crossed and is_surface


@kernel
def dielectric_slab(slab: Slab, beam: Incidence, tally: SlabTally, stack: Array, state: Array) -> None:
    height, softness = slab.layers[0].barrier
    for number in range(beam.primaries):
        energy, direction, weight, place = primary(beam, state)
        entered, direction = cross_barrier(energy, direction, _UP, height, softness, state)
        size = push(stack, 0, Electron(energy, direction, weight, place)) * entered
        if not entered:
            count_exit(tally, number % REPLICATES, beam, Electron(energy, direction, weight, place), True)
        while size:
            size -= 1
            waiting = stack[np.uint64(size)]
            energy, direction, weight, place = electron_in(waiting, (waiting[PLACE],))
            span = _span(slab, place[0], beam.thickness)
            tables = slab.layers[span.layer]
            weight = russian_roulette(
                tables.roulette, energy, weight, _clearance(slab, span, place[0]), state
            )
            if weight == 0:
                continue
            row = draw_row(energy, state)
            electron = _fly(tables, row, Electron(energy, direction, weight, place), span, state)
            if span.top <= electron.place[0] <= span.bottom:
                size = collide(
                    tables, row, electron, _clearance(slab, span, electron.place[0]), stack, size, state
                )
                continue
            electron, left = _cross_face(slab, span, electron, beam.thickness, state)
            if not left:
                size = push(stack, size, electron)
                continue
            direction = electron.direction
            energy, size = excite_surface(
                tables.surface, tables.bands, electron, direction[2], stack, size, state
            )
            count_exit(tally, number % REPLICATES, beam, Electron(energy, direction, weight, place), False)
