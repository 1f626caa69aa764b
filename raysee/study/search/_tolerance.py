"""How far one number may stray from the winner's before the objective changes by 5% or a limit is met."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raysee._core.types import Progress
from raysee.study.execution._run import Runner
from raysee.study.search._final import confirmation_method
from raysee.study.search._goal import Goal
from raysee.study.search._limits import UNBUILDABLE, Limits
from raysee.study.search._space import Point, Range, moved
from raysee.study.search._trials import EXCLUDED, TRACED, Trial, TrialEvaluator

ALLOWED_CHANGE = 0.05
CHANGES = "the objective changes"
FURTHEST = "not tried further"
_ROUNDS = 6
_FIRST_STEP = 0.15
_LEAST_STEP = 0.005  # a limit nearer than this leaves no tolerance
_CLOSE = 0.1
_COARSEST_PRECISION = 0.01


class Tolerance(NamedTuple):
    """The interval, and what ends it on each side."""

    low: float
    high: float
    below: str
    above: str


@dataclass
class _Side:
    """A bracket on steps of 0 to 1, which reach half or twice the value, or half of a range that holds 0."""

    index: int
    along: Range
    centre: float
    direction: int
    reach: float = 1.0  # the last step that the limits allow
    stop: str = FURTHEST  # what ends it there, or at a step whose trial could not count
    inside: tuple[float, float] = (0.0, 0.0)  # the step, and the relative change there
    outside: tuple[float, float] | None = None

    def value(self, step: float) -> float:
        if not step:
            return self.centre
        if self.along.is_geometric:
            return self.along.rounded(self.centre * 2 ** (self.direction * step))
        return self.along.rounded(self.centre + self.direction * step * self._half_range)

    def confine(self, limits: Limits, point: Point) -> None:
        """Keep to the range, and to the limits that need no tracing."""
        value, stop = limits.furthest(point, self.index, self.value(1.0))
        if stop:
            geometric = self.along.is_geometric
            reach = abs(
                math.log2(value / self.centre) if geometric else (value - self.centre) / self._half_range
            )
            self.reach = reach if reach > _LEAST_STEP else 0.0
            self.stop = stop

    @property
    def _half_range(self) -> float:
        return float(np.ptp(self.along.ends)) / 2

    def next_step(self) -> float | None:
        step, change = self.inside
        if self.outside is None:
            aim = 1.2 * step * ALLOWED_CHANGE / max(change, 1e-9) if step else _FIRST_STEP
            return None if step == self.reach else min(max(aim, 1.5 * step), self.reach)
        far, far_change = self.outside
        if math.isnan(far_change):
            return (step + far) / 2
        is_close = min(ALLOWED_CHANGE - change, far_change - ALLOWED_CHANGE) < _CLOSE * ALLOWED_CHANGE
        return (
            None
            if is_close
            else float(np.clip(self._crossing(), *np.interp([0.1, 0.9], [0, 1], [step, far])))
        )

    def note(self, step: float, trial: Trial, centre: float) -> None:
        change = abs(trial.objective.value - centre) / (abs(centre) or 1e-12)
        if trial.status != TRACED:
            self.outside = step, math.nan
            self.stop = (
                trial.reason.removeprefix("It ").rstrip(".") if trial.status == EXCLUDED else UNBUILDABLE
            )
        elif change <= ALLOWED_CHANGE:
            self.inside = step, change
        else:
            self.outside = step, change

    def end(self) -> tuple[float, str]:
        if self.outside is None or math.isnan(self.outside[1]):
            return self.value(self.inside[0]), self.stop
        return self.value(self.inside[0] if self.along.is_coarse else self._crossing()), CHANGES

    def _crossing(self) -> float:
        assert self.outside is not None
        steps, changes = zip(self.inside, self.outside, strict=True)
        return float(np.interp(ALLOWED_CHANGE, np.minimum(changes, 1e3), steps))


def watched_by(goal: Goal, winner: Trial) -> str:
    """The objective, if it is a traced number that has a size; else the highest yield."""
    objective = winner.objective
    is_traced = objective.stderr != 0 and not math.isnan(objective.stderr)
    return goal.name if is_traced and 0 < abs(objective.value) < math.inf else "highest_yield"


def tolerances(
    evaluator: TrialEvaluator, winner: Trial, runner: Runner, progress: Progress
) -> dict[str, Tolerance]:
    """All probes share their seeds with the centre."""
    sides = [
        _Side(index, along, winner.point[index], direction)
        for index, along in enumerate(evaluator.space.variables)
        if isinstance(along, Range) and evaluator.goal.tolerances
        for direction in (-1, 1)
    ]
    limits = Limits(evaluator.space, evaluator.shapes, evaluator.goal.constraints, 0)
    for side in sides:
        side.confine(limits, winner.point)
    settings = evaluator.study(winner.point, {}).cases[0].settings
    changes: dict[str, object] = {"method": confirmation_method(settings)}
    if settings.precision is not None:
        changes["precision"] = min(settings.precision, _COARSEST_PRECISION)
    name = watched_by(evaluator.goal, winner)
    goal = replace(
        evaluator.goal,
        name=name,
        sign=evaluator.goal.sign if name == evaluator.goal.name else 1,
    )
    probes: dict[Point, Trial] = {}
    for number in range(_ROUNDS if sides else 0):
        progress("Tolerances", number / _ROUNDS)
        steps = [(side, step) for side in sides if (step := side.next_step()) is not None]
        points = [moved(winner.point, side.index, side.value(step)) for side, step in steps]
        new = [point for point in (winner.point, *points) if point not in probes]
        probes |= {each.point: each for each in evaluator.trace(new, runner, changes, goal=goal)}
        for (side, step), point in zip(steps, points, strict=True):
            side.note(step, probes[point], probes[winner.point].objective.value)
    progress("Tolerances", 1.0)
    ends = [side.end() for side in sides]
    return {
        side.along.axis.name: Tolerance(low, high, below, above)
        for side, (low, below), (high, above) in zip(sides[::2], ends[::2], ends[1::2], strict=True)
    }
