"""Least-squares fits of the parametric forms."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST
from raysee.export.fits._forms import Discrete, Form, Free, Outline
from raysee.export.fits._formula import Formula
from raysee.export.source._grid import YieldGrid

_CHANNELS = {"elastic": ELASTIC, "backscatter": FAST}
_PART_WEIGHT = 0.3  # beside the total's 1
_EXACT = 1e-8  # a mean square miss that no other start can usefully lower
_START_FACTORS = (1.0, 0.6, 1.7)
_DIGITS = 7
_MOST_RETURNED, _EXCESS_WEIGHT = 0.99, 10.0
_GUARD_ENERGIES = np.append(0.0, np.geomspace(1e-3, 1e9, 2401))
_GUARD_ANGLES = np.union1d(np.linspace(0, 90, 31), [*(90 - np.geomspace(1e-9, 3, 20)), 90.001])  # to μ = 0


class Solution(NamedTuple):
    parameters: dict[str, float]
    held: tuple[str, ...]  # those about which the points say nothing


def fit_form(form: Form, source: YieldGrid, fixed: Mapping[str, float] | None = None) -> Solution:
    """Every combination of the discrete parameters is fitted. Of equally good ones, the first wins."""
    described, fixed = form.parameters(outline(source)), dict(fixed or {})
    if len(source.angle) == 1:
        fixed |= _isotropic(described)
    free = {k: p for k, p in described.items() if isinstance(p, Free) and k not in fixed}
    choices = {k: p.values for k, p in described.items() if isinstance(p, Discrete) and k not in fixed}
    problem = _Problem(form, source, free)
    trials = [
        problem.solve(fixed | dict(zip(choices, chosen, strict=True)))
        for chosen in product(*choices.values())
    ]
    least = min(cost for cost, _ in trials)
    best = next(solution for cost, solution in trials if cost <= least * (1 + 1e-4) + 1e-20)
    limited = within_limit(form, best.parameters)
    parameters = {name: float(f"{limited[name]:.{_DIGITS}g}") for name in described}
    return Solution(parameters, tuple(name for name in described if name in fixed or name in best.held))


def within_limit(form: Form, parameters: Mapping[str, float]) -> dict[str, float]:
    """The parameters, scaled down if the primary could come back more than once at any energy or angle.

    The fit has paid a cost for that at a few points already, so little is left to scale.
    """
    if not form.returned:
        return dict(parameters)
    energy = np.union1d(_GUARD_ENERGIES, np.abs([*parameters.values()]))  # a narrow peak lies at a parameter
    most = float(_returned(form)(energy[:, None], _GUARD_ANGLES, parameters).max())
    factor = _MOST_RETURNED / max(most, _MOST_RETURNED)
    return {k: value * factor if k in form.returned_heights else value for k, value in parameters.items()}


def _returned(form: Form) -> Formula:
    return Formula(form.formula.steps + Formula.parse(f"returned = {form.returned}").steps)


def outline(source: YieldGrid) -> Outline:
    curve = source.total[:, 0]
    silent = source.energy[: np.argmax(curve > 0)]
    return Outline(
        float(curve.max()), max(float(source.energy[curve.argmax()]), 2.0), silent.max(initial=0.0)
    )


def _isotropic(described: Mapping[str, Free | Discrete]) -> dict[str, float]:
    """One angle says nothing of the others, so the law of angle is switched off."""
    free = {k: p.isotropic for k, p in described.items() if isinstance(p, Free) and p.isotropic is not None}
    return free | {k: p.values[0] for k, p in described.items() if isinstance(p, Discrete) and p.of_angle}


class _Problem:
    """The total yield, and those parts of it that both the form and the source really have."""

    def __init__(self, form: Form, source: YieldGrid, free: Mapping[str, Free]) -> None:
        parts = {k: text for k, text in form.parts.items() if form.parts_count_fully or not source.assumes(k)}
        extra = Formula.parse(*(f"{part} = {text}" for part, text in parts.items()))
        self.formula, self.free = Formula(form.formula.steps + extra.steps), free
        self.returned = _returned(form) if form.returned else None
        self.energy, self.angle = source.energy[:, None], source.degrees
        weight = 1.0 if form.parts_count_fully else _PART_WEIGHT
        self.targets = {"total": (source.total, 1.0)} | {
            part: (source.channels[..., _CHANNELS[part]], weight) for part in parts
        }
        if source.total.size < len(free):
            raise RayseeError(
                f"{source.total.size} points are too few for {len(free)} parameters. "
                "Give more, as in --energy 50:1000:20."
            )

    def solve(self, fixed: dict[str, float]) -> tuple[float, Solution]:
        """The best from a few starts, and its mean square miss."""
        start, least, most = np.array([parameter[:3] for parameter in self.free.values()], float).T
        trials = []
        for factor in _START_FACTORS:
            trials.append(self._descend(fixed, np.clip(start * factor, least, most)))
            if trials[-1][0] < _EXACT:
                break
        best = min(trials, key=lambda trial: trial[0])
        if "backscatter" not in self.targets:
            return best
        # True secondaries above 50 eV count as backscatter too. That must not spoil a fit that is exact.
        start = np.array([best[1].parameters[name] for name in self.free])
        released = self._descend(fixed, start, ignored="backscatter")
        return released if released[0] < _EXACT else best

    def _excess(self, parameters: Mapping[str, float]) -> Array:
        """By how much the chance of coming back is over its limit, also far outside the fitted points."""
        if self.returned is None:
            return np.empty(0)
        returned = self.returned(_GUARD_ENERGIES[::25, None], _GUARD_ANGLES[[0, -1]], parameters)
        return np.asarray(np.maximum(returned - _MOST_RETURNED, 0))

    def _descend(self, fixed: dict[str, float], start: Array, ignored: str = "") -> tuple[float, Solution]:
        from scipy.optimize import least_squares

        def misses(values: Array) -> Array:
            parameters = fixed | dict(zip(self.free, values, strict=True))
            steps = self.formula.every_step(self.energy, self.angle, parameters)
            weighted = [
                weight * (steps[step] - target)
                for step, (target, weight) in self.targets.items()
                if step != ignored
            ]
            every = np.append(weighted, _EXCESS_WEIGHT * self._excess(parameters))
            return np.nan_to_num(every, nan=1e3, posinf=1e3, neginf=-1e3)

        bounds = [[p.least for p in self.free.values()], [p.most for p in self.free.values()]]
        found = least_squares(misses, start, bounds=bounds, x_scale="jac", ftol=1e-6, max_nfev=100)
        idle = ~found.jac.any(axis=0)
        values = np.where(idle, [parameter.start for parameter in self.free.values()], found.x)
        values = np.select([found.active_mask < 0, found.active_mask > 0], bounds, values)
        held = tuple(name for name, is_idle in zip(self.free, idle, strict=True) if is_idle)
        return float(np.mean(misses(values) ** 2)), Solution(
            fixed | dict(zip(self.free, values, strict=True)), held
        )
