"""Closed forms as syntax trees, so that one text is both evaluated and written in other languages.

Only raysee's own forms are parsed, and they are walked, never executed.
"""

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from raysee._core.types import Array

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "cos": np.cos,
    "abs": np.abs,
    "max": np.maximum,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
}


class Step(NamedTuple):
    """One line of a formula: name = tree."""

    name: str
    tree: ast.expr


@dataclass(frozen=True)
class Formula:
    """Named steps in E (eV), alpha (degrees) and parameters. The last step is the answer."""

    steps: tuple[Step, ...]

    @classmethod
    def parse(cls, *lines: str) -> Self:
        """From lines such as "x = E / Emax"."""
        pairs = (line.partition(" = ") for line in lines)
        return cls(tuple(Step(name, ast.parse(text, mode="eval").body) for name, _, text in pairs))

    def followed_by(self, *lines: str) -> Self:
        """The formula with more steps."""
        return type(self)(self.steps + self.parse(*lines).steps)

    def __str__(self) -> str:
        return "\n".join(f"{name} = {ast.unparse(tree)}" for name, tree in self.steps)

    def __call__(self, energy: Array, angle: Array, parameters: Mapping[str, float]) -> Array:
        return self.every_step(energy, angle, parameters)[self.answer.name]

    @property
    def answer(self) -> Step:
        """The last step."""
        return self.steps[-1]

    @property
    def names(self) -> set[str]:
        """Of the variables, parameters, steps and functions that it uses."""
        return {node.id for _, tree in self.steps for node in ast.walk(tree) if isinstance(node, ast.Name)}

    @cached_property
    def size(self) -> int:
        """Each number, variable, operator and function counts once. A number's sign is part of it."""
        return sum(_size(tree) for _, tree in self.steps)

    def every_step(self, energy: Array, angle: Array, parameters: Mapping[str, Any]) -> dict[str, Array]:
        """The value of each step. The energy, the angle and the parameters broadcast against each other."""
        known: dict[str, Any] = {
            "E": np.asarray(energy),
            "alpha": np.asarray(angle),
            "pi": np.pi,
            **parameters,
        }
        zeros = np.zeros(np.broadcast(*known.values()).shape)
        with np.errstate(all="ignore"):  # a trial step of a fit may overflow
            for name, tree in self.steps:
                known[name] = evaluate(tree, known)
        return {name: known[name] + zeros for name, _ in self.steps}


def evaluate(tree: ast.expr, known: Mapping[str, Any], functions: Mapping[str, Any] = FUNCTIONS) -> Any:
    """The value of an expression, given those of its names. `functions` may be for intervals."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=number):
                return np.asarray(number, float)[()]
            case ast.Name(id=name):
                return known[name]
            case ast.UnaryOp(operand=operand):
                return -value(operand)
            case (
                ast.BinOp(left=left, op=sign, right=right)
                | ast.Compare(left=left, ops=[sign], comparators=[right])
            ):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return functions[name](*map(value, arguments))
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                return np.where(value(test), value(then), value(otherwise))
        raise NotImplementedError(ast.dump(node))

    return value(tree)


def _size(node: ast.AST) -> int:
    match node:
        case ast.UnaryOp(operand=ast.Constant()):
            return 1
        case ast.Call(args=arguments):
            return 1 + sum(map(_size, arguments))
    return isinstance(node, ast.expr) + sum(map(_size, ast.iter_child_nodes(node)))
