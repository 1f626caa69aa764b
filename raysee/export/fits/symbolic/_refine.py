"""A local search that carries on from Operon's formulas, counting size as the user does.

Operon stalls at formulas that are good but for one missing or wasteful term. Here one part of a formula at
a time is dropped, swapped or added to, and its constants are fitted again. The search is written
here because Operon cannot be given formulas to vary by our measure of size, nor told to refuse poles.
"""

import ast
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.export.fits._formula import Formula, Step, evaluate
from raysee.export.fits._misfit import rms
from raysee.export.fits.symbolic._poles import is_finite_between
from raysee.export.fits.symbolic._terms import simplified

_OVERSIZE = 8  # a formula may pass through this many more symbols on its way to a better short one
_DIGITS = 7
_STEPS = 12  # of Levenberg–Marquardt
_MIN_STEPS = 3
_GIVE_UP_RATIO = 1.5  # after _MIN_STEPS, a fit this much worse than its rival is given up
_FLOOR = 2e-3  # fitted values are kept above this share of the peak
_DIP_COST = 10.0


class Points(NamedTuple):
    """Scattered points to fit, or to judge a formula by."""

    energy: Array
    angle: Array
    value: Array

    def misses(self, formula: Formula) -> Array:
        """The formula's values, less the points' own."""
        return np.asarray(formula(self.energy, self.angle, {}) - self.value)


class Candidate(NamedTuple):
    """A formula, and how well it fits."""

    formula: Formula
    fitted_error: float  # RMS


class Archive:
    """The best formula of each size that has no pole and no negative value within the range."""

    def __init__(self, points: Points, energy: Array, angle: Array, size: int) -> None:
        first, last = energy[0], energy[-1]
        self.points = points
        self.size = size
        self._energy = np.union1d(np.linspace(first, last, 129), np.geomspace(first or last / 1e5, last, 129))
        self._angle = np.unique(np.linspace(angle[0], angle[-1], 49))
        # The points are followed by a coarse grid, on which values near zero have a cost.
        grid_energy, grid_angle = np.meshgrid(np.append(self._energy[::12], last), self._angle[::12])
        self._inputs = {
            "E": np.append(points.energy, grid_energy),
            "alpha": np.append(points.angle, grid_angle),
        }
        self._best: dict[int, Candidate] = {}

    def front(self) -> list[Candidate]:
        """From short to long, each formula within the size that fits better than all shorter ones."""
        front: list[Candidate] = []
        for size, candidate in sorted(self._best.items()):
            if size <= self.size and (not front or candidate.fitted_error < 0.999 * front[-1].fitted_error):
                front.append(candidate)
        return front

    def offer(self, formula: Formula) -> None:
        """Fit the formula's constants, and keep it if it is valid and the best of its size."""
        if formula.size > self.size + _OVERSIZE:
            return
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):  # a constant with no value
            formula = self._with_fitted_constants(formula)
            if self._is_best(formula):
                formula = _rounded(simplified(formula))
                if self._is_best(formula) and self._is_valid(formula):
                    self._best[formula.size] = Candidate(formula, rms(self.points.misses(formula)))

    def absorb(self, other: "Archive") -> None:
        """Take the other archive's formulas where they are better."""
        for size, candidate in other._best.items():  # noqa: SLF001 (its own class)
            if candidate.fitted_error < self._to_beat(candidate.formula):
                self._best[size] = candidate

    def vary(self, terms: Sequence[str], random: np.random.Generator) -> None:
        """Offer a neighbour of a formula, more often of a long one. Favouring the best stalls the search."""
        sizes = sorted(self._best)
        term = terms[int(random.integers(len(terms)))]
        parent = self._best[sizes[int(len(sizes) * random.random() ** 0.4)]].formula
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            self.offer(simplified(self._neighbour(parent, term, random)))

    def _neighbour(self, parent: Formula, term: str, random: np.random.Generator) -> Formula:
        name, tree = Formula.parse(str(parent)).answer  # a copy
        parts = list(_parts(tree))
        part = parts[random.integers(len(parts))]
        other = evaluate(ast.parse(term, mode="eval").body, self._inputs) + np.zeros(len(self._inputs["E"]))
        value = evaluate(part, self._inputs) + 0 * other
        texts = (
            "0.0",
            f"{value.mean():e}",
            f"{value @ other / (other @ other):e} * {term}",
            f"{ast.unparse(part)} + {1e-3 * rms(value) / rms(other):e} * {term}",
        )
        changed = _Replace(part, texts[random.choice(4, p=(0.1, 0.2, 0.35, 0.35))]).visit(tree)
        return Formula((Step(name, changed),))

    def _is_best(self, formula: Formula) -> bool:
        return rms(self.points.misses(formula)) < self._to_beat(formula)

    def _to_beat(self, formula: Formula) -> float:
        rival = self._best.get(formula.size)
        return rival.fitted_error if rival else np.inf

    def _is_valid(self, formula: Formula) -> bool:
        lowest = formula(self._energy[:, None], self._angle, {}).min()
        return bool(lowest >= 0) and is_finite_between(formula, self._energy, self._angle)

    def _with_fitted_constants(self, formula: Formula) -> Formula:
        """Levenberg–Marquardt on the constants, in place.

        Unlike SciPy's, it takes the whole Jacobian from one pass over the tree, and drops hopeless fits.
        """
        tree = formula.answer.tree
        constants = _constants(tree)
        values = np.array([node.value for node in constants], float)
        damping = 1e-4
        misses, slopes = self._linearised(tree, constants, values)
        for done in range(_STEPS if constants and np.isfinite(slopes).all() else 0):
            error = rms(misses[: len(self.points.value)])
            if done >= _MIN_STEPS and error > _GIVE_UP_RATIO * self._to_beat(formula):
                break
            normal = slopes @ slopes.T
            step = np.linalg.solve(normal + np.diag(damping * normal.diagonal() + 1e-30), -slopes @ misses)
            new_misses, new_slopes = self._linearised(tree, constants, values * (1 + step))
            if rms(new_misses) < rms(misses) and np.isfinite(new_slopes).all():
                values = values * (1 + step)
                misses, slopes = new_misses, new_slopes
                damping /= 10
            else:
                damping *= 30
        for node, value in zip(constants, values, strict=True):
            node.value = float(value)
        return formula

    def _linearised(
        self, tree: ast.expr, constants: list[ast.Constant], values: Array
    ) -> tuple[Array, Array]:
        """The misses, with a steep cost on dips towards zero, and their slopes by each constant."""
        nudged = values * (1 + 1e-7 * np.eye(len(values) + 1, len(values), -1))
        for node, column in zip(constants, nudged.T, strict=True):
            node.value = column[:, None]
        fitted = len(self.points.value)
        found = evaluate(tree, self._inputs) + np.zeros((len(nudged), len(self._inputs["E"])))
        dips = _DIP_COST * np.minimum(found[:, fitted:] - _FLOOR * self.points.value.max(), 0)
        misses = np.hstack([found[:, :fitted] - self.points.value, dips])
        return misses[0], (misses[1:] - misses[0]) / 1e-7


class _Replace(ast.NodeTransformer):
    def __init__(self, part: ast.expr, text: str) -> None:
        self.part = part
        self.text = text

    def visit(self, node: ast.AST) -> Any:
        return ast.parse(self.text, mode="eval").body if node is self.part else self.generic_visit(node)


def _parts(node: ast.expr) -> Iterator[ast.expr]:
    """Whatever can be replaced. A variable's power counts as one part, and no exponent is a part."""
    yield node
    match node:
        case ast.BinOp(left=ast.Name(), op=ast.Pow()) | ast.UnaryOp(operand=ast.Constant()):
            return
        case ast.BinOp(left=inner, op=ast.Pow()) | ast.UnaryOp(operand=inner) | ast.Call(args=[inner]):
            yield from _parts(inner)
        case ast.BinOp(left=left, right=right):
            yield from _parts(left)
            yield from _parts(right)


def _constants(tree: ast.expr) -> list[ast.Constant]:
    return [
        node for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, float)
    ]


def _rounded(formula: Formula) -> Formula:
    for node in _constants(formula.answer.tree):
        node.value = float(format(node.value, f".{_DIGITS}g"))
    return formula
