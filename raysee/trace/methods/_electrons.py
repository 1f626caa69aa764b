"""Counting electrons one by one as they leave, for the methods whose rays have an energy."""

from typing import NamedTuple, Protocol

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV
from raysee.trace._loop import Wave
from raysee.trace._ray import Ray
from raysee.trace._sources import Beam
from raysee.trace.tallies import _columns as columns
from raysee.trace.tallies._tally import Scores


class ElectronTally(NamedTuple):
    primary_energy: float
    exit_frame: columns.ExitFrame
    counts: Array  # by replicate and column

    def scores(self) -> Scores:
        """Of one energy, and for no variant of the walls."""
        return Scores(self.counts[..., None], np.zeros((len(self.counts), 0, 1)))


class Tallied(Protocol):
    @property
    def tally(self) -> ElectronTally: ...


def electron_tally(beam: Beam, replicates: int, highest_energy: float) -> ElectronTally:
    """An empty tally for one batch of a beam of one energy."""
    [energy] = beam.energy
    counts = np.zeros((replicates, columns.count(highest_energy)))
    return ElectronTally(energy, columns.exit_frame_of(beam), counts)


@inlined_kernel
def count_escape(state: Tallied, wave: Wave, ray: Ray) -> None:
    """Count an electron that leaves by the top."""
    counts = state.tally.counts[wave.histories.replicate[ray["history"]]]
    energy = ray["energy"]
    weight = ray["weight"]
    counts[columns.SECONDARY if energy < SPLIT_EV else columns.BACKSCATTER] += weight
    elastic = energy == state.tally.primary_energy
    channel = ELASTIC if elastic else SLOW if energy < SPLIT_EV else FAST
    counts[columns.ELASTIC] += weight * elastic
    counts[columns.ENERGY] += weight * energy
    counts[columns.of_generation(max(ray["generation"], 1))] += weight
    exit_column, direction_columns = columns.of_exit(state.tally.exit_frame, ray)
    counts[exit_column] += weight
    counts[direction_columns[channel]] += weight
    counts[columns.of_energy(energy)] += weight


@inlined_kernel
def count_transmission(state: Tallied, wave: Wave, ray: Ray) -> None:
    """Count an electron that leaves by an open floor."""
    state.tally.counts[wave.histories.replicate[ray["history"]], columns.TRANSMITTED] += ray["weight"]
