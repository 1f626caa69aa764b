"""The search: Optuna proposes points, and learns how they rank."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee._core.types import Progress
from raysee.study.execution._run import Runner
from raysee.study.search._limits import Limits
from raysee.study.search._space import Choice, Point, Range, Space
from raysee.study.search._trials import EXCLUDED, FAILED, Trial, TrialEvaluator

_OVERHANG = 0.25  # of a range: proposals this far beyond an end are taken at that end
_MOST_IDLE = 200  # proposals in a row that bring nothing new to trace
_FEWEST_FOR_IMPORTANCE = 8


@contextmanager
def quiet_optuna() -> Iterator[Any]:
    """The module optuna, with its log and warnings silenced."""
    optuna = extra_library("optuna", "optimize", "Optimising")
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    for category in (optuna.exceptions.ExperimentalWarning, FutureWarning):
        warnings.filterwarnings("ignore", category=category, module=r"optuna|raysee\.study\.search")
    try:
        yield optuna
    finally:
        optuna.logging.set_verbosity(verbosity)


class Search:
    """The same seed and results give the same proposals, so a second run finds its trials already saved."""

    def __init__(self, optuna: Any, evaluator: TrialEvaluator, seed: int) -> None:
        self._evaluator = evaluator
        self._limits = Limits(evaluator.space, evaluator.shapes, evaluator.goal.constraints, seed)
        self._distributions = _distributions(optuna, evaluator.space, _OVERHANG)
        self._guided = optuna.samplers.TPESampler(seed=seed % 2**32, multivariate=True, constant_liar=True)
        self._blind = optuna.samplers.RandomSampler(seed=(seed + 1) % 2**32)
        self._study = optuna.create_study(sampler=self._guided)
        self._trials: dict[Point, Trial] = {}
        self._idle = 0

    def run(self, runner: Runner, progress: Progress) -> list[Trial]:
        """Every distinct point that was tried, in order. Only those that reach the tracer use the budget."""
        goal = self._evaluator.goal
        spent = 0
        while spent < goal.budget and self._idle < _MOST_IDLE:
            progress("Trials", spent / goal.budget)
            batch = self._propose(min(goal.batch, goal.budget - spent))
            for trial in self._evaluator.trace(list(batch), runner, {}):
                self._trials[trial.point] = trial
                self._study.tell(batch[trial.point], trial.rank)
            spent += len(batch)
        progress("Trials", 1.0)
        return list(self._trials.values())

    def _propose(self, count: int) -> dict[Point, Any]:
        """New points that keep the limits, each with Optuna's handle for it."""
        batch: dict[Point, Any] = {}
        while len(batch) < count and self._idle < _MOST_IDLE:
            self._study.sampler = self._guided if self._idle < 4 else self._blind
            asked = self._study.ask(self._distributions)
            proposed = _point(self._evaluator.space, asked.params)
            point = self._limits.nearest_allowed(proposed)
            if point is None or self._limits.fault(proposed):
                self._trials.setdefault(proposed, self._refused(proposed))
            if point is None or point in self._trials or point in batch:
                self._study.tell(asked, Trial(proposed, FAILED).rank)
                self._idle += 1
            else:
                batch[point] = asked
                self._idle = 0
        return batch

    def _refused(self, point: Point) -> Trial:
        try:
            self._evaluator.shapes.figures(point)
        except RayseeError as error:
            return Trial(point, FAILED, str(error))
        broken = self._limits.broken(point)
        return Trial(point, EXCLUDED, f"It breaks {broken.text}." if broken else "")


def no_winner(trials: Sequence[Trial]) -> RayseeError:
    """The error for a search in which no trial could win."""
    reasons = Counter(trial.reason for trial in trials).most_common(3)
    lines = "".join(f"\n  {count:,} of {len(trials):,}: {reason}" for reason, count in reasons)
    return RayseeError(f"No trial could be built and traced within the constraints.{lines}")


def importances(optuna: Any, space: Space, trials: Sequence[Trial], seed: int) -> dict[str, float]:
    """Each variable's share in the variation of the objective over the ranges, by fANOVA. NaN if unknown."""
    known = [trial for trial in trials if np.isfinite(trial.objective.value)]
    if len(known) < _FEWEST_FOR_IMPORTANCE or len({trial.objective.value for trial in known}) < 2:
        return dict.fromkeys(space.names, np.nan)
    extra_library("sklearn", "optimize", "Optimising")
    distributions = _distributions(optuna, space, 0.0)
    study = optuna.create_study()
    for trial in known:
        params = {
            each.axis.name: each.position_of(value) if isinstance(each, Range) else each.options.index(value)
            for each, value in zip(space.variables, trial.point, strict=True)
        }
        study.add_trial(
            optuna.trial.create_trial(params=params, distributions=distributions, value=trial.objective.value)
        )
    evaluator = optuna.importance.FanovaImportanceEvaluator(n_trees=32, seed=seed % 2**32)
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(shares[name]) for name in space.names}


def _distributions(optuna: Any, space: Space, overhang: float) -> dict[str, Any]:
    """Optuna sees a range as places, and a choice as the index of its option."""

    def of(variable: Range | Choice) -> Any:
        if isinstance(variable, Range):
            return optuna.distributions.FloatDistribution(-overhang, 1 + overhang)
        if variable.is_ordered:
            return optuna.distributions.IntDistribution(0, len(variable.options) - 1)
        return optuna.distributions.CategoricalDistribution(range(len(variable.options)))

    return {variable.axis.name: of(variable) for variable in space.variables}


def _point(space: Space, params: dict[str, Any]) -> Point:
    return tuple(
        each.at(params[name]) if isinstance(each, Range) else each.options[params[name]]
        for name, each in zip(space.names, space.variables, strict=True)
    )
