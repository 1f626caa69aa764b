"""The band of each yield, from what a walk scored for the variants of its walls."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from raysee._core.types import Array
from raysee.trace.tallies._tally import ScoredSource

WIDE = 0.2
"""A band that spans more than this share of its yield gets advice."""

_ROUNDING = 1e-5  # relative: single precision leaves smaller shifts than this


class Band:
    """Filled in a direction at a time. The sources of uncertainty are independent.

    So their shifts add in quadrature: those downward in the logarithm, which keeps the band above zero.
    """

    def __init__(self, total: xr.DataArray) -> None:
        self._dims = total.dims
        self._total = total.values
        self._low = self._total.copy()
        self._high = self._total.copy()
        self._advice = np.full(total.shape, "", object)

    def put(
        self, points: tuple[Array, int, int], yields: Array, variants_by_source: Mapping[str, ScoredSource]
    ) -> None:
        """`yields` are by variant and energy. Their shifts are taken relative to the first variant's."""
        if not variants_by_source:
            return
        total = self._total[points]
        own = yields[0]
        scale = np.divide(total, own, out=np.ones_like(own), where=(own > 0) & (total > 0))
        shifts = (yields - own) * scale
        shifts[np.abs(shifts) < _ROUNDING * total] = 0.0
        down, up = np.stack([_extremes(each, shifts, total) for each in variants_by_source.values()], axis=1)
        falls = np.log(np.maximum(1 + down / np.where(total > 0, total, 1.0), 1e-30))
        self._low[points] = low = total * np.exp(-np.linalg.norm(falls, axis=0))
        self._high[points] = high = total + np.linalg.norm(up, axis=0)
        widest = np.array(list(variants_by_source))[(up - down).argmax(axis=0)]
        self._advice[points] = np.where(high - low > WIDE * total, widest, "")

    def variables(self) -> dict[str, tuple[object, Array]]:
        arrays = {"yield_low": self._low, "yield_high": self._high, "band_advice": self._advice.astype(str)}
        return {name: (self._dims, values) for name, values in arrays.items()}


def _extremes(source: ScoredSource, shifts: Array, total: Array) -> tuple[Array, Array]:
    """How far down and up one source can shift the yield at each energy."""
    own = shifts[source.variants]
    if source.mixing is None:
        return own.min(axis=0, initial=0), own.max(axis=0, initial=0)
    steps = np.log(np.maximum(1 + own / np.where(total > 0, total, 1.0), 1e-30))
    reach = np.linalg.norm(source.mixing @ steps, axis=0)
    return total * np.expm1(-reach), total * np.expm1(reach)
