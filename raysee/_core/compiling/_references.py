"""Named tuples that kernels hand to their steps by reference.

numba passes a tuple as all of its numbers, and an array as seven or more. A method's state comes to several
hundred, and writing them out for each call is slow to compile.
"""

import hashlib
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Tuple = TypeVar("Tuple", bound=type)


def by_reference(named_tuple: Tuple) -> Tuple:
    """Mark a named tuple of arrays. Kernels then read its fields by name, and cannot unpack it."""

    @typeof_impl.register(named_tuple)
    def _typeof(value: Any, context: Any) -> Any:
        fields = typeof_impl.dispatch(tuple)(value, context)
        return None if fields is None else _Reference(fields)

    return named_tuple


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for symbols, and the same in every process."""
        return self.target.instance_class.__name__ + hashlib.sha256(self.name.encode()).hexdigest()[:12], ()


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


@unbox(_Reference)
def _unbox(reference: _Reference, value: Any, call: Any) -> Any:
    """The tuple lies on the stack for as long as the kernel runs."""
    native = call.unbox(reference.target, value)
    pointer = cgutils.alloca_once(call.builder, native.value.type)
    call.builder.store(native.value, pointer)
    return NativeValue(call.builder.bitcast(pointer, cgutils.voidptr_t), native.is_error, native.cleanup)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    """The tuple never changes, so LLVM may read a field once for a whole loop."""
    pointer = builder.bitcast(pointer, context.get_value_type(reference.target).as_pointer())
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field
