"""The band of each yield, from what a walk scored for the variants of its walls."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from raysee._core.types import Array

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
        self, points: tuple[Array, int, int], yields: Array, variants_by_source: Mapping[str, Sequence[int]]
    ) -> None:
        """`yields` are by variant and energy. Their shifts are taken relative to the first variant's."""
        if not variants_by_source:
            return
        total = self._total[points]
        own = yields[0]
        scale = np.divide(total, own, out=np.ones_like(own), where=(own > 0) & (total > 0))
        shifts = (yields - own) * scale
        shifts[np.abs(shifts) < _ROUNDING * total] = 0.0
        down = np.array([shifts[list(each)].min(axis=0, initial=0) for each in variants_by_source.values()])
        up = np.array([shifts[list(each)].max(axis=0, initial=0) for each in variants_by_source.values()])
        falls = np.log(np.maximum(1 + down / np.where(total > 0, total, 1.0), 1e-30))
        self._low[points] = low = total * np.exp(-np.linalg.norm(falls, axis=0))
        self._high[points] = high = total + np.linalg.norm(up, axis=0)
        widest = np.array(list(variants_by_source))[(up - down).argmax(axis=0)]
        self._advice[points] = np.where(high - low > WIDE * total, widest, "")

    def variables(self) -> dict[str, tuple[object, Array]]:
        arrays = {"yield_low": self._low, "yield_high": self._high, "band_advice": self._advice.astype(str)}
        return {name: (self._dims, values) for name, values in arrays.items()}
