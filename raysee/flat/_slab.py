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
from raysee.scattering._barrier import cross_between
from raysee.scattering._collision import (
    DielectricTables,
    collide,
    ends_elastically,
    scatter_elastically,
    step_length,
)
from raysee.scattering._electron import POSITION, Electron, electron_in, push
from raysee.scattering._roulette import russian_roulette
from raysee.scattering._sampling import draw_row
from raysee.scattering._surface import INSIDE, MIRRORED, meet_surface

_UP = (0.0, 0.0, 1.0)
_JUST_PAST_NM = 1e-6
_TWO_ATOMS_NM = 0.45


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
            for above, thickness in zip(layers, thicknesses[:position], strict=False)
        )
        for position, layer in enumerate(layers)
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
def _cross_interface(slab: Slab, span: _Span, electron: Electron, state: Array) -> Electron:
    """The electron at the face of the next layer, on the side where it ends up."""
    face, onward = (span.top, -1) if electron.direction[2] > 0 else (span.bottom, 1)
    here = slab.layers[span.layer].barrier
    there = slab.layers[span.layer + onward].barrier
    crossed, direction = cross_between(here, there, electron.energy, electron.direction, _UP, state)
    depth = face + onward * (_JUST_PAST_NM if crossed else -_JUST_PAST_NM)
    return Electron(electron.energy, direction, electron.weight, (depth,))


def dielectric_slab(slab: Slab, beam: Incidence, tally: SlabTally, stack: Array, state: Array) -> None:
    """A film that is thinner than its two outermost layers has a share of them and their plasmons."""
    if (share := beam.thickness / _TWO_ATOMS_NM) < 1:
        layers = (
            each._replace(
                layer_path=each.layer_path / share,
                surface=each.surface._replace(strength=each.surface.strength * share),
            )
            for each in slab.layers
        )
        slab = slab._replace(layers=tuple(layers))
    _follow_beam(slab, beam, tally, stack, state)


@kernel
def _follow_beam(slab: Slab, beam: Incidence, tally: SlabTally, stack: Array, state: Array) -> None:
    for number in range(beam.primaries):
        side, electron, size = meet_surface(slab.layers[0], primary(beam, state), _UP, True, stack, 0, state)
        if side == INSIDE:
            size = push(stack, size, electron)
        else:
            count_exit(tally, number % REPLICATES, beam, electron, side == MIRRORED)
        while size:
            size -= 1
            waiting = stack[np.uint64(size)]
            energy, direction, weight, position = electron_in(waiting, (waiting[POSITION],))
            span = _span(slab, position[0], beam.thickness)
            tables = slab.layers[span.layer]
            weight = russian_roulette(
                tables.roulette, energy, weight, _clearance(slab, span, position[0]), state
            )
            if weight == 0:
                continue
            row = draw_row(energy, state)
            electron = _fly(tables, row, Electron(energy, direction, weight, position), span, state)
            (depth,) = electron.position
            direction = electron.direction
            if span.top <= depth <= span.bottom:
                size = collide(tables, row, electron, _clearance(slab, span, depth), stack, size, state)
            elif (span.top > 0) if direction[2] > 0 else (span.bottom < beam.thickness):
                size = push(stack, size, _cross_interface(slab, span, electron, state))
            else:
                at_face = Electron(energy, direction, weight, (0.0 if direction[2] > 0 else beam.thickness,))
                side, electron, size = meet_surface(tables, at_face, _UP, False, stack, size, state)
                if side == INSIDE:
                    size = push(stack, size, electron)
                else:
                    count_exit(tally, number % REPLICATES, beam, electron, False)
