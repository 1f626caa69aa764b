"""A wall that differs a little from a table, so that the same paths can score it."""

from typing import NamedTuple

from raysee._core.types import Array


class Variant(NamedTuple):
    yields: Array  # by energy, angle and channel
    tilt: float = 0.0  # the spectrum of slow daughters is the table's, times this power of their energy
    cosine_emission: bool = False  # all daughters leave by the cosine law


class UncertaintySource(NamedTuple):
    """One thing that is not known of a wall."""

    measurement: str  # the measurement that would settle it
    variants: tuple[Variant, ...]  # the extremes that it allows
