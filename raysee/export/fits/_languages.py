"""Formulas written as Python, C, Fortran and LaTeX.

SymPy's printers are not used, because SymPy reorders and merges terms, and the text would no longer be the
other code's formula or have the size that was reported.
"""

import ast
import math
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from raysee.export.fits._formula import Formula

_CHOICE, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)  # from loose to tight
_SIGNS = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Lt: ("<", _COMPARISON),
    ast.Gt: (">", _COMPARISON),
}


class Function(NamedTuple):
    """A formula with its fitted parameters, to be written as a function under a comment of `remarks`."""

    name: str
    remarks: Sequence[str]
    formula: Formula
    parameters: Mapping[str, float]

    @property
    def constants(self) -> dict[str, float]:
        """The parameters, and π if the formula uses it."""
        return dict(self.parameters) | ({"pi": math.pi} if "pi" in self.formula.names else {})


@dataclass(frozen=True)
class _Notation:
    """How a language writes an expression. Templates take operands that are written already."""

    number: Callable[[float], str]
    power: str
    choice: str  # test, then, otherwise
    calls: Mapping[str, str] = field(default_factory=dict)
    any_call: str = "{name}({0})"
    name: Callable[[str], str] = str
    brackets: str = "({})"
    times: str = "*"
    fraction: str | None = None

    def write(self, node: ast.expr, at_least: int = _CHOICE) -> str:
        """The expression, in brackets if it binds more loosely than `at_least`."""
        text, binding = self._bare(node)
        return text if binding >= at_least else self.brackets.format(text)

    def _bare(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.Constant(value=int() | float() as number):
                text = self.number(number)
                return text, _PRODUCT if " " in text else _ATOM
            case ast.Name(id=name):
                return self.name(name), _ATOM
            case ast.UnaryOp(operand=operand):
                return "-" + self.write(operand, _PRODUCT), _SUM
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self._raised(left, right), _POWER
            case ast.BinOp(left=left, op=ast.Div(), right=right) if self.fraction:
                return self.fraction.format(self.write(left), self.write(right)), _POWER
            case (
                ast.BinOp(left=left, op=sign, right=right)
                | ast.Compare(left=left, ops=[sign], comparators=[right])
            ):
                symbol, binding = _SIGNS[type(sign)]
                symbol = self.times if symbol == "*" else symbol
                return f"{self.write(left, binding)} {symbol} {self.write(right, binding + 1)}", binding
            case ast.Call(func=ast.Name(id=name), args=arguments):
                template = self.calls.get(name, self.any_call)
                return template.format(*map(self.write, arguments), name=name), _ATOM
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                return self.choice.format(*map(self.write, (test, then, otherwise))), _ATOM
        raise NotImplementedError(ast.dump(node))

    def _raised(self, base: ast.expr, exponent: ast.expr) -> str:
        """A whole exponent stays whole: Fortran raises a negative number to no other."""
        whole = isinstance(exponent, ast.Constant) and isinstance(exponent.value, int)
        power = ast.unparse(exponent) if whole else self.write(exponent, _CHOICE if self.fraction else _ATOM)
        return self.power.format(self.write(base, _CHOICE if self.power.startswith("pow") else _ATOM), power)


def _decimal(number: float) -> str:
    return repr(float(number))


def _double(number: float) -> str:
    text = _decimal(number)
    return text.replace("e", "d") if "e" in text else text + "d0"


def _scientific(number: float) -> str:
    digits, _, exponent = f"{number:.7g}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def _symbol(name: str) -> str:
    if name in ("alpha", "theta", "xi", "mu", "pi"):
        return "\\" + name
    return name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"


_PYTHON = _Notation(
    _decimal,
    power="{} ** {}",
    choice="np.where({}, {}, {})",
    calls={"max": "np.maximum({}, {})"},
    any_call="np.{name}({0})",
)
_C = _Notation(
    _decimal,
    power="pow({}, {})",
    choice="({} ? {} : {})",
    calls={"max": "fmax({}, {})", "abs": "fabs({})"},
)
_FORTRAN = _Notation(_double, power="{}**{}", choice="merge({1}, {2}, {0})", calls={"max": "max({}, {})"})
_LATEX = _Notation(
    _scientific,
    power="{}^{{{}}}",
    choice=r"\begin{{cases}} {1} & {0} \\ {2} & \text{{otherwise}} \end{{cases}}",
    calls={
        "sqrt": r"\sqrt{{{}}}",
        "log": r"\ln\left({}\right)",
        "abs": r"\left|{}\right|",
        "max": r"\max\left({}, {}\right)",
    },
    any_call=r"\{name}\left({0}\right)",
    name=_symbol,
    brackets=r"\left({}\right)",
    times=r"\cdot",
    fraction=r"\frac{{{}}}{{{}}}",
)


def comment(mark: str, remarks: Sequence[str]) -> list[str]:
    """Lines of plain ASCII, from which no name that a user chose can break out into code."""
    plain = (remark.replace("°", " deg").replace("–", "-") for remark in remarks)
    safe = (re.sub(r"[^ -~]|[\\?]", " ", remark) for remark in plain)
    return [f"{mark} {line}" for remark in safe for line in textwrap.wrap(remark, 100)]


def _python(function: Function) -> list[str]:
    return [
        "",
        *comment("#", function.remarks),
        f"def {function.name}(E, alpha=0.0):",
        "    E, alpha = np.broadcast_arrays(np.asarray(E, float), np.asarray(alpha, float))",
        *(f"    {name} = {_decimal(value)}" for name, value in function.constants.items()),
        *(f"    {name} = {_PYTHON.write(tree)}" for name, tree in function.formula.steps),
        f"    return {function.formula.answer.name}",
    ]


def _c(function: Function) -> list[str]:
    return [
        *comment("//", function.remarks),
        f"double {function.name}(double E, double alpha)",
        "{",
        *(f"    (void){name};" for name in ("E", "alpha") if name not in function.formula.names),
        *(f"    const double {name} = {_decimal(value)};" for name, value in function.constants.items()),
        *(f"    const double {name} = {_C.write(tree)};" for name, tree in function.formula.steps),
        f"    return {function.formula.answer.name};",
        "}",
    ]


def _fortran(function: Function) -> list[str]:
    steps = function.formula.steps
    body = [
        "implicit none",
        "double precision, intent(in) :: E, alpha",
        *(f"double precision, parameter :: {k} = {_double(v)}" for k, v in function.constants.items()),
        f"double precision :: {', '.join(name for name, _ in steps)}",
        *(f"{name} = {_FORTRAN.write(tree)}" for name, tree in steps),
    ]
    return [
        *comment("!", function.remarks),
        f"pure function {function.name}(E, alpha) result({function.formula.answer.name})",
        *("  " + " &\n    ".join(textwrap.wrap(line, 100, break_on_hyphens=False)) for line in body),
        f"end function {function.name}",
    ]


def _latex(function: Function) -> list[str]:
    rows = [f"  {_symbol(name)} &= {_LATEX.write(tree)}" for name, tree in function.formula.steps]
    rows += [f"  {_symbol(name)} &= {_scientific(value)}" for name, value in function.parameters.items()]
    return [*comment("%", function.remarks), r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]


class Language(NamedTuple):
    """A language that fits are written in: its files' suffix, their first line, and a function's lines."""

    suffix: str
    preamble: str
    lines: Callable[[Function], list[str]]

    def source_code(self, functions: Sequence[Function]) -> str:
        """A whole file that defines `functions`."""
        pieces = [self.preamble, *("\n".join(self.lines(function)) for function in functions)]
        return "\n\n".join(piece for piece in pieces if piece) + "\n"


LANGUAGES = {
    "python": Language(".py", "import numpy as np", _python),
    "c": Language(".c", "#include <math.h>", _c),
    "fortran": Language(".f90", "", _fortran),
    "latex": Language(".tex", "", _latex),
}
