"""Interval arithmetic, to prove that a formula is finite over a whole range and not only at some points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from raysee._core.types import Array
from raysee.export.fits._formula import Formula, evaluate


@dataclass(frozen=True)
class _Interval:
    """Bounds over many boxes at once. They are NaN where the value may not exist."""

    low: Array
    high: Array

    __array_ufunc__ = None  # so that a numpy number on the left leaves the operation to this class

    def __neg__(self) -> _Interval:
        return _Interval(-self.high, -self.low)

    def __add__(self, other: _Interval | float) -> _Interval:
        other = _interval(other)
        return _Interval(self.low + other.low, self.high + other.high)

    def __sub__(self, other: _Interval | float) -> _Interval:
        return self + -other

    def __rsub__(self, other: float) -> _Interval:
        return -self + other

    def __mul__(self, other: _Interval | float) -> _Interval:
        other = _interval(other)
        corners = np.broadcast_arrays(
            *(a * b for a in (self.low, self.high) for b in (other.low, other.high))
        )
        return _Interval(np.min(corners, axis=0), np.max(corners, axis=0))

    def __truediv__(self, other: _Interval | float) -> _Interval:
        other = _interval(other)
        one = np.where(other.low * other.high > 0, 1.0, np.nan)
        return self * _Interval(one / other.high, one / other.low)

    def __rtruediv__(self, other: float) -> _Interval:
        return _interval(other) / self

    def __pow__(self, power: float) -> _Interval:
        """Of a base that is never negative, or to an even power."""
        ends = np.clip(0, self.low, self.high) ** power, np.maximum(-self.low, self.high) ** power
        return _increasing(np.positive, _Interval(np.minimum(*ends), np.maximum(*ends)))

    __radd__, __rmul__ = __add__, __mul__


def _interval(value: _Interval | float) -> _Interval:
    return value if isinstance(value, _Interval) else _Interval(np.asarray(value), np.asarray(value))


def _increasing(function: Callable[[Array], Array], argument: _Interval | float) -> _Interval:
    argument = _interval(argument)
    low, high = function(argument.low), function(argument.high)
    return _Interval(np.where(np.isfinite(low), low, np.nan), np.where(np.isfinite(high), high, np.nan))


_FUNCTIONS = {name: partial(_increasing, getattr(np, name)) for name in ("sqrt", "exp", "log")}


def is_finite_between(formula: Formula, energy: Array, angle: Array) -> bool:
    """Whether a one-step formula is proved finite in every box of the grid."""
    boxes = {
        "E": _Interval(energy[:-1, None], energy[1:, None]),
        "alpha": _Interval(angle[:-1], angle[1:]) if len(angle) > 1 else _Interval(angle, angle),
    }
    with np.errstate(all="ignore"):
        bounds = _interval(evaluate(formula.answer.tree, boxes, _FUNCTIONS))
    return bool(np.isfinite(bounds.low).all() and np.isfinite(bounds.high).all())
