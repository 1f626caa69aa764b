"""`array[i, j]` in a third of the instructions that numba writes for it, which LLVM would then have to prune.

This is for contiguous arrays and whole numbers. Every other index is left to numba.
"""

from typing import Any

from numba.core import lowering, types


class ShortIndexing(lowering.Lower):
    """numba's writer of LLVM's IR, with those two statements replaced."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not self._is_plain(value, index):
            return super().lower_getitem(resty, expr, value, index, signature)
        kind = signature.return_type
        address = self._address(value, index)
        if isinstance(kind, types.Array):
            found = self._rows(value, address, kind)
        else:
            found = self.context.unpack_value(self.builder, kind, address)
        return self.context.cast(self.builder, found, kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        array = self.typeof(target_var.name)
        if not self._is_plain(target_var, index_var) or len(self._index_types(index_var)) < array.ndim:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        given = self.typeof(value_var.name)
        value = self.context.cast(self.builder, self.loadvar(value_var.name), given, array.dtype)
        return self.context.pack_value(self.builder, array.dtype, value, self._address(target_var, index_var))

    def _index_types(self, index: Any) -> list[Any]:
        kind = self.typeof(index.name)
        return list(kind) if isinstance(kind, types.BaseTuple) else [kind]

    def _is_plain(self, array: Any, index: Any) -> bool:
        kind = self.typeof(array.name)
        if not (type(kind) is types.Array and kind.layout == "C" and kind.aligned and kind.ndim):
            return False
        return {isinstance(each, types.Integer) for each in self._index_types(index)} == {True}

    def _member(self, array: Any, name: str, *axis: int) -> Any:
        """One of the numbers by which numba describes an array."""
        model = self.context.data_model_manager[self.typeof(array.name)]
        return self.builder.extract_value(self.loadvar(array.name), [model.get_field_position(name), *axis])

    def _address(self, array: Any, index: Any) -> Any:
        """Of the first element that the index selects. Negative numbers count from the end, as ever."""
        builder = self.builder
        given = self.loadvar(index.name)
        is_tuple = isinstance(self.typeof(index.name), types.BaseTuple)
        kinds = self._index_types(index)
        offset = self.context.get_constant(types.intp, 0)
        for axis in range(self.typeof(array.name).ndim):
            size = self._member(array, "shape", axis)
            offset = builder.mul(offset, size, flags=["nsw"]) if axis else offset
            if axis < len(kinds):
                number = builder.extract_value(given, axis) if is_tuple else given
                number = self.context.cast(builder, number, kinds[axis], types.intp)
                if kinds[axis].signed and getattr(kinds[axis], "literal_value", -1) < 0:
                    is_negative = builder.icmp_signed("<", number, number.type(0))
                    number = builder.select(is_negative, builder.add(number, size), number)
                offset = builder.add(offset, number, flags=["nsw"]) if axis else number
        return builder.gep(self._member(array, "data"), [offset], inbounds=True)

    def _rows(self, array: Any, address: Any, kind: Any) -> Any:
        """The view of type `kind` that starts at an address, and has the array's last axes."""
        builder = self.builder
        position = self.context.data_model_manager[kind].get_field_position
        view = builder.insert_value(self.context.get_constant_null(kind), address, position("data"))
        view = builder.insert_value(view, self._member(array, "itemsize"), position("itemsize"))
        count = self.context.get_constant(types.intp, 1)
        for axis, own in enumerate(range(self.typeof(array.name).ndim)[-kind.ndim :]):
            size = self._member(array, "shape", own)
            count = builder.mul(count, size, flags=["nsw"])
            view = builder.insert_value(view, size, [position("shape"), axis])
            view = builder.insert_value(
                view, self._member(array, "strides", own), [position("strides"), axis]
            )
        return builder.insert_value(view, count, position("nitems"))
