"""Least-squares fits of the parametric forms."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST
from raysee.export.fits._forms import Continuous, CurveFeatures, Discrete, Form
from raysee.export.fits._formula import Formula
from raysee.export.source._grid import YieldGrid

_CHANNELS = {"elastic": ELASTIC, "backscatter": FAST}
_PART_WEIGHT = 0.3  # beside the total's 1
_EXACT = 1e-8  # a cost that no other start can usefully lower
_START_FACTORS = (1.0, 0.6, 1.7)
_DIGITS = 7
_DIFFERENCE_STEP = np.finfo(float).eps ** 0.5
_VALUES_A_PASS = 20_000  # so that the arrays of one pass over a formula stay in the processor's cache

_MAX_REFLECTION = 0.99
_EXCESS_WEIGHT = 10.0
# Where the reflection is checked: at every energy, and up to μ = 0.
_CHECKED_ENERGIES = np.append(0.0, np.geomspace(1e-3, 1e9, 2401))
_CHECKED_ANGLES = np.union1d(np.linspace(0, 90, 31), [*(90 - np.geomspace(1e-9, 3, 20)), 90.001])


class Solution(NamedTuple):
    """The outcome of a fit."""

    parameters: dict[str, float]
    held: tuple[str, ...]  # the parameters about which the points say nothing
    cost: float  # the mean square of the weighted residuals


def fit_form(form: Form, source: YieldGrid, fixed: Mapping[str, float] | None = None) -> Solution:
    """Fit the parameters of `form` that are not `fixed`.

    Every combination of the discrete parameters is fitted. Of equally good ones, the first wins.
    """
    described = form.parameters(curve_features(source))
    fixed = dict(fixed or {})
    if len(source.angle) == 1:
        fixed |= _isotropic(described)
    free = {k: p for k, p in described.items() if isinstance(p, Continuous) and k not in fixed}
    choices = {k: p.values for k, p in described.items() if isinstance(p, Discrete) and k not in fixed}
    problem = _Problem(form, source, free)
    trials = [
        problem.solve(fixed | dict(zip(choices, chosen, strict=True)))
        for chosen in product(*choices.values())
    ]
    lowest = min(trial.cost for trial in trials)
    best = next(trial for trial in trials if trial.cost <= lowest * (1 + 1e-4) + 1e-20)
    limited = with_reflection_limit(form, best.parameters)
    parameters = {name: float(f"{limited[name]:.{_DIGITS}g}") for name in described}
    held = tuple(name for name in described if name in fixed or name in best.held)
    return Solution(parameters, held, best.cost)


def with_reflection_limit(form: Form, parameters: Mapping[str, float]) -> dict[str, float]:
    """The parameters, scaled down if the primary could come back more than once at any energy or angle.

    The fit has paid a cost for that at a few points already, so little is left to scale.
    """
    if not form.reflection:
        return dict(parameters)
    energy = np.union1d(_CHECKED_ENERGIES, np.abs([*parameters.values()]))  # a narrow peak is at a parameter
    highest = float(_reflection(form)(energy[:, None], _CHECKED_ANGLES, parameters).max())
    factor = _MAX_REFLECTION / max(highest, _MAX_REFLECTION)
    return {
        k: value * factor if k in form.reflection_amplitudes else value for k, value in parameters.items()
    }


def curve_features(source: YieldGrid) -> CurveFeatures:
    """The peak and the threshold of the curve at the lowest angle."""
    curve = source.total[:, 0]
    without_emission = source.energy[: np.argmax(curve > 0)]
    return CurveFeatures(
        peak=float(curve.max()),
        peak_energy=max(float(source.energy[curve.argmax()]), 2.0),
        threshold_energy=without_emission.max(initial=0.0),
    )


def _reflection(form: Form) -> Formula:
    return form.formula.followed_by(f"reflection = {form.reflection}")


def _isotropic(described: Mapping[str, Continuous | Discrete]) -> dict[str, float]:
    """One angle says nothing of the others, so the law of angle is switched off."""
    values = {}
    for name, parameter in described.items():
        if isinstance(parameter, Continuous) and parameter.isotropic is not None:
            values[name] = parameter.isotropic
        elif isinstance(parameter, Discrete) and parameter.of_angle:
            values[name] = parameter.values[0]
    return values


class _Problem:
    """A fit to the total yield, and to those parts of it that both the form and the source really have."""

    def __init__(self, form: Form, source: YieldGrid, free: Mapping[str, Continuous]) -> None:
        total = source.total
        if total.size < len(free):
            raise RayseeError(
                f"{total.size} points are too few for {len(free)} parameters. "
                "Give more, as in --energy 50:1000:20."
            )
        parts = [part for part in form.parts if form.weighs_parts_equally or not source.assumes(part)]
        self.formula = form.formula.followed_by(*(f"{part} = {form.parts[part]}" for part in parts))
        self.reflection = _reflection(form) if form.reflection else None
        self.energy = source.energy[:, None]
        self.angle = source.degrees
        self.targets = {"total": total} | {part: source.channels[..., _CHANNELS[part]] for part in parts}
        self.weights = {"total": 1.0} | dict.fromkeys(
            parts, 1.0 if form.weighs_parts_equally else _PART_WEIGHT
        )
        self.names = list(free)
        self.start = np.array([parameter.start for parameter in free.values()], float)
        self.lower = np.array([parameter.lower for parameter in free.values()], float)
        self.upper = np.array([parameter.upper for parameter in free.values()], float)

    def solve(self, fixed: dict[str, float]) -> Solution:
        """The best from a few starts."""
        trials = []
        for factor in _START_FACTORS:
            trials.append(self._descend(fixed, np.clip(self.start * factor, self.lower, self.upper)))
            if trials[-1].cost < _EXACT:
                break
        best = min(trials, key=lambda trial: trial.cost)
        if "backscatter" not in self.targets:
            return best
        # True secondaries above 50 eV count as backscatter too. That must not spoil a fit that is exact.
        start = np.array([best.parameters[name] for name in self.names])
        without_backscatter = self._descend(fixed, start, ignored="backscatter")
        return without_backscatter if without_backscatter.cost < _EXACT else best

    def _descend(self, fixed: dict[str, float], start: Array, ignored: str = "") -> Solution:
        from scipy.optimize import least_squares

        def residuals(values: Array) -> Array:
            return self._residuals(fixed, values[None], ignored).ravel()

        def jacobian(values: Array) -> Array:
            """Forward differences. Unlike SciPy's, they take one pass over the formula for all parameters."""
            step = np.copysign(_DIFFERENCE_STEP, values) * np.maximum(np.abs(values), 1)
            step[(values + step < self.lower) | (values + step > self.upper)] *= -1
            trials = np.vstack([values, values + np.diag(step)])
            passes = min(len(trials), 1 + len(trials) * self.targets["total"].size // _VALUES_A_PASS)
            found = np.vstack(
                [self._residuals(fixed, some, ignored) for some in np.array_split(trials, passes)]
            )
            return np.asarray((found[1:] - found[0]).T / (values + step - values))

        bounds = [self.lower, self.upper]
        found = least_squares(residuals, start, jacobian, bounds, x_scale="jac", ftol=1e-6, max_nfev=100)
        is_held = ~found.jac.any(axis=0)
        values = np.where(is_held, self.start, found.x)
        values = np.select([found.active_mask < 0, found.active_mask > 0], bounds, values)
        return Solution(
            parameters=fixed | dict(zip(self.names, values, strict=True)),
            held=tuple(name for name, held in zip(self.names, is_held, strict=True) if held),
            cost=float(np.mean(residuals(values) ** 2)),
        )

    def _residuals(self, fixed: dict[str, float], trials: Array, ignored: str) -> Array:
        """A row of weighted residuals for each row of parameter values in `trials`."""
        parameters: dict[str, Any] = fixed | dict(zip(self.names, trials.T[..., None, None], strict=True))
        steps = self.formula.every_step(self.energy, self.angle, parameters)
        residuals = [
            self.weights[name] * (steps[name] - target)
            for name, target in self.targets.items()
            if name != ignored
        ]
        if self.reflection:  # its excess over the limit has a cost, also far outside the fitted points
            reflection = self.reflection(_CHECKED_ENERGIES[::25, None], _CHECKED_ANGLES[[0, -1]], parameters)
            residuals.append(_EXCESS_WEIGHT * np.maximum(reflection - _MAX_REFLECTION, 0))
        rows = np.hstack([each.reshape(len(trials), -1) for each in residuals])
        return np.asarray(np.nan_to_num(rows, nan=1e3, posinf=1e3, neginf=-1e3))
