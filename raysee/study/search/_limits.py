"""Moving a proposed point onto the limit that it breaks.

The best wall nearly always lies on a limit, where a sampler alone would never quite land.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import brentq

from raysee._core.errors import RayseeError
from raysee.study.search._goal import Constraint
from raysee.study.search._shapes import Shapes
from raysee.study.search._space import Point, Range, Space, moved

UNBUILDABLE = "cannot be built"
RANGE_ENDS = "the range ends"
_NEAR_ENOUGH = 1e-3  # relative to the limit
_FINEST_STEP = 2e-4  # of a range


class Limits:
    """The constraints that can be judged without tracing."""

    def __init__(self, space: Space, shapes: Shapes, constraints: Sequence[Constraint], seed: int) -> None:
        self._shapes = shapes
        self._constraints = constraints
        self._rng = np.random.default_rng(seed)
        self._ranges = {i: each for i, each in enumerate(space.variables) if isinstance(each, Range)}

    def fault(self, point: Point) -> str:
        """Why the dimensions do not go together, if they do not."""
        try:
            self._shapes.geometry(point)
        except RayseeError as error:
            return str(error)
        return ""

    def broken(self, point: Point) -> Constraint | None:
        return next((each for each in self._constraints if self._excess(each, point) > 0), None)

    def nearest_allowed(self, point: Point) -> Point | None:
        """Each limit is met by changing one number, and then checked again with the others."""
        found: Point | None = point
        if self.fault(point):
            found = self._meeting(self._unbuildable, point)
        for _ in range(2 * len(self._constraints)):
            if found is None or (constraint := self.broken(found)) is None:
                return found
            found = self._meeting(partial(self._excess, constraint), found)
        return None if found is None or self.broken(found) else found

    def furthest(self, point: Point, index: int, value: float) -> tuple[float, str]:
        """How far one number of an allowed point can go towards `value`, and what stops it, if anything."""
        along = self._ranges[index]
        low, high = along.ends
        reached = moved(point, index, min(max(value, low), high))
        stop = RANGE_ENDS if reached[index] != value else ""
        tests: dict[str, Callable[[Point], float]] = {UNBUILDABLE: self._unbuildable}
        tests |= {f"breaks {each.text}": partial(self._excess, each) for each in self._constraints}
        for words, excess in tests.items():
            if excess(reached) > 0:
                reached = self._boundary(excess, reached, index, along.position_of(point[index]))
                stop = words
        return reached[index], stop

    def _unbuildable(self, point: Point) -> float:
        return 1.0 if self.fault(point) else -1.0

    def _excess(self, constraint: Constraint, point: Point) -> float:
        try:
            self._shapes.geometry(point)
            reading = self._shapes.reading(point, constraint.name)
        except RayseeError:
            return 1.0
        return -1.0 if reading is None else constraint.excess(reading.value, reading.unit)

    def _meeting(self, excess: Callable[[Point], float], point: Point) -> Point | None:
        """A number at an end of its range is changed last, so that corners are reached."""
        order = self._rng.permutation(list(self._ranges)).tolist()
        for index in sorted(order, key=lambda i: point[i] in self._ranges[i].ends):
            for end in (0.0, 1.0):
                if excess(moved(point, index, self._ranges[index].at(end))) <= 0:
                    return self._boundary(excess, point, index, end)
        return None

    def _boundary(self, excess: Callable[[Point], float], point: Point, index: int, end: float) -> Point:
        along = self._ranges[index]
        allowed = [end]
        start = along.position_of(point[index])

        def miss(position: float) -> float:
            beyond = excess(moved(point, index, along.at(position)))
            if beyond <= 0:
                allowed.append(position)
            return 0.0 if -_NEAR_ENOUGH <= beyond <= 0 else beyond + _NEAR_ENOUGH / 2

        with suppress(ValueError):  # rounding has put both ends on one side
            brentq(miss, start, end, xtol=_FINEST_STEP, disp=False)
        return moved(point, index, along.at(min(allowed, key=lambda position: abs(position - start))))
