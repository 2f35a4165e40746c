"""Named tuples as kernels get them: by a pointer, and not field by field.

numba passes a tuple as all its numbers, seven or more for each array. A record of forty arrays would make
every call and every function hundreds of instructions long, and rule out any call that is not inlined.
Within a kernel, a record can only be passed on and have its fields read by name.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.typing import templates
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox


class RecordPointer(types.Type):
    def __init__(self, record: Any) -> None:
        self.type = record
        super().__init__(f"{record}*")

    @property
    def key(self) -> Any:
        """Records of two classes may have the same name."""
        return self.type


def by_pointer(kind: Any) -> Any:
    """The type that a kernel sees in place of one of numba's."""
    return RecordPointer(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def type_in_kernel(value: object) -> Any:
    return by_pointer(numba.typeof(value))


@register_model(RecordPointer)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: RecordPointer) -> None:
        super().__init__(manager, pointer, cgutils.voidptr_t)


@unbox(RecordPointer)
def _unbox(pointer: RecordPointer, given: Any, unboxer: Any) -> Any:
    """The record lies on the stack of the entry from Python, for as long as the kernel runs."""
    record, context, builder = unboxer.unbox(pointer.type, given), unboxer.context, unboxer.builder
    address = builder.bitcast(cgutils.alloca_once_value(builder, record.value), cgutils.voidptr_t)

    def release() -> None:
        if context.enable_nrt:
            context.nrt.decref(builder, pointer.type, record.value)

    return NativeValue(address, is_error=record.is_error, cleanup=release)


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):
    key = RecordPointer

    def generic_resolve(self, pointer: RecordPointer, name: str) -> Any:
        fields = pointer.type.fields
        return by_pointer(pointer.type[fields.index(name)]) if name in fields else None


@lower_getattr_generic(RecordPointer)
def _read_field(context: Any, builder: Any, pointer: RecordPointer, address: Any, name: str) -> Any:
    position = pointer.type.fields.index(name)
    record = builder.bitcast(address, context.get_value_type(pointer.type).as_pointer())
    field, kind = cgutils.gep_inbounds(builder, record, 0, position), pointer.type[position]
    if isinstance(kind, types.BaseNamedTuple):
        return builder.bitcast(field, cgutils.voidptr_t)
    return imputils.impl_ret_borrowed(context, builder, kind, _load_constant(builder, field))


def _load_constant(builder: Any, address: Any) -> Any:
    """LLVM is told that no store changes a record, so that it need not read an array's shape at every turn.

    It heeds that only for single numbers.
    """
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for position in range(len(kind)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, position))
        value = builder.insert_value(value, part, position)
    return value
