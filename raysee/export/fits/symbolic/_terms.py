"""Operon's trees as short formulas. Operon weights every variable; here redundant factors are merged."""

import ast
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from raysee.export.fits._formula import Formula

Sum: TypeAlias = dict[str, float]
"""The coefficient of each term. The constant term is the empty text."""


def formula_from_nodes(name: str, nodes: Iterable[Any], variables: Mapping[int, Sum]) -> Formula:
    """`nodes` come in postfix order, first operand last. `variables` says what each input stands for.

    Raises ArithmeticError or ValueError where a constant part of the tree has no value.
    """
    stack: list[Sum] = []
    for node in nodes:
        if node.IsVariable:
            stack.append(_scaled(variables[node.HashValue], node.Value))
        elif node.IsConstant:
            stack.append({"": node.Value})
        else:
            stack.append(_OPERATIONS[node.Name](*[stack.pop() for _ in range(node.Arity)]))
    return formula_from_sum(name, stack.pop())


def simplified(formula: Formula) -> Formula:
    """A one-step formula with like terms and redundant factors merged."""
    name, tree = formula.answer
    return formula_from_sum(name, _sum(tree))


def _sum(node: ast.expr) -> Sum:
    match node:
        case ast.Constant(value=int() | float() as number):
            return {"": float(number)}
        case ast.Name(id=name):
            return {name: 1.0}
        case ast.UnaryOp(operand=operand):
            return _scaled(_sum(operand), -1)
        case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=int() as power)):
            return _raised(_sum(left), power)
        case ast.BinOp(op=ast.Pow()):  # of a variable, with a fitted exponent
            return {ast.unparse(node): 1.0}
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATIONS[_SIGNS[type(sign)]](_sum(left), _sum(right))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _OPERATIONS[name](_sum(argument))
    raise NotImplementedError(ast.dump(node))


def formula_from_sum(name: str, terms: Sum) -> Formula:
    """A one-step formula, name = the sum."""
    return Formula.parse(f"{name} = {_text(terms)}")


def _plus(one: Sum, other: Sum) -> Sum:
    terms = {term: one.get(term, 0.0) + other.get(term, 0.0) for term in one | other}
    return {term: value for term, value in terms.items() if value} or {"": 0.0}


def _scaled(terms: Sum, factor: float) -> Sum:
    return {term: value * factor for term, value in terms.items()} if factor else {"": 0.0}


def _times(one: Sum, other: Sum) -> Sum:
    a, x = _factored(one)
    b, y = _factored(other)
    if not (x and y):
        return _scaled(one, b) if x else _scaled(other, a)
    if x.startswith("1 / "):
        x, y = y, x
    return {f"{x} * {y}".replace(" * 1 / ", " / "): a * b}


def _over(one: Sum, other: Sum) -> Sum:
    a, x = _factored(one)
    b, y = _factored(other)
    if not y:
        return _scaled(one, 1 / b)
    return {"" if x == y else f"{x or 1} / ({y})": a / b}


def _raised(terms: Sum, power: int) -> Sum:
    a, x = _factored(terms)
    return {x and f"({x}) ** {power}": a**power}


def _root(terms: Sum) -> Sum:
    if not any(terms):  # a constant
        return {"": math.sqrt(terms[""])}
    coefficient, _ = _factored(terms)
    size = abs(coefficient)
    return {f"sqrt({_text(_scaled(terms, 1 / size))})": size**0.5}


def _exponential(terms: Sum) -> Sum:
    """A constant in the exponent becomes a factor, and a multiple of log(E) a power."""
    varying = {term: coefficient for term, coefficient in terms.items() if term not in ("", "log(E)")}
    factors = [f"E ** {terms['log(E)']!r}"] if "log(E)" in terms else []
    factors += [f"exp({_text(varying)})"] if varying else []
    return {" * ".join(factors): math.exp(terms.get("", 0.0))}


def _logarithm(terms: Sum) -> Sum:
    return {f"log({_text(terms)})": 1.0} if any(terms) else {"": math.log(terms[""])}


_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_OPERATIONS: dict[str, Callable[..., Sum]] = {
    "+": _plus,
    "-": lambda one, other: _plus(one, _scaled(other, -1)),
    "*": _times,
    "/": _over,
    "square": lambda terms: _raised(terms, 2),
    "sqrt": _root,
    "exp": _exponential,
    "log": _logarithm,
}


def _factored(terms: Sum) -> tuple[float, str]:
    """A number and one term, whose product is the sum."""
    first = next((term for term in terms if term), "")
    if len(terms) == 1:
        return terms[first], first
    return terms[first], f"({_text({term: value / terms[first] for term, value in terms.items()})})"


def _text(terms: Sum) -> str:
    ordered = sorted(terms.items(), key=lambda item: (item[1] < 0, not item[0]))
    signed = (f"{'-' if value < 0 else '+'} {_term_text(abs(value), term)}" for term, value in ordered)
    return " ".join(signed).removeprefix("+ ")


def _term_text(coefficient: float, term: str) -> str:
    if not math.isfinite(coefficient):
        raise OverflowError(term)
    if not term or term.startswith("1 / "):
        return f"{coefficient!r}{term[1:]}"
    return term if math.isclose(coefficient, 1, rel_tol=1e-12) else f"{coefficient!r} * {term}"
