"""The final: the best trials are traced again, and their winner once more, so that luck decides nothing."""

from collections.abc import Sequence
from typing import Any

from raysee._core.errors import warn
from raysee._core.types import Progress
from raysee.run._settings import Settings
from raysee.study.execution._run import Runner
from raysee.study.search._search import no_winner
from raysee.study.search._space import Point
from raysee.study.search._trials import TRACED, Trial, TrialEvaluator

_FINALISTS, _EFFORT = 4, 4  # the latter in trials
_SEED_STEP = 1_000_003
_NOTABLE_GAP = 0.05


def winner_of(
    evaluator: TrialEvaluator, trials: Sequence[Trial], runner: Runner, progress: Progress
) -> Trial:
    """A finalist that fails, or breaks a limit when it is traced again, gives way to the next."""
    ranked = sorted((trial for trial in trials if trial.status == TRACED), key=lambda trial: trial.rank)
    losers: list[Trial] = []
    for first in range(0, len(ranked), _FINALISTS):
        points = [trial.point for trial in ranked[first : first + _FINALISTS]]
        progress("Tracing the best again", 0.0)
        is_random = not evaluator.space.geometry_seeds and any(map(evaluator.shapes.is_random, points))
        finalists = evaluator.trace(points, runner, _fresh(evaluator, points[0], 1, is_random))
        progress("Tracing the best again", 0.8)
        for finalist in sorted(finalists, key=lambda trial: trial.rank):
            if finalist.status == TRACED:
                changes = _fresh(evaluator, finalist.point, 2, is_random)
                (finalist,) = evaluator.trace([finalist.point], runner, changes, in_full=True)
            if finalist.status == TRACED:
                progress("Tracing the best again", 1.0)
                _compare_methods(next(each for each in ranked if each.point == finalist.point), finalist)
                return finalist
            losers.append(finalist)
    raise no_winner(losers or trials)


def confirmation_method(settings: Settings) -> str:
    """Whatever the search took, `auto` corrects it by transport where features are thin."""
    return "transport" if settings.method == "transport" else "auto"


def _fresh(evaluator: TrialEvaluator, point: Point, stage: int, is_random: bool) -> dict[str, Any]:
    """Four times a trial's effort: on as many new realisations of a random geometry, or else on the one."""
    settings = evaluator.study(point, {}).cases[0].settings
    changes: dict[str, Any] = {"seed": settings.seed % 2**31 + stage * _SEED_STEP}
    changes["method"] = confirmation_method(settings)
    if is_random:
        return changes | {"geometry_seed": [(stage - 1) * _EFFORT + n + 1 for n in range(_EFFORT)]}
    if settings.precision is not None:
        return changes | {"precision": settings.precision / _EFFORT**0.5}
    return changes | {"primaries": _EFFORT * (settings.primaries or 1)}


def _compare_methods(trial: Trial, winner: Trial) -> None:
    assert trial.result is not None
    assert winner.result is not None
    was = trial.objective.value
    now = winner.objective.value
    by_transport = ["transport" in each.attrs["method"] for each in (trial.result, winner.result)]
    if by_transport == [False, True] and abs(now - was) > _NOTABLE_GAP * abs(was):
        warn(
            f"The winner's features are thin: transport gives {now:.4g}, where the search had {was:.4g}. "
            'Another wall may be better. Search with method = "auto".'
        )
