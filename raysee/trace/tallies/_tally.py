"""The Tally: all that was summed for some primaries of one beam."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._tally import REPLICATES, ratio
from raysee.trace.tallies._columns import BACKSCATTER, SECONDARY


class Scores(NamedTuple):
    """What a method has summed over one batch."""

    columns: Array  # by replicate, column and primary energy
    variants: Array  # by replicate, variant of the walls and primary energy: the total yield


class ScoredSource(NamedTuple):
    """Where among the variants those of one source of uncertainty are."""

    variants: list[int]
    mixing: Array | None  # as in `UncertaintySource`


@dataclass
class Tally:
    """Every array runs over the replicates first. Yields are per primary that strikes."""

    primaries: Array  # that were launched
    struck: Array  # those of them that did not leave again untouched
    on_flat: Array  # how many primaries the same source would have put on a flat wall
    columns: Array  # as in `Scores`
    variants: Array  # likewise
    rays: int = 0
    lost: int = 0  # primaries of which an electron is missing

    @classmethod
    def empty(cls) -> "Tally":
        """With no primaries. It takes its shape from the first batch that is added."""
        counts = np.zeros(REPLICATES, np.int64)
        return cls(counts, counts.copy(), counts.astype(float), np.zeros(0), np.zeros(0))

    def add(self, replicates: slice, batch: "Tally") -> None:
        """Add the tally of a batch, which covers those replicates."""
        if not self.primaries.any():
            self.columns = np.zeros((REPLICATES, *batch.columns.shape[1:]))
            self.variants = np.zeros((REPLICATES, *batch.variants.shape[1:]))
        self.primaries[replicates] += batch.primaries
        self.struck[replicates] += batch.struck
        self.on_flat[replicates] += batch.on_flat
        self.columns[replicates] += batch.columns
        self.variants[replicates] += batch.variants
        self.rays += batch.rays
        self.lost += batch.lost

    def total_yield(self) -> tuple[Array, Array]:
        """By primary energy: the mean, and its standard error."""
        return ratio(self.columns[:, SECONDARY] + self.columns[:, BACKSCATTER], self.struck)

    def variant_yields(self) -> Array:
        """By variant and primary energy. The first variant is the walls as they are."""
        return np.asarray(self.variants.sum(axis=0) / max(self.struck.sum(), 1))
