"""The one loop of every method: fly, land, emit, tally."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Protocol

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.random import stream
from raysee._core.types import Array
from raysee.trace._bank import Bank, Histories, is_abandoned
from raysee.trace._ray import Ray
from raysee.trace._sources import Batch, Beam, source_of
from raysee.trace.flight._straight import CROSSED, ESCAPED, STRUCK, Landing, cross_side, land
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import Cell
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies._tally import ScoredSource, Scores, Tally


@by_reference
class Wave(NamedTuple):
    """Rays that were cast, what they met, and room for those that fly next."""

    cell: Cell
    rays: Array
    hits: Hits
    born: Array
    histories: Histories
    random: Array


class Scorer(Protocol):
    """A method's work on one batch."""

    def advance(self, wave: Wave) -> int:
        """Run the method's `event_loop`."""

    def scores(self) -> Scores:
        """What has been summed, once the batch has ended."""


class Method(ABC):
    """A way to turn flights into yields."""

    name: ClassVar[str]
    scene: Scene
    most_daughters: int  # that a wave needs room for, for each of its rays
    variants_by_source: Mapping[str, ScoredSource] = MappingProxyType({})  # that it scores for the band

    @abstractmethod
    def scorer(self, batch: Batch, replicates: int) -> Scorer:
        """A fresh state, for one thread to trace one batch with."""

    def finish(self, tally: Tally) -> None:  # noqa: B027 (most methods have nothing to do)
        """Put the last touches to a beam's tally."""


def trace_batch(method: Method, batch: Batch, notes: Any = None) -> tuple[slice, Tally]:
    """Follow a batch's primaries to the end. Return the replicates that they belong to, and their tally.

    `notes` has a `note_arcs` for `Orbits` and a `note_legs` for `Paths`, which are told of curved flights.
    """
    scene = method.scene
    replicates, source = source_of(batch)
    bank = Bank(scene.cell, source, scene.widest_wave, method.most_daughters)
    scorer = method.scorer(batch, len(source.size))
    random = stream(*batch.key, batch.start)
    for rays, hits in _flights(scene, batch.beam, bank, notes):
        born = scorer.advance(Wave(scene.cell, rays, hits, bank.born, bank.histories, random))
        bank.keep(bank.born[:born])
    counts = bank.launched, bank.struck, bank.on_flat
    return replicates, Tally(*counts, *scorer.scores(), bank.flights, bank.lost)


def _flights(scene: Scene, beam: Beam, bank: Bank, notes: Any) -> Iterator[tuple[Array, Hits]]:
    field = beam.field
    if beam.potential is not None:
        from raysee.trace.flight.electric._paths import Paths

        return Paths(scene, field, beam.potential, bank, notes and notes.note_legs).waves()
    if not field.has_curved_paths:
        return ((rays, scene.cast(rays["origin"], rays["direction"], reach)) for rays, reach in bank.waves())
    from raysee.trace.flight.helix._orbits import Orbits

    return Orbits(scene, field, bank, notes and notes.note_arcs).waves()


@inlined_kernel
def _forget(state: Any, ray: Ray) -> None:
    pass


def event_loop(
    emit: Callable[[Any, Wave, Ray, Landing, int], int],
    score_escape: Callable[[Any, Wave, Ray], None],
    score_transmission: Callable[[Any, Wave, Ray], None],
    abandon: Callable[[Any, Ray], None] = _forget,
) -> Callable[[Any, Wave], int]:
    """The loop over a wave, with one method's events compiled into it. Each takes that method's own state.

    `emit` appends daughters to `wave.born`. It and the loop return how many rays are there.
    """

    @inlined_kernel
    def advance(state: Any, wave: Wave) -> int:
        born = 0
        for index in range(len(wave.rays)):
            ray = wave.rays[index]
            landing = land(wave.cell, ray, wave.hits, index)
            is_primary = ray["generation"] == 0
            if is_abandoned(wave.histories, ray):
                wave.histories.missed[ray["history"]] |= is_primary
                abandon(state, ray)
            elif landing.fate == STRUCK:
                born = emit(state, wave, ray, landing, born)
            elif landing.fate == CROSSED:
                wave.born[born] = ray
                cross_side(wave.cell, wave.born[born])
                born += 1
            elif landing.fate == ESCAPED and is_primary:
                wave.histories.missed[ray["history"]] = True
            elif landing.fate == ESCAPED:
                wave.histories.escapes[ray["history"]] += 1
                score_escape(state, wave, ray)
            else:
                score_transmission(state, wave, ray)
        return born

    return advance
