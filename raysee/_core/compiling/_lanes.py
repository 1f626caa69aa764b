"""Sixteen numbers that a kernel adds and multiplies at once, in the processor's vector registers.

LLVM can make vector code of a plain loop, but for a row of 50 numbers that is mostly checks and remainders,
slow to run and to compile. In Python, lanes are small arrays.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from raysee._core.types import Array

LANES = 16
Lanes: TypeAlias = Array


def lanes(row: Array, first: int) -> Lanes:
    """The entries of a contiguous row from `first` on. There must be `LANES` of them."""
    return row[first : first + LANES].copy()


def put(row: Array, first: int, values: Lanes) -> None:
    """Write those entries."""
    row[first : first + LANES] = values


def filled(value: float) -> Lanes:
    """One number in every lane, in single precision."""
    return np.full(LANES, value, np.float32)


def widened(values: Lanes) -> Lanes:
    """The same in double precision."""
    return values.astype(np.float64)


def positive_part(values: Lanes) -> Lanes:
    """Zero in place of what is negative."""
    return np.maximum(values, 0)


def padded(row: Array) -> Array:
    """A row with its last entry repeated until it fills whole lanes."""
    return np.concatenate([row, np.repeat(row[-1:], -len(row) % LANES)])


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes_of_{dtype}")


@register_model(_Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), LANES))


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"


def _returns(function: Callable[..., Any], rule: Callable[..., Any]) -> None:
    """`rule` gives the type of a function's result from those of its arguments, or None if they are wrong."""
    type_callable(function)(lambda context: rule)


_returns(lanes, lambda row, first: _Lanes(row.dtype) if _is_row(row) else None)
_returns(put, lambda row, first, values: types.none if _is_row(row) and values == _Lanes(row.dtype) else None)
_returns(filled, lambda value: _Lanes(types.float32))
_returns(widened, lambda values: _Lanes(types.float64))
_returns(positive_part, lambda values: values)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = signature.args[0]
    data = builder.extract_value(arguments[0], context.data_model_manager[row].get_field_position("data"))
    first = context.cast(builder, arguments[1], signature.args[1], types.intp)
    vector = context.get_value_type(_Lanes(row.dtype))
    return builder.bitcast(builder.gep(data, [first], inbounds=True), vector.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    if given == wanted:
        return value
    undefined = context.get_constant_undef(wanted)
    index = ir.IntType(32)
    one = builder.insert_element(undefined, context.cast(builder, value, given, wanted.dtype), index(0))
    return builder.shuffle_vector(one, undefined, ir.VectorType(index, LANES)(None))


@lower_builtin(lanes, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=4)


@lower_builtin(put, types.Array, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
    return context.get_dummy_value()


@lower_builtin(filled, types.Number)
def _fill(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _as_lanes(context, builder, arguments[0], signature.args[0], signature.return_type)


@lower_builtin(widened, _Lanes)
def _widen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fpext(arguments[0], context.get_value_type(signature.return_type))


@lower_builtin(positive_part, _Lanes)
def _clip(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    [values] = arguments
    return builder.select(builder.fcmp_ordered(">", values, values.type(None)), values, values.type(None))


def _arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    """Lanes on the left; on the right, lanes of the same precision or a number."""

    def result(left: Any, right: Any) -> Any:
        return (
            left if isinstance(left, _Lanes) and (right == left or isinstance(right, types.Number)) else None
        )

    def compute(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        right = _as_lanes(context, builder, arguments[1], signature.args[1], signature.return_type)
        return getattr(builder, instruction)(arguments[0], right, flags=["contract"])

    _returns(operation, result)
    lower_builtin(operation, _Lanes, types.Any)(compute)


_arithmetic(operator.add, "fadd")

_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
